"""One pull from a live source: which session it is of, and what to say about its time."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from datetime import UTC, date, datetime, timedelta

from ...config.calendars import last_finished_session
from ...config.errors import InputError, SourceError
from ...config.reading import Reading
from ..quotes.index.clock import ExchangeClock
from ..quotes.index.query import SourceQuery
from ..quotes.index.spool import Spool
from ..quotes.index.survey import Survey, survey
from ..tables.files import File
from .http import cut_off
from .replies import Reply, keep

RateSource = Callable[[date, date, Reading], Iterator[Reply]]

_EARLIEST_RATES = date(1962, 1, 1)
_QUIET_EVENING = timedelta(hours=4, minutes=15)  # Cboe's overnight session opens after it


@dataclass(frozen=True)
class ChainSource:
    """A live source of chains. `fetch` takes the request and today's date."""

    fetch: Callable[[SourceQuery, date], Iterator[Reply]]
    has_history: bool = False
    """Whether it serves past days, and not only the running or the last session."""
    delay: timedelta = timedelta()
    """How old its quotes are."""
    stands_in_for: timedelta = timedelta()
    """On a market that never closes: how long after a day's end a pull may count for that day."""


def now() -> datetime:
    """The time of a pull."""
    return datetime.now(UTC)


def pull_rates(
    name: str, source: RateSource, start: date, end: date, settings: Reading
) -> list[File]:
    """The replies that cover these days."""
    moment = now()
    replies = source(max(start, _EARLIEST_RATES), min(end, moment.date()), settings)
    return keep(name, replies, moment, settings.limits)


def pull_chains(name: str, source: ChainSource, request: SourceQuery, spool: Spool) -> Survey:
    """Fetch, keep and sort into days what `request` asks for."""
    if not request.symbol:
        raise InputError(f"{name} is a live source. Name the underlying with --symbol.")
    moment, (first, last) = now(), request.span
    if not source.has_history and last < last_finished_session(request.instrument.calendar, moment):
        raise _has_no_history(name, last)

    files = keep(name, source.fetch(request, moment.date()), moment, request.settings.limits)
    if not files:
        span = f"from {first} to {min(last, moment.date())}"
        may_be_late = last >= last_finished_session(request.instrument.calendar, moment)
        raise SourceError(f"{name} has no quotes of {request.symbol} {span}.", may_be_late)
    # A reply states its own session, which `day` must select and never overrule.
    asked = SourceQuery(
        request.symbol, request.settings, *(request.span if source.has_history else ())
    )
    try:
        found = survey(files, f"The reply of {name}", asked, spool)
    except InputError as error:
        raise SourceError(error.message) from None
    if any(scan.damage for scan in found.choice.scans):
        raise cut_off(name)
    faults = [part.fault for parts in found.parts.values() for part in parts if part.fault]
    if faults := found.unreadable + faults:
        raise SourceError.of(
            "bad_reply", "{name} sent no usable quotes. {why}", name=name, why=faults[0]
        )

    clock = found.choice.scans[0].clock(request)
    if not source.has_history:
        shown = max(found.parts)
        found.parts = {_session(name, source, shown, request, clock, moment): found.parts[shown]}
    for day, parts in found.parts.items():
        note = _note(source, clock.close(day), moment)
        parts[:] = [replace(part, day=day, source=name, note=note) for part in parts]
    return found


def _session(
    name: str,
    source: ChainSource,
    shown: date,
    request: SourceQuery,
    clock: ExchangeClock,
    moment: datetime,
) -> date:
    """The day to store a reply under that shows the session `shown`."""
    first, last = request.span
    if shown < first:
        raise SourceError(
            f"{name} still shows the session of {shown}, not {first}.", transient=True
        )
    if shown > last and moment > clock.close(last) + source.stands_in_for:
        raise _has_no_history(name, last)
    return min(shown, last)


def _note(source: ChainSource, close: datetime, moment: datetime) -> str:
    pulled = f"Pulled on {moment.astimezone(close.tzinfo):%Y-%m-%d at %H:%M %Z}"
    if moment - source.delay < close:
        return f"{pulled}: these are quotes from before the close."
    is_late = source.stands_in_for or moment > close + _QUIET_EVENING
    if is_late and not source.has_history:
        return f"{pulled}: options that trade out of hours have moved since the close."
    return ""


def _has_no_history(name: str, day: date) -> InputError:
    words = "{name} has the latest session only, not {day}. For a past day, give {flag:source}."
    return InputError.of("no_history", words, name=name, day=day)
