"""Titles with a strike and a tenor in either order, such as `iv_90_1m` and `Vol 3M (K=97.5%)`."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from ...cells.tenors import TENOR, matched_years
from .grids import FEWEST

_WORD = r"ivol|iv|volatility|vols?|implied|impl?|sigma|mid|strike|moneyness|mny|pct|tenor|[kmtx]"
_GAP = rf"(?:[\s_/:|@=%()\[\]-]|{_WORD})"
# Round levels come first, so that `iv.90.1.5y` is not at 90.1.
_LEVEL = r"(?P<level>atm|[0-2][.,]\d+|\d+(?:[.,_p][27]?50*|[.,]0+)?|\d+[.,]\d+)"
_TENOR = TENOR.removesuffix("(?![a-z])")
_DOTTED = re.compile(r"[a-z]\.\d|\d\.[a-z]", re.IGNORECASE)


def _pattern(first: str, second: str, gap: str) -> re.Pattern[str]:
    around = f"{gap}{{0,12}}"
    return re.compile(rf"{around}{first}(?:(?<!\d)|(?!\d)){around}{second}{around}", re.IGNORECASE)


_PATTERNS = {
    is_dotted: (_pattern(_LEVEL, _TENOR, gap), _pattern(_TENOR, _LEVEL, gap))
    for is_dotted, gap in ((False, _GAP), (True, rf"(?:\.|{_GAP})"))
}
_HAS_TENOR = re.compile(r"\d[\s_-]*[dwmy]", re.IGNORECASE)


class Point(NamedTuple):
    """A column of vols. `level` is a number or ATM."""

    column: int
    years: float
    level: str


def grid_points(header: Sequence[str]) -> list[Point]:
    """The titles such as `iv_90_1m`, if they are enough for a grid.

    A title with any other word, as in `delta_90_1m` and `iv_change_90_1m`, is none.
    """
    points = [
        Point(index, matched_years(found), re.sub("(?i)[,_p]", ".", found["level"]))
        for index, title in enumerate(header)
        if _HAS_TENOR.search(title) and (found := _match(title))
    ]
    return points if len(points) >= FEWEST else []


def _match(title: str) -> re.Match[str] | None:
    strike_first, tenor_first = _PATTERNS[bool(_DOTTED.search(title))]
    return strike_first.fullmatch(title) or tenor_first.fullmatch(title)
