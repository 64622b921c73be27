"""Matching a header's columns to fields, by name and by what they hold."""

import re
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from functools import cached_property

import pyarrow as pa

from ....config.errors import InputError, JumpcalError, unknown
from ....config.reading import Reading
from ...cells.contracts import is_contract
from ...cells.dates import read_clock, readings
from ...cells.months import are_months, read_month
from ...cells.text import simplify
from .deltas import delta_views
from .grids import View, matrix_views, point_views
from .layouts import Layout, recognise
from .names import NAMES, SIDE_CODES, SIDED, TERMS, VALUES, field_named, name_of, split_side
from .points import grid_points
from .series import contract_titles
from .wording import names_of

SIDES = ("call", "put")
_NUMBER = re.compile(r"[-+]?[.,]*\d[\d.,]*%?")
_YES, _NO = (
    ("true", "1", "yes", "y", "t", "wahr", "vrai"),
    ("false", "0", "no", "n", "f", "falsch", "faux"),
)
_OF_MONTHS = re.compile("month|contract|deliv|限月|月份|monat|mois|mes")
_TICKER = re.compile(r"(?!OPT|FUT|STK)[$^]?[A-Z][A-Z\d.]{0,5}")
_DATE_OR_TIME = re.compile(r"\d[-/.]\w+[-/.]\d{4}|\d[-/]\w+[-/]\d|\d:\d")
_MAX_NUMBERED_UNDERLYINGS, _SHORTEST_CODE = 8, 8
_INDEX_NAMES = ("", "unnamed0", "index")
_PLACES = {name for field in ("strike", "moneyness", "contract") for name in NAMES[field]}
_PLACES |= {"", "delta"}
_VALUE_NAMES = {name for field in VALUES for name in NAMES[field]} | {""}
_AXES = {name for field in ("strike", "moneyness", "expiry", "tenor") for name in NAMES[field]}
_AXES |= {"", "delta", "tenordelta", *NAMES["years"], *NAMES["days"], *NAMES["months"]}


def is_header(titles: Sequence[str], settings: Reading) -> bool:
    """Whether a row names both where a quote lies and its value."""
    if point_views(titles) or ((views := matrix_views(titles)) and _has_an_axis(titles, views)):
        return True
    if grid_points(titles) or delta_views(titles) or contract_titles(titles):
        return True
    if sum(bool(_NUMBER.fullmatch(title)) for title in titles) > len(titles) / 4:
        return False
    names = set(names_of(titles)) - {""}
    if recognise(names).marks:
        return True
    mapped = {simplify(title): field for field, title in user_mapping(settings).items() if title}
    names |= {simplify(mapped[name]) for name in map(simplify, titles) if name in mapped}
    bare = {(split_side(name) or ("", name))[1] for name in names if name}
    places, values = bare & _PLACES, bare & _VALUE_NAMES
    return bool(places and values and len(places | values) > 1)


def _has_an_axis(titles: Sequence[str], views: list[View]) -> bool:
    """Whether a column holds a grid's other axis. Dates beside tenors are a file of rates."""
    days = () if views[0].keys() & set(TERMS) else NAMES["trade_date"]
    return any(name_of(title) in (_AXES - {""}).union(days) for title in titles) or (
        not titles[0] and all(titles[1:])
    )


def user_mapping(settings: Reading) -> dict[str, str]:
    """The `columns` setting as field and title, written either way round. No title hides one."""
    mapping = {}
    for key, title in settings.columns.items():
        if field := field_named(key):
            mapping[field] = title or ""
        elif field := field_named(title or ""):
            mapping[field] = key
        else:
            raise JumpcalError("Setting columns: " + unknown("field", key, NAMES))
    return mapping


def side_codes(name: str, layout: Layout, settings: Reading) -> dict[str, str]:
    """What each value of the side column called `name` means."""
    codes = {"1": "call", "-1": "put"} if name not in ("iscall", "isput") else {}
    if name in ("iscall", "isput"):
        yes, no = SIDES if name == "iscall" else SIDES[::-1]
        codes = dict.fromkeys(_YES, yes) | dict.fromkeys(_NO, no)
    if own := settings.call_put or layout.call_put:
        codes = dict(zip(map(side_code, own), SIDES, strict=True))
    return SIDE_CODES | codes


def unknown_codes(title: str) -> InputError:
    """The error for a side column whose values are not known to mean call or put."""
    words = (
        "the values of column {title!r} do not say call or put. Name its two codes, the call's "
        "first, as in {set:call_put=0,1}."
    )
    return InputError.of("side_codes", words, title=title)


def side_code(text: str) -> str:
    """A cell of the side column, as `side_codes` lists it."""
    return text.removesuffix(".0") if _NUMBER.fullmatch(text) else simplify(text)


@dataclass(frozen=True)
class Header:
    """A table's titles, and some of the cells under each."""

    titles: Sequence[str]
    sample: Callable[[int], list[str]]
    """The different cells of a column that are not blank."""
    above: str
    """The text of the rows above."""
    sheet: str = ""
    file_names: Sequence[str] = ()
    given_day: date | None = None

    @cached_property
    def names(self) -> list[str]:
        """The simplified titles."""
        return names_of(self.titles)


def match_columns(header: Header, layout: Layout, settings: Reading) -> dict[str, int]:
    """The column of each field. A field of calls or puts alone has a key such as `call_bid`."""
    mapping = user_mapping(settings)
    names = header.names
    if any(names.count(mark) > 1 for mark in ("calls", "puts")) and not repeats_values(names):
        raise InputError("its header takes two rows. Join them, as in call_bid and put_ask.")
    if repeats_values(names) and not mapping.get("side"):
        names = _with_sides(names, header.above)
    found = _mapped(header, names, {field: title for field, title in mapping.items() if title})
    free: dict[str, list[int]] = {}
    for index, name in enumerate(names):
        free.setdefault("_".join(split_side(name) or (name,)), []).append(index)

    for key, field, choices in _wanted(layout):
        if key in found or key in mapping or mapping.get(field) == "":
            continue
        candidates = [
            index for name in choices for index in free.get(name, ()) if index not in found.values()
        ]
        filled = (
            i for i in candidates if _fits(field, names[i], header.sample(i), layout, settings)
        )
        blank = (i for i in candidates if field not in _TESTED and not header.sample(i))
        if (index := next(filled, next(blank, None))) is not None:
            found[key] = index
    return found | _by_content(header, found)


def _by_content(header: Header, found: Mapping[str, int]) -> dict[str, int]:
    """Columns that no title gives away, such as the index of a saved frame."""
    names, more = header.names, {}
    free = [index for index in range(len(names)) if index not in found.values()]
    has_symbols = bool(found.keys() & {"contract", "call_contract"})
    if not (has_symbols or found.keys() & set(TERMS)):
        for index in free:
            if cells := header.sample(index):
                if (
                    not all(map(_NUMBER.fullmatch, cells))
                    and is_contract(pa.array(cells)).mean() > 0.5
                ):
                    return {"contract": index}
                if names[index] == "parentkey" and all(map(readings, cells)):
                    more["expiry"] = index
        if not more and (months := _columns_of_months(header, free, found)):
            more["expiry"] = months[0]
    if not (has_symbols or any(key == "side" or key.startswith(SIDES) for key in found)):
        for index in free:
            if {SIDE_CODES.get(simplify(cell)) for cell in header.sample(index)} == set(SIDES):
                more.setdefault("side", index)
    is_undated = not found.keys() & {"trade_date", "time"} and found.keys() & set(TERMS)
    if is_undated and 0 in free and names[0] in _INDEX_NAMES:
        cells = header.sample(0)
        if cells and all(re.match(r"\d{4}-\d\d-\d\d", cell) for cell in cells):
            more["trade_date"] = 0
    return more


def _columns_of_months(header: Header, free: list[int], found: Mapping[str, int]) -> list[int]:
    """The columns of contract months: titled as an expiry, or unlike the trade dates' months."""
    names = header.names
    columns = [index for index in free if _are_contract_months(names[index], header.sample(index))]
    titled = [index for index in columns if names[index] in NAMES["expiry"]]
    if titled or "trade_date" not in found:
        return titled
    days = (each for cell in header.sample(found["trade_date"]) for each in readings(cell))
    own = {(day.year, day.month, "") for day in days}
    months = {index: set(filter(None, map(read_month, header.sample(index)))) for index in columns}
    return [i for i in columns if own and (min(months[i]) > min(own) or max(months[i]) > max(own))]


def _are_contract_months(name: str, cells: list[str]) -> bool:
    """`Apr 24` may be a day, and `2012.05` a price, unless the title speaks of months."""
    is_plain = all(
        re.search(r"(19|20)\d\d", cell) and not re.fullmatch(r"\d+\.\d\d?", cell)
        for cell in cells[:1]
    )
    return bool(is_plain or _OF_MONTHS.search(name)) and are_months(cells)


def _wanted(layout: Layout) -> list[tuple[str, str, list[str]]]:
    """Each key, its field and its names, in the order in which they claim columns."""
    wanted = [(field, field, names.split()) for field, names in layout.columns.items()]
    for side in SIDES:
        for field in SIDED:
            names = [*NAMES[field], ""] if field in ("contract", "mark") else NAMES[field]
            wanted.append((f"{side}_{field}", field, [f"{side}_{name}" for name in names]))
    ordinary = (field for field in NAMES if field not in layout.columns)
    return wanted + [(field, field, list(NAMES[field])) for field in ordinary]


_TESTED = ("contract", "underlying", "root", "expiry", "time", "side", "tenor", "style")
_TESTED += ("other_price", "contract_size", "next_page", "stated_delta")


def _fits(field: str, name: str, cells: list[str], layout: Layout, settings: Reading) -> bool:
    if not cells:
        return False
    match field:
        case "contract":
            return bool(is_contract(pa.array(cells)).any())
        case "underlying" if name == "parentlist":
            return all(cell.isupper() and simplify(cell) not in SIDE_CODES for cell in cells)
        case "underlying" if name in ("name", "security", "instrument", "company", "product"):
            return len(cells) > 1 and all(map(_is_ticker, cells))
        case "underlying" if name in ("symbol", "ticker") and _are_codes_of_contracts(cells):
            return False
        case "underlying" | "root":
            is_number = sum(bool(_NUMBER.fullmatch(cell)) for cell in cells) > len(cells) / 2
            is_code = is_number and name not in NAMES["spot"]
            return (is_code or not is_number) and not is_contract(pa.array(cells)).any()
        case "expiry":
            return any(map(readings, cells)) and not are_months(cells)
        case "tenor":
            return not _are_contract_months(name, cells)
        case "trade_date":
            return name not in ("day", "dt", "data", "session") or any(map(readings, cells))
        case "time" if name == "msofday":
            return True
        case "time":
            return any(readings(cell) or (":" in cell and read_clock(cell)) for cell in cells)
        case "side":
            codes, seen = side_codes(name, layout, settings), set(map(side_code, cells))
            return bool(seen & codes.keys()) and ("0" in codes or not seen & {"0", "2"})
        case "discount":
            return all(re.match(r"[01]([.,]|$)|[.,]\d|\D*$", cell) for cell in cells)
        case "mark" | "other_price" | "spot" | "dividend_yield" | "contract_size":
            return any(re.search(r"\d", cell) and not _DATE_OR_TIME.search(cell) for cell in cells)
    return True


def _is_ticker(cell: str) -> bool:
    return bool(_TICKER.fullmatch(cell)) and simplify(cell) not in SIDE_CODES


def _are_codes_of_contracts(cells: list[str]) -> bool:
    """Many names, each with a strike or a serial number in it, in a form that is not known."""
    coded = sum(len(cell) >= _SHORTEST_CODE and bool(re.search(r"\d{3}", cell)) for cell in cells)
    return coded > max(_MAX_NUMBERED_UNDERLYINGS, 0.9 * len(cells))


def _mapped(header: Header, names: Sequence[str], mapping: Mapping[str, str]) -> dict[str, int]:
    """Where calls and puts share a row, a title such as `Last` names a column of each."""
    found = {}
    for field, title in mapping.items():
        if field in SIDED and (pair := _of_each_side(header, names, title)):
            found |= {f"{side}_{field}": index for side, index in pair.items()}
            continue
        exact = [index for index, own in enumerate(header.titles) if own == title]
        alike = [i for i, own in enumerate(header.titles) if simplify(own) == simplify(title)]
        if not alike:
            raise InputError(f"columns.{field}: {unknown('column', title, header.titles)}")
        found[field] = (exact or alike)[0]
    return found


def _of_each_side(header: Header, names: Sequence[str], title: str) -> dict[str, int]:
    name = name_of(title)
    marked = {split_side(own): index for index, own in enumerate(names)}
    if all((side, name) in marked for side in SIDES):
        return {side: marked[side, name] for side in SIDES}
    alike = [index for index, own in enumerate(header.titles) if name_of(own) == name]
    return (
        dict(zip(_sides_in_order(names, header.above), alike, strict=True))
        if len(alike) == 2
        else {}
    )


def _sides_in_order(names: Sequence[str], above: str) -> Sequence[str]:
    words = re.findall(r"call|put", " ".join(n for n in names if split_side(n)) or above.lower())
    return SIDES[::-1] if words[:1] == ["put"] and "call" in words else SIDES


def repeats_values(names: Sequence[str]) -> bool:
    """Whether the name of a price or a vol occurs twice, as with a call and a put on one row."""
    return any(count > 1 for name, count in Counter(names).items() if name and name in _VALUE_NAMES)


def _with_sides(names: Sequence[str], above: str) -> list[str]:
    """Give the two columns of each repeated name to calls and puts, in the file's order."""
    sides = _sides_in_order(names, above)
    counts, seen = Counter(names), Counter[str]()
    renamed = []
    for name in names:
        is_paired = name and counts[name] == 2 and split_side(f"call{name}")
        renamed.append(sides[seen[name]] + name if is_paired else name)
        seen[name] += 1
    return renamed
