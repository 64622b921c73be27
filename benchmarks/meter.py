"""The `jumpcal` command, with each process noting what its processor time goes to.

    python -m jumpcal.benchmarks.meter FOLDER ARGUMENT...

A timer samples the main thread's stack. The other threads are Prefect's, which send its logs and
events and serve its pool. Workers import this module as they start, and so meter themselves.
"""

import atexit
import json
import os
import signal
import sys
import time
from collections import Counter
from pathlib import Path
from types import FrameType

import psutil

_FOLDER = "METER_FOLDER"
_INTERVAL, _SAVE_EVERY = 0.005, 0.25

START_UP, FITTING, REST = "start-up", "fitting", "the rest"
PREFECT, EXPECTATIONS, POSTGRES = "Prefect", "Great Expectations", "Postgres"

# The first that is anywhere on the stack counts. Prefect is on all, so it counts only if innermost.
_PLACES = {
    START_UP: ("<frozen importlib", "/numba/core/dispatcher.py", "/exchange_calendars/"),
    EXPECTATIONS: ("/great_expectations/", "/validation/expectations.py", "/gx_adapter.py"),
    POSTGRES: ("/sqlalchemy/", "/psycopg/", "/db/read/", "/db/write/", "/db/connection.py"),
    FITTING: ("/market/fitting/", "/market/surface.py"),
    "forwards and vols": ("/market/curve.py", "/market/selection.py"),
    "reading": ("/feeds/",),
}
_OURS = str(Path(__file__).parents[1])


class _Meter:
    def __init__(self, path: Path) -> None:
        self._path, self._seconds = path, Counter[str]()
        self._counted = self._saved = self._peak = 0.0

    def sample(self, _: int, frame: FrameType | None) -> None:
        """Compiled code holds the signal back, so a sample stands for all since the last."""
        now = time.thread_time()
        self._seconds[_place(frame)] += now - self._counted  # pyright: ignore[reportArgumentType]
        self._counted = now
        if now - self._saved > _SAVE_EVERY:  # a worker ends with no warning
            self._saved = now
            threads = {PREFECT: self._seconds[PREFECT] + time.process_time() - now}
            self._peak = max(self._peak, psutil.Process().memory_info().rss / 1e6)
            self._path.write_text(json.dumps([{**self._seconds, **threads}, self._peak]))


def _place(frame: FrameType | None) -> str:
    files = []
    while frame:
        files.append(frame.f_code.co_filename)
        frame = frame.f_back
    stack = " ".join(files)
    for place, marks in _PLACES.items():
        if any(mark in stack for mark in marks):
            return place
    inner = next((file for file in files if "/prefect/" in file or file.startswith(_OURS)), "")
    return PREFECT if "/prefect/" in inner or "/flows/server/" in inner else REST


def readings(folder: Path) -> tuple[dict[str, float], float]:
    """The seconds of all processes by what they went to, and the most megabytes seen in one.

    The system's own peak would count the memory of whatever started the command.
    """
    total, peak = Counter[str](), 0.0
    for path in folder.iterdir():
        seconds, megabytes = json.loads(path.read_text())
        total.update(seconds)
        peak = max(peak, megabytes)
    return dict(total), peak


if __name__ == "__main__":
    os.environ[_FOLDER] = sys.argv.pop(1)
if __name__ in ("__main__", "__mp_main__"):
    signal.signal(signal.SIGPROF, _Meter(Path(os.environ[_FOLDER], str(os.getpid()))).sample)
    signal.setitimer(signal.ITIMER_PROF, _INTERVAL, _INTERVAL)
    atexit.register(signal.setitimer, signal.ITIMER_PROF, 0)
if __name__ == "__main__":
    from ..cli.main import main

    main()
