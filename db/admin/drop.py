"""Removing whole histories, with their past. Unlike an undo, this cannot be taken back."""

from collections.abc import Callable, Collection

from sqlalchemy import Engine, delete, func, select, true

from ...config.errors import JumpcalError
from ...config.settings import profile_flag
from ..connection import transaction
from ..read.rows import Rows, fetch
from ..schema import entries, metadata, results
from ..write.entries import record_run
from ..write.mutex import history_mutex
from ..write.profile_locks import read_lock
from .prune import among, remove_inputs, vacuum


def droppable(engine: Engine, symbols: Collection[str], profile: str | None) -> Rows:
    """What `drop` would remove, history by history. Raises if one is in a locked profile."""
    day, key = results.c.trade_date, results.c["symbol", "profile"]
    query = select(*key, func.min(day), func.max(day), func.count(day.distinct()), func.count())
    rows = fetch(engine, query.where(among(symbols, profile)).group_by(*key).order_by(*key))
    for name in (name for name in sorted({row.profile for row in rows}) if read_lock(engine, name)):
        raise JumpcalError(
            f"The profile {name!r} is locked. Name another with --profile, or first run "
            f"`jumpcal db unlock{profile_flag(name)}`."
        )
    return ["symbol", "profile", "first_day", "last_day", "days", "results"], list(map(tuple, rows))


def drop(
    engine: Engine,
    symbols: Collection[str],
    profile: str,
    command: str,
    on_wait: Callable[[], None],
) -> None:
    """Remove these symbols' histories in `profile`, and the inputs that no other history needs."""
    with history_mutex(engine, None, profile, on_wait), transaction(engine) as connection:
        remove_inputs(connection, among(symbols, profile))
        connection.execute(delete(results).where(among(symbols, profile)))
        # The entries that withdrew a day name no result, so they do not go with one.
        is_named = entries.c.symbol.in_(symbols) if symbols else true()
        connection.execute(delete(entries).where(is_named, entries.c.profile == profile))
        record_run(connection, profile, command)
    vacuum(engine, metadata.sorted_tables)
