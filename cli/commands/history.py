"""`history`: a model's parameters, or the market's measures, day by day."""

import sys
from datetime import date
from typing import TYPE_CHECKING, Annotated

from ...config.crises import window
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

if TYPE_CHECKING:
    from ...db.read.rows import Rows

_AT_A_GLANCE = (
    *("trade_date", "spot", "atm_vol_30d", "atm_vol_1y", "risk_reversal_30d", "vix_30d"),
    *("realized_vol_30d", "crash_probability"),
)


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
    from ...db.read.market import is_market, market_history, model_or_market, why_days_are_missing

    start, end = window(None, start, end)
    symbol, profile = canonical_symbol(symbol), load_settings(profile).profile
    stored = connect(as_of=as_of), symbol, profile
    name = model_or_market(*stored, model)
    shown = *stored, name, start, end
    if not is_market(name):
        print_rows(*read_history(*shown), format)
        print_cautions([*settings_doubts(*shown), *parameter_doubts(*shown)])
        return
    found = market_history(*stored, start, end)
    if not model:
        print(f"{symbol} has no fit, so these are the market's measures.", file=sys.stderr)
    print_rows(*(_at_a_glance(*found) if format is Format.TABLE else found), format)
    if format is Format.TABLE:
        print("Blank: too few quotes or days. --format csv has more measures.", file=sys.stderr)
    if missing := why_days_are_missing(*stored, start, end):
        print(printable(missing), file=sys.stderr)
    print_cautions(settings_doubts(*shown))


def _at_a_glance(columns: list[str], rows: list[tuple]) -> "Rows":
    """The columns that fit a terminal, and the reason if a day has no surface."""
    has_reason = any(row[columns.index("reason")] for row in rows)
    shown = [*_AT_A_GLANCE, *["reason"] * has_reason]
    return shown, [tuple(row[columns.index(name)] for name in shown) for row in rows]
