"""`sql`: one read-only query."""

import sys
from typing import Annotated

import typer

from ..options import AsOfOption, Format, FormatOption
from ..output import print_rows


def sql(
    query: Annotated[
        str, typer.Argument(metavar="QUERY", help="One SQL query, or - to read it from stdin.")
    ],
    format: FormatOption = Format.TABLE,
    as_of: AsOfOption = None,
) -> None:
    """Run one read-only SQL query on the history."""
    from ...db.connection import connect
    from ...db.read.query import run_query

    print_rows(
        *run_query(connect(as_of=as_of), sys.stdin.read() if query == "-" else query), format
    )
