"""Vol grids, in which a column's title holds a tenor, a strike or both."""

import re
from collections.abc import Sequence

import numpy as np

from ...cells.dates import readings
from ...cells.tenors import TENOR, matched_years, tenor_years

View = dict[str, int | str]
"""One quote of each row: for every field its column, or the text that it has on all rows."""

_LEVEL = r"(?P<level>\d+(?:[.,]\d+)?|atm)"
_POINT = re.compile(
    rf"(?:iv|vol)?[\s_]*{TENOR}[\s_/-]*(?:impvol|iv|vol)?[\s_]*{_LEVEL}\s*%?(?:mny)?(?:_df)?",
    re.IGNORECASE,
)
_RATE = re.compile(rf"(?:S\d+Z|zero|rate|zero.?rate)[\s_]*{TENOR}(?: .*curncy)?", re.IGNORECASE)
_HIGHEST_MONEYNESS = 3
FEWEST = 3
"""The columns of vols that make a grid."""
_SAME_TENOR = 0.05


def point_views(header: Sequence[str]) -> list[View]:
    """A view for each title such as `1M97.5`, with the zero rate of its tenor if there is one."""
    rates = {
        matched_years(found): index
        for index, title in enumerate(header)
        if (found := _RATE.fullmatch(title))
    }
    tenors, columns, views = np.array(list(rates)), list(rates.values()), []
    for index, title in enumerate(header):
        if found := _POINT.fullmatch(title):
            years = matched_years(found)
            view: View = {"vol": index, "years": repr(years), "moneyness": ratio(found["level"])}
            if rates:
                is_near = np.abs(tenors - years) <= _SAME_TENOR * years
                view["rate"] = columns[is_near.argmax()] if is_near.any() else ""
            views.append(view)
    return views if len(views) >= FEWEST else []


def matrix_views(header: Sequence[str]) -> list[View]:
    """A view for each title that is a strike, a moneyness, a tenor or an expiry."""
    for axis in (_term_view, _strike_view):
        views = [{"vol": index} | view for index, view in enumerate(map(axis, header)) if view]
        if len(views) >= max(FEWEST, len(header) / 2):
            return _one_scale(views)
    return []


def _term_view(title: str) -> View:
    if years := tenor_years(title):
        return {"years": repr(years)}
    return {"expiry": title} if len(title) > 7 and readings(title) else {}


def _strike_view(title: str) -> View:
    if found := re.fullmatch(r"([-+]\d+(?:[.,]\d+)?)\s*(%?)", title):
        return {"moneyness": title}
    found = re.fullmatch(rf"{_LEVEL}\s*(?P<percent>%?)", title, re.IGNORECASE)
    if found and (found["percent"] or found["level"].isalpha()):
        return {"moneyness": ratio(found["level"])}
    return {"strike": found["level"]} if found else {}


def _one_scale(views: list[View]) -> list[View]:
    """Bare titles are moneyness if they are all near 1, or stand beside `ATM`."""
    bare = [str(view["strike"]).replace(",", ".") for view in views if "strike" in view]
    if len(bare) == len(views) and max(map(float, bare)) > _HIGHEST_MONEYNESS:
        return views
    for view in views:
        if "strike" in view:
            view["moneyness"] = ratio(str(view.pop("strike")))
    return views


def ratio(text: str) -> str:
    """Moneyness as a ratio."""
    level = 1.0 if text.isalpha() else float(text.replace(",", "."))
    return repr(level / 100 if level > _HIGHEST_MONEYNESS else level)
