"""Strikes, from a strike column, an option symbol or a moneyness."""

import numpy as np

from ....config.errors import InputError
from ...cells.text import simplify
from .relative import unit_forward
from .rows import Columns, Rows

_PERCENT_MONEYNESS = 10


def strikes(rows: Rows, columns: Columns) -> np.ndarray:
    """Each row's strike. A column of strikes is left in the file's unit, to be scaled later."""
    if not rows.has("strike"):
        return rows.contracts.strike if rows.contracts else _from_moneyness(rows, columns)
    strike = rows.number("strike")
    rows.flag(np.isnan(strike), "strike", "not a number")
    if (strike < 0).sum() > rows.count / 10:
        raise InputError.of(
            "negative_strikes",
            "many strikes are negative. If they are logarithms, as ln(strike / forward), say so "
            "with {set:grid_strikes=log}.",
        )
    return strike


def _from_moneyness(rows: Rows, columns: Columns) -> np.ndarray:
    moneyness, title = rows.number("moneyness"), simplify(rows.plan.title("moneyness"))
    rows.flag(~(moneyness > 0), "moneyness", "not a positive number")
    if (moneyness < 0).sum() > rows.count / 10:
        raise InputError.of(
            "negative_strikes",
            "its moneyness is negative in places. Write it as strike over spot, or if it is "
            "ln(strike / forward), say so with {set:grid_strikes=log}.",
        )
    if rows.has_percent_sign("moneyness") or (moneyness > _PERCENT_MONEYNESS).mean() > 0.5:
        moneyness /= 100
    base = rows.settings.moneyness
    if "forward" in title or "fwd" in title or title == "kf" or np.isnan(columns["spot"]).all():
        base = "forward"
    if np.isnan(columns[base]).all() and not (rows.has_prices or rows.has("spot", "level")):
        base, columns["forward"] = "forward", unit_forward(rows)
    if np.isnan(columns[base]).all():
        if rows.has(needed := rows.settings.moneyness):
            words = (
                "its strikes are relative, and column {title!r} has no {needed} for this day. Fill "
                "it in, or give {set:spot=LEVEL}."
            )
            raise InputError.of("no_level", words, title=rows.plan.title(needed), needed=needed)
        words = (
            "its strikes are relative and it has no {base}. Name the column with "
            "{set:columns.{base}=NAME}, or give {set:spot=LEVEL}."
        )
        raise InputError.of("no_level", words, base=rows.settings.moneyness)
    rows.flag(np.isnan(columns[base]), base, "not a positive number")
    rows.notes.append(f"Moneyness is taken as strike over {base}.")
    return moneyness * columns[base]
