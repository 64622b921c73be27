"""How a table's columns become quotes, or what it lacks for that."""

import dataclasses
import re
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property

from ....config.errors import InputError, Message
from ....config.reading import Reading
from ...cells.dates import read_day, readings
from ...cells.deltas import read_delta
from ...cells.tenors import tenor_years
from ...cells.text import simplify
from . import titles
from .axes import with_axis
from .columns import SIDES, Header, match_columns, repeats_values, side_code, unknown_codes
from .curves import Curve
from .dated import expiry_in_name, unnamed_moment
from .grid_plan import grid_views
from .grids import View
from .layouts import GRID, Layout, recognise
from .names import NAMES, PRICES, SIDED, TERMS, VALUES, VOLS, name_of
from .series import contract_views

_LONGEST_YEARS, _LONGEST_FIRST_YEARS = 30, 6
_SESSIONS = re.compile("business|trading|working", re.IGNORECASE)
_UNITS = {"d": "days", "m": "months", "y": "years"}

_ONE_SIDE = Message("one_side", " If all are of one kind: {set:option_type=call}.")
_ONE_EXPIRY = Message("one_expiry", " If there is one only: {set:expiry=YYYY-MM-DD}.")
MORE_PAGES = (
    "The reply links to a next page, so pages of the chain are missing. Fetch them all into one "
    "folder, and give that."
)


@dataclass(frozen=True)
class Plan:
    """How to read a table: its layout, and a view for each quote that a row holds."""

    layout: Layout
    titles: tuple[str, ...]
    views: tuple[View, ...]
    is_stamped: bool = False
    """Whether `trade_date` is the time of a download, from which the session is worked out."""
    notes: tuple[str, ...] = ()
    guesses_sides: bool = False
    """Whether only the order of columns, or a number, tells calls from puts."""
    curve: Curve = dataclasses.field(default_factory=dict)
    """The rates beside a grid, between which each view's own is interpolated."""

    @cached_property
    def fields(self) -> list[str]:
        """Every field that some view has."""
        return list(dict.fromkeys(field for view in self.views for field in view))

    def title(self, field: str) -> str:
        """The title of the first column that holds `field`; empty if none does."""
        return self._first_titles.get(field, "")

    @cached_property
    def _first_titles(self) -> dict[str, str]:
        columns = (item for view in reversed(self.views) for item in view.items())
        return {field: self.titles[index] for field, index in columns if isinstance(index, int)}


def make_plan(header: Header, name: str, settings: Reading) -> Plan:
    """The plan for a table. `name`, the file's and the sheet's, may tell the side of every row."""
    layout = recognise(header.names)
    if settings.columns.keys() & {"bid", "ask"}:
        layout = replace(layout, minutes_before_close=0)
    found = match_columns(header, layout, settings)
    notes: list[str] = []

    if found.pop("next_page", None) is not None:
        notes.append(MORE_PAGES)
    if (moment := unnamed_moment(header, found, settings)) is not None:
        found["time"] = moment
        notes.append(f"Column {header.titles[moment]!r} is taken for the time of the quotes.")
    clock = header.titles[found.get("time", found.get("trade_date", 0))]
    if found.keys() & {"time", "trade_date"} and re.search("(?i)utc|gmt", clock):
        layout = replace(layout, timezone="UTC")

    is_stamped = False
    if "trade_date" not in found and "time" in found and "msofday" not in header.names:
        moments = [each for cell in header.sample(found["time"]) for each in readings(cell)]
        if moments:
            is_stamped = any(moment.hour or moment.minute for moment in moments)
            is_stamped |= bool(
                re.match("down|fetch|retr|scra", name_of(header.titles[found["time"]]))
            )
            found["trade_date"] = found.pop("time")

    strike = found.get("strike")
    if strike is not None and "%" in "".join([header.titles[strike], *header.sample(strike)]):
        found["moneyness"] = found.pop("strike")

    guesses_sides = False
    series = contract_views(header.titles, header.sample)
    views, curve = ([], {}) if series else grid_views(header, found, name, settings, notes)
    if series:
        views = [_of_every_contract(header, found) | view for view in series]
    elif views:
        layout = GRID
    else:
        guesses_sides = _guess_sides(header, found, settings)
        views = [_with_side(view, header, name, settings, notes) for view in _views(found)]
        views = [with_axis(view, header, settings) for view in views]
    views = [_one_term(view, header) for view in views]
    for view in views:
        _require_a_quote(view, header)
    if undated := [view for view in views if not view.keys() & {*TERMS, "contract"}]:
        expiry = _only_expiry(undated[0], header, settings, notes).isoformat()
        for view in undated:
            view["expiry"] = expiry
    notes = list(dict.fromkeys(notes))
    return Plan(
        layout, tuple(header.titles), tuple(views), is_stamped, tuple(notes), guesses_sides, curve
    )


def _of_every_contract(header: Header, found: dict[str, int]) -> View:
    """What the columns of a row for each day share. Its dates may have no title."""
    fields = ("trade_date", "time", "spot", "forward", "rate", "dividend_yield")
    first: View = {"trade_date": 0} if any(map(readings, header.sample(0))) else {}
    return first | {field: found[field] for field in fields if field in found}


def _guess_sides(header: Header, found: dict[str, int], settings: Reading) -> bool:
    """Whether a guess is needed. A column of two codes is then taken for the side."""
    if repeats_values(header.names) and found.keys() & {f"put_{field}" for field in PRICES}:
        is_labelled = all(side in header.above.lower() for side in SIDES)
        return not (is_labelled or "call_contract" in found)
    if found.keys() & {"side", "contract"} or settings.option_type:
        return False
    for index, name in enumerate(header.names):
        if name in (*NAMES["side"], "call", "put") and found.keys() & set(PRICES):
            codes = set(map(side_code, header.sample(index)))
            if codes in ({"0", "1"}, {"1", "2"}, {"true", "false"}):
                found.pop(f"{name}_mark", None)
                found["side"] = index
                return True
    return False


def _views(found: dict[str, int]) -> list[View]:
    """One view of the whole row, or one for each side that has values of its own."""
    plain: View = {field: index for field, index in found.items() if field in NAMES}
    sided: list[View] = [
        {"side": side} | {f: found[f"{side}_{f}"] for f in SIDED if f"{side}_{f}" in found}
        for side in SIDES
    ]
    sided = [view for view in sided if view.keys() & set(VALUES)]
    has_own_quotes = plain.keys() & {"bid", "ask", "bid_vol", "ask_vol"}
    if not sided or (len(sided) == 1 and has_own_quotes):
        return [plain]
    shared = {field: index for field, index in plain.items() if field not in SIDED}
    alone = {field: plain[field] for field in ("volume", "traded_at") if field in plain}
    return [shared | (alone if len(sided) == 1 else {}) | view for view in sided]


def _with_side(view: View, header: Header, name: str, settings: Reading, notes: list[str]) -> View:
    """Prices need a side. Without one, a table that also has vols is read for those."""
    if view.keys() & {"side", "contract"} or not view.keys() & set(PRICES):
        return view
    named = set(re.findall(r"(?<![a-z])(call|put)s?(?![a-z])", name.lower()))
    if settings.option_type:
        return view | {"side": settings.option_type}
    if len(named) == 1:
        notes.append(f"Every row is taken to be a {min(named)}, as the file's name says.")
        return view | {"side": named.pop()}
    unread = [title for title in header.titles if simplify(title) in NAMES["side"][:-1]]
    if view.keys() & set(VOLS) and (not unread or "iscall" in header.names):
        vols: View = {field: index for field, index in view.items() if field not in PRICES}
        lacks_level = not (settings.spot or view.keys() & {"strike", "spot", "spot_bid", "forward"})
        if lacks_level and "last" in view:
            return vols | {"level": view["last"]}
        notes.append("The file tells no calls from puts, so its vols are read, not its prices.")
        return vols
    if unread:
        raise unknown_codes(unread[0])
    raise _lacks("tells calls from puts", "side", header, _ONE_SIDE)


def _one_term(view: View, header: Header) -> View:
    """Keep a length of time only where it says more than the expiry, and settle its unit."""
    view = dict(view)
    has_prices = bool(view.keys() & set(PRICES))
    if has_prices and isinstance(vol := view.get("vol"), int) and header.names[vol] == "vol":
        view.setdefault("volume", view.pop("vol"))
    if "bid" in view or not has_prices:
        view.pop("other_price", None)
    if view.keys() & {"expiry", "contract"}:
        view.pop("tenor", None)
        view.pop("months", None)
        if has_prices:
            view |= {f"stated_{unit}": view[unit] for unit in ("days", "years") if unit in view}
            view.pop("days", None)
            years = view.get("years")
            if isinstance(years, int) and header.names[years] in NAMES["years"][1:]:
                del view["years"]
    elif view.keys() & {"years", "days", "months"}:
        view.pop("tenor", None)
    elif isinstance(tenor := view.get("tenor"), int):
        view[_tenor_field(header.titles[tenor], header.sample(tenor))] = view.pop("tenor")
    if isinstance(days := view.get("days"), int) and _SESSIONS.search(header.titles[days]):
        if not view.keys() & {"expiry", "contract", "years"}:
            raise InputError(
                f"column {header.titles[days]!r} counts trading days. Give calendar days or dates."
            )
        del view["days"]
    return view


def _tenor_field(title: str, cells: list[str]) -> str:
    if any(map(tenor_years, cells)):
        return "tenor"
    numbers = [
        float(c.replace(",", "."))
        for c in cells
        if re.fullmatch(r"(?i)\d*[.,]?\d+(e[-+]?\d\d?)?", c)
    ]
    if not numbers or min(numbers) > 365 * _LONGEST_YEARS:
        raise InputError(
            f"column {title!r} holds neither dates nor lengths of time, such as {cells[:1]}. "
            "Write expiries as YYYY-MM-DD."
        )
    if bracket := re.search(r"[(\[]\s*(?:in )?([^\W\d])", title.lower()):
        if bracket[1] == "w":
            raise InputError(f"column {title!r} counts weeks. Write them as 2W, or give days.")
        if unit := _UNITS.get(bracket[1]):
            return unit
    if max(numbers) > 2 * _LONGEST_YEARS:
        return "days"
    is_short = min(numbers) < _LONGEST_FIRST_YEARS and max(numbers) <= _LONGEST_YEARS
    if is_short and not all(number.is_integer() for number in numbers):
        return "years"
    words = (
        "column {title!r} may count days or years. Say which with {set:'columns.days={title}'} or "
        "{set:'columns.years={title}'}; there is also columns.months."
    )
    raise InputError.of("days_or_years", words, title=title)


def _require_a_quote(view: View, header: Header) -> None:
    """Refuse a view that lacks a strike, a value, or one half of a bid and an ask."""
    if not view.keys() & {"strike", "moneyness", "contract"}:
        raise _lacks("holds the strike", "strike", header, _advice_on_grids(header))
    if not view.keys() & set(VALUES):
        what = "holds a bid and an ask, a price or a vol"
        raise _lacks(what, "bid", header, _advice_on_grids(header))
    for field, other in (("bid", "ask"), ("ask", "bid")):
        if other in view and field not in view:
            raise _lacks(f"holds the {field}", field, header)


def _advice_on_grids(header: Header) -> str:
    advice = " A grid needs three columns of vols, and a butterfly beside each risk reversal."
    return advice * any(tenor_years(title) or read_delta(title) for title in header.titles)


def _only_expiry(view: View, header: Header, settings: Reading, notes: list[str]) -> date:
    """The expiry of a table with no column for it: from the settings, a title or a name."""
    of_sheet = read_day(header.sheet) if "trade_date" in view else None
    expiry = settings.expiry or titles.expiry(header.above) or of_sheet
    if not expiry and (expiry := expiry_in_name(view, header, settings)):
        notes.append("The expiry is taken from the file's name.")
    if not expiry:
        raise _lacks("holds the expiry", "expiry", header, _ONE_EXPIRY)
    return expiry


def _lacks(what: str, field: str, header: Header, other_fix: str = "") -> InputError:
    listed = ", ".join(title[:30] for title in header.titles[:40] if title)
    return InputError.of(
        "no_column",
        "no column {what}. The columns are: {listed}. Name it with "
        "{set:columns.{field}=NAME}.{other_fix}",
        what=what,
        listed=listed,
        field=field,
        other_fix=other_fix,
    )
