"""The Prefect servers that jumpcal starts: that of `jumpcal serve`, and temporary ones."""

import os
import socket
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from prefect.settings import get_current_settings

from ...config.environment import prefect_is_at_home
from ...config.errors import JumpcalError
from .access import Server, home_secret
from .home import announced, claimed_folder, is_up, mark_ready

_HOST = "127.0.0.1"
_USUAL_PORT = 4200
_PATIENCE = 15
_LOOK_EVERY = 0.05
_UNWATCHED = {
    "PREFECT_SERVER_UI_ENABLED": "false",
    "PREFECT_SERVER_REGISTER_BLOCKS_ON_START": "false",
    "PREFECT_SERVER_MEMOIZE_BLOCK_AUTO_REGISTRATION": "false",
    "PREFECT_SERVER_SERVICES_SCHEDULER_ENABLED": "false",
    "PREFECT_SERVER_SERVICES_LATE_RUNS_ENABLED": "false",
    "PREFECT_SERVER_SERVICES_TASK_RUN_RECORDER_BATCH_SIZE": "200",
}
"""A temporary server schedules nothing, and has no web interface to show each task at once."""
_RETENTION = {
    "PREFECT_SERVER_SERVICES_DB_VACUUM_ENABLED": "events,flow_runs",
    "PREFECT_SERVER_SERVICES_DB_VACUUM_RETENTION_PERIOD": str(30 * 86_400),
}
"""The server deletes runs that ended 30 days ago, and SQLite reuses their space."""


@contextmanager
def local_server(port: int | None, auth: bool = True) -> Iterator[Server]:
    """Run the server with the web interface and the scheduler. Other commands find and use it."""
    with (
        claimed_folder("main") as folder,
        _starting(folder, _free_port(port), auth, {}) as started,
        announced(server := started()),
    ):
        yield server


@contextmanager
def temporary_server(auth: bool, is_brief: bool) -> Iterator[Callable[[], Server]]:
    """Start a server for this process and its workers. The result waits until it is up.

    `serve` waits only for a brief one to end.
    """
    with (
        claimed_folder("any" if is_brief else "spare") as folder,
        _starting(folder, _free_port(0), auth, _UNWATCHED) as started,
    ):
        yield started


@contextmanager
def _starting(
    folder: Path, port: int, auth: bool, settings: dict[str, str]
) -> Iterator[Callable[[], Server]]:
    server = Server(f"http://{_HOST}:{port}/api", home_secret() if auth else None)
    tether, log = Path(__file__).with_name("tether.py"), folder / "server.log"
    with log.open("w") as output:
        process = subprocess.Popen(
            [sys.executable, "-P", tether, "server", "start", "--host", _HOST, "--port", str(port)],
            env=_environment(server, folder, port) | settings,
            umask=0o077,
            stdin=subprocess.PIPE,
            stdout=output,
            stderr=output,
            start_new_session=True,  # Ctrl-C must leave it up until the schedules are paused
        )

    def started() -> Server:
        while not is_up(server.url):
            if process.poll() is not None:
                raise JumpcalError(f"The Prefect server did not start. {log} says why.")
            time.sleep(_LOOK_EVERY)
        mark_ready(folder)
        return server

    with process:
        try:
            yield started
        finally:
            process.terminate()
            try:
                process.wait(_PATIENCE)
            except subprocess.TimeoutExpired:
                process.kill()


def _environment(server: Server, folder: Path, port: int) -> dict[str, str]:
    own = {
        "PREFECT_API_URL": server.url,
        "PREFECT_UI_STATIC_DIRECTORY": str(folder / "ui"),
        "PREFECT_SERVER_API_CORS_ALLOWED_ORIGINS": f"http://{_HOST}:{port},http://localhost:{port}",
    }
    if server.secret:
        own["PREFECT_SERVER_API_AUTH_STRING"] = own["PREFECT_API_AUTH_STRING"] = server.secret
    if prefect_is_at_home():
        # The user's profile may name the database of their own server.
        own |= {"PREFECT_HOME": str(folder), "PREFECT_PROFILES_PATH": str(folder / "profiles.toml")}
    return (_RETENTION if _has_own_database() else {}) | dict(os.environ) | own


def _has_own_database() -> bool:
    """Whether Prefect's database is the file in jumpcal's home. One that a user names is theirs."""
    settings = get_current_settings()
    url = settings.server.database.connection_url
    return prefect_is_at_home() and bool(url) and str(settings.home) in url.get_secret_value()


def _free_port(asked: int | None) -> int:
    for port in (_USUAL_PORT, 0) if asked is None else (asked,):
        try:
            with socket.create_server((_HOST, port)) as probe:
                return probe.getsockname()[1]
        except OSError:
            continue
    raise JumpcalError(f"Port {asked} is not free. Choose another with --port.")
