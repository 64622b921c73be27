"""What a run starts from: the days seen, their kept inputs and the latest fits."""

import json
from dataclasses import fields
from datetime import date
from functools import cache
from typing import Any

from sqlalchemy import Engine, Text, cast, exists, func, select, text

from ..connection import transaction
from ..records import NAN, LedgerEntry, Lineage, StoredFit
from ..retry import retried
from ..schema import fits, forwards, inputs, results, slices, surfaces
from .rows import fetch, is_current_in

# Walks down the index `jumpcal_fit_start`, one step for each expiry and model, so that the cost
# does not grow with the history. A fit to the whole surface sorts as an endless expiry.
_NEXT_START = """
    SELECT coalesce(expiry, 'infinity') AS ends, model, expiry, trade_date, parameter, value,
        front_vol, result_id, fit_no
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
    SELECT model, expiry, trade_date, parameter, value, front_vol, ARRAY(
        SELECT ARRAY[years, clock_speed] FROM jumpcal_gap g
        WHERE (g.result_id, g.fit_no) = (walk.result_id, walk.fit_no) ORDER BY gap_no
    )
    FROM walk ORDER BY model, expiry
""")


def ledger(engine: Engine, symbol: str, profile: str) -> list[LedgerEntry]:
    """The current result of every day seen, oldest first. Days share their equal settings."""
    has_surface = exists().where(
        surfaces.c.result_id == results.c.result_id, surfaces.c.reason.is_(None)
    )
    query = (
        select(*results.c["trade_date", "status", "reason", "source", "rows_read"])
        .add_columns(cast(results.c.settings, Text), has_surface)
        .add_columns(*(results.c[field.name] for field in fields(Lineage)))
        .where(is_current_in(results, symbol, profile))
        .order_by(results.c.trade_date)
    )
    failures = (
        select(fits.c.trade_date, func.array_agg(fits.c.model.distinct()))
        .where(is_current_in(fits, symbol, profile), fits.c.status == "failed")
        .group_by(fits.c.trade_date)
    )
    failed = {day: tuple(models) for day, models in fetch(engine, failures)}
    parsed, days = cache(json.loads), fetch(engine, query)
    return [
        LedgerEntry(
            trade_date=day,
            status=status,
            reason=reason,
            lineage=Lineage(*hashes),
            settings=parsed(settings),
            source=source,
            rows_read=rows_read,
            failed_models=failed.get(day, ()),
            has_surface=is_surfaced,
        )
        for day, status, reason, source, rows_read, settings, is_surfaced, *hashes in days
    ]


def stored_expiries(engine: Engine, symbol: str, profile: str, day: date) -> int:
    """How many the day's current result has a forward for."""
    query = (
        select(func.count(forwards.c.expiry.distinct()))
        .join(results, results.c.result_id == forwards.c.result_id)
        .where(is_current_in(results, symbol, profile), results.c.trade_date == day)
    )
    return fetch(engine, query)[0][0]


def last_stored_day(engine: Engine, profile: str, before: date) -> date | None:
    """The last day before `before` on which any symbol is stored."""
    is_stored = results.c.is_current, results.c.status == "stored", results.c.profile == profile
    query = select(func.max(results.c.trade_date)).where(*is_stored, results.c.trade_date < before)
    return fetch(engine, query)[0][0]


def stored_slices(engine: Engine, symbol: str, profile: str, day: date) -> list[dict[str, Any]]:
    """The fitted quotes of the day's current result, by settlement moment; none if it is pruned."""
    query = (
        select(slices)
        .join(results, results.c.result_id == slices.c.result_id)
        .where(is_current_in(results, symbol, profile), results.c.trade_date == day)
        .order_by(slices.c.slice_no)
    )
    return [row._asdict() for row in fetch(engine, query)]


@retried
def kept_input(engine: Engine, symbol: str, profile: str, day: date) -> bytes | None:
    """The input of the day's current result, if it is kept."""
    query = (
        select(inputs.c.content)
        .join(results, results.c.input_hash == inputs.c.input_hash)
        .where(is_current_in(results, symbol, profile), results.c.trade_date == day)
    )
    with transaction(engine) as connection:
        return connection.scalar(query)


def latest_fits(engine: Engine, symbol: str, profile: str, before: date) -> list[StoredFit]:
    """The last converged fit before `before`, of each model and each expiry not yet past."""
    query = _LATEST_FITS.bindparams(symbol=symbol, profile=profile, before=before)
    return [
        StoredFit(
            model,
            expiry,
            day,
            dict(zip(names, map(_or_nan, values), strict=True)),
            vol,
            tuple(map(tuple, gaps)),
        )
        for model, expiry, day, names, values, vol, gaps in fetch(engine, query)
    ]


def _or_nan(value: Any) -> Any:
    return NAN if value is None else value
