"""Which days a run is for, and where they come from."""

from contextlib import ExitStack
from dataclasses import dataclass, field, replace
from datetime import date, datetime, timedelta

from ...config.calendars import knows_holidays, session_close, sessions
from ...config.errors import InputError, JumpcalError, SourceError
from ...config.faults import reported
from ...config.schedule import due_session
from ...feeds.live import SOURCES
from ...feeds.source import Source
from ...ledger.day import Day
from ...ledger.ledger import Ledger
from ...ledger.runs.outcome import Outcome
from ...ledger.runs.request import KEPT, Request
from ...market.validation.reasons import STALE
from ...tasks.pull import pull_chains, pull_dividends, retrying
from .pulled import Pulled, absent_day
from .rates import RateSupply
from .replay import replayed

_DAY = timedelta(days=1)
LONGEST_CATCH_UP = timedelta(days=31)  # a longer silence was no accident


@dataclass(frozen=True)
class _Sessions:
    """The days to take from an open source, and the sessions for which there is no chain."""

    source: Source | None = None
    dates: list[date] = field(default_factory=list)
    absent: list[Day] = field(default_factory=list)
    outage: JumpcalError | None = None


def pull(request: Request, ledger: Ledger, stack: ExitStack) -> Pulled:
    """The days that `request` asks for, and the sessions that are missing among them."""
    if request.source_name == KEPT:
        return replayed(request, ledger)
    if request.from_profile:
        raise JumpcalError("--from-profile replays kept input. Add --source stored.")
    with_dividends = pull_dividends(request)
    if request.moment and not request.day:
        found = _since_last_run(request, request.moment, ledger, stack)
    else:
        found = _as_asked(request, stack)
    source, rates, settings = (
        found.source,
        RateSupply(request, found.dates, ledger),
        request.recorded,
    )
    absent = {day.trade_date: day for day in found.absent}

    def read(when: date) -> Day:
        if when in absent or not source:
            return absent[when]
        pulled = rates.paired(with_dividends(source.chain(when)))
        return Day.of(pulled, settings, is_forced=request.force)

    unreadable = tuple(source.unreadable) if source else ()
    return Pulled(sorted([*found.dates, *absent]), read, lambda: unreadable, outage=found.outage)


def stale_chain(outcomes: list[Outcome]) -> SourceError | None:
    """The outage, if a symbol's last day was rejected because its source had not moved on."""
    if outcomes and outcomes[-1].reason_code in STALE:
        return SourceError(outcomes[-1].reason or "", transient=True)
    return None


def _as_asked(request: Request, stack: ExitStack) -> _Sessions:
    try:
        source = _open(request, stack)
    except SourceError as error:
        if not request.day:
            raise
        return _failed(request, request.day, error)
    if not source.days:
        span = f"from {request.start or 'its start'} to {request.end or 'its end'}"
        raise InputError(
            f"{request.source_name} has no day of {request.symbol} {span}. Check --from and --to."
        )
    return _Sessions(source, source.days)


def _since_last_run(
    request: Request, moment: datetime, ledger: Ledger, stack: ExitStack
) -> _Sessions:
    """The session that is due, and those missed since the last good day."""
    calendar, name = request.instrument.calendar, request.source_name
    session = due_session(calendar, moment)
    last = ledger.last_stored(session + _DAY)
    is_old = moment - session_close(calendar, session) > _DAY
    if request.is_scheduled and last == session and is_old:  # today is a holiday
        return _Sessions()
    since = last if last and session - last <= LONGEST_CATCH_UP else session
    first = min(since + _DAY, session)

    live = SOURCES.get(name.lower())
    if not live and not request.is_scheduled:  # files run by hand are taken for what they hold
        source = _open(request, stack)
        dates = [day for day in source.days if day <= session] or source.days
        return _Sessions(source, [day for day in dates if last and day > last] or dates[-1:])
    if live and not live.has_history:
        narrowed = replace(request, day=session if request.is_scheduled else None)
    else:
        narrowed = replace(request, start=first, end=session)
    try:
        source = _open(narrowed, stack)
    except (SourceError, InputError) as error:
        if isinstance(error, InputError) and not request.is_scheduled:
            raise
        return _failed(request, session, error)

    dates, nothing = source.days, f"{name} has no chain for this session"
    if not knows_holidays(calendar, session):
        nothing += f", which may be a holiday: those of {calendar} are not known for this year"
    is_owed = session not in dates and (request.is_scheduled or not dates)
    earlier = sessions(calendar, since + _DAY, (session if is_owed else dates[-1]) - _DAY)
    missed = (day for day in earlier if day not in dates and day not in ledger.results)
    absent = [absent_day(request, day, skip=f"missed: {nothing}") for day in missed]
    if is_owed:
        absent.append(absent_day(request, session, failure=nothing))
    return _Sessions(
        source, dates, absent, SourceError(nothing, transient=True) if is_owed else None
    )


def _failed(request: Request, session: date, error: JumpcalError) -> _Sessions:
    failure = reported(error, f"{request.symbol} on {session}").message
    absent = [absent_day(request, session, failure=failure)]
    return _Sessions(absent=absent, outage=error if error.transient else None)


def _open(request: Request, stack: ExitStack) -> Source:
    return retrying(pull_chains, request.settings)(stack, request)
