"""`report`: one HTML page on a symbol's history."""

from datetime import date
from pathlib import Path
from typing import Annotated

import typer

from ..options import (
    AsOfOption,
    CrisisOption,
    EventOption,
    ProfileOption,
    SymbolArgument,
    date_option,
)


def report(
    symbol: SymbolArgument,
    output: Annotated[
        Path, typer.Option("--output", "-o", metavar="FILE", help="The HTML file to write.")
    ],
    event: EventOption = None,
    crisis: CrisisOption = None,
    start: Annotated[date | None, date_option("--from", "The first day to show.")] = None,
    end: Annotated[date | None, date_option("--to", "The last day to show.")] = None,
    profile: ProfileOption = None,
    as_of: AsOfOption = None,
) -> None:
    """Write an interactive report that opens in a browser, with no network."""
    from ...report import write_report

    window = {"event": event, "start": start, "end": end}
    print(write_report(symbol, output, profile=profile, crisis=crisis, as_of=as_of, **window))
