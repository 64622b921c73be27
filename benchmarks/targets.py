"""Timing a piece of work, and printing each figure beside its target."""

import os
import platform
import sys
import time
from collections.abc import Callable
from statistics import median
from typing import TypeVar

from threadpoolctl import threadpool_limits

_T = TypeVar("_T")
_missed: list[str] = []


def median_time(
    work: Callable[[], _T], runs: int = 1, clock: Callable[[], float] = time.perf_counter
) -> tuple[float, _T]:
    """The median seconds of so many runs, and the last one's result."""
    times, results = [], []
    for _ in range(runs):
        began = clock()
        results.append(work())
        times.append(clock() - began)
    return median(times), results[-1]


def show(what: str, value: float, *, least: float | None = None, most: float | None = None) -> None:
    """Print one figure, and remember if it misses."""
    is_met = (least is None or value >= least) and (most is None or value <= most)
    bounds = [f"{sign} {x:g}" for sign, x in ((">=", least), ("<=", most)) if x is not None]
    target = f"  (target {', '.join(bounds)}{'' if is_met else ': MISSED'})" if bounds else ""
    print(f"  {what:<62}{value:>10.5g}{target}", flush=True)
    if not is_met:
        _missed.append(what)


def run(main: Callable[[], None]) -> None:
    """Run a benchmark with BLAS on one thread, and exit with 1 if it missed a target."""
    print(f"{platform.platform()}, {os.cpu_count()} cores, Python {platform.python_version()}")
    with threadpool_limits(1):
        main()
    sys.exit(bool(_missed))
