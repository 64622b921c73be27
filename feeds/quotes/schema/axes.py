"""Whether vols lie by delta or by log moneyness. A view's `axis` then says so."""

import re

from ....config.errors import InputError
from ....config.reading import Reading
from ...cells.deltas import read_delta
from .columns import Header
from .grids import View
from .names import PRICES, VOLS

_FARTHEST_LOG = 3


def _says_delta(words: str, settings: Reading) -> bool:
    if settings.grid_strikes:
        return settings.grid_strikes == "delta"
    return bool(re.search("(?<![a-z])deltas?(?![a-z])", words))


def down_its_axis(shared: View, header: Header, words: str, settings: Reading) -> View:
    """`shared`, with its column of levels marked if that holds deltas or logarithms."""
    column = shared.get("moneyness", shared.get("strike"))
    if not isinstance(column, int):
        return shared
    cells = header.sample(column)
    is_labelled = any(re.search(r"(?i)\d ?[dcp]|[cp] ?\d", cell) for cell in cells)
    if all(map(read_delta, cells)) and (is_labelled or _says_delta(words, settings)):
        axis = "delta"
    elif settings.grid_strikes == "log" or header.names[column].startswith(("log", "ln")):
        axis = "log"
    else:
        return shared
    others = {field: source for field, source in shared.items() if field != "strike"}
    return others | {"moneyness": column, "axis": axis}


def on_their_axis(views: list[View], header: Header, words: str, settings: Reading) -> list[View]:
    """Titles may be deltas. Else those with a sign are logarithms, or per cent off the money."""
    titles = {int(view["vol"]): header.titles[int(view["vol"])] for view in views}
    if _says_delta(words, settings) and all(map(read_delta, titles.values())):
        return [{"vol": i, "moneyness": title, "axis": "delta"} for i, title in titles.items()]
    if settings.grid_strikes != "log" and not any(t[0] in "-+" for t in titles.values()):
        return views
    is_percent = any("%" in title for title in titles.values())
    levels = {
        index: 0 if title.isalpha() else float(title.strip("% ").replace(",", "."))
        for index, title in titles.items()
    }
    is_log = settings.grid_strikes == "log" or re.search(r"(?<![a-z])(log|ln)", words)
    if not is_log and (is_percent or settings.grid_strikes == "percent"):
        return [{"vol": i, "moneyness": repr(1 + level / 100)} for i, level in levels.items()]
    if not (is_log or 0 in levels.values()) or (
        not is_percent and max(levels.values()) > _FARTHEST_LOG
    ):
        raise InputError.of(
            "grid_strikes",
            "the titles of its grid may be logarithms of moneyness, deltas or per cent off the "
            "money. Say which with {set:grid_strikes=log}, delta or percent.",
        )
    scale = 100 if is_percent else 1
    return [{"vol": i, "moneyness": repr(x / scale), "axis": "log"} for i, x in levels.items()]


def with_axis(view: View, header: Header, settings: Reading) -> View:
    """A list of vols, marked if they lie by delta or by log moneyness.

    Beside strikes, deltas are read only for the forward, if nothing else tells that.
    """
    names, told = header.names, settings.grid_strikes
    if "contract" in view or not view.keys() & set(VOLS):
        return view
    view, strike = dict(view), view.get("strike")
    if isinstance(strike, int) and "moneyness" not in view:
        is_signed = names[strike] == "k" and any(c[0] == "-" for c in header.sample(strike))
        if is_signed or told in ("log", "delta"):
            view["moneyness"], told = view.pop("strike"), told or "log"
    if isinstance(column := view.get("moneyness"), int):
        axis = "log" if names[column].startswith(("log", "ln")) else told
        is_marked = axis in ("log", "delta") and "strike" not in view
        return view | {"axis": str(axis)} if is_marked else view
    has_level = settings.spot or view.keys() & {*PRICES, "spot", "spot_bid", "forward"}
    is_two_sided = isinstance(view.get("side"), str)  # one delta cannot be both sides'
    if "delta" in names and not (is_two_sided or ("strike" in view and has_level)):
        return view | {"moneyness": names.index("delta"), "axis": "delta"}
    return view
