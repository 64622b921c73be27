"""Reading a stored day back into the engine's objects: its market, its models and their clocks."""

from collections.abc import Sequence
from contextlib import suppress
from datetime import date
from typing import Any

import pandas as pd
from sqlalchemy import Engine

from ..config.errors import JumpcalError
from ..db.read.frames import Views
from ..db.read.market import stored_surface
from ..engine import ArbitrageFreeSurface
from ..engine.clock import Clock, on_clock
from ..engine.implied.forward_curve import ForwardCurve
from ..engine.model import Model
from ..engine.pricing.cash_dividends import CashDividends
from ..market.snapshot import Snapshot
from .arguments import as_date, installed_model


def read_snapshot(database: Engine, views: Views, day: date, models: Sequence[str]) -> Snapshot:
    """The market of a stored day, with those of the `models` that have a fit on it."""
    terms = views.read("forward_history", "expiry years forward discount", trade_date=day)
    terms = terms.dropna().query("years > 0").sort_values("years", kind="stable")
    paid = views.read("dividend_history", "years amount", trade_date=day)
    years, forwards, discounts = terms[["years", "forward", "discount"]].to_numpy().T.copy()
    dividends = CashDividends.of(zip(paid["years"], paid["amount"], strict=True))
    curve = ForwardCurve(years, forwards, discounts, dividends)
    status = views.read("day_status", "spot settings is_american is_stale", trade_date=day)
    [(_, spot, settings, is_american, is_stale)] = status.to_numpy()
    instrument = settings.get("instrument", {})
    return Snapshot(
        views.symbol,
        day,
        spot if spot > 0 else curve.forward(0.0),
        curve,
        tuple(terms["expiry"].dt.date),
        _surface(database, views, day),
        _models(views, day, models),
        is_american=instrument.get("exercise") == "american" or bool(is_american),
        is_volatility=bool(instrument.get("is_volatility")),
        is_stale=bool(is_stale),
    )


def fitted_day(views: Views, model: str, wanted: date | None) -> date:
    """The day `wanted` if `model` has a fit on it, or by default the last day that has one."""
    fits = views.read("fit_history", "", model=model, status=["converged", "not_converged"])
    days = fits["trade_date"].dt.date.tolist()
    if wanted is None or wanted in days:
        return wanted or days[-1]
    nearest = min(days, key=lambda day: abs(day - wanted))
    raise JumpcalError(
        f"{views.symbol} has no {model} fit on {wanted}. The nearest day with one is {nearest}. "
        "The surface, with --model surface, needs no fit."
    )


def stored_clocks(views: Views, **chosen: Any) -> dict[tuple[str, date], Clock]:
    """The implied clocks by model and day. A fit on calendar time has none."""
    gaps = views.read("event_history", "model years clock_speed", **chosen).sort_values("years")
    found: dict[tuple[str, date], list[tuple[float, float]]] = {}
    for day, model, end, speed in gaps.itertuples(index=False):
        found.setdefault((model, as_date(day)), []).append((end, speed))
    return {key: Clock.of(own) for key, own in found.items()}


def _surface(database: Engine, views: Views, day: date) -> ArbitrageFreeSurface | None:
    with suppress(JumpcalError):  # the day has none
        _, content = stored_surface(database, views.symbol, views.profile, day)
        return ArbitrageFreeSurface.from_bytes(content)
    return None


def _models(views: Views, day: date, names: Sequence[str]) -> dict[str, dict[date | None, Model]]:
    chosen = {"trade_date": day, "model": names}
    stored = views.read("parameter_history", "model expiry parameter value", **chosen)
    values: dict[tuple[str, date | None], dict[str, Any]] = {}
    for _, name, expiry, parameter, value in stored.itertuples(index=False):
        values.setdefault((name, None if pd.isna(expiry) else expiry.date()), {})[parameter] = value
    clocks, models = stored_clocks(views, **chosen), {}
    for (name, expiry), own in values.items():
        model = on_clock(installed_model(name)(**own), clocks.get((name, day)))
        models.setdefault(name, {})[expiry] = model
    return models
