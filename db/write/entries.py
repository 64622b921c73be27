"""Runs, and the entries by which an undo takes them back."""

from collections.abc import Mapping, Sequence
from typing import Any

from sqlalchemy import Connection, Engine, exists, insert, select

from ...config.errors import JumpcalError
from ...ledger.records import Run
from ...ledger.undo import Entry, last_runs, reversal
from ..connection import transaction
from ..read.rows import fetch
from ..retry import retried
from ..schema import entries, results, runs
from .binary import storable


@retried
def begin_run(engine: Engine, profile: str, command: str, flow_run_id: str | None = None) -> Run:
    """Enter a run in `run_history`."""
    with transaction(engine) as connection:
        return Run(record_run(connection, profile, command, flow_run_id), flow_run_id)


def record_run(
    connection: Connection, profile: str, command: str, flow_run_id: str | None = None
) -> int:
    """As `begin_run`, for a command that is all one transaction."""
    row = {"profile": profile, "command": storable(command), "flow_run_id": flow_run_id}
    return connection.execute(insert(runs).values(row).returning(runs.c.run_id)).scalar_one()


def plan_undo(
    engine: Engine, symbol: str | None, profile: str, count: int
) -> tuple[Sequence[Any], dict[str, list[Entry]]]:
    """The last `count` runs that changed a symbol, or any symbol, and what undoing them changes.

    Each run is given by its id, its start and its command.
    """
    if symbol:
        known = last_runs(_entries(engine, symbol, profile))
    else:
        changing = exists().where(entries.c.run_id == runs.c.run_id)
        query = select(runs.c.run_id).where(runs.c.profile == profile, changing)
        known = [run for (run,) in fetch(engine, query.order_by(runs.c.run_id.desc()).limit(count))]
    if len(known) < count:
        reach = f"Use --runs {len(known)} or fewer." if known else "There is nothing to undo."
        raise JumpcalError(
            f"{len(known) or 'No'} recorded run{'s' * (len(known) > 1)} changed "
            f"{symbol or 'any symbol'} in profile {profile!r}. {reach}"
        )
    chosen = known[:count]
    touched = select(entries.c.symbol).where(entries.c.run_id.in_(chosen)).distinct()
    symbols = [symbol] if symbol else sorted(name for (name,) in fetch(engine, touched))
    changes = {name: reversal(_entries(engine, name, profile), chosen) for name in symbols}
    told = select(*runs.c["run_id", "started_at", "command"]).where(runs.c.run_id.in_(chosen))
    return fetch(engine, told.order_by(runs.c.run_id.desc())), {
        name: back for name, back in changes.items() if back
    }


def undo(
    engine: Engine, profile: str, changes: Mapping[str, Sequence[Entry]], command: str
) -> None:
    """Append the entries of `plan_undo` as one run. Hold the mutex from the plan until then."""
    with transaction(engine) as connection:
        run = {"profile": profile, "run_id": record_run(connection, profile, command)}
        rows = [
            run | {"symbol": symbol, "trade_date": entry.trade_date, "result_id": entry.result_id}
            for symbol, back in changes.items()
            for entry in back
        ]
        connection.execute(insert(entries), rows)


def _entries(engine: Engine, symbol: str, profile: str) -> list[Entry]:
    query = (
        select(*entries.c["run_id", "trade_date", "result_id"], results.c.status)
        .outerjoin(results, results.c.result_id == entries.c.result_id)
        .where(entries.c.symbol == symbol, entries.c.profile == profile)
        .order_by(entries.c.entry_id)
    )
    return [Entry(*row) for row in fetch(engine, query)]
