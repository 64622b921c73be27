"""A locked profile takes no other settings, and its stored days no other rates or dividends.

The first run with `locked = true` records the lock in the database. From then on it holds in any
folder and against any flag, until `jumpcal db unlock`.
"""

from collections.abc import Iterable
from dataclasses import replace
from datetime import date

import numpy as np

from ..config.errors import JumpcalError
from ..config.profile import Profile
from ..config.settings import profile_flag, written_settings
from ..feeds.rates.yields import Yields
from .day import Day
from .ledger import Ledger
from .runs.request import Request


def is_locked(request: Request, lock: Profile | None) -> bool:
    """Whether the database's `lock`, the settings file or the run itself locks the profile."""
    return bool(lock or request.settings.locked or written_settings(request.settings.profile))


def check_settings(request: Request, lock: Profile | None) -> None:
    """Refuse other settings than those of the database's `lock`, or of a file that locks."""
    own, changes = request.recorded, {}
    if lock:
        changes = own.changes_from(replace(own, profile=lock))
    if written := written_settings(request.settings.profile):
        changes.pop("models", None)  # a model may be added in the file
        changes |= own.changes_from(replace(request, settings=written).recorded)
    _refuse(request.settings.profile, changes.values())


def check_history(request: Request, ledger: Ledger) -> None:
    """Refuse other settings than the last stored day's, or than the file has for the symbol."""
    check_settings(request, None)
    if last := ledger.last_stored(date.max):
        changes = request.recorded.changes_from(replace(ledger.settings(last), by_model={}))
        changes.pop("models", None)  # the stored ones stay in any case
        _refuse(ledger.profile, changes.values())


def check_day(day: Day, ledger: Ledger) -> None:
    """Refuse to give a stored day other rates or dividends. Its quotes may be corrected."""
    when = day.trade_date
    if not day.chain.is_quoted or ledger.has_input_of(day):
        return None
    if not (kept := ledger.kept(when)):
        return _refuse(ledger.profile, [f"the input of {ledger.symbol} on {when}, which is pruned"])
    last = min(np.nanmax(chain.quotes["expiry"].to_numpy()) for chain in (day.chain, kept[0]))
    paid = [[x for x in c.dividends if np.datetime64(x[0]) <= last] for c in (day.chain, kept[0])]
    is_other = {"rates": not _may_replace(day.yields, kept[1]), "dividends": paid[0] != paid[1]}
    changes = (f"the {what} of {ledger.symbol} on {when}" for what in is_other if is_other[what])
    return _refuse(ledger.profile, changes)


def _may_replace(new: Yields | None, old: Yields | None) -> bool:
    """The same rates may, and so may later ones of the same source, for which `old` stood in."""
    if not new or not old:
        return new == old
    is_later = new.quote_date > old.quote_date and old.source in (new.source, "stored")
    return is_later or new.quotes == old.quotes


def _refuse(profile: str, changes: Iterable[str]) -> None:
    if told := "; ".join(changes):
        raise JumpcalError(
            f"The profile {profile!r} is locked, and this run would change {told}. Give the run a "
            f"history of its own with --profile NAME, or run `jumpcal db unlock"
            f"{profile_flag(profile)}`."
        )
