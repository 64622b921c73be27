"""The example queries across symbols, on a long simulated history of a whole market.

    python -m jumpcal.benchmarks.cross_section [--symbols 2000] [--years 10] [--long 50]

One day goes through `store_day`, and the server copies it, less its quotes. To keep the disk small,
only `--long` symbols have all the years; the others have the last month. Exits with 1 if a target
is missed.
"""

import argparse
from datetime import timedelta
from functools import partial

from sqlalchemy import Engine

from ..config.calendars import sessions
from ..db import schema
from ..db.connection import connect
from ..db.read.history_store import HistoryStore
from ..db.read.query import run_query
from ..tests.support.histories import eventful_day
from ..tests.support.records import store_day
from ..tests.support.sql_examples import EXAMPLE_DAY, sql_examples
from .commands import scratch_home
from .storage import QUERY_TARGET_MS, show_time
from .targets import run

_SHORT_DAYS = 21
_COPIES = """
    CREATE TEMPORARY TABLE copy AS
    SELECT 1 + row_number() OVER (ORDER BY day, n) AS id, 'S' || n AS name, day
    FROM unnest(%(days)s::date[]) day, generate_series(1, %(symbols)s::integer) n
    WHERE n <= %(long)s OR day >= %(recent)s
"""
_CHANGED = {
    "result_id": "id",
    "entry_id": "id",
    "symbol": "name",
    "trade_date": "day",
    "after_expiry": f"after_expiry + (day - date '{EXAMPLE_DAY}')",
    "by_expiry": f"by_expiry + (day - date '{EXAMPLE_DAY}')",
    "crash_probability": "crash_probability * random()",
    "implied_move": "implied_move * random()",
}


def load(engine: Engine, symbols: int, years: float, long: int) -> int:
    """Fill the history a day at a time, and return how many days of symbols it has."""
    store_day(engine, eventful_day(EXAMPLE_DAY))
    days = sessions("XNYS", EXAMPLE_DAY - timedelta(365.25 * years), EXAMPLE_DAY)
    sizes = {"days": days, "symbols": symbols, "long": long, "recent": days[-_SHORT_DAYS:][0]}
    with engine.begin() as connection:
        count = connection.exec_driver_sql(_COPIES, sizes).rowcount
        for table, which in (
            (schema.results, "true"),
            (schema.entries, "true"),
            (schema.surfaces, "true"),
            (schema.fits, "model = 'bates'"),
            (schema.gaps, "true"),
            (schema.alerts, "mod(id, 20) = 0"),
        ):
            names = table.columns.keys()
            values = ", ".join(_CHANGED.get(name, name) for name in names)
            connection.exec_driver_sql(
                f"INSERT INTO {table.name} ({', '.join(names)}) SELECT {values} "
                f"FROM copy, {table.name} WHERE result_id = 1 AND {which}"
            )
            connection.exec_driver_sql(f"ANALYZE {table.name}")
    return count


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--symbols", type=int, default=2000)
    parser.add_argument("--years", type=float, default=10)
    parser.add_argument("--long", type=int, default=50)
    options = parser.parse_args()
    with scratch_home():
        count = load(engine := connect(), options.symbols, options.years, options.long)
        print(f"{options.symbols:,} simulated symbols, with {count:,} days in all")
        for title, query in sql_examples("Across symbols").items():
            show_time(title, partial(run_query, engine, query), most=QUERY_TARGET_MS)
        show_time("the ledger of one long history", HistoryStore(engine, "S1", "default").results)


if __name__ == "__main__":
    run(main)
