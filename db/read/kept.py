"""Which symbols a profile has days of, for a replay of them all."""

from dataclasses import dataclass
from datetime import date

from sqlalchemy import Engine, func, select, tuple_

from ..schema import day_results
from .rows import fetch

_REPLAYABLE = day_results.c.status.in_(("stored", "rejected"))


@dataclass(frozen=True)
class KeptSymbol:
    """A symbol's days within the range asked for, and how many rows of quotes they hold."""

    symbol: str
    first: date
    last: date
    days: int
    rows: int


def has_days(engine: Engine, profile: str) -> bool:
    """Whether `profile` has a day of any symbol that can be replayed."""
    query = select(day_results.c.symbol).where(day_results.c.profile == profile, _REPLAYABLE)
    return bool(fetch(engine, query.limit(1)))


def kept_symbols(
    engine: Engine, profile: str, first: date, last: date, with_parents: bool
) -> list[KeptSymbol]:
    """The largest first. `with_parents` counts the days of the history that each is a fork of."""
    day, fork = day_results.c, day_results.alias().c
    is_its = day.profile == profile
    if with_parents:
        parents = select(fork.symbol, fork.settings["forked_from"].as_string())
        is_its |= tuple_(day.symbol, day.profile).in_(parents.where(fork.profile == profile))
    span = func.min(day.trade_date), func.max(day.trade_date), func.count(day.trade_date.distinct())
    rows = func.coalesce(func.sum(day.rows_read), 0)
    query = (
        select(day.symbol, *span, rows)
        .where(is_its, _REPLAYABLE, day.trade_date.between(first, last))
        .group_by(day.symbol)
        .order_by(rows.desc(), day.symbol)
    )
    return [KeptSymbol(*row) for row in fetch(engine, query)]
