"""Per cent or decimal: what the numbers show, and an error where they do not."""

import re
from typing import LiteralString

import numpy as np

from ...config.errors import InputError, Message
from ...config.reading import Unit

HIGHEST_YIELD = 0.15
_SURELY_DECIMAL_VOL, _SURELY_PERCENT_VOL = 3.0, 5.0
_HIGHEST_DECIMAL_RATE, _SURELY_PERCENT_RATE = 0.15, 1.0


def names_percent(name: str) -> bool:
    """Whether a column's name says that it is in per cent."""
    return bool(re.search(r"%|pct|per ?cent", name, re.IGNORECASE))


def vol_unit(vols: np.ndarray) -> Unit:
    """Whether vols are in per cent or decimals, by their median, which wild wings do not move."""
    quoted = vols[vols > 0]
    typical = float(np.median(quoted)) if quoted.size else 0.0
    if _SURELY_DECIMAL_VOL < typical < _SURELY_PERCENT_VOL:
        raise _in_doubt("vol", typical)
    return "percent" if typical >= _SURELY_PERCENT_VOL else "decimal"


def rate_unit(rates: np.ndarray, usual: Unit | None) -> Unit:
    """Whether rates are in per cent or decimals. `usual`, the layout's unit, settles 0.05.

    Publishers give per cent to two or three places, so small rates with more are decimals.
    """
    quoted = rates[np.isfinite(rates)]
    if not quoted.any():
        return "decimal"
    largest = float(quoted[np.abs(quoted).argmax()])
    is_small = np.abs(quoted) <= _HIGHEST_DECIMAL_RATE
    if is_small.all() and not np.allclose(quoted, quoted.round(3), rtol=0, atol=1e-9):
        return "decimal"
    if usual == "percent" or (usual and is_small.all()):
        return usual
    is_one_outlier = usual == "decimal" and is_small.mean() > 0.5
    if abs(largest) > _SURELY_PERCENT_RATE and not is_one_outlier:
        return "percent"
    raise _in_doubt("rate", largest)


def as_decimal(values: np.ndarray, unit: Unit) -> np.ndarray:
    """`values` of that unit as decimals."""
    return values / 100 if unit == "percent" else values


def guessed_unit(kind: str, unit: Unit, words: LiteralString) -> Message:
    """The note that `words` give of a unit that is `{taken}`, and how to set `<kind>_unit`."""
    taken, other = ("per cent", "decimal") if unit == "percent" else ("decimals", "percent")
    words += "; if not, {set:{kind}_unit={other}}."
    return Message("unit_guessed", words, kind=kind, taken=taken, other=other)


def _in_doubt(kind: str, value: float) -> InputError:
    words = (
        "a {kind} of {value:g} may be in per cent or a decimal. Say which with "
        "{set:{kind}_unit=percent} or {set:{kind}_unit=decimal}."
    )
    return InputError.of("unit_in_doubt", words, kind=kind, value=value)
