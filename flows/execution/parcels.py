"""Batches on their way to and from local workers, as files.

Through the pool's pipe, their megabytes would be copied five times and then kept by its futures.
"""

import pickle
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import count
from pathlib import Path
from uuid import uuid4

import cloudpickle

from ...config.home import state_folder
from ...ledger.day import Day
from ...tasks.step import Batch
from .folders import first_free


@contextmanager
def parcel_files() -> Iterator[Iterator[Path]]:
    """Unused names in a folder of this run's own. What a killed run left there is removed."""
    with first_free(state_folder("parcels") / f"{number}.lock" for number in count()) as lock:
        folder = lock.with_suffix("")
        try:
            shutil.rmtree(folder, ignore_errors=True)
            folder.mkdir(mode=0o700)
            yield (folder / f"{uuid4()}.pickle" for _ in count())
        finally:
            shutil.rmtree(folder, ignore_errors=True)


def pack(days: Batch[Day], file: Path) -> Path:
    """A model's class travels too, where a worker could not import it."""
    with file.open("wb") as opened:
        cloudpickle.dump(days, opened)
    return file


def unpack(file: Path) -> Batch[Day]:
    """The file is gone afterwards."""
    with file.open("rb") as opened:
        file.unlink()
        return pickle.load(opened)
