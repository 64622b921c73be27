"""Arguments and flags that several commands share."""

from datetime import date
from enum import StrEnum
from typing import Annotated, Any

import typer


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


FormatOption = Annotated[Format, typer.Option("--format", help="How to print the result.")]
ProfileOption = Annotated[
    str | None,
    typer.Option("--profile", help="A named set of settings, with a history of its own."),
]
SetOption = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="Change one setting. Repeatable."),
]
