"""What a study tests: a whole history's measures, with one row for each session."""

from dataclasses import dataclass
from datetime import date

import pandas as pd

from ..config.calendars import sessions
from ..db.as_of import Moment
from ..db.read.frames import open_views
from ..db.read.market import MEASURES, is_market
from .arguments import as_date, locate
from .histories import history, nearest_month

_OF_THE_MARKET = [name for name in MEASURES if name not in ("spot", "within_spread", "iv_rmse")]


@dataclass(frozen=True, eq=False)
class Measures:
    model: str
    calendar: str
    days: list[date]
    """Those that the model has."""
    values: pd.DataFrame
    """By session, and NaN on all but `days`. The market's own columns come first."""
    spots: pd.Series


def read_measures(
    symbol: str, model: str | None, profile: str, risk_aversion: float, as_of: Moment | None = None
) -> Measures:
    """A model's measures by session, and beside them the market's, named `market_*`."""
    database, symbol, profile = locate(symbol, profile, as_of)
    fits = history(symbol, model, profile=profile, risk_aversion=risk_aversion, as_of=as_of)
    model = str(fits["model"].iloc[0])
    if "expiry" in fits.index.names:
        fits = nearest_month(fits.reset_index()).set_index("trade_date")
    days = list(map(as_date, fits.index))
    first, last = days[0], days[-1]
    values = fits.select_dtypes(float).drop(columns="spot")
    values = values.loc[:, [name for name in values if not _qualifies_another(name, values)]]
    with open_views(database, symbol, profile, first, last) as views:
        stored = views.read("day_status", "spot calendar", status="stored").set_index("trade_date")
        if not is_market(model):
            market = views.read("market_history", " ".join(_OF_THE_MARKET)).set_index("trade_date")
            market = market.reindex(fits.index).assign(vix=values.pop("market_vix"))
            values = market.add_prefix("market_").join(values)
    calendar = stored["calendar"].iloc[-1]
    every = fits.index.union(pd.DatetimeIndex(sessions(calendar, first, last)))
    spots = stored.reindex(every).loc[:, "spot"]
    return Measures(model, calendar, days, values.reindex(every), spots)


def _qualifies_another(name: str, values: pd.DataFrame) -> bool:
    """A band's edge, or a flag."""
    measure, _, edge = name.rpartition("_")
    return name.startswith("is_") or (edge in ("low", "high") and measure in values)
