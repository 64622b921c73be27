"""A run from its request to its last word. Both flows are this, for different days."""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from dataclasses import replace

from prefect.runtime import flow_run
from sqlalchemy import Engine

from ..config.errors import JumpcalError
from ..config.faults import reported
from ..config.logs import logger, logging_warnings
from ..db.connection import connect
from ..db.write.entries import begin_run
from ..db.write.profile_locks import read_lock
from ..ledger import lock
from ..ledger.runs.digest import Digest
from ..ledger.runs.request import KEPT, Request, check_all_symbols
from ..ledger.runs.summary import IncompleteRun, Summary
from ..market.fitting.options import check_models
from ..tasks.notify import notify
from ..tasks.publish import publish
from .execution.retries import Retries, settled
from .execution.workers import start_workers
from .executor import Executor
from .inputs.jobs import Job, market_jobs, named_jobs, stored_jobs

_EVERY_SYMBOL = "every symbol"
_MAX_MESSAGES = 5


def run(
    symbols: Sequence[str],
    request: Request,
    workers: int = 1,
    scheduler: str | None = None,
    retries: Retries | None = None,
) -> Summary:
    """Carry out `request` for each symbol, and say how it went. Raises if anything went wrong."""
    names = chosen_symbols(symbols, request)
    names = (names and retries and retries.waiting) or names
    kind = Digest if request.all_symbols else Summary
    summary = kind(request.settings.profile, warnings=check_models(request.settings))
    with logging_warnings(), ExitStack() as stack:
        executor = Executor(start_workers(stack, workers, scheduler), summary, len(names) != 1)
        try:
            request, command = under_its_lock(request, engine := connect()), request.command(names)
            request = replace(request, run=begin_run(engine, summary.profile, command, flow_run.id))
            executor.carry_out(jobs_of(request, names, engine, summary, stack))
        except Exception as fault:  # noqa: BLE001  (one that every symbol would meet)
            summary.errors.insert(0, error := reported(fault, "The run"))
            left = [name for name in names or [_EVERY_SYMBOL] if name not in executor.done]
            summary.outages |= dict.fromkeys(left if error.transient else (), error)
    if request.all_symbols:
        _shorten(summary)
    return _concluded(summary, request, names, retries)


def chosen_symbols(named: Sequence[str], request: Request) -> list[str]:
    """The symbols of a run; none for `--all`, which finds them in its source."""
    if request.all_symbols:
        check_all_symbols(named, request.source)
        return []
    if not (names := request.settings.chosen_symbols(named)):
        raise JumpcalError('Name a symbol, or set symbols = ["SPX"] in jumpcal.toml.')
    return names


def under_its_lock(request: Request, engine: Engine) -> Request:
    """`request` with whether its profile is locked. Raises if the lock forbids its settings."""
    locked_to = read_lock(engine, request.settings.profile)
    lock.check_settings(request, locked_to)
    return replace(request, is_locked=lock.is_locked(request, locked_to))


def jobs_of(
    request: Request, names: list[str], engine: Engine, summary: Summary, stack: ExitStack
) -> Iterator[tuple[Job, int]]:
    """A job for each symbol, with how many are left."""
    if request.all_symbols and request.source == KEPT:
        return stored_jobs(request, engine, summary)
    if request.all_symbols:
        return market_jobs(request, engine, summary, stack)
    return named_jobs(request, names, summary)


def _concluded(
    summary: Summary, request: Request, names: list[str], retries: Retries | None
) -> Summary:
    """Tell whoever should know, and have the run tried again if that may help."""
    _record(summary)
    if retries and (moment := retries.next_try(summary)):
        notify(summary, request, names, settled)
        retries.postpone(summary, moment)
    notify(summary, request, names)
    if retries:
        summary.errors += [JumpcalError(retries.failures)] if retries.failures else []
        retries.finish()
    if summary.exit_code:
        raise IncompleteRun(summary)
    return summary


def _record(summary: Summary) -> None:
    """In the log and with the flow run. Trouble with that must not stop the webhook."""
    logger.info("\n".join(summary.lines()) or "No day was stored.")
    for warning in summary.warnings:
        logger.warning(warning)
    for error in summary.errors:
        logger.error(error)
    try:
        publish(summary)
    except Exception as fault:  # noqa: BLE001
        summary.warnings.append(f"The run has no artifact. {reported(fault, 'The artifact')}")


def _shorten(summary: Summary) -> None:
    """The log gets the errors and warnings that a market's summary has no room for."""
    if more := summary.errors[_MAX_MESSAGES:]:
        logger.error("\n".join(map(str, more)))
        summary.errors[_MAX_MESSAGES:] = [JumpcalError(f"And {len(more):,} more, in the log.")]
    if rest := summary.warnings[_MAX_MESSAGES:]:
        logger.warning("\n".join(rest))
        summary.warnings[_MAX_MESSAGES:] = [f"And {len(rest):,} more, in the log."]
