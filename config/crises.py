"""Named crises: a window of days to backfill, and the day that a study splits it at."""

from dataclasses import dataclass
from datetime import date

from .errors import JumpcalError, unknown


@dataclass(frozen=True)
class Crisis:
    start: date
    event: date
    """The first day of "after"."""
    end: date
    title: str


def _crisis(start: str, event: str, end: str, title: str) -> Crisis:
    return Crisis(
        date.fromisoformat(start), date.fromisoformat(event), date.fromisoformat(end), title
    )


CRISES = {
    "lehman-2008": _crisis("2008-05-12", "2008-09-15", "2009-01-05", "Lehman fails"),
    "flash-crash-2010": _crisis("2010-03-01", "2010-05-06", "2010-07-16", "Flash crash"),
    "downgrade-2011": _crisis("2011-05-02", "2011-08-08", "2011-11-11", "US downgrade"),
    "china-2015": _crisis("2015-06-01", "2015-08-24", "2015-11-20", "China sell-off"),
    "volmageddon-2018": _crisis("2017-11-01", "2018-02-05", "2018-04-30", "Volmageddon"),
    "covid-2020": _crisis("2020-01-02", "2020-03-12", "2020-05-29", "Covid crash"),
    "carry-2024": _crisis("2024-05-01", "2024-08-05", "2024-10-31", "Yen carry unwind"),
    "tariffs-2025": _crisis("2025-01-02", "2025-04-03", "2025-06-30", "US tariffs"),
}


def find_crisis(name: str) -> Crisis:
    """The crisis of this name."""
    if name.lower() not in CRISES:
        raise JumpcalError(unknown("crisis", name, CRISES))
    return CRISES[name.lower()]


def window(
    crisis: str | None, start: date | None, end: date | None
) -> tuple[date | None, date | None]:
    """`start` and `end`, each taken from the crisis if it is not given."""
    if crisis:
        named = find_crisis(crisis)
        start, end = start or named.start, end or named.end
    if start and end and start > end:
        raise JumpcalError(f"The first day, {start}, is after the last, {end}. Swap them.")
    return start, end
