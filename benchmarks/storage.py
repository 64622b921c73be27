"""Bytes per stored day, and query times on a long simulated history.

    python -m jumpcal.benchmarks.storage [--years 10] [--symbols 5]

It works in a temporary home with its own embedded server. Every day goes through `store_day`.
To keep the disk small, only the last days of each symbol have a full chain; the others have the
same fits and checks on 49 quotes. Exits with 1 if a target is missed.
"""

import argparse
import os
import sys
import tempfile
import time
from collections.abc import Callable, Iterable
from datetime import date, timedelta
from functools import partial
from statistics import median

from rich.console import Console
from rich.progress import track
from sqlalchemy import Engine

from ..cli.options import Format
from ..cli.output import print_rows
from ..config.calendars import sessions
from ..db.admin.prune import prune
from ..db.connection import connect, disconnect, embedded_server
from ..db.read.history import history
from ..db.read.history_store import HistoryStore
from ..db.read.query import run_query
from ..ledger.records import DayRecord
from ..tests.support.records import bad_day, simulated_day, store_day
from ..tests.support.sql_examples import EXAMPLE_DAY, sql_examples

QUERY_TARGET_MS = 100
SIZE_TARGET_KB = 5000
FULL_DAYS = 10

full_day = partial(simulated_day, expiries=30, strikes=153, rejected=9410)
small_day = partial(simulated_day, expiries=7, strikes=7, rejected=0)

Figure = tuple[str, float, str, int | None]
"""What was measured, its value, its unit and its target."""


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--years", type=float, default=10)
    parser.add_argument("--symbols", type=int, default=5)
    options = parser.parse_args()
    symbols = ["SIM", *(f"SIM{n}" for n in range(2, options.symbols + 1))]
    days = sessions("XNYS", EXAMPLE_DAY - timedelta(365.25 * options.years), EXAMPLE_DAY)

    with tempfile.TemporaryDirectory() as home:
        os.environ.update(JUMPCAL_HOME=home, JUMPCAL_DATABASE_URL="")
        try:
            engine = connect()
            figures = [*load(engine, symbols, days), *time_queries(engine)]
        finally:
            disconnect()
            embedded_server().stop()
    print(f"{len(days) * len(symbols):,} simulated days")
    print_rows(["measure", "value", "unit", "target"], figures, Format.TABLE)
    sys.exit(any(target and value > target for _, value, _, target in figures))


def load(engine: Engine, symbols: list[str], days: list[date]) -> Iterable[Figure]:
    """Store the history a day at a time, as evening runs would, measuring as it grows."""
    for name, make, span in (
        ("49-quote day", small_day, days[:-FULL_DAYS]),
        ("14,000-row day", full_day, days[-FULL_DAYS:]),
    ):
        before = table_kilobytes(engine)
        shown = track(span, f"Storing each {name}", console=Console(stderr=True))
        records = (make(day, symbol=symbol) for day in shown for symbol in symbols)
        times = [milliseconds(partial(store_day, engine, record)) for record in records]
        growth = {
            table: (size - before[table]) / len(times)
            for table, size in table_kilobytes(engine).items()
        }
        quotes = sum(growth[f"jumpcal_{table}"] for table in ("rejection", "slice", "slice_fit"))
        total, kept_input = sum(growth.values()), growth["jumpcal_input"]
        yield f"{name}: store_day", median(times), "ms", None
        yield f"{name}: size", total, "kB", SIZE_TARGET_KB
        yield "  per-quote rows", quotes, "kB", None
        yield "  kept input", kept_input, "kB", None
        yield "  all else", total - quotes - kept_input, "kB", None
    reruns: list[DayRecord] = [full_day(EXAMPLE_DAY, seed=1), bad_day(EXAMPLE_DAY + timedelta(1))]
    for record in reruns:
        store_day(engine, record)


def time_queries(engine: Engine) -> Iterable[Figure]:
    """The median of five runs, with every row fetched into Python."""
    with engine.begin() as connection:
        connection.exec_driver_sql("ANALYZE")
    for title, query in sql_examples().items():
        yield title, typical(partial(run_query, engine, query)), "ms", QUERY_TARGET_MS
    whose = (engine, "SIM", "default")
    yield "history", typical(partial(history, *whose)), "ms", None
    yield "ledger", typical(HistoryStore(*whose).results), "ms", None
    yield "latest_fits", typical(partial(HistoryStore(*whose).latest_fits, EXAMPLE_DAY)), "ms", None
    yield "prune every day", milliseconds(partial(prune, engine, date.max)), "ms", None


def table_kilobytes(engine: Engine) -> dict[str, float]:
    """Indexes and out-of-line values included."""
    sizes = "SELECT relname, pg_total_relation_size(relid) FROM pg_stat_user_tables"
    return {table: size / 1000 for table, size in run_query(engine, sizes)[1]}


def typical(work: Callable[[], object]) -> float:
    return median(milliseconds(work) for _ in range(5))


def milliseconds(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return 1000 * (time.perf_counter() - start)


if __name__ == "__main__":
    main()
