"""Reading results back: what a run starts from, and a symbol's history."""

from collections.abc import Sequence
from dataclasses import fields
from datetime import date
from typing import Any

from sqlalchemy import ColumnElement, Engine, Executable, Table, and_, func, select, text

from ..config.errors import JumpcalError
from .connection import transaction
from .records import NAN, LedgerEntry, Lineage, StoredFit
from .schema import fits, inputs, results

Rows = tuple[list[str], list[tuple[Any, ...]]]
"""Column names, and rows with a value for each."""

# Walks down the index `jumpcal_fit_start`, one step for each expiry and model, so that the cost
# does not grow with the history. A fit to the whole surface sorts as an endless expiry.
_NEXT_START = """
    SELECT coalesce(expiry, 'infinity') AS ends, model, expiry, trade_date, parameter, value
    FROM jumpcal_fit
    WHERE symbol = :symbol AND profile = :profile AND is_current AND status = 'converged'
        AND trade_date < :before AND coalesce(expiry, 'infinity') >= :before {below}
        AND (SELECT status FROM jumpcal_result r WHERE r.result_id = jumpcal_fit.result_id)
            = 'stored'
    ORDER BY 1 DESC, model DESC, trade_date DESC LIMIT 1
"""
_BELOW_LAST = "AND (coalesce(expiry, 'infinity'), model) < (walk.ends, walk.model)"
_LATEST_FITS = text(f"""
    WITH RECURSIVE walk AS (
        ({_NEXT_START.format(below="")})
        UNION ALL
        SELECT step.* FROM walk, LATERAL ({_NEXT_START.format(below=_BELOW_LAST)}) step
    )
    SELECT model, expiry, trade_date, parameter, value FROM walk ORDER BY model, expiry
""")


def ledger(engine: Engine, symbol: str, profile: str) -> list[LedgerEntry]:
    """The current result of every day seen, oldest first."""
    lineage = [field.name for field in fields(Lineage)]
    query = (
        select(*results.c["trade_date", "status", "reason", "settings", *lineage])
        .where(_current(results, symbol, profile))
        .order_by(results.c.trade_date)
    )
    return [
        LedgerEntry(day, status, reason, Lineage(*hashes), settings)
        for day, status, reason, settings, *hashes in _fetch(engine, query)
    ]


def kept_input(engine: Engine, symbol: str, profile: str, day: date) -> bytes | None:
    """The input of the day's current result, if it is kept."""
    query = (
        select(inputs.c.content)
        .join(results, results.c.input_hash == inputs.c.input_hash)
        .where(_current(results, symbol, profile), results.c.trade_date == day)
    )
    with transaction(engine) as connection:
        return connection.scalar(query)


def latest_fits(engine: Engine, symbol: str, profile: str, before: date) -> list[StoredFit]:
    """The last converged fit before `before`, of each model and each expiry not yet past."""
    query = _LATEST_FITS.bindparams(symbol=symbol, profile=profile, before=before)
    return [
        StoredFit(model, expiry, day, dict(zip(names, map(_or_nan, values), strict=True)))
        for model, expiry, day, names, values in _fetch(engine, query)
    ]


def stored_models(engine: Engine, symbol: str, profile: str) -> list[str]:
    """The models that have parameters: Bates, then the others as the profile lists them.

    Raises `JumpcalError`, saying what is stored instead, if there is none.
    """
    query = (
        select(fits.c.model)
        .where(_has_parameters(symbol, profile))
        .group_by(fits.c.model)
        .order_by(fits.c.model != "bates", func.min(fits.c.fit_no), fits.c.model)
    )
    if models := [name for (name,) in _fetch(engine, query)]:
        return models
    raise JumpcalError(why_no_history(engine, symbol, profile))


def choose_model(engine: Engine, symbol: str, profile: str, model: str | None) -> str:
    """`model` as it is stored, or the first stored model if none is named."""
    models = stored_models(engine, symbol, profile)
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
        select(*fits.c["trade_date", "model", "expiry", "parameter", "value"])
        .add_columns(*fits.c["iv_rmse", "n_quotes", "status"])
        .where(_has_parameters(symbol, profile), fits.c.model == model)
        .order_by(*fits.c["trade_date", "expiry", "fit_no"])
    )
    within = fits.c.trade_date.between(start or date.min, end or date.max)
    if found := _fetch(engine, query.where(within)):
        return _parameters_as_columns(found)
    days = _fetch(engine, query.with_only_columns(fits.c.trade_date))
    raise JumpcalError(
        f"{symbol} has no {model} fit between those dates. "
        f"Its history runs from {days[0].trade_date} to {days[-1].trade_date}."
    )


def why_no_history(engine: Engine, symbol: str, profile: str) -> str:
    """A message for a history with no fit in it, naming what there is instead."""
    known = select(*results.c["symbol", "profile"]).distinct().order_by("symbol", "profile")
    pairs = _fetch(engine, known)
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
    columns = [*keys, *names, "iv_rmse", "n_quotes", "status"]
    records = (fit._asdict() | dict(zip(fit.parameter, fit.value, strict=True)) for fit in found)
    return columns, [tuple(map(record.get, columns)) for record in records]


def _has_parameters(symbol: str, profile: str) -> ColumnElement[bool]:
    return and_(_current(fits, symbol, profile), fits.c.parameter != [])


def _current(table: Table, symbol: str, profile: str) -> ColumnElement[bool]:
    return and_(table.c.symbol == symbol, table.c.profile == profile, table.c.is_current)


def _fetch(engine: Engine, query: Executable) -> Sequence[Any]:
    with transaction(engine) as connection:
        return connection.execute(query).all()


def _or_nan(value: Any) -> Any:
    return NAN if value is None else value
