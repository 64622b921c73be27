"""`data-docs`: the stored validation results as a Great Expectations site."""

import sys
from datetime import date
from pathlib import Path
from typing import Annotated

import typer

from ...config.crises import window
from ...config.errors import JumpcalError
from ..options import AsOfOption, ProfileOption, SymbolArgument, date_option

_RECENT_DAYS = 30
_MARK = ".jumpcal-data-docs"


def data_docs(
    symbol: SymbolArgument,
    output: Annotated[
        Path, typer.Option("--output", "-o", metavar="FOLDER", help="Where to write the site.")
    ],
    start: Annotated[
        date | None, date_option("--from", f"The first day. Default: the last {_RECENT_DAYS}.")
    ] = None,
    end: Annotated[date | None, date_option("--to", "The last day.")] = None,
    profile: ProfileOption = None,
    as_of: AsOfOption = None,
) -> None:
    """Write each day's validation results as Great Expectations Data Docs."""
    from ...config.instruments import canonical_symbol
    from ...config.settings import load_settings
    from ...db.connection import connect
    from ...db.read.checks import read_checks

    start, end = window(None, start, end)
    symbol, profile = canonical_symbol(symbol), load_settings(profile).profile
    days = read_checks(
        connect(as_of=as_of), symbol, profile, start, end, None if start else _RECENT_DAYS
    )

    from ...market.validation.data_docs import build_data_docs

    try:
        _claim(output)
        index = build_data_docs(days, output)
    except OSError as error:
        raise JumpcalError(f"Cannot write to {output}: {error.strerror}.") from None
    print(f"Wrote {days[0].trade_date} to {days[-1].trade_date}.", file=sys.stderr)
    print(index)


def _claim(folder: Path) -> None:
    """A site replaces `index.html` and removes pages, so it shares a folder with nothing else."""
    folder.mkdir(parents=True, exist_ok=True)
    if any(folder.iterdir()) and not (folder / _MARK).exists():
        raise JumpcalError(f"{folder} holds other files. Name a new or an empty folder.")
    (folder / _MARK).touch()
