"""Arguments and flags that several commands share."""

import os
from datetime import date
from enum import StrEnum
from typing import Annotated, Any

import typer

from ..config.crises import CRISES
from ..config.logs import VERBOSE


class Format(StrEnum):
    TABLE = "table"
    CSV = "csv"
    JSON = "json"


def _parse_date(text: str) -> date:
    try:
        return date.fromisoformat(text)
    except ValueError:
        raise typer.BadParameter(f"{text!r} is no date. Write it as YYYY-MM-DD.") from None


def date_option(flag: str, help: str) -> Any:
    """A flag that takes a date."""
    return typer.Option(flag, parser=_parse_date, metavar="YYYY-MM-DD", help=help)


def crisis_option(help: str) -> Any:
    """A flag that takes the name of a crisis, which the shell completes."""
    names = [(name, crisis.title) for name, crisis in CRISES.items()]
    return typer.Option(metavar="NAME", autocompletion=lambda: names, help=help)


def _be_verbose(is_asked: bool) -> None:
    if is_asked:
        os.environ[VERBOSE] = "1"


VerboseOption = Annotated[
    bool,
    typer.Option("--verbose", callback=_be_verbose, help="Print the log too, with its tracebacks."),
]
FormatOption = Annotated[
    Format, typer.Option("--format", metavar="|".join(Format), help="How to print the result.")
]
ProfileOption = Annotated[
    str | None,
    typer.Option(
        "--profile", metavar="NAME", help="A named set of settings, with a history of its own."
    ),
]
SetOption = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="Change one setting. Repeatable."),
]
SymbolsArgument = Annotated[
    list[str] | None, typer.Argument(metavar="SYMBOL", help="The underlyings, such as SPX.")
]
AllOption = Annotated[
    bool, typer.Option("--all", help="Every underlying in the source, in place of SYMBOL.")
]
WorkersOption = Annotated[
    int, typer.Option(min=1, metavar="N", help="Local processes to share the work.")
]
SchedulerOption = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="A Dask scheduler to share it instead.")
]
RatesOption = Annotated[
    str | None,
    typer.Option(
        help="A file, folder or glob of rates; treasury, fred or boc; implied; or a flat "
        "continuous rate, as 0.04 or 4%. "
        "Default: the symbol's own for a live chain, else the chain's own or implied ones."
    ),
]
DividendsOption = Annotated[
    str | None,
    typer.Option(
        metavar="FILE",
        help="A file, folder or glob of ex-dates and amounts, for American options. "
        "Default: inferred from the forwards.",
    ),
]
ClosesOption = Annotated[
    str | None,
    typer.Option(
        metavar="FILE",
        help="A file, folder or glob of the underlying's official closes, for returns and "
        "realised vol. Default: the chains' spots.",
    ),
]
EarningsOption = Annotated[
    str | None,
    typer.Option(
        metavar="FILE",
        help="A file, folder or glob of earnings: symbol, date and perhaps time. "
        "Default: inferred from the surface.",
    ),
]
ModelsOption = Annotated[
    str | None, typer.Option(metavar="A,B", help="Default: bates,merton,heston.")
]
ForceOption = Annotated[
    bool, typer.Option("--force", help="Recompute days that are already stored.")
]
DryRunOption = Annotated[
    bool, typer.Option("--dry-run", help="Print the plan, and change nothing.")
]
AsOfOption = Annotated[
    str | None,
    typer.Option(
        metavar="MOMENT",
        help="Read the history as it stood then: 2026-01-05T18:30, or a date for its end.",
    ),
]
SOURCE_HELP = "A file, folder or glob; cboe, yahoo, deribit or montreal; or stored, to replay."
SourceOption = Annotated[
    str | None, typer.Option(help=f"{SOURCE_HELP} Default: the symbol's live source.")
]
SymbolArgument = Annotated[
    str, typer.Argument(metavar="SYMBOL", help="The underlying, such as SPX.")
]
ModelOption = Annotated[
    str | None,
    typer.Option(
        help="A model, or market or surface for the quotes alone. "
        "Default: bates, or else the first stored, or with no fit the market."
    ),
]
EventOption = Annotated[date | None, date_option("--event", 'The first day of "after".')]
CrisisOption = Annotated[
    str | None, crisis_option("A known event with its window, such as lehman-2008.")
]
