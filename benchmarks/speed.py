"""Speed and memory, beside QuantLib and fourier-option-pricer in the same run.

    python -m jumpcal.benchmarks.speed [solve] [scaling] [commands] [decade]

With no argument it runs all four parts. Exits with 1 if a target is missed.
"""

import os
import platform
import sys
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from statistics import median
from typing import TypeVar

import numpy as np
from threadpoolctl import threadpool_limits

from ..engine import Bates, calibrate, implied_vol, price
from . import peers, samples
from .commands import backfill, one_core, scratch_home, seconds_a_day, timed
from .targets import exit_code, show

_T = TypeVar("_T")
_SOLVED_DAY = 28  # of the 2019 sample: 4 June


def solve(home: Path) -> None:
    """One warm solve in each library, and the whole pipeline beside QuantLib's."""
    sample = samples.spx_2019() or samples.simulated(home, 34, 700)
    days = sample.days()
    yesterday, today = sample.surfaces(days[_SOLVED_DAY - 1], days[_SOLVED_DAY])
    start = calibrate(Bates, yesterday).model
    strikes, whole_days = today.strike / today.forward, np.round(today.years * 365)
    print(f"One warm Bates solve: {sample.title}, {days[_SOLVED_DAY]}, {len(today):,} quotes")

    seconds, errors = {}, {}
    with one_core():
        for solver, runs in ((peers.jumpcal, 21), (peers.foureng, 3), (peers.quantlib, 1)):
            name, work = solver.__name__, partial(solver, strikes, whole_days, today.vol, start)
            seconds[name], model = _median_time(work, runs)
            contracts = 1.0, strikes, whole_days / 365, strikes >= 1
            vols = implied_vol(price(model, *contracts), *contracts)
            errors[name] = float(np.sqrt(np.mean((vols - today.vol) ** 2)))
            show(f"{name}: seconds", seconds[name])
            show(f"{name}: error, vol points", 100 * errors[name])
    for name, least in (("foureng", 50), ("quantlib", 500)):
        show(f"times faster than {name}", seconds[name] / seconds["jumpcal"], least=least)
        show(f"our error over {name}'s", round(errors["jumpcal"] / errors[name], 5), most=1)

    print(f"The whole pipeline on one core: {sample.title}")
    with one_core():
        first = backfill(*sample.arguments(), "--to", days[0])
        whole = backfill(*sample.arguments())
    per_day = (whole.seconds - first.seconds) / (len(list(sample.surfaces())) - 1)
    show("start-up and the first day: seconds", first.seconds)
    show("each further day: seconds", per_day)
    show("times faster than QuantLib's one solve", seconds["quantlib"] / per_day, least=20)
    show("peak memory: MB", whole.megabytes, most=1000)


def scaling(home: Path) -> None:
    """Ten times the quotes, and ten times the days, start-up taken out."""
    print("Scaling, on simulated chains")
    for what, sizes in {"quotes": [(6, 150), (6, 1500)], "days": [(30, 100), (300, 100)]}.items():
        costs, seconds = [], []
        for days, strikes in sizes:
            costs.append(backfill(*samples.simulated(home, days, strikes).arguments()))
            seconds.append(days * seconds_a_day())
        (small, large), ratio = costs, seconds[1] / seconds[0]
        show(f"ten times the {what}: times the time", ratio, most=12)
        show(f"ten times the {what}: MB before", small.megabytes)
        show(f"ten times the {what}: MB after", large.megabytes, most=1000)


def commands(home: Path) -> None:
    """The commands that must answer at once."""
    print("Commands, with the database up")
    timed("backfill", *samples.simulated(home, 30, 9).arguments())
    for arguments, most in ((["--help"], 0.4), (["history", "SIM"], 1.5)):
        seconds = median(timed(*arguments).seconds for _ in range(7))
        show(f"jumpcal {' '.join(arguments)}: seconds", seconds, most=most)


def decade(home: Path) -> None:
    """A long history of small days, with one worker and with two."""
    sample = samples.dax() or samples.simulated(home, 1435, 5)
    print(f"A long backfill: {sample.title}, {len(sample.days()):,} days, start-up included")
    one, two = (backfill(*sample.arguments(), "--workers", count) for count in (1, 2))
    show("one worker: minutes", one.seconds / 60)
    show("two workers: minutes", two.seconds / 60, most=10)
    show("gain", one.seconds / two.seconds, least=1.6)
    show("peak memory: MB", max(one.megabytes, two.megabytes), most=1000)


def _median_time(work: Callable[[], _T], runs: int) -> tuple[float, _T]:
    times, results = [], []
    for _ in range(runs):
        began = time.perf_counter()
        results.append(work())
        times.append(time.perf_counter() - began)
    return median(times), results[-1]


def main() -> int:
    """Run the parts named on the command line."""
    parts = {part.__name__: part for part in (solve, scaling, commands, decade)}
    if not set(sys.argv[1:]) <= set(parts):
        raise SystemExit(__doc__)
    print(f"{platform.platform()}, {os.cpu_count()} cores, Python {platform.python_version()}")
    with scratch_home() as home, threadpool_limits(1):
        backfill(*samples.simulated(home, 2, 9).arguments())  # compiles, and makes the databases
        for name in sys.argv[1:] or parts:
            parts[name](home)
    return exit_code()


if __name__ == "__main__":
    sys.exit(main())
