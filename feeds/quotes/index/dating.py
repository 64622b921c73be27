"""Which session a file's rows belong to.

The order of evidence: a column, a title above the header, the file's name, the last trade. The
first that tells the day is believed. Where it tells two days, or the quotes show it to be wrong,
the user is asked.
"""

import re
from dataclasses import dataclass, field, replace
from datetime import date, datetime, timedelta

import numpy as np

from ....config.calendars import is_session, session_on_or_before
from ....config.errors import InputError, within
from ...cells.dates import read_day, read_moment, unordered_part
from ...cells.file_names import DOWNLOAD_LAG, NamedDates, dates_in_names
from ...cells.text import distinct, shown
from ..parse.rows import Rows
from ..parse.terms import written_expiries, written_years
from ..schema import titles
from .clock import ExchangeClock
from .query import SourceQuery
from .scan import Scan
from .spool import Spool

_NEAREST_EXPIRY = timedelta(days=45)
_QUIET_CLOSE = timedelta(minutes=15)
_FRIDAY, _SATURDAY = 4, 5


@dataclass(frozen=True)
class DayRows:
    """The rows that one table has for one day, or why they cannot be had."""

    day: date | None
    source: str
    scan: Scan | None = None
    places: list[int] = field(default_factory=list)
    is_inferred: bool = False
    """Whether the day is worked out, so that the user may overrule it."""
    moment: datetime | None = None
    """When the quotes were taken, if something outside the rows tells."""
    note: str = ""
    fault: str | None = None

    def on(self, day: date) -> "DayRows":
        """The same rows, on the day that the user gave."""
        if day == self.day:
            return self
        found = f", not {self.day} as the file suggests" if self.day else ""
        return replace(self, day=day, note=f"The day is the one given{found}.", fault=None)


def parts_of(scan: Scan, request: SourceQuery, spool: Spool) -> list[DayRows]:
    """One part for each day in a table. After a break, only a day that had ended is whole."""
    source, clock = str(scan.file), scan.clock(request)
    by_day: dict[date | None, list[int]] = {}
    for key, places in scan.places.items():
        day = read_day(key, scan.date_order) if isinstance(key, str) else key
        if day and scan.plan.is_stamped:
            day = weekday_session(day, clock.facts.calendar)
        by_day.setdefault(day, []).extend(places)
    if len(by_day) > 1 and None in by_day:
        undated = by_day.pop(None)
        next(iter(by_day.values())).extend(undated)

    if None in by_day:
        parts = [_inferred(DayRows(None, source, scan, by_day[None], True), scan, request, spool)]
    else:
        note = "The session is worked out from the time stamp." if scan.plan.is_stamped else ""
        parts = [
            DayRows(day, source, scan, places, scan.plan.is_stamped, note=note)
            for day, places in by_day.items()
        ]
    if not scan.damage:
        return parts
    whole = parts[:-1] if scan.is_in_day_order else []
    fault = within(source, scan.damage)
    return whole + [DayRows(part.day, source, fault=fault) for part in parts[len(whole) :]]


def weekday_session(day: date, calendar: str) -> date:
    """A weekend's download shows the session before. A holiday stays, to be skipped as one."""
    return session_on_or_before(calendar, day) if day.weekday() >= _SATURDAY else day


def latest_trade(rows: Rows, clock: ExchangeClock) -> datetime | None:
    """The time of the last trade in any of the rows."""
    texts = distinct(rows.text("traded_at"))[0] if rows.has("traded_at") else []
    if all(len(text) == 19 and text[4] == "-" for text in filter(None, texts)):
        texts = sorted(texts)[-1:]
    if any(re.fullmatch(r"\d\d?:[\d:]+[ A-Za-z]*", text) for text in texts):
        return None  # the session's own trades have a time and no date
    moments = filter(None, (read_moment(text, rows.scan.date_order) for text in texts))
    return max(moments, key=clock.local, default=None)


def _inferred(part: DayRows, scan: Scan, request: SourceQuery, spool: Spool) -> DayRows:
    rows, clock = Rows(spool.get(part.places), scan, request.settings), scan.clock(request)
    if rows.has("trade_date") and (
        cells := list(filter(None, distinct(rows.text("trade_date"))[0]))
    ):
        raise InputError.of(
            "undated",
            "column {title!r} holds no dates, but {cell}. Write them as YYYY-MM-DD, or name "
            "another with {set:columns.trade_date=NAME}.",
            title=scan.plan.title("trade_date"),
            cell=shown(cells[0]),
        )
    written = written_expiries(rows, clock)
    expiries: list[date] = np.unique(written[~np.isnat(written)]).tolist()
    named = dates_in_names(scan.names, request.settings.date_order)
    trade = None if _are_last_trading_days(rows, written) else latest_trade(rows, clock)
    try:
        return _dated(part, rows, clock, expiries, named, trade)
    except InputError as doubt:
        return replace(part, fault=within(part.source, doubt.message))


def _dated(
    part: DayRows,
    rows: Rows,
    clock: ExchangeClock,
    expiries: list[date],
    named: NamedDates,
    trade: datetime | None,
) -> DayRows:
    source, calendar = rows.settings.session_from, clock.facts.calendar
    span, traded = _only_span(rows), clock.session(trade, True) if trade else None
    if not source and span is not None and (end := _stated_expiry(rows, named)):
        day = weekday_session(end - span, calendar)
        if not any(abs(own - day) <= DOWNLOAD_LAG for each in named.others for own in each):
            note = f"The session is the file's time to expiry before {end}, taken for the expiry."
            return replace(part, day=day, note=note)

    days = _named_sessions(named, expiries, traded) if source in (None, "name") else []
    if source in (None, "title") and (stamp := _stamp(rows, expiries, days)):
        day = weekday_session(clock.session(stamp, True), calendar)
        note = f"The session is worked out from the stamp {stamp:%Y-%m-%d %H:%M}."
        if days and not any(timedelta() <= own - day <= DOWNLOAD_LAG for own in days):
            note += " The date in the file's name is passed over."
        if not source:
            _require_no_later_trade(day, "its title", "title", traded)
        moment = clock.local(stamp) if clock.has_time(stamp) else None
        return replace(part, day=day, moment=moment, note=note)

    if len(days) > 1:
        words = (
            "the date in its name may be {days}. Give it with {flag:date}, or the order with "
            "{set:date_order=mdy} or {set:date_order=dmy}."
        )
        raise InputError.of("date_order", words, days=" or ".join(map(str, days)))
    is_shut = days and traded and not is_session(calendar, days[0])
    if days and not (is_shut and traded and timedelta() <= days[0] - traded <= DOWNLOAD_LAG):
        day, note = weekday_session(days[0], calendar), "The session is taken from the file's name."
        if not source:
            _require_no_later_trade(day, "its name", "name", traded)
            if span is not None:
                _require_no_expiry(days[0], span, calendar)
    elif traded and source in (None, "last_trade"):
        day, note = traded, "The session is that of the last trade."
    else:
        first = next(iter(expiries or named.expiries), None)
        hint = f" Its first expiry is {first}." if first else ""
        words = (
            "nothing in it tells its day.{hint} Give it with {flag:date}, or name its column with "
            "{set:columns.trade_date=NAME}."
        )
        raise InputError.of("undated", words, hint=hint)
    is_timed = trade and traded == day and clock.has_time(trade)
    is_early = trade and is_timed and clock.local(trade) < clock.close(day) - _QUIET_CLOSE
    return replace(
        part, day=day, moment=clock.local(trade) if trade and is_early else None, note=note
    )


def _named_sessions(named: NamedDates, expiries: list[date], traded: date | None) -> list[date]:
    """The days that a name may give for the session. Quotes are not taken long after an expiry."""
    others = list(named.others)
    if not others and expiries and not set(named.expiries) & set(expiries):
        others = [named.expiries]  # as in nearest_expiry_2024-03-05

    def is_expiry(day: date) -> bool:
        is_first_of_several = len(expiries) > 1 and day - expiries[0] <= DOWNLOAD_LAG
        return day in expiries and day != traded and not is_first_of_several

    others = [own for own in others if not any(map(is_expiry, own))]
    if len(others) != 1:
        return []
    days = list(others[0])
    if len(days) > 1 and expiries:
        days = [day for day in days if day - expiries[0] <= DOWNLOAD_LAG]
    if len(days) > 1 and traded:
        days = [day for day in days if abs(day - traded) <= DOWNLOAD_LAG]
    return days


def _stamp(rows: Rows, expiries: list[date], named: list[date]) -> datetime | None:
    stamps = titles.stamps(rows.scan.table.titles, rows.layout.has_stamp_in_title)
    if len(stamps) < 2:
        return next(iter(stamps), None)
    if order := rows.settings.date_order:
        given = read_day(unordered_part(rows.scan.table.above), order)
        return next((stamp for stamp in stamps if stamp.date() == given), None)
    near = [s for s in stamps if any(abs(s.date() - day) <= DOWNLOAD_LAG for day in named)]
    return near[0] if len(near) == 1 else _likeliest(stamps, expiries)


def _only_span(rows: Rows) -> timedelta | None:
    """The time to expiry of prices that have one only, and no date for it."""
    if not rows.has_prices or rows.has("expiry", "contract"):
        return None
    years = written_years(rows)
    days = np.unique(np.rint(365 * years[years > 0]))
    return timedelta(days=days[0]) if days.size == 1 else None


def _stated_expiry(rows: Rows, named: NamedDates) -> date | None:
    return rows.settings.expiry or (named.expiries[0] if len(named.expiries) == 1 else None)


def _are_last_trading_days(rows: Rows, expiries: np.ndarray) -> bool:
    """Exchanges title the last day on which a contract may trade as others do its last trade."""
    if not rows.has("traded_at") or ":" in rows.text("traded_at")[0].as_py():
        return False
    ahead = expiries - rows.days("traded_at")
    days = np.abs(ahead[~np.isnat(ahead)]).astype(int)
    return bool(days.size and (days <= DOWNLOAD_LAG.days).all())


def _require_no_later_trade(day: date, where: str, source: str, traded: date | None) -> None:
    if traded and traded > day:
        raise InputError.of(
            "later_trade",
            "{where} says {day}, but it has a trade of {traded}. Give it with {flag:date}, or say "
            "which to go by with {set:session_from={source}} or {set:session_from=last_trade}.",
            where=where,
            day=day,
            traded=traded,
            source=source,
        )


def _require_no_expiry(day: date, span: timedelta, calendar: str) -> None:
    """A file of one expiry is named for that as often as for its day. Most expire on a Friday."""
    ends_on_friday = (day + span).weekday() == _FRIDAY != day.weekday()
    if is_session(calendar, day - span) and not ends_on_friday:
        words = (
            "the date in its name, {day}, may be its day or its expiry. Say which with "
            "{set:session_from=name} or {set:expiry={day}}."
        )
        raise InputError.of("day_or_expiry", words, day=day)


def _likeliest(stamps: list[datetime], expiries: list[date]) -> datetime | None:
    """Of the readings of 03/04/2026, the one that the first expiry follows closely."""
    if expiries:
        stamps = [
            stamp
            for stamp in stamps
            if -DOWNLOAD_LAG <= expiries[0] - stamp.date() <= _NEAREST_EXPIRY
        ]
        stamps.sort(key=lambda stamp: abs(expiries[0] - stamp.date()))
        if stamps and abs(expiries[0] - stamps[0].date()) <= DOWNLOAD_LAG:
            return stamps[0]
    return stamps[0] if len(stamps) == 1 else None
