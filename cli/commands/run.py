"""`run`: calibrate one day."""

from datetime import UTC, date, datetime
from typing import Annotated

import typer

from ..dry_run import print_plan
from ..options import (
    AllOption,
    ClosesOption,
    DividendsOption,
    DryRunOption,
    EarningsOption,
    ForceOption,
    ModelsOption,
    ProfileOption,
    RatesOption,
    SchedulerOption,
    SetOption,
    SourceOption,
    SymbolsArgument,
    VerboseOption,
    WorkersOption,
    date_option,
)
from ..overrides import checked_overrides


def run(
    symbols: SymbolsArgument = None,
    all_symbols: AllOption = False,
    day: Annotated[
        date | None, date_option("--date", "The session. Default: the last finished one.")
    ] = None,
    source: SourceOption = None,
    rates: RatesOption = None,
    dividends: DividendsOption = None,
    closes: ClosesOption = None,
    earnings: EarningsOption = None,
    models: ModelsOption = None,
    profile: ProfileOption = None,
    assignments: SetOption = None,
    force: ForceOption = False,
    workers: WorkersOption = 1,
    scheduler: SchedulerOption = None,
    dry_run: DryRunOption = False,
    verbose: VerboseOption = False,
) -> None:
    """Calibrate one day, starting from the last stored one."""
    from ..launch import checked_symbols, flow_session, run_flow

    names = checked_symbols(symbols, all_symbols, source)
    overrides = checked_overrides(profile, models, assignments)
    if dry_run:
        asked = {"source": source, "rates": rates, "dividends": dividends, "force": force}
        asked |= {"day": day, "moment": datetime.now(UTC), "all_symbols": all_symbols}
        asked |= {"closes": closes, "earnings": earnings}
        raise typer.Exit(print_plan(names, profile, overrides, **asked))
    with flow_session():
        from ...flows.daily import daily

        code = run_flow(
            lambda: daily(
                names,
                day,
                source,
                rates,
                profile,
                overrides,
                force,
                dividends,
                all_symbols=all_symbols,
                closes=closes,
                earnings=earnings,
                workers=workers,
                scheduler=scheduler,
            )
        )
    raise typer.Exit(code)
