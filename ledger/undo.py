"""What an undo changes.

A history is a list of entries, each of which says which result of a day is current from then on.
An undo appends entries too, so it erases nothing, and can itself be undone.
"""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from datetime import date

from .records import DayStatus


@dataclass(frozen=True)
class Entry:
    """A run made `result_id` the day's current result. None leaves the day with no result."""

    run_id: int
    trade_date: date
    result_id: int | None
    status: DayStatus | None


def last_runs(entries: Sequence[Entry]) -> list[int]:
    """The runs that changed a history, the latest first."""
    return list(dict.fromkeys(entry.run_id for entry in reversed(entries)))


def reversal(entries: Sequence[Entry], runs: Collection[int]) -> list[Entry]:
    """For each day that must change, the entry that held before any of `runs` touched the history.

    Later runs are taken back with them, as their days started from the results that go.
    """
    cut = next((n for n, entry in enumerate(entries) if entry.run_id in runs), len(entries))
    before, now = ({entry.trade_date: entry for entry in part} for part in (entries[:cut], entries))
    back = (before.get(day, Entry(0, day, None, None)) for day in sorted(now))
    return [entry for entry in back if entry.result_id != now[entry.trade_date].result_id]
