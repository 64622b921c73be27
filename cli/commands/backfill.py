"""`backfill`: calibrate every day in a source."""

from datetime import date
from typing import Annotated

import typer

from ..dry_run import print_plan
from ..options import (
    SOURCE_HELP,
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
    SymbolsArgument,
    VerboseOption,
    WorkersOption,
    crisis_option,
    date_option,
)
from ..overrides import checked_overrides


def backfill(
    source: Annotated[str, typer.Option(help=SOURCE_HELP)],
    symbols: SymbolsArgument = None,
    all_symbols: AllOption = False,
    rates: RatesOption = None,
    dividends: DividendsOption = None,
    closes: ClosesOption = None,
    earnings: EarningsOption = None,
    start: Annotated[date | None, date_option("--from", "The first day.")] = None,
    end: Annotated[date | None, date_option("--to", "The last day.")] = None,
    crisis: Annotated[str | None, crisis_option("A window of days, such as covid-2020.")] = None,
    day: Annotated[
        date | None, date_option("--date", "The session of a file that names none.")
    ] = None,
    models: ModelsOption = None,
    profile: ProfileOption = None,
    assignments: SetOption = None,
    force: ForceOption = False,
    workers: WorkersOption = 1,
    scheduler: SchedulerOption = None,
    from_profile: Annotated[
        str | None,
        typer.Option(
            metavar="NAME",
            help="The profile whose input --source stored replays. "
            "Default: its own; for a new profile, default.",
        ),
    ] = None,
    dry_run: DryRunOption = False,
    verbose: VerboseOption = False,
) -> None:
    """Calibrate every day in a source, oldest first. Days already stored are skipped."""
    from ...config.crises import window
    from ..launch import checked_symbols, flow_session, run_flow

    names = checked_symbols(symbols, all_symbols, source)
    start, end = window(crisis, start, end)
    overrides = checked_overrides(profile, models, assignments)
    if dry_run:
        asked = {"source": source, "rates": rates, "dividends": dividends, "force": force}
        asked |= {"start": start, "end": end, "day": day, "from_profile": from_profile}
        asked |= {"closes": closes, "earnings": earnings}
        raise typer.Exit(print_plan(names, profile, overrides, all_symbols=all_symbols, **asked))
    with flow_session():
        from ...flows import backfill as flows

        code = run_flow(
            lambda: flows.backfill(
                names,
                source,
                rates,
                start,
                end,
                date=day,
                profile=profile,
                overrides=overrides,
                force=force,
                workers=workers,
                scheduler=scheduler,
                from_profile=from_profile,
                dividends=dividends,
                all_symbols=all_symbols,
                closes=closes,
                earnings=earnings,
            )
        )
    raise typer.Exit(code)
