"""Prefect's folder inside the home. Its SQLite database suits one server at a time."""

from collections.abc import Iterator
from contextlib import contextmanager
from itertools import count
from pathlib import Path

from filelock import FileLock, Timeout

from ..config.home import state_folder

ADDRESS_FILE = "api-url"
"""Names the server that `jumpcal serve` is running, while the main folder is locked."""


@contextmanager
def claimed_folder(main_only: bool = False) -> Iterator[Path]:
    """The main folder, or a spare one while another server uses that.

    With `main_only` this waits for it instead.
    """
    for number in count():
        folder = state_folder("prefect", *([f"spare-{number}"] if number else []))
        lock = FileLock(folder / "server.lock")
        try:
            lock.acquire(timeout=-1 if main_only else 0)
        except Timeout:
            continue
        try:
            (folder / ADDRESS_FILE).unlink(missing_ok=True)
            if not (
                folder / "ready"
            ).exists():  # a kill during the first start leaves half a schema
                for leftover in folder.glob("prefect.db*"):
                    leftover.unlink()
            yield folder
        finally:
            lock.release()
        return


def mark_ready(folder: Path) -> None:
    """Record that a server has come up in `folder`."""
    (folder / "ready").touch()
