"""`history`: a model's parameters, or the market's measures, day by day."""

import sys
from datetime import date
from typing import Annotated, Any

from ...config.crises import window
from .. import glance
from ..options import (
    AsOfOption,
    Format,
    FormatOption,
    ModelOption,
    ProfileOption,
    SymbolArgument,
    date_option,
)
from ..output import print_cautions, print_rows, printable

_REASONS_SHOWN = 3


def history(
    symbol: SymbolArgument,
    model: ModelOption = None,
    profile: ProfileOption = None,
    start: Annotated[date | None, date_option("--from", "The first day to show.")] = None,
    end: Annotated[date | None, date_option("--to", "The last day to show.")] = None,
    format: FormatOption = Format.TABLE,
    as_of: AsOfOption = None,
) -> None:
    """Show a model's parameters, or the market's measures, day by day."""
    from ...config.instruments import canonical_symbol
    from ...config.settings import load_settings
    from ...db.connection import connect
    from ...db.read.doubts import parameter_doubts, settings_doubts
    from ...db.read.history import history as read_history
    from ...db.read.market import (
        is_market,
        market_history,
        model_or_market,
        split_words,
        splits,
        why_days_are_missing,
    )

    start, end = window(None, start, end)
    symbol, profile = canonical_symbol(symbol), load_settings(profile).profile
    stored = connect(as_of=as_of), symbol, profile
    name = model_or_market(*stored, model)
    shown = *stored, name, start, end
    if not is_market(name):
        columns, rows = read_history(*shown)
        if format is Format.TABLE:
            days = [dict(zip(columns, row, strict=True)) for row in rows]
            columns = glance.model_columns(days)
            rows = [tuple(map(day.get, columns)) for day in days]
        print_rows(columns, rows, format)
        print_cautions([*settings_doubts(*shown), *parameter_doubts(*shown)])
        return
    columns, rows = market_history(*stored, start, end)
    notes = [] if model else [f"{symbol} has no fit, so these are the market's measures."]
    if format is Format.TABLE:
        notes += _print_market([dict(zip(columns, row, strict=True)) for row in rows])
        notes += [
            f"{day}: a {split_words(ratio)}. Returns and realised vol allow for it."
            for day, ratio in splits(*stored, start, end).items()
        ]
    else:
        print_rows(columns, rows, format)
    sys.stdout.flush()
    for note in filter(None, [*notes, why_days_are_missing(*stored, start, end)]):
        print(printable(note), file=sys.stderr)
    print_cautions(settings_doubts(*shown))


def _print_market(days: list[dict[str, Any]]) -> list[str]:
    """Print the table, and return the notes that explain it."""
    names = glance.market_columns(days)
    headings = list(map(glance.heading, names))
    rows = [[glance.cell(name, day) for name in names] for day in days]
    print_rows(headings, rows, Format.TABLE)
    notes = ["Blank: too few quotes or days. --format csv has more measures."]
    if glance.ERROR_HEADING in headings:
        notes.append(f"{glance.ERROR_HEADING}: the standard error of the figure before it.")
    if "is_stale" in names:
        notes.append("is_stale: the day's quotes are an earlier session's.")
    lacking = [day for day in days if day["reason"] and not glance.has_no_surface(day)]
    reasons = [f"{day['trade_date']}: {day['reason']}" for day in lacking]
    if len(reasons) > _REASONS_SHOWN:
        notes.append(f"{len(reasons):,} days lack a figure. `reason` in --format csv has them all.")
    return notes + reasons[-_REASONS_SHOWN:]
