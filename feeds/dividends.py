"""Files of cash dividends: an ex-date and an amount a row, for one symbol or many."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date
from itertools import groupby

import numpy as np

from ..config.errors import InputError
from ..config.reading import DateOrder, Reading
from .by_symbol import SYMBOLS, SymbolFiles, find_title, key_of, rows_by_symbol
from .cells.dates import date_order, read_day
from .cells.numbers import read_numbers
from .cells.text import convert, distinct, shown
from .chain import Chain
from .tables.frames import Frame
from .tables.table import Table
from .tables.whole import whole_columns

# Each in order of preference.
_DATES = (
    "exdate exdividenddate exdivdate exdividend exdiv exeffdate exoreffdate exdt exday "
    "dividendexdate divexdate dvdexdt extag exdatum datededetachement 除息日 除权除息日 "
    "effectivedate date datetime timestamp day datum fecha 日期"
)
_AMOUNTS = (
    "unadjustedvalue unadjustedamount unadjusteddividend cashamount dividendamount divamt divcash "
    "cashdividend cashdividends dividendpershare dividendspershare amountpershare dps grossamount "
    "dividend dividends div amount cash dividende dividendo betrag montant 每股派息 派息 "
    "distribution payout value adjdividend adjustedamount"
)
_NO_AMOUNT = re.compile(r"yield|%|date|ratio", re.IGNORECASE)
_NONE_DUE = "No dividend given for this symbol goes ex between this day and its last expiry."


@dataclass(frozen=True)
class DividendFile:
    """One symbol's dividends, oldest first."""

    payments: tuple[tuple[date, float], ...]

    def added_to(self, chain: Chain) -> Chain:
        """The chain with the dividends that go ex after its day and by its last expiry."""
        if "expiry" not in chain.quotes or chain.quotes["expiry"].isna().to_numpy().all():
            return chain
        last = chain.quotes["expiry"].max().date()
        due = tuple(each for each in self.payments if chain.trade_date < each[0] <= last)
        notes = tuple(note for note in chain.notes if note != _NONE_DUE)
        return replace(chain, dividends=due, notes=notes if due else (*notes, _NONE_DUE))


class DividendSource:
    """The cash dividends in a file, a folder, a glob or a DataFrame. No file is read twice."""

    def __init__(self, source: str | Frame, settings: Reading, for_all: bool = False) -> None:
        """`for_all` refuses a file that names no symbol, which would be taken for everyone's."""
        self._files = SymbolFiles(source, settings, _is_header, _Table, "--all" * for_all)

    def of(self, symbol: str) -> DividendFile:
        """Rows that repeat count once, and one day's different amounts add up, as specials do."""
        rows = set(self._files.rows(symbol, lambda table: table.rows(symbol)))
        days = groupby(sorted(rows), key=lambda row: row[0])
        return DividendFile(tuple((day, sum(row[1] for row in own)) for day, own in days))


def read_dividends(source: str | Frame, symbol: str, settings: Reading) -> DividendFile:
    """One symbol's dividends, from a file, a folder, a glob or a DataFrame."""
    return DividendSource(source, settings).of(symbol)


def _columns(titles: Sequence[str]) -> tuple[int, int] | None:
    """Where the dates and the amounts are. Of two columns, one may have no title."""
    day = find_title(titles, _DATES)
    amount = find_title(["" if _NO_AMOUNT.search(title) else title for title in titles], _AMOUNTS)
    if len(titles) == 2 and day is None and amount is not None and not titles[1 - amount]:
        day = 1 - amount
    return None if day is None or amount is None else (day, amount)


def _is_header(titles: Sequence[str]) -> bool:
    return _columns(titles) is not None


class _Table:
    """A table of dividends as text. A symbol's rows are parsed only when it is asked for."""

    def __init__(self, table: Table, settings: Reading) -> None:
        if not (found := _columns(table.header)):
            raise InputError(
                "a file of dividends needs the columns ex_date and amount; a day of payment or of "
                f"record will not do. It has: {', '.join(table.header[:20])}."
            )
        owner = find_title(table.header, SYMBOLS)
        indexes = found if owner is None else (*found, owner)
        self._dates, self._cells, *owners = whole_columns(
            table, indexes, settings.limits, needs_every_row=True
        )
        self._order: DateOrder | None = date_order(
            distinct(self._dates)[0], {}, settings.date_order
        )
        self._decimal, self._delimiter = settings.decimal, table.delimiter
        self._owners = rows_by_symbol(owners[0] if owners else None)
        self.names_symbols = self._owners is not None

    def rows(self, symbol: str) -> Iterator[tuple[date, float]]:
        own = range(len(self._dates)) if self._owners is None else self._owners.get(key_of(symbol))
        if not own:
            return
        dates, cells = self._dates.take(list(own)), self._cells.take(list(own))
        days = convert(dates, lambda text: read_day(text, self._order), "datetime64[D]")
        amounts = read_numbers({"amount": cells}, self._decimal, self._delimiter)["amount"]
        if amounts.has_percent_sign:
            raise InputError("its dividends are in per cent. Give the cash paid on one share.")
        is_paid = amounts.values > 0
        is_bad = (amounts.values < 0) | np.where(np.isnat(days), is_paid, amounts.is_unreadable)
        for row in np.flatnonzero(is_bad)[:1].tolist():
            raise InputError(
                f"{shown(dates[row].as_py())} and {shown(cells[row].as_py())} are not an ex-date "
                "and the cash paid on one share. Mend that row, or remove it."
            )
        yield from zip(days[is_paid].tolist(), amounts.values[is_paid].tolist(), strict=True)
