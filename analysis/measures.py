"""What a study tests: a whole history's measures, with one row for each session."""

from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd

from ..config.calendars import sessions
from ..config.errors import JumpcalError
from ..db.as_of import Moment
from ..db.read.frames import open_views
from ..db.read.market import ERRORS, FIGURES, is_market
from .arguments import as_date, locate
from .histories import history, nearest_month
from .market_days import are_stale, read_market_days

_NO_MEASURES = "spot", "spot_return", *ERRORS
_OF_THE_MARKET = [
    name for name in FIGURES if name not in (*_NO_MEASURES, "within_spread", "iv_rmse")
]


@dataclass(frozen=True, eq=False)
class Measures:
    model: str
    calendar: str
    days: list[date]
    """Those that the model has, but for the stale ones."""
    values: pd.DataFrame
    """By session, and NaN on all but `days`. The market's own columns come first."""
    errors: pd.DataFrame
    """The standard errors of those of `values` that have one."""
    returns: pd.Series
    """The underlying's log return into each session."""


def read_measures(
    symbol: str, model: str | None, profile: str, risk_aversion: float, as_of: Moment | None = None
) -> Measures:
    """A model's measures by session, and beside them the market's, named `market_*`."""
    database, symbol, profile = locate(symbol, profile, as_of)
    fits = history(symbol, model, profile=profile, risk_aversion=risk_aversion, as_of=as_of)
    model = str(fits["model"].iloc[0])
    if "expiry" in fits.index.names:
        fits = nearest_month(fits.reset_index()).set_index("trade_date")
    first, last = map(as_date, fits.index[[0, -1]].tolist())
    if (fits := fits.loc[~are_stale(fits)]).empty:
        raise JumpcalError(
            f"Every day of {symbol} is stale: its quotes are an earlier session's. A study needs "
            "files that hold their own day's quotes."
        )
    with open_views(database, symbol, profile, first, last) as views:
        market = read_market_days(views)
    values = fits.select_dtypes(float).drop(columns=list(_NO_MEASURES), errors="ignore")
    values = values.loc[:, [name for name in values if not _qualifies_another(name, values)]]
    errors = market.filter(like="_error").rename(columns=lambda name: name.removesuffix("_error"))
    if not is_market(model):
        beside = market.loc[:, _OF_THE_MARKET].reindex(fits.index)
        values = beside.assign(vix=values.pop("market_vix")).add_prefix("market_").join(values)
        errors = errors.add_prefix("market_")
    else:
        values["ex_earnings_vol_30d"] = market["ex_earnings_vol_30d"]
    calendar = market["calendar"].iloc[-1]
    every = fits.index.union(pd.DatetimeIndex(sessions(calendar, first, last)))
    days, returns = list(map(as_date, fits.index)), _returns(market.reindex(every))
    return Measures(model, calendar, days, values.reindex(every), errors.reindex(every), returns)


def _returns(market: pd.DataFrame) -> pd.Series:
    """A day of an earlier release has no `spot_return`, and takes that of the spots as stored."""
    as_stored = pd.Series(np.log(market["spot"].mask(are_stale(market)))).diff()
    return market.loc[:, "spot_return"].mask(market["is_stale"].isna(), as_stored)


def _qualifies_another(name: str, values: pd.DataFrame) -> bool:
    """A band's edge, or a flag."""
    measure, _, edge = name.rpartition("_")
    return name.startswith("is_") or (edge in ("low", "high") and measure in values)
