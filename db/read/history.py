"""A symbol's stored models, and the parameters of each by day."""

from collections.abc import Sequence
from datetime import date
from typing import Any

from sqlalchemy import ColumnElement, Engine, and_, func, select

from ...config.errors import JumpcalError
from ..schema import day_fits, day_results
from .rows import Rows, fetch, is_of

_DAY = "symbol", "profile", "trade_date"


def stored_models(engine: Engine, symbol: str, profile: str) -> list[str]:
    """The models that have parameters: Bates, then the others as the profile lists them."""
    query = (
        select(day_fits.c.model)
        .where(_has_parameters(symbol, profile))
        .group_by(day_fits.c.model)
        .order_by(day_fits.c.model != "bates", func.min(day_fits.c.fit_no), day_fits.c.model)
    )
    return [name for (name,) in fetch(engine, query)]


def choose_model(engine: Engine, symbol: str, profile: str, model: str | None) -> str:
    """`model` as it is stored, or the first stored model if none is named."""
    if not (models := stored_models(engine, symbol, profile)):
        raise JumpcalError(why_no_history(engine, symbol, profile))
    name = model.strip().lower().replace("-", "_") if model else models[0]
    if name not in models:
        raise JumpcalError(
            f"{symbol} has no {name} fit in profile {profile!r}. "
            f"Choose --model from {', '.join(models)}."
        )
    return name


def history(
    engine: Engine,
    symbol: str,
    profile: str,
    model: str | None = None,
    start: date | None = None,
    end: date | None = None,
) -> Rows:
    """One row for each day (and expiry) on which `model` has parameters, with a column for each.

    Raises `JumpcalError`, saying what is stored instead, if there is no such row.
    """
    model = choose_model(engine, symbol, profile, model)
    query = (
        select(*day_fits.c["trade_date", "model", "expiry", "parameter", "value"])
        .add_columns(*day_fits.c["iv_rmse", "n_quotes", "status"], day_results.c.is_stale)
        .join(day_results, and_(*(day_results.c[name] == day_fits.c[name] for name in _DAY)))
        .where(_has_parameters(symbol, profile), day_fits.c.model == model)
        .order_by(*day_fits.c["trade_date", "expiry", "fit_no"])
    )
    within = day_fits.c.trade_date.between(start or date.min, end or date.max)
    if found := fetch(engine, query.where(within)):
        return _parameters_as_columns(found)
    days = fetch(engine, query.with_only_columns(day_fits.c.trade_date))
    raise JumpcalError(
        f"{symbol} has no {model} fit between those dates. "
        f"Its history runs from {days[0].trade_date} to {days[-1].trade_date}."
    )


def why_no_history(engine: Engine, symbol: str, profile: str) -> str:
    """A message for a history with no fit in it, naming what there is instead."""
    as_of = engine.get_execution_options().get("as_of")
    return (f"As of {as_of:%Y-%m-%d %H:%M:%S %z}: " if as_of else "") + _why(
        engine, symbol, profile
    )


def _why(engine: Engine, symbol: str, profile: str) -> str:
    known = select(*day_results.c["symbol", "profile"]).distinct().order_by("symbol", "profile")
    pairs = fetch(engine, known)
    profiles = [pair.profile for pair in pairs if pair.symbol == symbol]
    if profile in profiles:
        return f"{symbol} has no fit in profile {profile!r}. `jumpcal status` says why."
    if profiles:
        return (
            f"Nothing is stored for {symbol} in profile {profile!r}. "
            f"Choose --profile from {', '.join(profiles)}."
        )
    if symbols := list(dict.fromkeys(pair.symbol for pair in pairs)):
        shown = ", ".join(symbols[:20]) + (" and more" if symbols[20:] else "")
        return f"Nothing is stored for {symbol}. Stored symbols: {shown}."
    return "Nothing is stored yet. Try `jumpcal demo`, or `jumpcal backfill` on your own files."


def _parameters_as_columns(found: Sequence[Any]) -> Rows:
    keys = ["trade_date", "model"] + (["expiry"] if any(fit.expiry for fit in found) else [])
    names = dict.fromkeys(name for fit in found for name in fit.parameter)
    columns = [*keys, *names, "iv_rmse", "n_quotes", "status", "is_stale"]
    records = (fit._asdict() | dict(zip(fit.parameter, fit.value, strict=True)) for fit in found)
    return columns, [tuple(map(record.get, columns)) for record in records]


def _has_parameters(symbol: str, profile: str) -> ColumnElement[bool]:
    return and_(is_of(day_fits, symbol, profile), day_fits.c.parameter != [])
