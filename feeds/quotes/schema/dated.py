"""Dates that no ordinary title gives away: the quotes' in any column, the expiry in the name."""

import re
from collections.abc import Mapping
from datetime import date

import pyarrow as pa

from ....config.errors import InputError
from ....config.reading import Reading
from ...cells.contracts import read_contracts
from ...cells.dates import readings
from ...cells.file_names import DOWNLOAD_LAG, dates_in_names
from . import titles
from .columns import Header, user_mapping
from .grids import View
from .layouts import recognise
from .names import TERMS

_CLOCK = re.compile(r"(?i)\d\d?:\d\d(:[\d.]+)? ?([ap]m)?")
_DATE = re.compile(r"\w{1,9}[-/. ]+\w{1,9}[-/., ]+\d{1,4}([T ,]+\d\d?:\d\d.{0,24})?")
_OF_A_MOMENT = re.compile(r"date$|^date|time$|stamp|utc|asof|snap")
"""Under such a title, a plain number may be a date too."""
_OTHER_EVENT = re.compile(
    r"exp|matur|last|prev|prior|next|first|start|^end|enddate|list|issue|div|^exd|earn|record|pay"
    r"|settle|deliver|exerc|notice|ltd|trade|open|split|contract|month"
)
_CELLS = 20


def unnamed_moment(header: Header, found: Mapping[str, int], settings: Reading) -> int | None:
    """The free column that dates the quotes; or, if they are dated, that holds their times."""
    symbols = found.keys() & {"contract", "call_contract"}
    is_chain = symbols or ("strike" in found and found.keys() & set(TERMS))
    if not is_chain or "time" in found or user_mapping(settings).keys() & {"trade_date", "time"}:
        return None
    if "trade_date" in found and recognise(header.names).marks:
        return None  # a known layout has said all
    free = {
        index: name
        for index, name in enumerate(header.names)
        if name and index not in found.values() and not _OTHER_EVENT.search(name)
    }
    cells = {index: _with_figures(header.sample(index)) for index in free}
    if "trade_date" in found:
        clocks = (index for index in free if _are_all(_CLOCK, cells[index]))
        return next(clocks, None)
    dated = {
        index: days
        for index, name in free.items()
        if _OF_A_MOMENT.search(name) or _are_all(_DATE, cells[index])
        if (days := _days(cells[index])) and _precede(days, header, found)
    }
    if len(set(map(frozenset, dated.values()))) > 1:
        listed = " or ".join(repr(header.titles[index]) for index in dated)
        words = (
            "{listed} may be the day of the quotes. Say which with {set:columns.trade_date=NAME}, "
            "or that none is with {set:columns.trade_date=}."
        )
        raise InputError.of("undated", words, listed=listed)
    return next(iter(dated), None)


def _with_figures(cells: list[str]) -> list[str]:
    """A word such as `Total` among them says nothing."""
    return [cell for cell in cells[:_CELLS] if re.search(r"\d", cell)]


def _are_all(pattern: re.Pattern[str], cells: list[str]) -> bool:
    return bool(cells) and all(map(pattern.fullmatch, cells))


def _days(cells: list[str]) -> list[date]:
    """The earliest reading of each cell; nothing if some cell is no date."""
    found = [[moment.date() for moment in readings(cell)] for cell in cells]
    return list(map(min, found)) if all(found) else []


def _precede(days: list[date], header: Header, found: Mapping[str, int]) -> bool:
    """Whether they end before the expiries do, and so are not those in another spelling."""
    if "expiry" in found:
        ends = [day for cell in header.sample(found["expiry"]) for day in _days([cell])]
    elif (column := found.get("contract", found.get("call_contract"))) is not None:
        ends = list(filter(None, read_contracts(pa.array(header.sample(column))).expiry.tolist()))
    else:
        return len(days) == 1
    return bool(ends) and max(ends) - max(days) > DOWNLOAD_LAG


def expiry_in_name(view: View, header: Header, settings: Reading) -> date | None:
    """One that the name marks as such, or else its last date, if that follows the session."""
    named = dates_in_names(header.file_names, settings.date_order)
    if named.expiries:
        return named.expiries[0] if len(named.expiries) == 1 else None
    if not named.others or len(named.others[-1]) > 1:
        return None
    sessions = [header.given_day] if header.given_day else [max(own) for own in named.others[:-1]]
    if isinstance(column := view.get("trade_date"), int):
        sessions = [each.date() for cell in header.sample(column) for each in readings(cell)]
    elif stamps := titles.stamps([[header.above]], is_expected=False):
        sessions = [each.date() for each in stamps]
    last = max(named.others[-1])
    return last if sessions and last - max(sessions) > DOWNLOAD_LAG else None
