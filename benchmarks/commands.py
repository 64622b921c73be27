"""Timing the `jumpcal` command as a user runs it, in a home of its own."""

import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import count
from pathlib import Path

from ..db.connection import connect, disconnect
from ..db.read.query import run_query

_PROGRAM = Path(sys.executable).with_name("jumpcal")
_profiles = count()
_PACE = """
    SELECT extract(epoch FROM max(stored_at) - min(stored_at)) / (count(*) - 1) FROM day_status
    GROUP BY profile ORDER BY max(stored_at) DESC LIMIT 1
"""
# On Linux a child's peak memory starts at its parent's, so the parent must be small.
_LAUNCHER = """
import resource, subprocess, sys, time
began = time.perf_counter()
subprocess.run(sys.argv[1:], stdout=sys.stderr, check=True)
print(time.perf_counter() - began, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""


@dataclass(frozen=True)
class Cost:
    seconds: float
    megabytes: float
    """The peak of the largest process."""


@contextmanager
def scratch_home() -> Iterator[Path]:
    """A home that is removed afterwards, with its server."""
    with tempfile.TemporaryDirectory() as folder:
        os.environ.pop("JUMPCAL_DATABASE_URL", None)
        os.environ["JUMPCAL_HOME"] = folder
        os.environ["PREFECT_HOME"] = str(Path(folder, "prefect"))
        try:
            yield Path(folder)
        finally:
            disconnect()
            timed("db", "stop")


@contextmanager
def one_core() -> Iterator[None]:
    """Keep this process, and those that it starts, on one core, where the system allows it."""
    if sys.platform != "linux":
        yield
        return
    cores = os.sched_getaffinity(0)
    os.sched_setaffinity(0, {min(cores)})
    try:
        yield
    finally:
        os.sched_setaffinity(0, cores)


def timed(*arguments: object) -> Cost:
    """Run a command that must succeed."""
    command = [sys.executable, "-S", "-c", _LAUNCHER, _PROGRAM, *map(str, arguments)]
    with tempfile.TemporaryFile("w+") as log:
        ended = subprocess.run(command, stdout=subprocess.PIPE, stderr=log)
        if ended.returncode:
            log.seek(0)
            raise SystemExit(log.read())
    seconds, peak = map(float, ended.stdout.split())
    return Cost(seconds, peak * (1 if sys.platform == "darwin" else 1024) / 1e6)


def backfill(*arguments: object) -> Cost:
    """Into a new profile, so that no day is skipped."""
    return timed("backfill", *arguments, "--profile", f"run-{next(_profiles)}")


def seconds_a_day() -> float:
    """The mean time between the last backfill's writes, which has no start-up in it."""
    return float(run_query(connect(), _PACE)[1][0][0])
