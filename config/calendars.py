"""Trading sessions, from `exchange_calendars`.

Beyond the years for which a calendar knows its holidays, every day of its trading week is a
session with the usual hours, though not a sure one. A session of `24/7` is a UTC day, and closes as
that day ends.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import UTC, date, datetime, timedelta
from functools import cache
from typing import Any
from zoneinfo import ZoneInfo

from .errors import JumpcalError, unknown

_FIRST, _LAST = date(1983, 1, 1), date(2050, 12, 31)
_DAY = timedelta(days=1)
_WITH_SPECIAL_SESSIONS = ("XBOM", "XTAI")
"""Mumbai trades on Diwali and on some weekends, and Taipei did on Saturdays that made up for a
holiday. The calendars list few of those days."""


@dataclass(frozen=True)
class _Schedule:
    name: str
    zone: ZoneInfo
    known: dict[date, tuple[int, int]]
    """The opening and the close of each session, in seconds since 1970."""
    first: date
    last: date
    weekmask: str
    usual: tuple[timedelta, timedelta]
    """The usual opening and close, counted from local midnight."""


def is_session(calendar: str, day: date) -> bool:
    """Whether the exchange trades on `day`."""
    schedule = _schedule(calendar)
    if schedule.first <= day <= schedule.last:
        return day in schedule.known
    return schedule.weekmask[day.weekday()] == "1"


def knows_holidays(calendar: str, day: date) -> bool:
    """Whether `day` lies in the years for which the calendar lists its holidays."""
    schedule = _schedule(calendar)
    return schedule.first <= day <= schedule.last


def is_sure(calendar: str, day: date) -> bool:
    """Whether `is_session` can be relied on for `day`."""
    may_be_special = _schedule(calendar).name in _WITH_SPECIAL_SESSIONS
    return knows_holidays(calendar, day) and (is_session(calendar, day) or not may_be_special)


def sessions(calendar: str, start: date, end: date) -> list[date]:
    """The sessions from `start` to `end`, both included."""
    days = (start + offset * _DAY for offset in range((end - start).days + 1))
    return [day for day in days if is_session(calendar, day)]


def session_on_or_before(calendar: str, day: date) -> date:
    """`day` if it is a session, else the last one before it."""
    while not is_session(calendar, day):
        day -= _DAY
    return day


def session_on_or_after(calendar: str, day: date) -> date:
    """`day` if it is a session, else the first one after it."""
    while not is_session(calendar, day):
        day += _DAY
    return day


def session_open(calendar: str, day: date) -> datetime:
    """When trading starts on `day`, in the exchange's zone. A holiday has the usual hours."""
    return _hours(calendar, day, 0)


def session_close(calendar: str, day: date) -> datetime:
    """When trading ends on `day`, in the exchange's zone. A holiday has the usual hours."""
    return _hours(calendar, day, 1)


def last_finished_session(calendar: str, moment: datetime) -> date:
    """The latest session that had closed at `moment`, which must carry a time zone."""
    return _latest(calendar, moment, 1)


def last_opened_session(calendar: str, moment: datetime) -> date:
    """The session whose quotes a screen shows at `moment`: the running one, else the last."""
    return _latest(calendar, moment, 0)


def time_zone(calendar: str) -> ZoneInfo:
    """The exchange's time zone."""
    return _schedule(calendar).zone


def _latest(calendar: str, moment: datetime, edge: int) -> date:
    day = session_on_or_before(calendar, moment.astimezone(time_zone(calendar)).date())
    while _hours(calendar, day, edge) > moment:
        day = session_on_or_before(calendar, day - _DAY)
    return day


def _hours(calendar: str, day: date, edge: int) -> datetime:
    schedule = _schedule(calendar)
    if day in schedule.known:
        return datetime.fromtimestamp(schedule.known[day][edge], UTC).astimezone(schedule.zone)
    return datetime(day.year, day.month, day.day, tzinfo=schedule.zone) + schedule.usual[edge]


def _descendants(kind: type) -> Iterator[Any]:
    for child in kind.__subclasses__():
        yield child
        yield from _descendants(child)


@cache
def _schedule(calendar: str) -> _Schedule:
    import exchange_calendars

    names = {name.lower(): name for name in exchange_calendars.get_calendar_names()}
    if calendar.lower() not in names:
        raise JumpcalError(unknown("calendar", calendar, names))
    name = exchange_calendars.resolve_alias(names[calendar.lower()])
    # The class knows the bounds. Building a calendar just to ask would take as long again.
    base = exchange_calendars.ExchangeCalendar
    kind = next((kind for kind in _descendants(base) if kind.name == name), base)
    earliest, latest = kind.bound_min(), kind.bound_max()
    first = max(_FIRST, earliest.date()) if earliest else _FIRST
    last = min(_LAST, latest.date()) if latest else _LAST
    exchange = exchange_calendars.get_calendar(name, start=str(first), end=str(last))

    opens, closes = exchange.opens_nanos // 10**9, exchange.closes_nanos // 10**9
    hours = zip(opens.tolist(), closes.tolist(), strict=True)
    opening, close = (
        timedelta(days=offset, hours=times[-1][1].hour, minutes=times[-1][1].minute)
        for times, offset in (
            (exchange.open_times, exchange.open_offset),
            (exchange.close_times, exchange.close_offset),
        )
    )
    return _Schedule(
        name=name,
        zone=ZoneInfo(str(exchange.tz)),
        known=dict(zip(exchange.sessions.date, hours, strict=True)),
        first=first,
        last=last,
        weekmask=exchange.weekmask,
        usual=(opening, close),
    )
