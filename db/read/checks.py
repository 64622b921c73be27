"""Reading stored validation results back."""

from dataclasses import fields
from datetime import date
from itertools import groupby

from sqlalchemy import Engine, select

from ...config.errors import JumpcalError
from ...market.records import CheckRecord, DayChecks
from ..connection import transaction
from ..schema import checks, day_results
from .history import why_no_history
from .rows import is_of


def read_checks(
    engine: Engine,
    symbol: str,
    profile: str,
    start: date | None = None,
    end: date | None = None,
    max_days: int | None = None,
) -> list[DayChecks]:
    """The days that were validated, oldest first; the latest `max_days` if there are more.

    Raises `JumpcalError`, saying what is stored instead, if there is none.
    """
    day = day_results.c.trade_date
    validated = (
        select(day_results.c.checks_id, day)
        .where(is_of(day_results, symbol, profile))
        .where(select(checks).where(checks.c.result_id == day_results.c.checks_id).exists())
        .order_by(day.desc())
    )
    chosen = validated.where(day.between(start or date.min, end or date.max)).limit(max_days)
    days = chosen.subquery()
    query = (
        select(days.c.trade_date, *(checks.c[field.name] for field in fields(CheckRecord)))
        .join(checks, checks.c.result_id == days.c.checks_id)
        .order_by(days.c.trade_date, checks.c.check_no)
    )
    with transaction(engine) as connection:
        if rows := connection.execute(query).all():
            return [
                DayChecks(symbol, profile, when, tuple(CheckRecord(*values) for _, *values in own))
                for when, own in groupby(rows, key=lambda row: row.trade_date)
            ]
        others = connection.execute(validated).all()
    if not others:
        raise JumpcalError(why_no_history(engine, symbol, profile))
    raise JumpcalError(
        f"{symbol} has no validated day between those dates. "
        f"Its history runs from {others[-1].trade_date} to {others[0].trade_date}."
    )
