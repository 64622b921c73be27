"""`inspect`: how a file is read. It needs no database."""

from datetime import date
from typing import Annotated

import typer

from ...config.errors import InputError
from ..options import Format, FormatOption, ProfileOption, SetOption, date_option


def inspect(
    file: Annotated[
        str,
        typer.Argument(metavar="FILE", help="A file, a folder or a glob, of chains or of rates."),
    ],
    symbol: Annotated[
        str | None, typer.Option(help="The underlying, if the file has several or names none.")
    ] = None,
    day: Annotated[
        date | None, date_option("--date", "The day to show, or that of a file that has none.")
    ] = None,
    start: Annotated[date | None, date_option("--from", "The first day to show.")] = None,
    end: Annotated[date | None, date_option("--to", "The last day to show.")] = None,
    profile: ProfileOption = None,
    assignments: SetOption = None,
    format: FormatOption = Format.TABLE,
) -> None:
    """Show how a file is read: its layout, columns, days and unreadable rows.

    Each day has the time of its quotes, its forward and at-the-money vol near 30 days, and whether
    it is good, stale or rejected. As CSV or JSON, every quote. Exits with 1 if a file or a day
    cannot be read at all.
    """
    from ...config.settings import load_settings
    from ...feeds.rates.source import holds_rates, open_rates
    from ...feeds.source import open_source
    from ..inspection import show_chains, show_rates

    settings = load_settings(profile, assignments or ())
    if holds_rates(file, settings):
        first, last = day or start or date.min, day or end or date.max
        show_rates(open_rates(file, settings, first, last), first, last, format)
        return
    with open_source(file, symbol, settings, start=start, end=end, date=day) as source:
        if not source.days:
            raise InputError(f"{file} has no day in that range. Check --from and --to.")
        if not show_chains(source, settings, format):
            raise typer.Exit(1)
