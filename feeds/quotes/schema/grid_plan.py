"""How a vol grid's other columns go with its vols."""

import re

from ....config.errors import InputError
from ....config.reading import Reading
from ...cells.dates import readings
from ...cells.tenors import TENOR, in_english, matched_years
from .axes import down_its_axis, on_their_axis
from .columns import Header, user_mapping
from .curves import Curve, curve_of, with_rates
from .deltas import delta_views
from .grids import View, matrix_views, point_views, ratio
from .names import TERMS
from .points import Point, grid_points

_SHARED_BY_A_GRID = (
    "trade_date",
    "time",
    "underlying",
    "spot",
    "forward",
    "rate",
    "dividend_yield",
)
_HIGHEST_PER_CENT = 300
_NEAR_THE_MONEY = 0.05


def grid_views(
    header: Header, found: dict[str, int], name: str, settings: Reading, notes: list[str]
) -> tuple[list[View], Curve]:
    """A view for each vol of a row, and the rate curve that they share, if any.

    There are no views if the table is no grid. `found` are its named columns.
    """
    shared: View = {field: found[field] for field in _SHARED_BY_A_GRID if field in found}
    if spot := [found[field] for field in ("spot", "last", "mark") if field in found]:
        shared["spot"] = spot[0]
    views = point_views(header.titles)
    has_rates = any((shared | view).get("rate", "") != "" for view in views)
    if not views and not found.keys() & {"strike", "moneyness", "contract", "call_contract"}:
        views = delta_views(header.titles) or _views_of_points(
            grid_points(header.titles), header, settings
        )
    if not views or "years" not in views[0]:
        return _matrix(header, views, found, shared, name, settings, notes), {}
    if "trade_date" not in shared and any(map(readings, header.sample(0))):
        shared["trade_date"] = 0
    if has_rates or "rate" in user_mapping(settings):
        return [shared | view for view in views], {}
    if "rate" in found and header.titles[found["rate"]][-1].isdigit():
        del shared["rate"]  # `rf_1` is one tenor, not a repeat of `rf`
    views, curve = [shared | view for view in views], curve_of(header.titles, notes)
    return with_rates(views, curve) if curve else views, curve


def _views_of_points(points: list[Point], header: Header, settings: Reading) -> list[View]:
    """Levels around 100 or 1 are a moneyness. Others are strikes, which must suit the spot."""
    if settings.grid_strikes == "delta":
        return [
            {"vol": column, "years": repr(years), "moneyness": level, "axis": "delta"}
            for column, years, level in points
        ]
    levels = [float(ratio(point.level)) for point in points if not point.level.isalpha()]
    is_relative = not levels or (
        min(levels) <= 1 + _NEAR_THE_MONEY
        and 1 - _NEAR_THE_MONEY <= max(levels) <= _HIGHEST_PER_CENT / 100
    )
    is_relative |= any(re.search("(?i)%|pct|mny|money", header.titles[p.column]) for p in points)
    if settings.grid_strikes:
        is_relative = settings.grid_strikes == "percent"
    if not is_relative and len(levels) < len(points):
        raise InputError.of(
            "grid_strikes",
            "the titles beside ATM do not look like per cent of the spot. If they are, say so with "
            "{set:grid_strikes=percent}, or if they are deltas, {set:grid_strikes=delta}.",
        )
    return [
        {"vol": column, "years": repr(years)}
        | ({"moneyness": ratio(level)} if is_relative else {"strike": level})
        for column, years, level in points
    ]


def _matrix(
    header: Header,
    by_delta: list[View],
    found: dict[str, int],
    shared: View,
    name: str,
    settings: Reading,
    notes: list[str],
) -> list[View]:
    """The views of a grid that has one axis in its titles, and the other down a column.

    With a row for each day, the name of the sheet or the file may hold the tenor.
    """
    if not (views := by_delta or matrix_views(header.titles)):
        return []
    words = f"{name} {header.above} {header.titles[0]}".lower()
    has_terms = bool(views[0].keys() & set(TERMS))
    across = ("strike", "moneyness") if has_terms else TERMS
    shared |= {field: found[field] for field in across if field in found}
    is_first_free = 0 not in found.values() or header.names[0] == "delta"
    is_series = not has_terms and "trade_date" in found and not shared.keys() & set(across)
    if is_series and (years := _named_years(header.sheet, header.above, name)):
        shared["years"] = repr(years)
        notes.append("The tenor is the one in the name of the sheet or file, or above the table.")
    elif not is_series and not shared.keys() & set(across) and is_first_free:
        is_dated = not has_terms and any(map(readings, header.sample(0)))
        is_relative = has_terms and any(re.search("%|[a-zA-Z]", c) for c in header.sample(0))
        shared[across[bool(is_relative)] if has_terms or is_dated else "tenor"] = 0

    if has_terms:
        shared = down_its_axis(shared, header, words, settings)
    elif not by_delta:
        views = on_their_axis(views, header, words, settings)
    first = shared | views[0]
    is_told = settings.vol_unit or re.search(r"vol|smile|surface|(?<![a-z])iv(?![a-z])", words)
    if not (is_told or "axis" in first):
        if not (is_series and "years" in shared and "moneyness" in first):
            raise InputError.of(
                "grid_values",
                "its grid may hold vols or prices. If they are vols, say so with "
                "{set:vol_unit=percent} or {set:vol_unit=decimal}.",
            )
        notes.append("Figures of one tenor by day and moneyness are taken to be vols.")
    if "strike" in views[0] and _are_per_cent(views, header, shared, settings):
        views = [{"vol": view["vol"], "moneyness": ratio(str(view["strike"]))} for view in views]
    return [shared | view for view in views]


def _named_years(*names: str) -> float | None:
    """The tenor in the first of `names` that has exactly one."""
    for name in names:
        found = re.finditer(rf"(?<![\d.]){TENOR}", in_english(name), re.IGNORECASE)
        if len(years := set(map(matched_years, found))) == 1:
            return years.pop()
    return None


def _are_per_cent(views: list[View], header: Header, shared: View, settings: Reading) -> bool:
    """Whether titles such as 90, 100 and 110 are a moneyness, not strikes."""
    if settings.grid_strikes:
        return settings.grid_strikes == "percent"
    levels = [float(str(view["strike"]).replace(",", ".")) for view in views]
    if 100 not in levels or max(levels) > _HIGHEST_PER_CENT:
        return False
    column = shared.get("spot", shared.get("forward"))
    cells = header.sample(column) if isinstance(column, int) else [str(settings.spot or "")]
    spots = [float(cell) for cell in cells if re.fullmatch(r"\d+(\.\d{1,2}|\.\d{4,})?", cell)]
    is_far = spots and not any(min(levels) / 2 < spot < 2 * max(levels) for spot in spots)
    if is_far or "moneyness" in f"{header.above} {header.titles[0]}".lower():
        return True
    raise InputError.of(
        "grid_strikes",
        "the titles of its grid may be strikes or per cent of the spot. Say which with "
        "{set:grid_strikes=absolute} or {set:grid_strikes=percent}.",
    )
