"""A whole simulated market, beside fourier-option-pricer's one solve in the same run.

    python -m jumpcal.benchmarks.market [--symbols 200 2000] [--workers 2] [--peer-days 10]

For each size it runs `jumpcal run --all` on a first day, and measures it on the next, which starts
from the first as any evening's does. Exits with 1 if a target is missed.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path
from statistics import median

import psutil

from ..db.connection import connect, embedded_server
from ..db.read.query import run_query
from . import meter, samples
from .commands import scratch_home
from .listings import write_market
from .speed import SOLVED_DAYS, FitProblem
from .targets import run, show

_SYMBOLS_A_SOLVE, _TARGET_SIZE = 10, 2000
_COUNTS = """
    SELECT count(*) FILTER (WHERE status = 'stored'), count(*), sum(rows_read) FROM day_status
    WHERE profile = '{}' GROUP BY trade_date ORDER BY trade_date DESC LIMIT 1
"""


@dataclass(frozen=True)
class Evening:
    seconds: float
    megabytes: float
    """The peak of the largest process."""
    processor: dict[str, float]
    """Seconds of all processes and of both servers, by what they went to."""

    @property
    def work(self) -> float:
        """Processor seconds, start-up aside."""
        return sum(self.processor.values()) - self.processor[meter.START_UP]


def evening(path: Path, profile: str, workers: int) -> Evening:
    """Run every symbol of one file. Its summary is printed."""
    arguments = "run", "--all", "--source", path, "--profile", profile, "--workers", workers
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-m", meter.__name__, folder, *map(str, arguments)]
        before, began = _postgres_seconds(), time.perf_counter()
        child = subprocess.Popen(command)
        _, status, usage = os.wait4(child.pid, 0)
        seconds, child.returncode = time.perf_counter() - began, os.waitstatus_to_exitcode(status)
        if child.returncode not in (0, 1):  # some symbols are broken on purpose
            raise SystemExit(child.returncode)
        processor, megabytes = meter.readings(Path(folder))
    # What is not metered is the temporary server with its start-up, as the command's child too.
    processor[meter.PREFECT] += usage.ru_utime + usage.ru_stime - sum(processor.values())
    processor[meter.POSTGRES] += _postgres_seconds() - before
    return Evening(seconds, megabytes, processor)


def _postgres_seconds() -> float:
    pid = next(embedded_server().folder.rglob("postmaster.pid")).read_text().split()[0]
    server = psutil.Process(int(pid))
    return sum(sum(each.cpu_times()[:4]) for each in (server, *server.children()))


def peers_solve(home: Path, days: int) -> float:
    """The seconds of one warm Bates solve, as `benchmarks.speed` times it."""
    sample = samples.spx_2019() or samples.simulated(home, 31, 700)
    problems = FitProblem.spread_over(sample, days)
    seconds = median(problem.solved_loosely()[0] for problem in problems)
    print(f"One warm Bates solve: {sample.title}, the median of {days} days")
    show("fourier-option-pricer: seconds", seconds)
    return seconds


def measure(home: Path, symbols: int, workers: int, solve: float) -> Evening:
    """Print the figures of one size."""
    profile, size = f"of-{symbols}", _database_megabytes
    first, second = write_market(home / profile, symbols)
    cold, before = evening(first, profile, workers), size()
    warm, growth = evening(second, profile, workers), size() - before
    [(stored, seen, rows)] = run_query(connect(), _COUNTS.format(profile))[1]

    print(f"{symbols:,} simulated symbols, {rows:,} rows a day, --workers {workers}")
    show("symbols with a status", seen, least=symbols)
    show("symbols stored", stored)
    show("the first day: seconds", cold.seconds)
    show("the next day: seconds", warm.seconds)
    is_full = symbols >= _TARGET_SIZE  # start-up, Prefect's server's too, weighs on a smaller one
    most = symbols / _SYMBOLS_A_SOLVE if is_full else None
    show("that in solves of the peer", warm.seconds / solve, most=most)
    show("peak memory of a process: MB", max(cold.megabytes, warm.megabytes), most=1000)
    show("growth of the database: MB", growth)
    show("processor seconds", sum(warm.processor.values()))
    for place, seconds in sorted(warm.processor.items(), key=lambda each: -each[1]):
        show(f"  {place}", seconds)
    stack = sum(warm.processor[p] for p in (meter.PREFECT, meter.EXPECTATIONS, meter.POSTGRES))
    ratio = stack / warm.processor[meter.FITTING]
    show(
        "Prefect, Great Expectations and Postgres over fitting", ratio, most=1 if is_full else None
    )
    return warm


def _database_megabytes() -> float:
    return run_query(connect(), "SELECT pg_database_size(current_database())")[1][0][0] / 1e6


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--symbols", type=int, nargs="+", default=[200, _TARGET_SIZE])
    parser.add_argument("--workers", type=int, default=2)
    parser.add_argument("--peer-days", type=int, default=SOLVED_DAYS)
    options = parser.parse_args()
    with scratch_home() as home:
        connect()
        evening(write_market(home / "compiling", 10, days=1)[0], "compiling", 1)
        solve = peers_solve(home, options.peer_days)
        sizes = sorted(options.symbols)
        runs = [measure(home, symbols, options.workers, solve) for symbols in sizes]
        if sizes[1:]:
            growth = runs[-1].work / runs[0].work / (sizes[-1] / sizes[0])
            show("processor time a symbol, the largest market over the smallest", growth, most=1.2)


if __name__ == "__main__":
    run(main)
