"""A history's stored days, as the context and the alerts of a later day need them."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import fields
from datetime import date
from typing import Any

from sqlalchemy import Engine, Table, case, select

from ...market.alerts.gauges import RISK
from ...market.alerts.records import Alert, Series
from ...market.context.records import Context, Earnings, Given, KnownDay
from ...market.records import MarketMeasures, TermStructure
from ..schema import alerts, contexts, day_fits, day_results, earnings, risks, surfaces
from .rows import fetch, is_of

_MEASURES = [field.name for field in fields(MarketMeasures)]
_FIGURES = [field.name for field in fields(Context) if field.name not in ("given", "earnings")]


def known_days(
    engine: Engine, symbol: str, profile: str, start: date, recent: date
) -> dict[date, KnownDay]:
    """The stored days from `start` on. Those before `recent` lack their ladder and their files."""
    day, fit = day_results.c, day_fits.c
    is_chosen = is_of(day_results, symbol, profile) & (day.trade_date >= start)
    bulky = surfaces.c.ladder, contexts.c.given
    days = (
        select(*day["trade_date", "calendar", "spot", "is_stale"], *contexts.c[tuple(_FIGURES)])
        .add_columns(*surfaces.c[(*_MEASURES, "expiry", "years", "term_vol", "term_vol_error")])
        .add_columns(*(case((day.trade_date >= recent, each)).label(each.name) for each in bulky))
        .add_columns(surfaces.c.content.is_not(None).label("has_surface"), contexts.c.result_id)
        .outerjoin_from(day_results, surfaces, surfaces.c.result_id == day.surface_id)
        .outerjoin(contexts, contexts.c.result_id == day.result_id)
        .where(is_chosen, day.status == "stored")
    )
    if not (rows := fetch(engine, days)):
        return {}
    models = (
        select(fit.trade_date, fit.model, *(risks.c[name] for name in RISK))
        .where(risks.c.result_id == fit.result_id, risks.c.fit_no == fit.fit_no)
        .where(is_of(day_fits, symbol, profile), fit.trade_date >= start)
        .where(fit.expiry.is_(None), fit.status == "converged")
    )
    values: dict[date, dict[Series, float]] = defaultdict(dict)
    for row in rows:
        values[row.trade_date] = _values(None, ["spot", *_MEASURES], row)
    for row in fetch(engine, models):
        values[row.trade_date] |= _values(row.model, list(RISK), row)

    def parts(table: Table, kind: type) -> dict[date, tuple[Any, ...]]:
        query = select(day.trade_date, *(table.c[field.name] for field in fields(kind)))
        query = query.where(is_chosen, table.c.result_id == day.result_id)
        found: dict[date, tuple[Any, ...]] = defaultdict(tuple)
        for when, *own in fetch(engine, query.order_by(*table.primary_key)):
            found[when] += (kind(*own),)
        return found

    told, events = parts(alerts, Alert), parts(earnings, Earnings)
    return {
        when: KnownDay(
            *(when, row.calendar, values[when], row.has_surface, bool(row.is_stale)),
            TermStructure(
                *(x or () for x in (row.expiry, row.years, row.term_vol, row.term_vol_error))
            ),
            row.ladder or (),
            _context(row, events[when]) if row.result_id else None,
            told[when],
        )
        for row in rows
        for when in [row.trade_date]
    }


def _context(row: Any, events: tuple[Earnings, ...]) -> Context:
    stored, day = row.given or {"closes": (), "earnings": ()}, date.fromisoformat
    given = Given(
        tuple((day(when), close) for when, close in stored["closes"]),
        tuple((day(after), day(by)) for after, by in stored["earnings"]),
    )
    return Context(given, earnings=events, **{name: getattr(row, name) for name in _FIGURES})


def _values(model: str | None, names: Sequence[str], row: Any) -> dict[Series, float]:
    return {(model, name): x for name in names if (x := getattr(row, name)) is not None}
