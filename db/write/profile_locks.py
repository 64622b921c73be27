"""Which profiles are locked, and to which settings. `ledger/lock.py` has the rules."""

from sqlalchemy import Engine, delete, select
from sqlalchemy.dialects.postgresql import insert

from ...config.profile import Profile
from ...config.recorded import Recorded
from ..connection import transaction
from ..read.rows import fetch
from ..retry import retried
from ..schema import profile_locks
from .entries import record_run


def read_lock(engine: Engine, profile: str) -> Profile | None:
    """The settings to which `profile` is locked, if it is."""
    query = select(profile_locks.c.settings).where(profile_locks.c.profile == profile)
    return next((Recorded.from_json(stored).profile for (stored,) in fetch(engine, query)), None)


@retried
def write_lock(engine: Engine, profile: str, settings: Profile) -> None:
    row = insert(profile_locks).values(profile=profile, settings=settings.as_stored())
    with transaction(engine) as connection:
        connection.execute(row.on_conflict_do_update(index_elements=["profile"], set_=row.excluded))


def unlock(engine: Engine, profile: str, command: str) -> bool:
    """Remove the lock, with a trace in `run_history`, and say whether there was one."""
    with transaction(engine) as connection:
        removal = delete(profile_locks).where(profile_locks.c.profile == profile)
        if was_locked := bool(connection.execute(removal).rowcount):
            record_run(connection, profile, command)
    return was_locked
