"""What a run has yet to tell of the days that it stored.

A day's notice is written in the day's own transaction, so no crash can part the two. It is removed
once it has been told: to the process that sums up the run, and to the webhook if it `is_owed`.
"""

from collections.abc import Collection
from dataclasses import dataclass
from typing import Any

from sqlalchemy import ColumnElement, Engine, and_, delete, exists, func, select

from ..connection import transaction
from ..read.rows import fetch
from ..retry import retried
from ..schema import day_results, entries, notices, results

_OF_ITS_RESULT = notices.c.result_id == results.c.result_id


@dataclass(frozen=True)
class Notice:
    is_owed: bool
    """Whether the webhook must hear of the day."""
    outcome: str
    """As JSON."""


def notices_of(engine: Engine, run_id: int, symbol: str) -> list[str]:
    """The outcomes of the days of `symbol` that a run has stored and not yet summed up."""
    query = select(notices.c.outcome).where(_OF_ITS_RESULT, results.c.symbol == symbol)
    return [outcome for (outcome,) in fetch(engine, query.where(results.c.run_id == run_id))]


def owed(engine: Engine, profile: str, symbols: Collection[str]) -> list[tuple[int, bool, str]]:
    """Each notice that is owed: its key, whether it is of its day's latest result, its outcome.

    That of a result which an undo has taken back waits, as a second undo may bring it back.
    """
    own, later = results.c.result_id, results.alias().c
    is_latest = ~exists().where(_is_same_day(later), later.result_id > own)
    was_current = exists().where(_is_same_day(entries.c), entries.c.result_id == own)
    stands = exists().where(_is_same_day(day_results.c), day_results.c.result_id >= own)
    query = select(own, is_latest, notices.c.outcome).order_by(own)
    query = query.where(notices.c.is_owed, _are_of(profile, symbols), stands | ~was_current)
    return list(map(tuple, fetch(engine, query)))


def summed_up(engine: Engine, profile: str, symbols: Collection[str], run_id: int) -> None:
    """Remove the notices that are not owed: this run's, and any that a killed one left."""
    _remove(engine, ~notices.c.is_owed & _are_of(profile, symbols) & (results.c.run_id <= run_id))


def told(engine: Engine, keys: list[int]) -> None:
    """Remove the notices that the webhook has taken."""
    _remove(engine, notices.c.result_id == func.any(keys))


def _is_same_day(other: Any) -> ColumnElement[bool]:
    return and_(*(other[name] == results.c[name] for name in ("symbol", "profile", "trade_date")))


def _are_of(profile: str, symbols: Collection[str]) -> ColumnElement[bool]:
    """No `symbols` stands for all."""
    chosen = _OF_ITS_RESULT & (results.c.profile == profile)
    return chosen & results.c.symbol.in_(symbols) if symbols else chosen


@retried
def _remove(engine: Engine, is_chosen: ColumnElement[bool]) -> None:
    with transaction(engine) as connection:
        connection.execute(delete(notices).where(is_chosen))
