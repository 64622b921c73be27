"""The order of a day's steps. Both flows are this, for different days."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack
from dataclasses import replace
from datetime import date
from functools import partial

from ..config.errors import InputError
from ..config.logs import logger
from ..db.connection import connect
from ..db.write.lock import symbol_lock
from ..tasks.calibrate import calibrate
from ..tasks.curve import curve
from ..tasks.day import Day
from ..tasks.lineage.history import History
from ..tasks.run.days import Pulled, absent_day
from ..tasks.run.locked import check_lock
from ..tasks.run.outcome import Outcome, unchanged_outcome
from ..tasks.run.replay import outdated, why_left_outdated
from ..tasks.run.request import Request
from ..tasks.run.sessions import pull
from ..tasks.run.summary import Summary
from ..tasks.search import search
from ..tasks.store import rescore, store
from ..tasks.surface import surface
from ..tasks.validate import validate
from .execution.batches import in_batches
from .execution.progress import progress
from .execution.workers import Workers


def update_history(
    request: Request, workers: Workers, summary: Summary, database: str = ""
) -> None:
    """Store the days asked for, then redo the later days that started from them."""
    engine, symbol, profile = connect(database), request.symbol, request.settings.profile
    on_wait = partial(progress().status, f"Waiting for another run of {symbol}")
    with symbol_lock(engine, symbol, profile, on_wait), ExitStack() as stack:
        progress().status(f"Reading {symbol}")
        history = History(engine, symbol, profile)
        check_lock(request, history)
        warn = _warning_once(summary)
        pulled = pull(request, history, stack)
        pulled = replace(pulled, days=_telling_conflicts(pulled.days, summary))
        outcomes = _run(symbol, pulled, history, workers, warn)
        summary.errors += map(InputError, pulled.errors)
        summary.outages |= {symbol: pulled.outage} if pulled.outage else {}

        summary.warnings += pulled.warnings
        later = {}
        if outdated(history).count:
            history = History(engine, symbol, profile)  # each serves one pass
            later = _run(f"{symbol}, later days", outdated(history), history, workers, warn)
            summary.warnings += why_left_outdated(history)
        written = {day for day, each in (*outcomes.items(), *later.items()) if each.is_written}
        summary.warnings += rescore(history, min(outcomes, default=date.max), written)
    for day, redone in later.items():
        first = outcomes.get(day)
        if redone.is_new and not (first and first.is_bad and first.is_new):
            outcomes[day] = redone.after(first) if first else redone
    summary.outcomes += (outcomes[day] for day in sorted(outcomes))


def record_failure(
    request: Request, day: date, reason: str, summary: Summary, database: str = ""
) -> None:
    """Store `day` as failed. A good result that it has stays."""
    engine, symbol, profile = connect(database), request.symbol, request.settings.profile
    with symbol_lock(engine, symbol, profile, lambda: None):
        pulled = Pulled(iter([absent_day(request, day, failure=reason)]), 1)
        history = History(engine, symbol, profile)
        summary.outcomes += _run(symbol, pulled, history, Workers(), lambda _: None).values()


def _telling_conflicts(days: Iterator[Day], summary: Summary) -> Iterator[Day]:
    """A correction that is passed over changes no input, so its day may well not be computed."""
    for day in days:
        if day.chain.conflict:
            summary.conflicts.append(day.chain.conflict)
        yield day


def _run(
    title: str, pulled: Pulled, history: History, workers: Workers, warn: Callable[[Outcome], None]
) -> dict[date, Outcome]:
    outcomes: dict[date, Outcome] = {}

    def done(*finished: Outcome) -> None:
        outcomes.update((outcome.trade_date, outcome) for outcome in finished)
        progress().advance(len(finished))

    def keep(day: Day) -> None:
        done(unchanged_outcome(history, day.trade_date))

    if pulled.count:
        progress().begin(title, pulled.count)
    for days in in_batches((validate, curve, surface, search), pulled, history, workers, keep):
        results = calibrate(days, history)
        for outcome, _ in results.days:
            warn(outcome)
        done(*store(results, history))
    return outcomes


def _warning_once(summary: Summary) -> Callable[[Outcome], None]:
    """Speaks up at the first outcome that is about to replace a stored day."""
    has_warned = False

    def warn(outcome: Outcome) -> None:
        nonlocal has_warned
        if outcome.replaced is not None and not has_warned:
            has_warned = True
            logger.warning(text := summary.warning_before(outcome))
            progress().warn(text)

    return warn
