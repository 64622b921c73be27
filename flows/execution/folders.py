"""Folders of the home that one process at a time may use."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from filelock import FileLock, Timeout


@contextmanager
def first_free(locks: Iterable[Path], waits: bool = False) -> Iterator[Path]:
    """Hold the first of these lock files that nobody does, or wait for the very first."""
    for file in locks:
        lock = FileLock(file, thread_local=False)
        try:
            lock.acquire(timeout=-1 if waits else 0)
        except Timeout:
            continue
        try:
            yield file
        finally:
            lock.release()
        return
