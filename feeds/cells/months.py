"""Contract months, and the exchanges' rules that date them, written as the exchanges word them."""

import re
import unicodedata
from calendar import monthrange
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from datetime import date, timedelta
from functools import cache, lru_cache
from typing import NamedTuple

from ...config.calendars import is_session, session_on_or_after, session_on_or_before
from ...config.errors import JumpcalError
from .dates import read_day

_DAY = timedelta(days=1)
_WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday")
_ORDINALS = {"first": 1, "second": 2, "third": 3, "fourth": 4}
_WEEKDAY, _NTH = f"({'|'.join(_WEEKDAYS)})", f"({'|'.join(_ORDINALS)})"
_TAIPEI_WEEKS = {"W": "wednesday", "F": "friday"}

_YEAR = r"(?P<year>(?:19|20)\d\d)"
_MONTHS = (
    rf"{_YEAR}(?P<month>\d\d)(?:\.0| ?(?P<week>[WF][1-5]))?",
    rf"{_YEAR} ?[-/.年년M] ?(?P<month>\d\d?) ?(?:月限?|월)?",
    rf"(?P<month>\d\d?)[-/.]{_YEAR}",
    r"(?P<month>[^\W\d_]{3,9})[-/.' ]*(?P<year>(?:19|20)?\d\d)",
)


class Month(NamedTuple):
    """`week` marks one of Taipei's weeklies: W2 is the second Wednesday, F1 the first Friday."""

    year: int
    month: int
    week: str = ""


@lru_cache(maxsize=4096)
def read_month(text: str) -> Month | None:
    """The month that `text` names, as `202404`, `2024-04` and `Apr 24` do."""
    text = unicodedata.normalize("NFKC", text).strip().upper()
    for pattern in _MONTHS:
        if found := re.fullmatch(pattern, text):
            year, month = found["year"], found["month"]
            first = read_day(f"{year}-{month}-1" if month.isdigit() else f"1 {month} {year}")
            return first and Month(first.year, first.month, found.groupdict().get("week") or "")
    return None


def are_months(cells: Iterable[str]) -> bool:
    """Whether nearly all of the different cells are. One such as `201203` is also a date."""
    texts = [cell for cell in cells if re.search(r"\d", cell)]
    return bool(texts) and sum(bool(read_month(text)) for text in texts) > 0.9 * len(texts)


def _nth(first: date, count: int, weekday: str) -> date:
    return first + ((_WEEKDAYS.index(weekday) - first.weekday()) % 7 + 7 * (count - 1)) * _DAY


def _end(first: date) -> date:
    return first.replace(day=monthrange(first.year, first.month)[1])


def _back(calendar: str, day: date, count: int) -> date:
    """`count` sessions before the last one up to `day`."""
    day = session_on_or_before(calendar, day)
    return _back(calendar, day - _DAY, count - 1) if count else day


# Each takes the calendar, the first of the month, and the pattern's groups.
_DAYS: dict[str, Callable[..., date]] = {
    f"{_NTH} {_WEEKDAY}": lambda _, first, nth, day: _nth(first, _ORDINALS[nth], day),
    f"last {_WEEKDAY}": lambda _, first, day: _nth(_end(first) + _DAY, 0, day),
    rf"{_WEEKDAY} nearest ([12]?\d)": lambda _, first, day, n: _nth(
        first + (int(n) - 4) * _DAY, 1, day
    ),
    f"(?:{_NTH} )?last session": lambda calendar, first, nth: _back(
        calendar, _end(first), _ORDINALS.get(nth, 1) - 1
    ),
    r"(\d\d?) sessions? before ([12]?\d)": lambda calendar, first, count, n: _back(
        calendar, first + (int(n) - 1) * _DAY, int(count)
    ),
    rf"(\d\d?) days before {_NTH} {_WEEKDAY}": lambda calendar, first, count, nth, day: (
        session_on_or_before(calendar, _nth(first, _ORDINALS[nth], day)) - int(count) * _DAY
    ),
}
_CLAUSE = re.compile(
    r"(?:from (?P<since>\d{4}-\d\d) )?(?P<day>.+?)(?: of month (?P<shift>before|after))?"
    r"(?P<rolls_on> or next session)?(?P<avoids_break> not before a break)?"
    r"(?P<stops_early> last traded session before)?"
)


@dataclass(frozen=True)
class ExpiryRule:
    """Such as `third Wednesday, or the next session`. A holiday otherwise moves an expiry back.

    Semicolons part the rules of different times: `last Thursday; from 2025-09 last Tuesday`.
    """

    text: str
    calendar: str

    def expiry(self, month: Month) -> date:
        """The day on which the month's options settle."""
        clause, first = self._clause(month), date(month.year, month.month, 1)
        if clause["shift"]:
            first = (first - _DAY if clause["shift"] == "before" else _end(first) + _DAY).replace(
                day=1
            )
        if month.week:
            day = _nth(first, int(month.week[1]), _TAIPEI_WEEKS[month.week[0]])
        else:
            pattern, found = _day_of(clause["day"]) or ("", ())
            day = _DAYS[pattern](self.calendar, first, *found)
        day = self.rolled(day)
        if clause["avoids_break"] and not is_session(self.calendar, day + _DAY):
            return _back(self.calendar, day, 1)
        return day

    def rolled(self, day: date) -> date:
        """`day`, or the session to which the exchange moves an expiry that is due on it."""
        rolls_on = self._clause(Month(day.year, day.month))["rolls_on"]
        return (session_on_or_after if rolls_on else session_on_or_before)(self.calendar, day)

    def settlement_after(self, day: date) -> date:
        """`day`, unless it is the last trading day of options that settle the morning after."""
        month = Month(day.year, day.month)
        if not self._clause(month)["stops_early"]:
            return day
        expiry = self.expiry(month)
        return expiry if day == _back(self.calendar, expiry, 1) else day

    def _clause(self, month: Month) -> re.Match[str]:
        first, *later = _clauses(self.text)
        now = f"{month.year}-{month.month:02}"
        return next((each for each in reversed(later) if (each["since"] or "") <= now), first)


def _day_of(words: str) -> tuple[str, tuple[str, ...]] | None:
    found = ((pattern, re.fullmatch(pattern, words)) for pattern in _DAYS)
    return next(((pattern, match.groups()) for pattern, match in found if match), None)


@cache
def _clauses(text: str) -> list[re.Match[str]]:
    words = re.sub(r"\bthe\b|,|(?<=\d)(st|nd|rd|th)\b", " ", text.lower())
    clauses = [_CLAUSE.fullmatch(" ".join(part.split())) for part in words.split(";")]
    if not all(clause and _day_of(clause["day"]) for clause in clauses):
        raise JumpcalError(
            f"The expiry_rule {text!r} is not understood. Write it as 'third Friday', 'last "
            "Thursday', 'second last session' or 'fourth Wednesday, or the next session'."
        )
    return list(filter(None, clauses))
