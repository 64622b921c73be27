"""`undo`: put a history, or all those of a profile, back as it was before the last run."""

import shlex
import sys
from collections.abc import Mapping
from contextlib import nullcontext
from typing import TYPE_CHECKING, Annotated

import typer

from ...config.errors import JumpcalError
from ..options import DryRunOption, Format, ProfileOption
from ..output import print_rows, printable

if TYPE_CHECKING:
    from ...ledger.undo import Entry

_MAX_SYMBOLS = 5


def undo(
    symbol: Annotated[
        str | None, typer.Argument(metavar="SYMBOL", help="The underlying, such as SPX.")
    ] = None,
    profile: ProfileOption = None,
    runs: Annotated[
        int, typer.Option(min=1, metavar="N", help="How many runs to go back. An undo is one too.")
    ] = 1,
    all_symbols: Annotated[
        bool, typer.Option("--all", help="Undo the profile's last run, for each of its symbols.")
    ] = False,
    dry_run: DryRunOption = False,
) -> None:
    """Make the results from before the last run current again. Run it twice to redo."""
    from ...config.instruments import canonical_symbol
    from ...config.settings import load_settings, profile_flag
    from ...db.connection import connect
    from ...db.write import entries
    from ...db.write.mutex import history_mutex

    if bool(symbol) == all_symbols:
        raise JumpcalError("Name one symbol, or else give --all for every symbol of the last run.")
    symbol, profile = symbol and canonical_symbol(symbol), load_settings(profile).profile
    command = f"jumpcal undo {shlex.quote(symbol or '--all')}{profile_flag(profile)}"

    def on_wait() -> None:
        print(f"Waiting for a run of {symbol or 'this profile'}", file=sys.stderr)

    engine = connect()
    with nullcontext() if dry_run else history_mutex(engine, symbol, profile, on_wait):
        undone, changes = entries.plan_undo(engine, symbol, profile, runs)
        if changes and not dry_run:
            entries.undo(engine, profile, changes, command + f" --runs {runs}" * (runs > 1))
    for run_id, started_at, told in undone:
        when = f"{started_at.astimezone():%Y-%m-%d %H:%M}"
        verb = "Would undo" if dry_run else "Undid"
        print(printable(f"{verb} run {run_id} of {when}{f': {told}' if told else '.'}"))
    if not changes:
        print("Nothing changes: together, those runs left every day as it was.")
    elif dry_run:
        _print_plan(changes)
    else:
        _print_changes(changes)
        print(printable(f"To undo this: `{command}`."))


def _print_plan(changes: Mapping[str, list["Entry"]]) -> None:
    rows = (
        (symbol, days[0], days[-1], len(days), "restore" if status else "withdraw", status)
        for symbol, back in changes.items()
        for status in dict.fromkeys(entry.status for entry in back)
        for days in [[entry.trade_date for entry in back if entry.status == status]]
    )
    print_rows(("symbol", "first_day", "last_day", "days", "action", "status"), rows, Format.TABLE)


def _print_changes(changes: Mapping[str, list["Entry"]]) -> None:
    if len(changes) > _MAX_SYMBOLS:
        changes = {f"{len(changes):,} symbols": [e for back in changes.values() for e in back]}
    for who, back in changes.items():
        for status in dict.fromkeys(entry.status for entry in back):
            days = sorted(entry.trade_date for entry in back if entry.status == status)
            span = f"{len(days):,} days, {days[0]} to {days[-1]}"
            span = str(days[0]) if days[0] == days[-1] else span
            match status:
                case "stored":
                    said = f"the earlier results are current again for {span}"
                case None:
                    said = f"withdrew {span}, which had no result before"
                case _:
                    said = f"back to {status}, with no fits, for {span}"
            print(printable(f"{who}: {said}."))
