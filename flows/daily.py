"""The evening's run."""

import datetime as dt
from typing import cast

from prefect import flow
from prefect.client.orchestration import SyncPrefectClient
from prefect.context import FlowRunContext
from prefect.runtime import flow_run

from ..config.settings import load_settings
from ..ledger.runs.request import Request
from ..ledger.runs.summary import Summary
from .execution.retries import Retries
from .run import run
from .server.called import finds_its_server

__all__ = ["daily"]


@finds_its_server
@flow(name="daily", persist_result=False)
def daily(
    symbols: list[str] | None = None,
    date: dt.date | None = None,
    source: str | None = None,
    rates: str | None = None,
    profile: str | None = None,
    overrides: list[str] | None = None,
    force: bool = False,
    dividends: str | None = None,
    *,
    all_symbols: bool = False,
    workers: int = 1,
    scheduler: str | None = None,
    closes: str | None = None,
    earnings: str | None = None,
) -> Summary:
    """Calibrate the last session that had finished when the run was due, and any missed before it.

    Args:
        symbols: The underlyings. Default: the `symbols` setting.
        date: One session, instead.
        source: An absolute path, a glob or a live source. Default: each symbol's live source.
        rates: The same, for rates.
        profile: The history to add to.
        overrides: Settings, each as `key=value`.
        force: Recompute a day that is already stored.
        dividends: A file, folder or glob of ex-dates and amounts. Default: they are inferred.
        all_symbols: Take every underlying in `source`, which is read once, in place of `symbols`.
        workers: How many local processes share the work.
        scheduler: The address of a Dask scheduler, whose workers share it instead.
        closes: A file, folder or glob of official closes. Default: the chains' spots.
        earnings: The same, of earnings dates. Default: they are inferred.

    Returns:
        Each day's outcome. If one went wrong, `JumpcalError` is raised after the rest are stored.

    Example:
        >>> from jumpcal.flows.daily import daily
        >>> daily(["SPX"], source="chain.csv", overrides=["models=merton"]).lines()[0]
        'SPX, 2024-01-02: 1 day stored.'
    """
    context = FlowRunContext.get()
    settings, retries = load_settings(profile, overrides or ()), None
    if context and context.flow_run and context.flow_run.auto_scheduled:
        retries = Retries(cast(SyncPrefectClient, context.client), context.flow_run, settings)
    request = Request(
        settings=settings,
        source=source,
        rates=rates,
        day=date,
        force=force,
        dividends=dividends,
        closes=closes,
        earnings=earnings,
        overrides=overrides or (),
        all_symbols=all_symbols,
        moment=flow_run.get_scheduled_start_time(),
        is_scheduled=retries is not None,
    )
    return run(symbols or (), request, workers, scheduler, retries)
