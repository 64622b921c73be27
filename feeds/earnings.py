"""Files of earnings dates: a date a row, perhaps with a time of day, for one symbol or many."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from enum import Enum

from ..config.calendars import is_session, session_on_or_after, session_on_or_before
from ..config.errors import InputError
from ..config.reading import DateOrder, Reading
from ..config.settings import Settings
from .by_symbol import SYMBOLS, SymbolFiles, find_title, key_of, rows_by_symbol
from .cells.dates import date_order, read_clock, read_moment
from .cells.numbers import MISSING
from .cells.text import distinct, matches, shown, simplify
from .quotes.index.clock import ExchangeClock
from .tables.frames import Frame
from .tables.table import Table
from .tables.whole import whole_columns

Earnings = tuple[tuple[date, date], ...]
"""Each event's `after_date` and `by_date`: it falls between the closes of these two sessions."""

# Each in order of preference.
_DATES = (
    "earningsdate reportdate reporteddate announcementdate announcedate releasedate eventdate "
    "anndats rdq date startdatetime datetime timestamp day datum fecha 日期"
)
_TIMES = (
    "time earningstime reporttime announcementtime releasetime timeofday timeoftheday timing when "
    "hour beforeaftermarket earningscalltime calltime anntims startdatetimetype session "
    "zeit uhrzeit"
)
_DAY = timedelta(days=1)
_WHOLE_HOUR = re.compile(r"(?i)(?<![\d:.])(\d\d?) ?([ap]\.?m)\b")


class _When(Enum):
    """Each value matches the simplified words for it."""

    AFTER_THE_CLOSE = r"amc|after(the)?(market|mkt)?(close|hours|bell)?|post(market|close)?|pm"
    BY_THE_CLOSE = (
        r"bmo|before(the)?(market|mkt)?(open|hours|bell)?|pre(market|open)?|am"
        r"|dm[ht]|during(the)?(market|trading|session)?(hours)?|intraday"
    )
    UNKNOWN = r"|unknown|unspecified|not(supplied|specified)|tns|tas|tb[acd]|na|nan|nat|none|null"


@dataclass(frozen=True)
class EarningsRows:
    """One symbol's earnings as they are written. The sessions around each depend on its market."""

    symbol: str = ""
    source: str = ""
    rows: tuple[tuple[datetime, _When], ...] = ()

    def on(self, clock: ExchangeClock) -> Earnings:
        """Oldest first. An event that is listed twice counts once, where it is timed best."""
        calendar, rows = clock.facts.calendar, {_timed(*row, clock) for row in self.rows}
        for day in sorted(day for day, when in rows if when is _When.AFTER_THE_CLOSE):
            if (day, _When.BY_THE_CLOSE) in rows and is_session(calendar, day):
                raise InputError(
                    f"{self.symbol} reports both before and after the close of {day}. Keep one row."
                ).within(self.source)
        events = {_sessions_around(day, when, calendar) for day, when in rows}
        return tuple(sorted(event for event in events if not _holds_another(event, events)))


class EarningsSource:
    """The earnings dates in a file, a folder, a glob or a DataFrame. No file is read twice."""

    def __init__(self, source: str | Frame, settings: Settings, shared_by: str = "") -> None:
        """`shared_by`, such as `--all`, refuses a file that names no symbol."""
        self._source, self._settings = source, settings
        self._files = SymbolFiles(source, settings, _is_header, _Table, shared_by)

    def of(self, symbol: str) -> EarningsRows:
        """There may be no rows."""
        rows: list[tuple[datetime, _When]] = []
        for name in filter(None, (symbol, self._settings.instrument(symbol).underlying)):
            rows = rows or self._files.rows(name, lambda table, n=name: table.rows(n))
        return EarningsRows(symbol, str(self._source), tuple(rows))


def _timed(moment: datetime, when: _When, clock: ExchangeClock) -> tuple[date, _When]:
    day = clock.day(moment)
    if when is not _When.UNKNOWN or not clock.has_time(moment):
        return day, when
    is_late = clock.local(moment) >= clock.close(day)
    return day, _When.AFTER_THE_CLOSE if is_late else _When.BY_THE_CLOSE


def _sessions_around(day: date, when: _When, calendar: str) -> tuple[date, date]:
    first = day if when is _When.AFTER_THE_CLOSE else day - _DAY
    last = day if when is _When.BY_THE_CLOSE else day + _DAY
    return session_on_or_before(calendar, first), session_on_or_after(calendar, last)


def _holds_another(event: tuple[date, date], events: set[tuple[date, date]]) -> bool:
    return any(event[0] <= other[0] and other[1] <= event[1] for other in events - {event})


def _is_header(titles: Sequence[str]) -> bool:
    """A sentence above the table is none. Dates alone are found as the likeliest header."""
    has_dates, has_more = (
        find_title(titles, n) is not None for n in (_DATES, f"{SYMBOLS} {_TIMES}")
    )
    return has_dates and has_more and {"and", "by", "for", "of", "per"}.isdisjoint(titles)


def _worded(text: str) -> _When | None:
    """Nasdaq writes `time-after-hours`."""
    word = simplify(text).removeprefix("time")
    return next((when for when in _When if re.fullmatch(when.value, word)), None)


def _with_minutes(text: str) -> str:
    return _WHOLE_HOUR.sub(r"\1:00 \2", text)


class _Table:
    """A table of earnings dates as text. A symbol's rows are parsed only when it is asked for."""

    def __init__(self, table: Table, settings: Reading) -> None:
        places = [find_title(table.header, names) for names in (_DATES, _TIMES, SYMBOLS)]
        if places[0] is None:
            raise InputError(
                "a file of earnings needs the columns symbol and date, and may have time. "
                f"It has: {', '.join(table.header[:20])}."
            )
        if find_title(table.header, "close strike exdate") is not None:
            raise InputError(
                "it holds prices or dividends, and each of its dates would count as an event. "
                "Give a file with the columns symbol and date, and perhaps time."
            )
        found = [place for place in places if place is not None]
        # The dates come twice, so that a malformed row is refused if it has one.
        _, *columns = whole_columns(table, found[:1] + found, settings.limits, needs_every_row=True)
        _, self._times, symbols = (
            None if place is None else columns[found.index(place)] for place in places
        )
        self._dates, self._owners = columns[0], rows_by_symbol(symbols)
        self._is_undated = matches(self._dates, MISSING)
        self._order: DateOrder | None = date_order(
            distinct(self._dates)[0], {}, settings.date_order
        )
        self.names_symbols = self._owners is not None
        for row in (self._owners or {}).get("", ()):
            if read_moment(cell := self._dates[row].as_py(), self._order):
                raise InputError(f"the row of {shown(cell)} has no symbol. Mend it, or remove it.")

    def rows(self, symbol: str) -> Iterator[tuple[datetime, _When]]:
        everyone = range(len(self._dates))
        for row in everyone if self._owners is None else self._owners.get(key_of(symbol), ()):
            if not self._is_undated[row]:
                told = "" if self._times is None else self._times[row].as_py()
                yield self._event(self._dates[row].as_py(), told)

    def _event(self, cell: str, told: str) -> tuple[datetime, _When]:
        """The column of times is believed before a time, or a word, inside the date."""
        if not (moment := read_moment(_with_minutes(cell), self._order)):
            raise InputError(
                f"{shown(cell)} is no date. Write it as YYYY-MM-DD, or remove its row."
            )
        if (when := _worded(told)) is None:
            if (hour := read_clock(_with_minutes(told))) is None:
                raise InputError(
                    f"{shown(told)}, beside {shown(cell)}, is no time of day. Write after close "
                    "(or AMC, post-market), before open (or BMO, pre-market), during, a time such "
                    "as 16:05, or unknown, or leave it blank."
                )
            if hour.replace(tzinfo=None) != time():
                moment = datetime.combine(moment.date(), hour)
        elif when is not _When.UNKNOWN:
            return moment, when
        inside = _worded(re.sub(r"^.*\d", "", cell)) if moment.time() == time() else None
        return moment, inside or _When.UNKNOWN
