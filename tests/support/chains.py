"""Folders of simulated chains for the flows, and ways to look at what they stored."""

from contextlib import contextmanager
from functools import cache

import pandas as pd

from jumpcal.analysis.simulation import simulate
from support.postgres import query


@cache
def _simulated(days, symbol):
    return list(simulate(days, symbol=symbol, strikes=9))


def write_days(folder, days=5, symbol="SIM"):
    """A file a day from 2024-01-02 on. Returns their paths."""
    folder.mkdir(parents=True, exist_ok=True)
    paths = []
    for day in _simulated(days, symbol):
        paths.append(folder / f"{symbol}-{day.trade_date}.csv")
        day.quotes.to_csv(paths[-1], index=False)
    return paths


def rewrite(path, change):
    change(pd.read_csv(path)).to_csv(path, index=False)


def repriced(quotes):
    """A correction that raises every vol a little, and keeps put-call parity."""
    extra = 0.03 * quotes.groupby(["expiry", "strike"]).bid.transform("min")
    return quotes.assign(bid=quotes.bid + extra, ask=quotes.ask + extra)


def emptied(quotes):
    return quotes.assign(bid=0, ask=0)


def numbers(engine, profile="default"):
    """Every stored parameter and error, to the last bit."""
    return query(
        engine,
        "SELECT trade_date, model, parameter, value, std_error, iv_rmse, warm_start_date "
        "FROM parameter_history p JOIN fit_history f USING (symbol, trade_date, profile, model) "
        f"WHERE profile = '{profile}' AND p.expiry IS NOT DISTINCT FROM f.expiry "
        "ORDER BY 1, 2, 3, symbol, p.expiry",
    )


def statuses(engine, symbol=None):
    """By the day of the month."""
    where = f"WHERE symbol = '{symbol}'" if symbol else ""
    rows = query(engine, f"SELECT trade_date, status FROM day_status {where} ORDER BY 1")
    return {day.day: status for day, status in rows}


def stored_count(engine):
    return query(engine, "SELECT count(*) FROM day_status WHERE status = 'stored'")[0][0]


@contextmanager
def stalled(engine, day):
    """Hold up whoever stores `day`, halfway through its transaction.

    Yields a function that tells whether somebody is held up.
    """
    query(
        engine,
        "CREATE FUNCTION stall() RETURNS trigger LANGUAGE plpgsql AS "
        "'BEGIN PERFORM pg_advisory_xact_lock(7); RETURN NEW; END';"
        "CREATE TRIGGER stall AFTER INSERT ON jumpcal_fit FOR EACH ROW "
        f"WHEN (NEW.trade_date = '{day}') EXECUTE FUNCTION stall()",
    )
    holder = engine.connect()
    holder.exec_driver_sql("SELECT pg_advisory_lock(7)")
    try:
        yield lambda: query(engine, "SELECT 1 FROM pg_locks WHERE objid = 7 AND NOT granted") != []
    finally:
        holder.invalidate()
        holder.close()
