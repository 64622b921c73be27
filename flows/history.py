"""Bringing one history up to date: pull, plan, prepare, calibrate, store."""

from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import replace
from datetime import date
from functools import partial

from sqlalchemy import Engine

from ..config.errors import InputError
from ..config.logs import logger
from ..db.read.history_store import HistoryStore
from ..db.retry import retried
from ..db.write.days import store_day
from ..db.write.mutex import history_mutex
from ..db.write.outbox import notices_of
from ..db.write.profile_locks import write_lock
from ..ledger import lock
from ..ledger.day import Day
from ..ledger.ledger import Ledger
from ..ledger.plan import Why, plan
from ..ledger.runs.notices import from_json
from ..ledger.runs.outcome import Outcome, kept_outcome
from ..ledger.runs.summary import Summary, counted
from ..ledger.settle import rescored
from ..tasks.calibrate import calibrate
from ..tasks.step import called
from ..tasks.store import store
from .execution.batches import prepared
from .execution.progress import progress
from .execution.workers import Workers
from .inputs.jobs import Job
from .inputs.pulled import Pulled, absent_day
from .inputs.replay import why_left_outdated
from .inputs.sessions import pull, stale_chain
from .inputs.underlyings import given_for


def update_history(job: Job, engine: Engine, workers: Workers, summary: Summary) -> None:
    """Store the days asked for, and the later days that started from them."""
    request, symbol = job.request, job.request.symbol
    on_wait = partial(progress().status, f"Waiting for another run of {symbol}")
    with history_mutex(engine, symbol, summary.profile, on_wait), ExitStack() as stack:
        progress().status(f"Reading {symbol}")
        ledger, pulled = open_history(job, engine, stack)
        if request.is_locked:
            write_lock(engine, summary.profile, request.settings.as_profile())
        tally = _Tally(job, engine, ledger, pulled, summary)
        try:
            for days in prepared(tally.days_to_prepare(), workers):
                settled = called(calibrate)(days, ledger)
                tally.warn([each.outcome for each in settled])
                called(store)(settled, engine, request)
                tally.count([each.outcome for each in settled])
        finally:
            summary.outcomes += tally.outcomes
        summary.errors += map(InputError, pulled.errors())
        summary.warnings += (*pulled.warnings(), *why_left_outdated(ledger))
        _rescore(job, engine, ledger, summary)
    if outage := stale_chain(summary.outcomes) or pulled.outage:
        summary.outages[symbol] = outage


def open_history(job: Job, engine: Engine, stack: ExitStack) -> tuple[Ledger, Pulled]:
    """The job's ledger and days. Raises, before anything is written, if a lock forbids them."""
    request = job.request
    ledger = Ledger(HistoryStore(engine, request.symbol, request.settings.profile))
    if job.fault and job.day:
        return ledger, Pulled([job.day], partial(absent_day, request, failure=job.fault))
    if request.is_locked:
        lock.check_history(request, ledger)
    pulled = pull(request, ledger, stack)
    ledger.given = given_for(request, pulled)
    if request.is_locked:
        for day in filter(None, map(pulled.read, filter(ledger.is_stored, pulled.dates))):
            lock.check_day(day, ledger)
    return ledger, pulled


class _Tally:
    """Follows a plan as it is carried out, and keeps each day's outcome."""

    def __init__(
        self, job: Job, engine: Engine, ledger: Ledger, pulled: Pulled, summary: Summary
    ) -> None:
        self._ledger, self._pulled, self._summary = ledger, pulled, summary
        self._asked, self._has_warned = set(pulled.dates), False
        self._outcomes: dict[date, Outcome] = {}
        self._lost: list[Outcome] = []
        if job.is_repeated and job.request.run:  # what the lost worker stored is this run's news
            self._lost += map(from_json, notices_of(engine, job.request.run.run_id, ledger.symbol))

    @property
    def outcomes(self) -> list[Outcome]:
        """Oldest first."""
        new = (outcome for outcome in self._outcomes.values() if outcome.is_new)
        days = self._outcomes | {outcome.trade_date: outcome for outcome in (*self._lost, *new)}
        return [days[day] for day in sorted(days)]

    def days_to_prepare(self) -> Iterator[tuple[Day, int]]:
        """The days of the plan that may be due, each with how many may follow it."""
        ledger, dates = self._ledger, self._pulled.dates
        first = min(dates, default=date.max)
        left = len({*dates, *(day for day in ledger.replayable if day > first)})
        if dates:
            progress().begin(ledger.symbol, left)
        for step in plan(ledger, dates, self._pulled.read):
            left -= 1
            if step.day and step.trade_date in self._asked and step.day.chain.conflict:
                self._summary.conflicts.append(step.day.chain.conflict)
            if step.why is Why.CURRENT:
                self.count([kept_outcome(ledger, step.trade_date)])
            elif step.day:
                yield step.day.searching(step.models), max(left, 0)

    def warn(self, outcomes: list[Outcome]) -> None:
        """Speak up before the first stored day is replaced."""
        for outcome in outcomes:
            if outcome.replaced is not None and not self._has_warned:
                self._has_warned = True
                logger.warning(text := self._summary.warning_before(outcome))
                progress().warn(text)

    def count(self, outcomes: list[Outcome]) -> None:
        """Keep a day's first outcome, unless the day was neither asked for nor changed."""
        for outcome in outcomes:
            if outcome.is_new or outcome.trade_date in self._asked:
                self._outcomes.setdefault(outcome.trade_date, outcome)
        if self._asked:
            progress().advance(len({outcome.trade_date for outcome in outcomes}))


def _rescore(job: Job, engine: Engine, ledger: Ledger, summary: Summary) -> None:
    """Mend the returns, earnings and alerts of days that kept their fits, and say so."""
    assert job.request.run
    if not (done := summary.outcomes):
        return
    written = {day.trade_date for day in done if day.is_new and day.status == "stored"}
    amended = set[date]()
    for record in rescored(ledger, first := done[0].trade_date, written):
        retried(store_day)(engine, record, job.request.run)
        amended.add(record.trade_date)
    done[:] = [replace(day, is_amended=day.trade_date in amended) for day in done]
    symbol, unused = ledger.symbol, ledger.known(first).with_unused_closes(first)
    if later := amended - {day.trade_date for day in done}:
        days = counted(len(later), "later day")
        summary.warnings.append(f"{symbol}: the returns, earnings or alerts of {days} changed too.")
    if unused:
        summary.warnings.append(
            f"{symbol}: the close is far from the options' spot on {counted(len(unused), 'day')} "
            f"from {unused[0]}, and is not used there. Give this symbol's closes as it traded."
        )
