"""Every day of a source, oldest first."""

import datetime as dt

from prefect import flow

from ..config.crises import window
from ..config.settings import load_settings
from ..ledger.runs.request import Request
from ..ledger.runs.summary import Summary
from .run import run
from .server.called import finds_its_server

__all__ = ["backfill"]


@finds_its_server
@flow(name="backfill", persist_result=False)
def backfill(
    symbols: list[str],
    source: str,
    rates: str | None = None,
    start: dt.date | None = None,
    end: dt.date | None = None,
    crisis: str | None = None,
    date: dt.date | None = None,
    profile: str | None = None,
    overrides: list[str] | None = None,
    force: bool = False,
    workers: int = 1,
    scheduler: str | None = None,
    from_profile: str | None = None,
    dividends: str | None = None,
    *,
    all_symbols: bool = False,
    closes: str | None = None,
    earnings: str | None = None,
) -> Summary:
    """Calibrate every day in the source that is not stored for the same input and settings.

    Args:
        symbols: The underlyings.
        source: An absolute path, a glob, a live source, or `stored` to replay kept input.
        rates: The same, for rates. Default: implied by the options.
        start: The first day.
        end: The last day.
        crisis: A named window, for whichever of `start` and `end` is not given.
        date: The session of a file that names none.
        profile: The history to add to.
        overrides: Settings, each as `key=value`.
        force: Recompute days that are already stored.
        workers: How many local processes share the work.
        scheduler: The address of a Dask scheduler, whose workers share it instead.
        from_profile: Whose input `stored` replays. Default: its own; for a new one, `default`.
        dividends: A file, folder or glob of ex-dates and amounts. Default: they are inferred.
        all_symbols: Take every underlying in `source`, which is read once. `symbols` is then empty.
        closes: A file, folder or glob of official closes. Default: the chains' spots.
        earnings: The same, of earnings dates. Default: they are inferred.

    Returns:
        Each day's outcome. If one went wrong, `JumpcalError` is raised after the rest are stored.

    Example:
        >>> from jumpcal.flows.backfill import backfill
        >>> backfill(["SPX"], "chain.csv", profile="mine", overrides=["models=merton"]).exit_code
        0
    """
    start, end = window(crisis, start, end)
    request = Request(
        settings=load_settings(profile, overrides or ()),
        source=source,
        rates=rates,
        start=start,
        end=end,
        day=date,
        force=force,
        from_profile=from_profile,
        dividends=dividends,
        closes=closes,
        earnings=earnings,
        overrides=overrides or (),
        all_symbols=all_symbols,
    )
    return run(symbols, request, workers, scheduler)
