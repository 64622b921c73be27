"""Getting chains, rates and dividends, from files or a live source."""

import time
from collections.abc import Callable
from contextlib import ExitStack
from datetime import date
from typing import Any

from prefect.client.schemas.objects import State

from ..config.errors import SourceError
from ..config.logs import logger
from ..config.settings import Settings
from ..feeds.chain import Chain
from ..feeds.dividends import read_dividends
from ..feeds.rates.source import Rates, open_rates
from ..feeds.source import Source, open_source
from ..feeds.universe import Universe, open_universe
from ..ledger.runs.request import Request
from .step import called, step

_LONGEST_WAIT = 60


def _may_retry(_task: Any, _run: Any, state: State) -> bool:
    """Waits out a short `Retry-After`. A long one is left to a scheduled run's next try."""
    error = state.result(raise_on_failure=False)
    if not isinstance(error, SourceError) or not error.transient:
        return False
    if error.retry_after > _LONGEST_WAIT:
        return False
    logger.warning(error)
    time.sleep(error.retry_after)
    return True


def retrying(task: Any, settings: Settings) -> Callable[..., Any]:
    """`task`, tried again after each of `retry_delays` while a source is busy or down."""
    if called(task) is not task:
        return task.fn
    delays = list(settings.retry_delays)
    return task.with_options(
        retries=len(delays), retry_delay_seconds=delays or 0, retry_condition_fn=_may_retry
    )


@step
def pull_chains(stack: ExitStack, request: Request) -> Source:
    """Open the source. It stays open until `stack` is closed."""
    if request.supplied.excerpt:
        return request.supplied.excerpt.source
    name, symbol, settings = request.source_name, request.symbol, request.settings
    return stack.enter_context(
        open_source(name, symbol, settings, start=request.start, end=request.end, date=request.day)
    )


@step
def pull_universe(stack: ExitStack, request: Request) -> Universe:
    """Read every symbol of the source. They stay at hand until `stack` is closed."""
    name, settings = request.source_name, request.settings
    return stack.enter_context(
        open_universe(name, settings, start=request.start, end=request.end, date=request.day)
    )


@step
def pull_rates(source: str, settings: Settings, start: date, end: date) -> Rates:
    """Read the rates that cover these days."""
    return open_rates(source, settings, start, end)


def pull_dividends(request: Request) -> Callable[[Chain], Chain]:
    """What gives each chain the dividends of the run's file. With none, a chain stays as it is."""
    if not request.dividends:
        return lambda chain: chain
    if request.supplied.dividends:
        return request.supplied.dividends.added_to
    return read_dividends(request.dividends, request.symbol, request.settings).added_to
