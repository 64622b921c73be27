"""A run cut into jobs, one for each symbol. Those of `--all` need nothing but the database."""

from collections.abc import Iterator
from contextlib import ExitStack, closing, suppress
from dataclasses import dataclass, replace
from datetime import date, timedelta

from sqlalchemy import Engine

from ...config.calendars import session_close
from ...config.errors import InputError, JumpcalError, SourceError
from ...config.faults import reported
from ...config.schedule import due_session
from ...config.settings import load_settings
from ...db.read.history_store import last_stored_day
from ...db.read.kept import has_days, kept_symbols
from ...engine.models import MODELS
from ...feeds.dividends import DividendSource
from ...feeds.rates.source import Rates
from ...feeds.universe import Universe
from ...ledger.runs.request import Request, Supplied
from ...ledger.runs.summary import Summary, counted
from ...tasks.pull import pull_rates, pull_universe, retrying
from ...tasks.step import Batch, called
from ..execution.progress import progress
from .sessions import LONGEST_CATCH_UP
from .underlyings import UnderlyingFiles

_DAY = timedelta(days=1)
_NO_SYMBOL = "no such symbol"
_ROWS_A_UNIT = 2000
"""So many rows take about as long again as a day with few."""
_LONG_REPLAY_ROWS = 250_000


@dataclass(frozen=True)
class Job:
    """One symbol's share of the run."""

    request: Request
    day: date | None = None
    """The last day that it is for, on which a failure is recorded."""
    fault: str | None = None
    """Why there is nothing else to do."""
    cost: float = 1
    """In small days."""
    is_repeated: bool = False
    """Whether this run began the job before, and may have stored some of its days."""
    is_long: bool = False
    """Whether it replays so many quotes that its days are better shared among the workers."""

    @property
    def size(self) -> int:
        """The bytes of its rows."""
        excerpt = self.request.supplied.excerpt
        return excerpt.spool.size if excerpt else 0

    def close(self) -> None:
        """Give back the space of its rows."""
        if self.request.supplied.excerpt:
            self.request.supplied.excerpt.close()


class Jobs(Batch[Job]):
    """The jobs of one task."""

    def __init__(self, jobs: list[Job]) -> None:
        super().__init__(jobs)
        self._models = [MODELS[name] for job in jobs[:1] for name in job.request.settings.models]
        self.size = sum(job.size for job in jobs)

    def register_models(self) -> None:
        """The classes travel with the batch, as a worker may not know them by name."""
        for model in self._models:
            MODELS.setdefault(model.name, model)


def named_jobs(request: Request, names: list[str], summary: Summary) -> Iterator[tuple[Job, int]]:
    """Each named symbol's job, with the number of symbols that are left."""
    files = UnderlyingFiles(request, names)
    summary.warnings += files.warnings
    for place, name in enumerate(names):
        yield Job(files.added_to(replace(request, symbol=name))), len(names) - place


def stored_jobs(request: Request, engine: Engine, summary: Summary) -> Iterator[tuple[Job, int]]:
    """The same for `--all --source stored`: each symbol with a day to replay, the largest first."""
    first, last = request.day or request.start or date.min, request.day or request.end or date.max
    own = request.settings.profile
    profile = request.from_profile or (own if has_days(engine, own) else "default")
    if not (kept := kept_symbols(engine, profile, first, last, not request.from_profile)):
        raise InputError(
            f"No such day of any symbol is stored in profile {profile!r}. `jumpcal status` shows "
            "what is, and --from-profile names the profile to replay."
        )
    files, dividends = UnderlyingFiles(request, [each.symbol for each in kept]), _dividends(request)
    summary.warnings += files.warnings
    span = min(each.first for each in kept), max(each.last for each in kept)
    rates = _SharedRates(request).covering(*span) if request.rates else None
    shared = Supplied(rates=rates, usual_settings=load_settings(own))
    progress().begin("The market", len(kept), "symbols")
    for place, each in enumerate(kept):
        asked = replace(request, symbol=each.symbol)
        try:
            supplied = replace(shared, dividends=dividends.of(each.symbol) if dividends else None)
        except InputError as error:
            yield Job(asked, fault=error.message), len(kept) - place
            continue
        asked = files.added_to(replace(asked, supplied=supplied))
        cost = each.days + each.rows / _ROWS_A_UNIT
        yield Job(asked, cost=cost, is_long=each.rows > _LONG_REPLAY_ROWS), len(kept) - place


def market_jobs(
    request: Request, engine: Engine, summary: Summary, stack: ExitStack
) -> Iterator[tuple[Job, int]]:
    """Read the source once, and give each symbol's job with the number of symbols that are left."""
    is_owed = request.is_scheduled and not request.day
    if not (due := _scheduled(request, engine) if is_owed else request):
        return
    progress().status(f"Reading {due.source}")
    universe = called(pull_universe)(stack, due)
    if is_owed and due.end:
        _require_session(universe, due.source_name, due.end)
    summary.errors += map(InputError, universe.unreadable)
    if adjusted := universe.adjusted:
        roots = f"{counted(len(adjusted), 'root')} of adjusted contracts, such as {adjusted[0]}"
        summary.warnings.append(f"Left out: {roots}.")

    files = UnderlyingFiles(due, universe.symbols)
    summary.warnings += files.warnings
    count, is_empty = len(universe.symbols), not universe.unreadable
    progress().begin("The market", count, "symbols")
    for place, job in enumerate(_jobs_of(universe, due)):
        if job:
            is_empty = False
            yield replace(job, request=files.added_to(job.request)), count - place
        else:
            progress().advance(1)
    if is_empty:
        raise _nothing_asked_for(due)


def _scheduled(request: Request, engine: Engine) -> Request | None:
    """The run that is due, narrowed to the sessions that it may need. None on a holiday.

    It starts on the last day that any symbol has, since a run that was killed left that unfinished.
    """
    assert request.moment
    calendar, profile = request.settings.market_calendar, request.settings.profile
    session = due_session(calendar, request.moment)
    is_old = request.moment - session_close(calendar, session) > _DAY
    if is_old and last_stored_day(engine, profile, session + _DAY) == session:
        return None
    last = last_stored_day(engine, profile, session)
    first = last if last and session - last <= LONGEST_CATCH_UP else session
    return replace(request, start=first, end=session, is_scheduled=False)


def _require_session(universe: Universe, source: str, session: date) -> None:
    """Raise an outage unless some symbol has a whole chain of `session`."""
    for symbol in universe.symbols:
        with suppress(InputError), closing(universe.excerpt(symbol)) as own:
            if session in own.source.days and not own.source.chain(session).fault:
                return
    said = [f"{source} has no chain of {session}.", *universe.unreadable[-1:]]
    raise SourceError(" ".join(said), transient=True)


def _jobs_of(universe: Universe, request: Request) -> Iterator[Job | None]:
    """A job for each symbol, the largest first; None for one with no day that is asked for."""
    rates, seen = _SharedRates(request), set[date]()
    dividends = _dividends(request)
    for symbol in universe.symbols:
        own, excerpt = replace(request, symbol=symbol), None
        day = min(seen) if len(seen) == 1 else None  # for a symbol whose own days cannot be told
        try:
            excerpt = universe.excerpt(symbol)
            day = max(days := excerpt.source.days, default=day)
            payments = dividends.of(symbol) if dividends and days else None
            fault = next(iter(excerpt.source.unreadable), None)
        except Exception as error:  # noqa: BLE001
            days, payments, fault = [], None, reported(error, symbol).message
        if excerpt and days:
            seen.update(days)
            supplied = Supplied(excerpt, rates.covering(days[0], days[-1]), payments)
            cost = len(days) + excerpt.rows / _ROWS_A_UNIT
            yield Job(replace(own, supplied=supplied), day, cost=cost)
            continue
        if excerpt:
            excerpt.close()
        yield Job(own, day, fault) if fault else None


def _dividends(request: Request) -> DividendSource | None:
    if not request.dividends:
        return None
    dividends = DividendSource(request.dividends, request.settings, for_all=True)
    dividends.of(_NO_SYMBOL)  # a fault of the whole file is not each symbol's
    return dividends


class _SharedRates:
    """Read again only for a symbol with days beyond those of the symbols before it."""

    def __init__(self, request: Request) -> None:
        self._request, self._first, self._last = request, date.max, date.min
        self._rates: Rates | SourceError = Rates(())

    def covering(self, first: date, last: date) -> Rates | SourceError:
        source, settings = self._request.rates_name, self._request.settings
        span = min(first, self._first), max(last, self._last)
        if source and span != (self._first, self._last):
            self._first, self._last = span
            try:
                self._rates = retrying(pull_rates, settings)(source, settings, *span)
            except SourceError as error:
                self._rates = error
        return self._rates


def _nothing_asked_for(request: Request) -> JumpcalError:
    """The error for a source in which no symbol has a day of the run."""
    if request.day:
        return InputError(f"{request.source} has no quotes of {request.day}. Check --date.")
    span = f"from {request.start or 'its start'} to {request.end or 'its end'}"
    return InputError(f"{request.source} has no day {span}. Check --from and --to.")
