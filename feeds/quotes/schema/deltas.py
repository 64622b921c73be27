"""Vol grids whose titles hold a delta, with or without a tenor: `25DP`, `1M ATM`, `iv_10c_3m`."""

import re
from collections.abc import Sequence
from functools import lru_cache

from ...cells.deltas import DELTA, Delta, read_delta
from ...cells.tenors import TENOR, matched_years
from .grids import FEWEST, View

_GAP = r"(?:[\s_/:()\[\]-]|ivol|iv|volatility|vols?|implied|impl?|mid){0,8}?"
_LEVEL = rf"(?P<level>{DELTA})"
_TITLES = (
    re.compile(rf"{_GAP}{_LEVEL}{_GAP}"),
    re.compile(rf"{_GAP}{TENOR.removesuffix('(?![a-z])')}{_GAP}{_LEVEL}{_GAP}"),
    re.compile(rf"{_GAP}{_LEVEL}(?!\d){_GAP}{TENOR}{_GAP}"),
)
_SURELY_DELTA = re.compile(r"\d[\s_.-]?(?:delta|[δ∆]|d[\s_.-]?[cprbf]|rr|bf)|rr[\s_.-]?\d")
_LONGEST = 40


def delta_views(titles: Sequence[str]) -> list[View]:
    """A view for each vol. `C25` may be a price at that strike, unless other titles tell."""
    points = {index: point for index, title in enumerate(titles) if (point := _point(title))}
    if any(years for years, _ in points.values()):
        points = {index: point for index, point in points.items() if point[0]}
    kinds = {delta.kind for _, delta in points.values()}
    is_marked = any(_SURELY_DELTA.search(titles[index].lower()) for index in points)
    if len(points) < FEWEST or not (is_marked or kinds >= {"atm", "call", "put"}):
        return []
    columns = {point: index for index, point in points.items()}
    return [
        view | {"axis": "delta"} | ({"years": repr(years)} if years else {})
        for years, delta in columns
        for view in _quotes(years, delta, columns)
    ]


def _quotes(years: float, delta: Delta, columns: dict[tuple[float, Delta], int]) -> list[View]:
    """A risk reversal makes a call and a put, with the butterfly and the vol at the money."""
    size, kind = delta
    if kind == "risk_reversal":
        others = Delta(0.5, "atm"), Delta(size, "butterfly")
        atm, butterfly = (columns.get((years, other)) for other in others)
        if atm is None or butterfly is None:
            return []
        parts: View = {"vol": atm, "risk_reversal": columns[years, delta], "butterfly": butterfly}
        return [parts | {"moneyness": f"{size:g} {side}"} for side in ("put", "call")]
    label = "atm" if kind == "atm" else f"{size:g} {kind}".strip()
    return [] if kind == "butterfly" else [{"vol": columns[years, delta], "moneyness": label}]


@lru_cache(maxsize=4096)
def _point(title: str) -> tuple[float, Delta] | None:
    """The years are 0 if the title has no tenor."""
    for pattern in _TITLES if len(title) <= _LONGEST else ():
        if (found := pattern.fullmatch(title.lower())) and (delta := read_delta(found["level"])):
            return matched_years(found) if "unit" in pattern.groupindex else 0, delta
    return None
