"""A rate curve beside a vol grid: a column for each tenor, such as `rf_0.25` or `zero 3M`."""

import re
from bisect import bisect_left
from collections.abc import Sequence
from itertools import pairwise

from ...cells.tenors import TENOR, tenor_years
from .grids import View

Curve = dict[float, int]
"""The column of each tenor in years, shortest first."""

_GAP = r"[\s_/:.()\[\]%-]"
_NAME = rf"(?:(?:rf|risk.?free|interest|zero|zc|ois|rates?|S\d+Z){_GAP}{{0,3}}){{1,3}}"
_TERM = rf"(?P<term>{TENOR}|\d+(?:[.,]\d+)?)"
_TITLES = (
    re.compile(rf"{_NAME}{_TERM}{_GAP}*(?:pct|bps?)?\)?(?: .*curncy)?", re.IGNORECASE),
    re.compile(rf"{_TERM}{_GAP}*{_NAME}", re.IGNORECASE),
)
_LONGEST_YEARS = 100


def curve_of(header: Sequence[str], notes: list[str]) -> Curve:
    """Bare numbers are years if some have a fraction, and days if some are too large for years."""
    matches = ((i, each.fullmatch(title)) for i, title in enumerate(header) for each in _TITLES)
    terms = {index: found["term"].replace(",", ".") for index, found in matches if found}
    curve = {years: index for index, term in terms.items() if (years := tenor_years(term))}
    bare = {float(term): index for index, term in terms.items() if term[-1].isdigit()}
    if max(bare, default=0) > _LONGEST_YEARS:
        curve |= {days / 365: index for days, index in bare.items()}
        notes.append("The numbers in the titles of the rates are taken as days.")
    elif not all(number.is_integer() for number in bare):
        curve |= bare
        notes.append("The numbers in the titles of the rates are taken as years.")
    elif bare:
        notes.append(
            f"Columns such as {header[min(bare.values())]!r} are not read, as their tenors have "
            "no unit. Write them as in rf_3m or rf_1y."
        )
    return dict(sorted(curve.items()))


def with_rates(views: list[View], curve: Curve) -> list[View]:
    """Each view with the column nearest its tenor, which stands for the curve in messages."""
    columns, halfway = list(curve.values()), [(one + other) / 2 for one, other in pairwise(curve)]
    return [view | {"rate": columns[bisect_left(halfway, float(view["years"]))]} for view in views]
