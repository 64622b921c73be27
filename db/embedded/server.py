"""The embedded Postgres: one cluster in the home, started on demand and left running.

Two file locks tell its state. `control.lock` is held by whoever is starting or stopping it.
`running.lock` is inherited by every process that works on the cluster, so it is free exactly
when none is left. Unlike a pid file, it cannot outlive a crash or be copied with the home.
"""

import fcntl
import os
import re
import secrets
import shutil
import signal
import socket
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

import psutil

from ...config.errors import DatabaseError
from ...config.home import disk_full, is_full, keep_reserve
from . import programs

_HOST = "127.0.0.1"
_NAME = "jumpcal"
_PATIENCE_SECONDS = 120
_SHUTDOWN_SECONDS = 20
_FATAL = re.compile(r"\b(FATAL|PANIC):")

_SETTINGS = f"""
listen_addresses = '{_HOST}'
unix_socket_directories = ''
max_connections = 200
timezone = 'UTC'
io_method = sync
random_page_cost = 1.1
log_checkpoints = off
"""
_SHORT_LOG = (
    "-c max_wal_size=32MB -c min_wal_size=32MB -c checkpoint_completion_target=0 "
    "-c wal_compression=on -c wal_level=minimal -c max_wal_senders=0"
)
"""For a disk with no room for the reserve. The write-ahead log would otherwise grow to 1 GB."""
# The superuser has no password, so nobody can log in with the right to run programs or read files.
_ACCESS = f"host all all {_HOST}/32 scram-sha-256\n"
_FIRST_STATEMENTS = f"""
CREATE ROLE {_NAME} LOGIN CREATEDB CREATEROLE
CREATE DATABASE {_NAME} OWNER {_NAME}
ALTER DATABASE {_NAME} SET search_path = {_NAME}, public
"""


@dataclass(frozen=True)
class EmbeddedServer:
    """The server whose cluster, password and log are in `folder`."""

    folder: Path

    def start(self) -> dict[str, str]:
        """Start it unless it runs, and return libpq's parameters for connecting to it."""
        with self._control() as running:
            has_room = keep_reserve(self.folder)
            port = self._wait_until_settled(running) or self._launch(running, has_room)
            return {
                "host": _HOST,
                "port": str(port),
                "dbname": _NAME,
                "user": _NAME,
                "password": (self.folder / "password").read_text(),
                "sslmode": "disable",
            }

    def is_running(self) -> bool:
        """Whether it is up, or on its way up."""
        if not self._cluster.exists():
            return False
        with self._control() as running:
            return bool(self._wait_until_settled(running))

    def stop(self) -> bool:
        """Shut it down, rolling back open transactions. Returns whether it was running."""
        if not self._cluster.exists():
            return False
        with self._control() as running:
            if not self._wait_until_settled(running):
                return False
            os.kill(pid := int(self._pid_file()[0]), signal.SIGINT)
            deadline = time.monotonic() + _SHUTDOWN_SECONDS
            while _is_alive(pid) and time.monotonic() < deadline:
                time.sleep(0.02)
            # Postgres can hang if it is stopped while it recovers from a crash, as on a full
            # disk. Its immediate shutdown loses nothing: the next start replays the log.
            if _is_alive(pid):
                with suppress(ProcessLookupError):
                    os.kill(pid, signal.SIGQUIT)
            fcntl.flock(running, fcntl.LOCK_EX)
            return True

    @property
    def _cluster(self) -> Path:
        return self.folder / "data"

    @property
    def _log(self) -> Path:
        return self.folder / "server.log"

    @contextmanager
    def _control(self) -> Iterator[int]:
        """Wait for our turn, and yield a descriptor of `running.lock`."""
        try:
            self.folder.mkdir(mode=0o700, parents=True, exist_ok=True)
            with (
                (self.folder / "control.lock").open("a") as control,
                (self.folder / "running.lock").open("a") as running,
            ):
                fcntl.flock(control, fcntl.LOCK_EX)
                yield running.fileno()
        except OSError as error:
            if is_full(self.folder):
                raise DatabaseError(disk_full(self.folder)) from None
            raise DatabaseError(
                f"Cannot run the embedded Postgres in {self.folder}: {error}. Set JUMPCAL_HOME to "
                "a local folder of your own, or JUMPCAL_DATABASE_URL to another server."
            ) from None

    def _wait_until_settled(self, running: int) -> int | None:
        """The port once the server is ready, or None once it is gone and we hold `running`."""
        deadline = time.monotonic() + _PATIENCE_SECONDS
        while time.monotonic() < deadline:
            with suppress(BlockingIOError):
                fcntl.flock(running, fcntl.LOCK_EX | fcntl.LOCK_NB)
                return None
            match self._pid_file():
                case [pid, _, _, port, *_, "ready"] if _is_alive(int(pid)):
                    return int(port)
            time.sleep(0.05)
        raise DatabaseError(
            f"A Postgres process is using {self._cluster} but takes no connections. It may be "
            f"recovering, or run in another container. See {self._log}, then try again.",
            transient=True,
        )

    def _pid_file(self) -> list[str]:
        try:
            text = (self._cluster / "postmaster.pid").read_text(errors="replace")
        except FileNotFoundError:
            return []
        return [line.strip() for line in text.splitlines()]

    def _launch(self, running: int, has_room: bool) -> int:
        if not self._cluster.exists():
            self._create(running)
        self._check_version()
        # Postgres would believe a stale file whose pid now belongs to another process.
        (self._cluster / "postmaster.pid").unlink(missing_ok=True)
        if not (self.folder / "password").exists():
            self._set_password(running)
        while True:
            port = self._choose_port()
            try:
                wait = f"--timeout={_PATIENCE_SECONDS}"
                options = f"-p {port} {'' if has_room else _SHORT_LOG}"
                self._run(running, self._cluster, "pg_ctl", "start", "-s", wait, "-o", options)
            except DatabaseError:
                if _free_port(port) or self._pid_file():  # not a lost race for the port
                    raise
            else:
                return port

    def _create(self, running: int) -> None:
        """Build the cluster aside and rename it, so that an interrupted start leaves none."""
        draft = self.folder / "data.new"
        shutil.rmtree(draft, ignore_errors=True)
        draft.mkdir()
        (self.folder / "password").unlink(missing_ok=True)
        options = ("--username=postgres", "--auth=reject", "--encoding=UTF8", "--no-instructions")
        self._run(running, draft, "initdb", *options)
        (draft / "pg_hba.conf").write_text(_ACCESS)
        with (draft / "postgresql.conf").open("a") as settings:
            settings.write(_SETTINGS)
        self._run_as_superuser(running, draft, _FIRST_STATEMENTS)
        draft.rename(self._cluster)

    def _check_version(self) -> None:
        found = (self._cluster / "PG_VERSION").read_text().strip()
        if found != programs.MAJOR_VERSION:
            raise DatabaseError(
                f"{self._cluster} was made by Postgres {found}, and this release runs "
                f"{programs.MAJOR_VERSION}. Run `jumpcal db backup` with the release that made "
                "it, then `jumpcal db restore` with this one and a new JUMPCAL_HOME."
            )

    def _set_password(self, running: int) -> None:
        password = secrets.token_hex(16)
        self._run_as_superuser(running, self._cluster, f"ALTER ROLE {_NAME} PASSWORD '{password}'")
        draft = self.folder / "password.new"
        draft.touch(mode=0o600)
        with draft.open("w") as file:
            print(password, end="", file=file, flush=True)
            os.fsync(file)
        draft.replace(self.folder / "password")

    def _choose_port(self) -> int:
        """The port of last time if it is free, so that a saved URL stays good."""
        note = self.folder / "port"
        last = note.read_text() if note.exists() else ""
        port = (last.isdigit() and _free_port(int(last))) or _free_port(0)
        if not port:
            raise OSError(f"no port can be opened on {_HOST}")
        if str(port) != last:
            note.write_text(str(port))
        return port

    def _run_as_superuser(self, running: int, cluster: Path, script: str) -> None:
        options = ("--exit_on_error=on", "--log_min_error_statement=panic")
        self._run(running, cluster, "postgres", "--single", *options, "postgres", script=script)

    def _run(
        self, running: int, cluster: Path, program: str, *arguments: str, script: str = ""
    ) -> None:
        earlier = self._log.stat().st_size if self._log.exists() else 0
        if programs.run(
            program, arguments, cluster=cluster, log=self._log, lock=running, script=script
        ):
            return
        said = self._log.read_bytes()[earlier:].decode(errors="replace").strip()
        if is_full(self.folder) or "No space left" in said:  # the log may have had no room either
            raise DatabaseError(f"The embedded Postgres did not start. {disk_full(self.folder)}")
        lines = said.splitlines()
        # What follows the first fatal line is Postgres's shutdown, and its cause stands just above.
        fatal = next((n for n, line in enumerate(lines) if _FATAL.search(line)), len(lines) - 3)
        raise DatabaseError(
            "The embedded Postgres did not start. Mend the cause, or set JUMPCAL_DATABASE_URL to "
            f"another server. {self._log} says:\n  "
            + "\n  ".join(lines[max(fatal - 2, 0) : fatal + 3])
        )


def _is_alive(pid: int) -> bool:
    try:
        return pid > 0 and psutil.Process(pid).status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def _free_port(wanted: int) -> int | None:
    """`wanted` if a server could listen on it, or any such port for 0."""
    try:
        with socket.create_server((_HOST, wanted)) as listener:
            return listener.getsockname()[1]
    except (OSError, OverflowError):
        return None
