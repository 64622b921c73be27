"""Bytes per stored day, and query times on a long simulated history.

    python -m jumpcal.benchmarks.storage [--years 10] [--symbols 5]

It works in a temporary home with its own embedded server. Every day goes through `store_day`.
To keep the disk small, only the last days of each symbol have a full chain; the others have the
same fits and checks on 49 quotes. Exits with 1 if a target is missed.
"""

import argparse
from collections.abc import Callable
from datetime import date, timedelta
from functools import partial
from statistics import median

from rich.console import Console
from rich.progress import track
from sqlalchemy import Engine

from ..config.calendars import sessions
from ..db.admin.prune import prune
from ..db.connection import connect
from ..db.read.history import history
from ..db.read.history_store import HistoryStore
from ..db.read.query import run_query
from ..tests.support.records import bad_day, simulated_day, store_day
from ..tests.support.sql_examples import EXAMPLE_DAY, sql_examples
from .commands import scratch_home
from .targets import median_time, run, show

QUERY_TARGET_MS = 100
SIZE_TARGET_KB = 5000
FULL_DAYS = 10

full_day = partial(simulated_day, expiries=30, strikes=153, rejected=9410)
small_day = partial(simulated_day, expiries=7, strikes=7, rejected=0)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--years", type=float, default=10)
    parser.add_argument("--symbols", type=int, default=5)
    options = parser.parse_args()
    symbols = ["SIM", *(f"SIM{n}" for n in range(2, options.symbols + 1))]
    days = sessions("XNYS", EXAMPLE_DAY - timedelta(365.25 * options.years), EXAMPLE_DAY)

    print(f"{len(days) * len(symbols):,} simulated days")
    with scratch_home():
        load(engine := connect(), symbols, days)
        time_queries(engine)


def load(engine: Engine, symbols: list[str], days: list[date]) -> None:
    """Store the history a day at a time, as evening runs would, measuring as it grows."""
    for name, make, span in (
        ("49-quote day", small_day, days[:-FULL_DAYS]),
        ("14,000-row day", full_day, days[-FULL_DAYS:]),
    ):
        before = table_kilobytes(engine)
        shown = track(span, f"Storing each {name}", console=Console(stderr=True))
        records = (make(day, symbol=symbol) for day in shown for symbol in symbols)
        times = [median_time(partial(store_day, engine, record))[0] for record in records]
        growth = {
            table: (size - before[table]) / len(times)
            for table, size in table_kilobytes(engine).items()
        }
        quotes = sum(growth[f"jumpcal_{table}"] for table in ("rejection", "slice", "slice_fit"))
        total, kept_input = sum(growth.values()), growth["jumpcal_input"]
        show(f"{name}: store_day, ms", 1000 * median(times))
        show(f"{name}: size, kB", total, most=SIZE_TARGET_KB)
        show("  per-quote rows", quotes)
        show("  kept input", kept_input)
        show("  all else", total - quotes - kept_input)
    for rerun in full_day(EXAMPLE_DAY, seed=1), bad_day(EXAMPLE_DAY + timedelta(1)):
        store_day(engine, rerun)


def time_queries(engine: Engine) -> None:
    """The manual's examples, and the reads that every run and `jumpcal history` make."""
    with engine.begin() as connection:
        connection.exec_driver_sql("ANALYZE")
    for title, query in sql_examples().items():
        show_time(title, partial(run_query, engine, query), most=QUERY_TARGET_MS)
    whose = (engine, "SIM", "default")
    show_time("history", partial(history, *whose))
    show_time("ledger", HistoryStore(*whose).results)
    show_time("latest_fits", partial(HistoryStore(*whose).latest_fits, EXAMPLE_DAY))
    show_time("prune every day", partial(prune, engine, date.max), runs=1)


def table_kilobytes(engine: Engine) -> dict[str, float]:
    """Indexes and out-of-line values included."""
    sizes = "SELECT relname, pg_total_relation_size(relid) FROM pg_stat_user_tables"
    return {table: size / 1000 for table, size in run_query(engine, sizes)[1]}


def show_time(
    what: str, work: Callable[[], object], runs: int = 5, most: float | None = None
) -> None:
    """Show the median milliseconds of a query, with every row fetched into Python."""
    show(f"{what}: ms", 1000 * median_time(work, runs)[0], most=most)


if __name__ == "__main__":
    run(main)
