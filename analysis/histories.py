"""One model's history, or the market's, as a DataFrame."""

from dataclasses import asdict, fields
from datetime import date
from typing import Any

import pandas as pd

from ..config.crises import window
from ..config.errors import JumpcalError
from ..db.as_of import Moment
from ..db.read.frames import open_views
from ..db.read.history import history as read_history
from ..db.read.market import FIGURES, is_market, market_history, model_or_market
from ..engine import risk
from ..engine.clock import Clock, on_clock
from ..market.fitting.records import BandsRecord, RiskRecord
from .arguments import DateLike, as_date, check, installed_model, locate, optional_date
from .market_days import read_market_days
from .real_world import NO_JUMPS, real_world
from .stored import stored_clocks

RISK_MEASURES = [field.name for field in fields(RiskRecord)]

_BANDS = [field.name for field in fields(BandsRecord)]
_FLAGS = ("is_regime_switch", "is_identified")
_MONTH = pd.Timedelta(days=30, hours=1)  # the hour settles a tie in favour of the later expiry


def history(
    symbol: str,
    model: str | None = None,
    *,
    profile: str | None = None,
    start: DateLike | None = None,
    end: DateLike | None = None,
    risk_aversion: float = 0.0,
    as_of: Moment | None = None,
) -> pd.DataFrame:
    """One model's stored history. All of it is risk-neutral, unless `risk_aversion` is given.

    Args:
        symbol: The underlying.
        model: Default: Bates, or else the first one stored, or with no fit the market.
            `"market"` or `"surface"` gives what options cost, with no model.
        profile: The history to read. Default: that of the settings.
        start: The first day.
        end: The last day.
        risk_aversion: Gives the jumps, and the measures, that such an investor expects.
        as_of: Read the history as it stood at this moment. A date means its end.

    Returns:
        By `trade_date`: the parameters, the fit's error, the 30-day risk measures, `spot`,
        `market_vix`, the bands (unless `risk_aversion` is given), the fit's flags, `is_stale` and
        `spot_return`. Vols are decimals. A model that is fitted by expiry has `expiry` as a second
        index level, and no risk measures. The market has the columns of `market_history`.

    Example:
        >>> from jumpcal.analysis import history
        >>> days = history("SIM", profile="demo", start="2024-01-22", end="2024-01-26")
        >>> days[["jump_rate", "crash_probability"]].shape
        (5, 2)
        >>> market = history("SIM", "market", profile="demo", end="2024-01-26")
        >>> bool(market.atm_vol_30d.iloc[-1] > market.atm_vol_30d.iloc[0])
        True
    """
    check(model=model, risk_aversion=risk_aversion)
    start, end = window(None, optional_date(start), optional_date(end))
    engine, symbol, profile = locate(symbol, profile, as_of)
    model = model_or_market(engine, symbol, profile, model)
    if is_market(model):
        if risk_aversion:
            raise JumpcalError(NO_JUMPS)
        columns, rows = market_history(engine, symbol, profile, start, end)
        types = {"trade_date": "datetime64[s]", "is_stale": "boolean"}
        types |= dict.fromkeys(FIGURES, "float64")
        return pd.DataFrame(rows, columns=columns).astype(types).set_index("trade_date")
    columns, rows = read_history(engine, symbol, profile, model, start, end)
    keys = [name for name in ("trade_date", "expiry") if name in columns]
    fits = pd.DataFrame(rows, columns=columns).astype(dict.fromkeys(keys, "datetime64[s]"))
    with open_views(engine, symbol, profile, start, end) as views:
        risks = views.read("risk_history", " ".join(RISK_MEASURES), model=model)
        markets = read_market_days(views)[["spot", "market_vix", "spot_return"]].reset_index()
        bands = views.read("risk_history", " ".join(_BANDS), model=model)
        flags = views.read("fit_history", " ".join([*keys[1:], *_FLAGS]), model=model)
        clocks = stored_clocks(views, model=model) if risk_aversion else {}
    if not risks.empty:
        fits = fits.merge(risks, "left", on="trade_date")
    frame = fits.merge(markets, "left", on="trade_date")
    if not (risks.empty or risk_aversion):
        frame = frame.merge(bands.astype({"is_extrapolated": "boolean"}), "left", on="trade_date")
    frame = frame.merge(flags.astype(dict.fromkeys(_FLAGS, "boolean")), "left", on=keys)
    frame = frame.set_index(keys)
    for name, dtype in ("is_stale", "boolean"), ("spot_return", "float64"):  # these come last
        frame[name] = frame.pop(name).astype(dtype)
    return _as_expected_by(risk_aversion, frame, clocks) if risk_aversion else frame


def nearest_month(fits: pd.DataFrame) -> pd.DataFrame:
    """The rows of each `trade_date` whose `expiry` is nearest to 30 days."""
    distance = (fits["expiry"] - fits["trade_date"] - _MONTH).abs()
    return fits.loc[distance == distance.groupby(fits["trade_date"]).transform("min")]


def _as_expected_by(
    risk_aversion: float, frame: pd.DataFrame, clocks: dict[tuple[str, date], Clock]
) -> pd.DataFrame:
    model_type = installed_model(frame["model"].iloc[0])

    def transformed(day: date, parameters: dict[Any, float]) -> dict[str, float]:
        model = real_world(model_type(**parameters), risk_aversion)
        model = on_clock(model, clocks.get((model.name, day)))
        return model.values | ({} if model.is_per_expiry else asdict(risk(model)))

    stored = frame.loc[:, list(model_type.parameters())].to_dict("records")
    days = map(as_date, frame.index.get_level_values("trade_date"))
    changed = pd.DataFrame(list(map(transformed, days, stored)), frame.index)
    of_prices = "atm_vol", "atm_skew"  # the same whoever looks at them
    return frame.assign(**{name: changed[name] for name in changed if name not in of_prices})
