"""Which days a run is for, and where they come from."""

from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from heapq import merge

from ..config.calendars import is_session, last_finished_session, sessions
from ..config.errors import InputError, JumpcalError, SourceError
from ..config.settings import Settings
from ..feeds.live import SOURCES
from ..feeds.source import Source
from .day import Day
from .history import History
from .pull import RateSupply, kept_input, missing_day, new_day, pull_chains, retrying, with_previous
from .step import logger

KEPT = "stored"
"""The source that replays the kept input."""
IMPLIED = "implied"
"""The rate source that is none."""

_DAY = timedelta(days=1)
_LONGEST_CATCH_UP = timedelta(days=31)  # a longer silence was no accident


@dataclass(frozen=True)
class Request:
    """What the user asked for one symbol."""

    settings: Settings
    symbol: str = ""
    source: str | None = None
    rates: str | None = None
    start: date | None = None
    end: date | None = None
    day: date | None = None
    force: bool = False
    moment: datetime | None = None
    """When a daily run was due. Unless it names a `day`, it is for the last session by then."""
    is_scheduled: bool = False


@dataclass(frozen=True)
class Pulled:
    """A pass over days, oldest first. Each is read when its turn comes."""

    days: Iterator[Day]
    count: int
    unreadable: tuple[str, ...] = ()


def pull(request: Request, history: History, stack: ExitStack) -> Pulled:
    """The days that `request` asks for, and the sessions that are missing among them."""
    name = _source_name(request)
    if name == KEPT:
        return _replayed(request, history)
    if request.moment and not request.day:
        source, dates, missing = _since_last_run(name, request, request.moment, history, stack)
    else:
        source, dates, missing = _as_asked(name, request, stack)

    settings, instrument = request.settings, request.settings.instrument(request.symbol)
    rates = RateSupply(_rates_name(name, request), settings, dates, history)
    inputs = (rates.paired(source.chain(day)) for day in dates) if source else ()
    days = (new_day(pulled, settings.method(), instrument, request.force) for pulled in inputs)
    gaps = (missing_day(request.symbol, day, why, settings) for day, why in sorted(missing.items()))
    return Pulled(
        merge(with_previous(days, history), gaps, key=lambda day: day.trade_date),
        len(dates) + len(missing),
        tuple(source.unreadable) if source else (),
    )


def outdated(history: History) -> Pulled:
    """The stored days from the first one whose start has changed, each with its own settings."""
    stored = [day for day, entry in history.entries.items() if entry.status == "stored"]
    first = next((day for day in stored if history.is_stale(day)), date.max)
    dates = [day for day in stored if day >= first]

    def days() -> Iterator[Day]:
        for day in dates:
            if kept := history.kept(day):
                yield new_day(kept, *history.kept_settings(day))
            else:
                logger.warning("%s on %s is outdated, but its input is gone.", history.symbol, day)

    return Pulled(days(), len(dates))


_Plan = tuple[Source | None, list[date], dict[date, str]]
"""The open source, the days to take from it, and why each missing session is missing."""


def _as_asked(name: str, request: Request, stack: ExitStack) -> _Plan:
    try:
        source = _open(name, request, stack, request.start, request.end, request.day)
    except SourceError as error:
        if not request.day:
            raise
        return None, [], {request.day: str(error)}
    if not source.days:
        span = f"from {request.start or 'its start'} to {request.end or 'its end'}"
        raise InputError(f"{name} has no day of {request.symbol} {span}. Check --from and --to.")
    return source, source.days, {}


def _since_last_run(
    name: str, request: Request, moment: datetime, history: History, stack: ExitStack
) -> _Plan:
    """The last finished session, and those missed since the last good day."""
    calendar = request.settings.instrument(request.symbol).calendar
    session = last_finished_session(calendar, moment)
    last = history.last_stored(session + _DAY)
    if last == session and request.is_scheduled and not is_session(calendar, moment.date()):
        return None, [], {}
    is_recent = last is not None and session - last <= _LONGEST_CATCH_UP
    owed = (
        sessions(calendar, min(last + _DAY, session), session) if last and is_recent else [session]
    )

    live = SOURCES.get(name.lower())
    try:
        if live and not live.has_history:
            source = _open(
                name, request, stack, None, None, session if request.is_scheduled else None
            )
            dates = source.days
        elif live or request.is_scheduled:
            source = _open(name, request, stack, owed[0], session, None)
            dates = source.days
        else:  # files run by hand are taken for what they hold, however old
            source = _open(name, request, stack, None, None, None)
            newest = history.last_stored(date.max) or date.max
            return source, [day for day in source.days if day > newest] or source.days[-1:], {}
    except (SourceError, InputError) as error:
        if isinstance(error, InputError) and not request.is_scheduled:
            raise
        source, dates, cause = None, [], str(error)
    else:
        cause = f"missed: {name} has no chain for this session"
    gaps = [day for day in owed if day not in dates and day not in history.entries]
    return source, dates, dict.fromkeys(gaps + ([] if dates else [session]), cause)


def _replayed(request: Request, history: History) -> Pulled:
    first, last = request.day or request.start or date.min, request.day or request.end or date.max
    dates = [
        day
        for day, entry in history.entries.items()
        if first <= day <= last and entry.status != "failed"
    ]
    if not dates:
        raise InputError(
            f"No such day of {request.symbol} is stored in profile {history.profile!r}. "
            "`jumpcal status` shows what is."
        )
    settings, instrument = request.settings, request.settings.instrument(request.symbol)
    inputs = (kept_input(history, day) for day in dates)
    if request.rates:
        rates = RateSupply(_rates_name(KEPT, request), settings, dates, history)
        inputs = (rates.paired(chain) for chain, _ in inputs)
    days = (new_day(pulled, settings.method(), instrument, request.force) for pulled in inputs)
    return Pulled(with_previous(days, history), len(dates))


def _open(
    name: str,
    request: Request,
    stack: ExitStack,
    start: date | None,
    end: date | None,
    day: date | None,
) -> Source:
    opener = retrying(pull_chains, request.settings)
    return opener(stack, name, request.symbol, request.settings, start, end, day)


def _source_name(request: Request) -> str:
    instrument = request.settings.instrument(request.symbol)
    if name := request.source or instrument.source:
        return name
    if instrument.calendar == "XNYS":
        return "cboe"
    raise JumpcalError(
        f"{request.symbol} has no live source. Give --source FILE, or set "
        f"instruments.{request.symbol}.source."
    )


def _rates_name(source: str, request: Request) -> str | None:
    """A run on files stays off the network unless it is told otherwise."""
    if request.rates:
        return None if request.rates == IMPLIED else request.rates
    instrument = request.settings.instrument(request.symbol)
    if source.lower() not in SOURCES and request.source:
        return None
    return instrument.rates or ("treasury" if source.lower() == "cboe" else None)
