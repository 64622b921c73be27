"""Whether event studies and alerts are silent where nothing happened, and find what did.

    python -m jumpcal.benchmarks.events

Exits with 1 if a target is missed. Real histories that the database lacks are left out.
"""

import numpy as np
import pandas as pd
from scipy import signal
from sqlalchemy import Engine

from ..analysis import study
from ..analysis.events import SIDE_DAYS, changes
from ..analysis.measures import read_measures
from ..analysis.significance import last_day_p_value, shift_p_value
from ..config.crises import CRISES
from ..db.connection import connect
from ..db.read.frames import open_views
from ..engine.numerics.arrays import Floats
from .targets import run, show

_DATES, _DRAWS = 64, 1000
_DAX_CRISES = ("2008-01-21",) * 2, ("2008-09-15", "2008-09-19"), ("2008-10-10",) * 2


def check_events(engine: Engine) -> None:
    """`engine` is that of `connect()`, with the DAX, and SPX in the profiles `grid` and `spxw`."""
    simulated()
    if _is_stored(engine, "DAX", "default"):
        ordinary_dates("DAX", "default")
        print("Lehman on the DAX")
        found = study("DAX", crisis="lehman-2008", profile="default").changes
        for name in "total_vol", "crash_probability":
            show(f"p_value of {name}", found.at[name, "p_value"], most=0.05)
        alerted = alert_days(engine, "DAX", "default")
        for first, last in _DAX_CRISES:
            show(
                f"days with an alert from {first} to {last}",
                alerted.between(first, last).sum(),
                least=1,
            )
    if _is_stored(engine, "SPX", "grid"):
        ordinary_dates("SPX", "grid")
        alert_days(engine, "SPX", "grid")
    if _is_stored(engine, "SPX", "spxw"):
        print("5 February 2018 on SPX")
        found = study("SPX", crisis="volmageddon-2018", profile="spxw").changes
        for name in "total_vol", "crash_probability":
            show(f"event_day_p_value of {name}", found.at[name, "event_day_p_value"], most=0.01)


def ordinary_dates(symbol: str, profile: str) -> None:
    """The rows of studies at dates spread evenly over a history, outside the named crises."""
    stored = read_measures(symbol, None, profile, 0.0)
    days = stored.days
    places = [
        place
        for place in range(SIDE_DAYS, len(days) - SIDE_DAYS)
        if not any(crisis.start <= days[place] <= crisis.end for crisis in CRISES.values())
    ]
    measures = stored.values.dropna(axis=1, how="all")
    rows = pd.concat(
        changes(measures, days[at - SIDE_DAYS], days[at], days[at + SIDE_DAYS - 1])
        for at in np.array(places)[np.linspace(0, len(places) - 1, _DATES).astype(int)]
    )
    print(f"{symbol}, {len(days)} days: {len(rows)} rows of studies at {_DATES} ordinary dates")
    for name in "p_value", "event_day_p_value":
        _show_rates(name, rows[name].to_numpy(), 10, 3)
    show("welch_p_value below 0.01, %", _per_cent_below(0.01, rows["welch_p_value"].to_numpy()))


def alert_days(engine: Engine, symbol: str, profile: str) -> pd.Series:
    with open_views(engine, symbol, profile) as views:
        days = views.read("alert_history", "").loc[:, "trade_date"].drop_duplicates()
        stored = views.read("day_status", "", status="stored")
    show("days with an alert, %", 100 * len(days) / len(stored), most=4)
    return days


def simulated() -> None:
    """Autoregressions with no event, whose shocks have heavy tails and come in clusters."""
    random = np.random.default_rng(0)
    for days in 160, 700, 1400:
        print(f"{_DRAWS} simulated series of {days} days, with persistence from 0.9 to 1")
        shifts, moves = [], []
        for persistence in np.resize([0.9, 0.95, 0.98, 0.995, 1], _DRAWS):
            series = _autoregression(persistence, days, random)
            at = int(random.integers(SIDE_DAYS, days - SIDE_DAYS, endpoint=True))
            shifts.append(shift_p_value(series, at - SIDE_DAYS, at, at + SIDE_DAYS))
            moves.append(last_day_p_value(series[: at + 1]))
        _show_rates("p_value", np.array(shifts), 7, 2)
        _show_rates("event_day_p_value", np.array(moves), 7, 2)


def _autoregression(persistence: float, days: int, random: np.random.Generator) -> Floats:
    count = days + 500
    log_vols = np.asarray(signal.lfilter([0.1], [1, -0.97], random.normal(size=count)))
    shocks = np.exp(log_vols) * random.standard_t(5, count)
    return np.asarray(signal.lfilter([1], [1, -persistence], shocks))[-days:]


def _show_rates(name: str, p_values: Floats, at_five: float, at_one: float) -> None:
    for level, most in (0.05, at_five), (0.01, at_one):
        show(f"{name} below {level}, %", _per_cent_below(level, p_values), most=most)


def _per_cent_below(level: float, p_values: Floats) -> float:
    """Of the rows that have a test."""
    return 100 * float((p_values[np.isfinite(p_values)] < level).mean())


def _is_stored(engine: Engine, symbol: str, profile: str) -> bool:
    with open_views(engine, symbol, profile) as views:
        if is_missing := views.read("day_status", "status", status="stored").empty:
            print(f"Left out: {symbol} is not stored in profile {profile!r}")
    return not is_missing


if __name__ == "__main__":
    run(lambda: check_events(connect()))
