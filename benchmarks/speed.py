"""Speed and memory, beside QuantLib and fourier-option-pricer in the same run.

    python -m jumpcal.benchmarks.speed [solve] [scaling] [commands] [decade]

With no argument it runs all four parts. Exits with 1 if a target is missed.
"""

import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from statistics import median

import numpy as np

from ..engine import Bates, Quotes, calibrate
from ..engine.numerics.arrays import Floats
from ..engine.pricing.european import model_vols
from . import peers, samples
from .commands import backfill, one_core, scratch_home, seconds_a_day, timed
from .kernel import kernel
from .steps import steps
from .targets import median_time, run, show

SOLVED_DAYS = 10
_ROUNDS = 5
_SAME_ERROR = 1e-4


def solve(home: Path) -> None:
    """One warm solve in each library on each of ten days, and a whole day beside the peer's."""
    sample = samples.spx_2019() or samples.simulated(home, 31, 700)
    print(f"One warm Bates solve: {sample.title}, the median of {SOLVED_DAYS} days")
    with one_core():
        problems = FitProblem.spread_over(sample, SOLVED_DAYS)
        ours, errors = np.array([each.solved(peers.jumpcal, 15) for each in problems]).T
        theirs, their_errors = np.array([each.solved_loosely() for each in problems]).T
        slowest, its_error = problems[0].solved(peers.quantlib)
    show("quotes", median(each.vols.size for each in problems))
    for name, seconds, error in ("jumpcal", ours, errors), ("foureng", theirs, their_errors):
        show(f"{name}: seconds", median(seconds))
        show(f"{name}: error, vol points", 100 * median(error))
    show("times faster than foureng", median(theirs / ours), least=300)
    show("our error over foureng's, at worst", round(max(errors / their_errors), 4), most=1)
    show("times faster than QuantLib, on the first day", slowest / ours[0], least=500)
    show("our error over QuantLib's", round(errors[0] / its_error, 4), most=1)

    kernel()
    with one_core():
        steps(sample)

    print(f"The whole pipeline, start-up aside: {sample.title}, the median of {_ROUNDS} rounds")
    alone, shared, apart, megabytes = np.array([_paces(sample) for _ in range(_ROUNDS)]).T
    show("a day on one core: seconds", median(alone))
    show("foureng's one solve over that", median(theirs) / median(alone), least=8)
    show("gain from two workers", median(alone / shared), least=1.8)
    show("the machine's own, from two separate runs at once", median(alone / apart))
    show("peak memory: MB", max(megabytes), most=1000)


def _paces(sample: samples.Sample) -> tuple[float, float, float, float]:
    """Seconds a day on one core, with two workers and with two runs at once; and the peak MB."""
    with one_core():
        one = backfill(*sample.arguments())
    alone = seconds_a_day()
    two = backfill(*sample.arguments(), "--workers", 2)
    shared = seconds_a_day()
    with ThreadPoolExecutor() as threads:
        list(threads.map(lambda _: backfill(*sample.arguments()), range(2)))
    return alone, shared, seconds_a_day() / 2, max(one.megabytes, two.megabytes)


@dataclass(frozen=True)
class FitProblem:
    strikes: Floats
    days: Floats
    vols: Floats
    start: Bates

    @classmethod
    def of(cls, yesterday: Quotes, today: Quotes) -> "FitProblem":
        start = calibrate(Bates, yesterday).model
        return cls(today.strike / today.forward, np.round(today.years * 365), today.vol, start)

    @classmethod
    def spread_over(cls, sample: samples.Sample, days: int) -> list["FitProblem"]:
        surfaces = list(sample.quotes())
        places = np.linspace(1, len(surfaces) - 1, days).astype(int)
        return [cls.of(surfaces[place - 1], surfaces[place]) for place in places]

    def solved(self, solver: peers.Solver, runs: int = 1) -> tuple[float, float]:
        """The median seconds, and the error as jumpcal's pricer scores it."""
        work = partial(solver, self.strikes, self.days, self.vols, self.start)
        seconds, model = median_time(work, runs)
        vols = model_vols(model, 1.0, self.strikes, self.days / 365)
        return seconds, float(np.sqrt(np.mean((vols - self.vols) ** 2)))

    def solved_loosely(self) -> tuple[float, float]:
        """The peer's seconds and error, at its loosest tolerance that reaches its own optimum."""
        tightest = self.solved(partial(peers.foureng, tolerance=1e-7))
        for tolerance in 1e-1, 1e-2, 1e-3, 1e-4, 1e-5, 1e-6:
            found = self.solved(partial(peers.foureng, tolerance=tolerance))
            if found[1] <= (1 + _SAME_ERROR) * tightest[1]:
                return found
        return tightest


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


def main() -> None:
    """Run the parts named on the command line."""
    parts = {part.__name__: part for part in (solve, scaling, commands, decade)}
    if not set(sys.argv[1:]) <= set(parts):
        raise SystemExit(__doc__)
    with scratch_home() as home:
        backfill(*samples.simulated(home, 2, 9).arguments())  # compiles, and makes the databases
        for name in sys.argv[1:] or parts:
            parts[name](home)


if __name__ == "__main__":
    run(main)
