"""Files of daily closes: of one symbol, with a column of symbols, or with a column for each."""

import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass
from datetime import date, datetime

import numpy as np
import pandas as pd

from ..config.errors import InputError
from ..config.reading import DateOrder, Reading
from ..config.settings import Settings
from .by_symbol import SYMBOLS, SymbolFiles, find_title, key_of, rows_by_symbol
from .cells.dates import date_order, read_moment
from .cells.numbers import read_numbers
from .cells.text import distinct, shown, simplify
from .quotes.index.clock import ExchangeClock
from .tables.files import find_files
from .tables.frames import Frame
from .tables.reader import read_tables
from .tables.table import Table
from .tables.whole import whole_columns

Closes = dict[date, float]
"""One symbol's closes by session, oldest first."""

# Each in order of preference.
_DATES = (
    "date tradedate tradingdate sessiondate observationdate traddt date1 datetime timestamp day "
    "datum fecha 日期"
)
_CLOSES = (
    "unadjustedclose unadjclose rawclose close closeprice closingprice officialclose closelast "
    "clspric pxlast schlusskurs schluss cloture cierre 收盘 收盘价 last lastprice price prc "
    "adjclose adjustedclose closeadj value"
)
_OF_A_SYMBOL = re.compile(r"(?i)(.+?)[ ._]close|close[ ._](.+)")  # AAPL.Close, Close_AAPL
_NO_SYMBOLS = {"adj", "adjusted", "prev", "previous", "prevday", "prior", "date", "time"}
_FRED = {"vixcls": "vix", "sp500": "spx", "nasdaq100": "ndx"}
_SAME = 1e-6
"""Closes that differ by less, as a share, are one figure in single and in double precision."""


@dataclass(frozen=True)
class CloseRows:
    """One symbol's closes as they are written. Which session each is of depends on its market."""

    symbol: str = ""
    source: str = ""
    rows: tuple[tuple[datetime, float], ...] = ()

    def on(self, clock: ExchangeClock) -> Closes:
        """A time with a zone counts for its date at the exchange."""
        rows = ((clock.day(moment), close) for moment, close in self.rows)
        return _by_day(rows, self.source, f" of {self.symbol}")


class CloseSource:
    """The closes in a file, a folder, a glob or a DataFrame. No file is read twice."""

    def __init__(self, source: str | Frame, settings: Settings, shared_by: str = "") -> None:
        """`shared_by`, such as `--all`, refuses a file that names no symbol."""
        self._source, self._settings = source, settings
        self._files = SymbolFiles(source, settings, _is_header, _Table, shared_by)

    def of(self, symbol: str) -> CloseRows:
        """There may be no rows."""
        rows: list[tuple[datetime, float]] = []
        for name in filter(None, (symbol, self._settings.instrument(symbol).underlying)):
            rows = rows or self._files.rows(name, lambda table, n=name: table.rows(key_of(n)))
        return CloseRows(symbol, str(self._source), tuple(rows))


def read_closes(source: str, settings: Reading) -> pd.Series:
    """The closes of a source's only symbol, or else of its column VIX, oldest first."""
    rows: list[tuple[date, float]] = []
    for file in find_files(source):
        try:
            with closing(read_tables(file, _is_header, settings)) as tables:
                for table in (_Table(each, settings) for each in tables):
                    if not (own := list(table.rows(table.only_symbol()))):
                        raise InputError("no row has both a date and a close.")
                    rows += ((moment.date(), close) for moment, close in own)
        except InputError as error:
            raise error.within(file) from None
    closes = _by_day(rows, source)
    return pd.Series(list(closes.values()), np.array(list(closes), "datetime64[s]"))


def _by_day(rows: Iterable[tuple[date, float]], source: str, whose: str = "") -> Closes:
    closes: Closes = {}
    for day, close in sorted(rows):
        if close - (first := closes.setdefault(day, close)) > _SAME * close:
            raise InputError(
                f"it has two closes{whose} on {day}: {first:.10g} and {close:.10g}. Keep one."
            ).within(source)
    return closes


@dataclass(frozen=True)
class _Layout:
    day: int
    closes: dict[str, int]
    """The column of each symbol, by its title. The title is empty if the column names none."""
    owner: int | None = None
    is_yfinance: bool = False
    """Whether the header has a row `Price` of fields, and a row `Ticker` of symbols."""


def _layout(titles: Sequence[str]) -> _Layout | None:
    simple = [simplify(title) for title in titles]
    day, owner = find_title(titles, _DATES), find_title(titles, SYMBOLS)
    if day is None and simple[:1] == ["price"] and "close" in simple:
        places = {str(place): place for place, name in enumerate(simple) if name == "close"}
        return _Layout(0, places, is_yfinance=True)
    if (
        day is None
        and simple[1:]
        and titles[0] in ("", "Unnamed: 0")
        and all(map(_is_name, titles[1:]))
    ):
        day = 0  # pandas leaves an index without a title
    if day is None:
        return None
    if (close := find_title(titles, _CLOSES)) is not None:
        return _Layout(day, {"": close}, owner)
    others = {title: place for place, title in enumerate(titles) if title and place != day}
    marked = {
        name: place
        for title, place in others.items()
        if (found := _OF_A_SYMBOL.fullmatch(title))
        and simplify(name := found[1] or found[2]) not in _NO_SYMBOLS
    }
    if owner is not None or not (marked or others) or (not marked and {"high", "low"} <= {*simple}):
        return None
    if marked:
        return _Layout(day, marked)
    # A sentence above the table may have the word date, but seldom first or among capitals.
    is_first = len(titles) == 2 or not any(titles[:day]) or all(map(str.isupper, others))
    is_once = len(others) == sum(bool(title) for place, title in enumerate(titles) if place != day)
    return _Layout(day, others) if is_first and is_once and all(map(_is_name, others)) else None


def _is_name(title: str) -> bool:
    """Whether it may be a symbol, as 510050 may, and is no date or price."""
    return bool(re.search(r"[^\W\d_]|^\d{4,6}$", title)) and not re.search(r"\d[-/:]\d", title)


def _is_header(titles: Sequence[str]) -> bool:
    return _layout(titles) is not None


class _Table:
    """A table of closes. Only the cells of a symbol that is asked for can be at fault."""

    def __init__(self, table: Table, settings: Reading) -> None:
        if not (layout := _layout(table.header)):
            raise InputError(
                "it needs the columns date and close, or date and one for each symbol. "
                f"It has: {', '.join(table.header[:20])}."
            )
        indexes = [layout.day, *layout.closes.values(), *{layout.owner} - {None}]
        self._dates, *cells = whole_columns(table, indexes, settings.limits, needs_every_row=True)
        self._symbols = None if layout.owner is None else cells.pop()
        self._owners, names = rows_by_symbol(self._symbols), list(layout.closes)
        if layout.is_yfinance:
            above = next((row for row in table.titles if row and row[0] == "Ticker"), None)
            if above and len(above) >= len(table.header):
                names = [above[place] for place in layout.closes.values()]
            elif self._dates[0].as_py() == "Ticker":
                names = [column[0].as_py() for column in cells]
                self._dates, cells = self._dates[1:], [column[1:] for column in cells]
            else:
                raise InputError("it has a row Price and no row Ticker. Title its dates `date`.")
        self._titles = {_FRED.get(key := key_of(name), key): name for name in names}
        self._cells = dict(zip(names, cells, strict=True))
        self._numbers = read_numbers(self._cells, settings.decimal, table.delimiter)
        texts, self._places = distinct(self._dates)
        order: DateOrder | None = date_order(texts, {}, settings.date_order)
        self._moments = [read_moment(text, order) for text in texts]
        self.names_symbols = self._owners is not None or names != [""]
        for row in (self._owners or {}).get("", ()):
            if self._moments[self._places[row]] and self._numbers[""].values[row] > 0:
                day = shown(self._dates[row].as_py())
                raise InputError(f"a close of {day} has no symbol. Mend that row, or remove it.")

    def only_symbol(self) -> str:
        """The key of the one symbol that the table holds, or that of its column VIX."""
        names = self._titles
        if self._owners and self._symbols is not None:
            names = {
                key: self._symbols[rows[0]].as_py()
                for key, rows in self._owners.items()
                if any(self._moments[place] for place in self._places[rows])
            }
        elif "vix" in names:
            return "vix"
        if len(names) > 1:
            first, second, *_ = sorted(names.values())
            raise InputError(f"it has closes of both {first} and {second}. Keep one symbol's.")
        return next(iter(names), "")

    def rows(self, key: str) -> Iterator[tuple[datetime, float]]:
        """A blank, a sign for none and a zero are no close. A line of words alone is no row."""
        if (title := self._titles.get(key, self._titles.get(""))) is None:
            return
        own = list(range(len(self._dates))) if self._owners is None else self._owners.get(key, [])
        numbers = self._numbers[title]
        if numbers.has_percent_sign:
            raise InputError("its closes are in per cent. Give prices, not returns.")
        columns = self._places[own], numbers.values[own], numbers.is_unreadable[own]
        for row, place, close, is_unreadable in zip(
            own, *(column.tolist() for column in columns), strict=True
        ):
            moment = self._moments[place]
            if close < 0 or (is_unreadable if moment else close > 0):
                day, cell = shown(self._dates[row].as_py()), shown(self._cells[title][row].as_py())
                raise InputError(
                    f"{day} and {cell} are not a date and a close. Mend that row, or remove it."
                )
            if moment and close > 0:
                yield moment, close
