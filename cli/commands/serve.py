"""`serve`: start what is missing, and calibrate every evening until stopped."""

import os
import re
import signal
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ...config.errors import JumpcalError
from ..options import (
    AllOption,
    ClosesOption,
    DividendsOption,
    EarningsOption,
    ModelsOption,
    ProfileOption,
    RatesOption,
    SchedulerOption,
    SetOption,
    SourceOption,
    VerboseOption,
    WorkersOption,
)
from ..overrides import checked_overrides

if TYPE_CHECKING:
    from ...config.settings import Settings

_RUNS_AT_ONCE = 4
_ALL = "all-symbols"


def serve(
    symbols: Annotated[
        list[str] | None,
        typer.Argument(metavar="SYMBOL", help="The underlyings. Default: the symbols setting."),
    ] = None,
    all_symbols: AllOption = False,
    source: SourceOption = None,
    rates: RatesOption = None,
    dividends: DividendsOption = None,
    closes: ClosesOption = None,
    earnings: EarningsOption = None,
    models: ModelsOption = None,
    profile: ProfileOption = None,
    assignments: SetOption = None,
    port: Annotated[
        int | None,
        typer.Option(min=1, max=65535, help="Of Prefect's interface. Default: 4200, if free."),
    ] = None,
    now: Annotated[bool, typer.Option("--now", help="Also run each symbol at once.")] = False,
    workers: WorkersOption = 1,
    scheduler: SchedulerOption = None,
    verbose: VerboseOption = False,
) -> None:
    """Calibrate each symbol after its exchange's close, every day, until stopped."""
    from ...config.settings import load_settings
    from ...feeds.dividends import DividendSource
    from ...flows.inputs.underlyings import UnderlyingFiles
    from ...ledger.runs.request import KEPT, Request, check_all_symbols

    overrides = checked_overrides(profile, models, assignments)
    settings = load_settings(profile, overrides)
    names = settings.chosen_symbols(symbols)
    if all_symbols:
        check_all_symbols(symbols, source)
        if source == KEPT:
            raise JumpcalError("Stored input has no new days to wait for. Give --source FILE.")
        names = [_ALL]
    if not names:
        raise JumpcalError(
            'Name the symbols, as in `jumpcal serve SPX`, or set symbols = ["SPX"] in jumpcal.toml.'
        )
    sources = {name: Request(settings, name, source).source_name for name in names}
    shared: dict[str, Any] = {"rates": _absolute(rates), "profile": profile, "overrides": overrides}
    shared |= {"all_symbols": all_symbols, "workers": workers, "scheduler": scheduler}
    # A mistake in a file shows now, not after the close.
    if dividends:
        DividendSource(dividends, settings, for_all=all_symbols).of(names[0])
    asked = Request(settings, all_symbols=all_symbols, closes=closes, earnings=earnings)
    for warning in UnderlyingFiles(asked, [] if all_symbols else names).warnings:
        typer.echo(f"Warning: {warning}", err=True)
    files = {"dividends": dividends, "closes": closes, "earnings": earnings}
    shared |= {key: str(Path(file).expanduser().absolute()) for key, file in files.items() if file}
    parameters = {name: shared | {"source": source and _absolute(sources[name])} for name in names}

    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with suppress(KeyboardInterrupt), ExitStack() as stack:
        _start_services(stack, port, settings.prefect_auth)
        _run(parameters, settings, now)
    print("Stopped.")


def _absolute(source: str | None) -> str | None:
    """A path made absolute, since a deployed run may start in any folder. A name or rate stays."""
    is_name = source and re.fullmatch(r"[^\W\d_]+|[-+]?\d*\.?\d+ ?%?", source)
    if source and (Path(source).exists() or not is_name):
        return str(Path(source).expanduser().absolute())
    return source


def _start_services(stack: ExitStack, port: int | None, auth: bool) -> None:
    from ...config.faults import require_room
    from ...config.home import home
    from ...config.settings import settings_file
    from ...db.connection import connect, stopping_if_idle
    from ...flows.server.access import secret_file
    from ...flows.server.choice import existing_server
    from ...flows.server.home import check_reachable, served
    from ...flows.server.local import local_server
    from ...flows.server.reaper import reaper

    require_room()
    if other := served():
        raise JumpcalError(
            f"`jumpcal serve` already runs for this home, at {other.url}. Stop that one first."
        )
    os.environ["JUMPCAL_HOME"] = str(home())
    if path := settings_file():
        os.environ["JUMPCAL_CONFIG"] = str(path)

    typer.echo("Starting Postgres and Prefect", err=True)
    stack.enter_context(stopping_if_idle())
    connect()
    stack.enter_context(reaper())
    if server := existing_server():
        check_reachable(server)
    else:
        server = stack.enter_context(local_server(port, auth))
        print(f"Prefect's interface: {server.url.removesuffix('/api')}")
        if auth:
            print(f"To sign in, paste the line in {secret_file()}")
    stack.enter_context(server.in_use())


def _run(parameters: dict[str, dict[str, Any]], settings: "Settings", now: bool) -> None:
    from prefect.deployments import run_deployment
    from prefect.runner import Runner

    from ...flows.server.schedule import evening_deployment
    from ...flows.server.stopping import leave_for_next_start, run_until_stopped

    runner, ids = Runner("jumpcal", limit=_RUNS_AT_ONCE), dict[str, Any]()
    for symbol, own in parameters.items():
        deployment = evening_deployment(symbol, settings, own)
        ids[symbol] = runner.add_deployment(deployment)
        schedule: Any = (deployment.schedules or [])[0].schedule
        print(f"{symbol} is scheduled: cron {schedule.cron}, {schedule.timezone} time.")
        if now:
            run_deployment(ids[symbol], timeout=0)  # pyright: ignore[reportUnusedCoroutine]
    print("Waiting for the close. Ctrl-C stops.", flush=True)
    for line in leave_for_next_start(ids, settings, stopped_at=run_until_stopped(runner)):
        typer.echo(line, err=True)
