"""Prefect's folder inside the home, and who serves it. Its SQLite suits one server at a time."""

from collections.abc import Iterator
from contextlib import closing, contextmanager
from http import HTTPStatus
from http.client import HTTPConnection, HTTPException
from itertools import count
from pathlib import Path
from typing import Literal
from urllib.parse import urlsplit

import httpx
from filelock import FileLock, Timeout
from prefect.client.orchestration import get_client

from ...config.errors import JumpcalError
from ...config.home import home, state_folder
from ..execution.folders import first_free
from .access import Server, write_private

_ADDRESS_FILE = "api-url"
"""The address and the secret of the server of `jumpcal serve`, while the main folder is locked."""
_LOCK_FILE = "server.lock"


@contextmanager
def claimed_folder(which: Literal["main", "spare", "any"]) -> Iterator[Path]:
    """A folder that no other server uses. `main` waits for the main one, and `any` prefers it."""
    state_folder("prefect").chmod(0o700)  # it holds each run's parameters and log
    numbers = count(1 if which == "spare" else 0)
    folders = (state_folder("prefect", *([f"spare-{n}"] if n else [])) for n in numbers)
    with first_free((folder / _LOCK_FILE for folder in folders), waits=which == "main") as lock:
        folder = lock.parent
        (folder / _ADDRESS_FILE).unlink(missing_ok=True)
        for file in folder.glob("prefect.db*"):
            if (folder / "ready").exists():
                file.chmod(0o600)
            else:
                file.unlink()  # a kill during the first start leaves half a schema
        yield folder


def mark_ready(folder: Path) -> None:
    """Record that a server has come up in `folder`."""
    (folder / "ready").touch()


@contextmanager
def announced(server: Server) -> Iterator[None]:
    """Let the other processes of this home find `server`."""
    path = home() / "prefect" / _ADDRESS_FILE
    write_private(path, f"{server.url}\n{server.secret or ''}")
    try:
        yield
    finally:
        path.unlink(missing_ok=True)


def served() -> Server | None:
    """The server that `jumpcal serve` is running, if it is."""
    path = home() / "prefect" / _ADDRESS_FILE
    try:
        url, _, secret = path.read_text().partition("\n")
    except OSError:
        return None
    try:
        with FileLock(path.with_name(_LOCK_FILE), timeout=0):
            path.unlink(missing_ok=True)  # `serve` was killed, and another may have its port
            return None
    except Timeout:
        return Server(url, secret or None) if is_up(url) else None


def is_up(url: str) -> bool:
    """Whether a local server answers."""
    try:
        address = urlsplit(url)
        with closing(HTTPConnection(address.netloc, timeout=10)) as connection:
            connection.request("GET", f"{address.path}/health")
            return connection.getresponse().status == HTTPStatus.OK
    except (OSError, ValueError, HTTPException):
        return False


def check_reachable(server: Server) -> None:
    """Refuse a server that does not answer, or does not let us in."""
    host = urlsplit(server.url).hostname
    with server.in_use(), get_client(sync_client=True) as client:
        if fault := client.api_healthcheck():
            raise JumpcalError(
                f"The Prefect server at {host} does not answer ({type(fault).__name__}). Start it, "
                "or unset PREFECT_API_URL, here and in your Prefect profile, to use a local one."
            )
        try:
            client.hello()
        except httpx.HTTPStatusError as error:
            if error.response.status_code == httpx.codes.UNAUTHORIZED:
                raise JumpcalError(
                    f"The Prefect server at {host} refuses the login. Set its "
                    "PREFECT_API_AUTH_STRING, or PREFECT_API_KEY for Prefect Cloud."
                ) from None
