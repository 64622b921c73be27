"""Files of cash dividends: an ex-date and an amount a row, for one symbol or many."""

import re
from collections.abc import Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from datetime import date
from itertools import groupby
from pathlib import PurePath

import numpy as np

from ..config.errors import InputError
from ..config.reading import DateOrder, Reading
from .cells.dates import date_order, read_day
from .cells.numbers import read_numbers
from .cells.text import convert, distinct, is_blank, shown, simplify, unmerged
from .chain import Chain
from .tables.files import File, find_files
from .tables.frames import Frame
from .tables.reader import read_tables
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
_SYMBOLS = "symbol ticker tic actsymbol underlying underlyingsymbol root stock"
_NO_AMOUNT = re.compile(r"yield|%|date|ratio", re.IGNORECASE)
_UNIT = re.compile(r"\(.*\)|\b(?:USD|EUR|GBP|CAD|CHF)\b")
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
        self._settings, self._for_all = settings, for_all
        self._files = find_files(source) if isinstance(source, str) else [source]
        if isinstance(source, Frame) and source.data.empty:
            self._files = []
        self._named: dict[str, list[File | Frame]] = {}
        for file in self._files:
            self._named.setdefault(_named_for(file), []).append(file)
        self._tables: dict[File | Frame, list[_Table]] = {}

    def of(self, symbol: str) -> DividendFile:
        """Rows that repeat count once, and one day's different amounts add up, as specials do."""
        rows: set[tuple[date, float]] = set()
        named = self._named.get(simplify(symbol))
        for file in named or self._files:
            try:
                for table in self._read(file):
                    if table.owners is None and not named:
                        if len(self._files) > 1:  # each is of another symbol
                            return DividendFile(())
                        if self._for_all:
                            raise InputError("with --all, its rows must name their symbol.")
                    rows.update(table.rows(symbol))
            except InputError as error:
                raise error.within(file) from None
        days = groupby(sorted(rows), key=lambda row: row[0])
        return DividendFile(tuple((day, sum(row[1] for row in own)) for day, own in days))

    def _read(self, file: File | Frame) -> list["_Table"]:
        if file not in self._tables:
            with closing(read_tables(file, _is_header, self._settings)) as tables:
                self._tables[file] = [_Table(table, self._settings) for table in tables]
        return self._tables[file]


def read_dividends(source: str | Frame, symbol: str, settings: Reading) -> DividendFile:
    """One symbol's dividends, from a file, a folder, a glob or a DataFrame."""
    return DividendSource(source, settings).of(symbol)


def _named_for(file: File | Frame) -> str:
    """The symbol, simplified, of `AAPL.csv`, `aapl_dividends.csv` or `AAPL/dividends.csv`."""
    stem = re.sub(r"(?i)(\.(csv|tsv|txt|json|xlsx?|ods|parquet|gz|bz2|xz))+$", "", file.names[0])
    bare = re.sub(r"(?i)[-_ .]*\b(dividends?|divs|history)\b[-_ .]*", "", stem.replace("_", " "))
    folder = PurePath(str(file)).parent.name
    return simplify(bare or folder)


def _find(titles: Sequence[str], names: str) -> int | None:
    simple = [simplify(_UNIT.sub("", title)) for title in titles]
    return next(
        (simple.index(name) for name in map(simplify, names.split()) if name in simple), None
    )


def _columns(titles: Sequence[str]) -> tuple[int, int] | None:
    """Where the dates and the amounts are. Of two columns, one may have no title."""
    day = _find(titles, _DATES)
    amount = _find(["" if _NO_AMOUNT.search(title) else title for title in titles], _AMOUNTS)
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
        owner = _find(table.header, _SYMBOLS)
        indexes = found if owner is None else (*found, owner)
        self._dates, self._cells, *owners = whole_columns(
            table, indexes, settings.limits, needs_every_row=True
        )
        self._order: DateOrder | None = date_order(
            distinct(self._dates)[0], {}, settings.date_order
        )
        self._decimal, self._delimiter = settings.decimal, table.delimiter
        self.owners: dict[str, list[int]] | None = None
        """Each symbol's rows, if they name any."""
        if owners and not is_blank(owners[0]).all():
            self.owners = {}
            for row, name in enumerate(convert(unmerged(owners[0]), _owner, object)):
                self.owners.setdefault(name, []).append(row)

    def rows(self, symbol: str) -> Iterator[tuple[date, float]]:
        own = range(len(self._dates)) if self.owners is None else self.owners.get(simplify(symbol))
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


def _owner(text: str) -> str:
    """`BRK-B` is `BRK.B`, and `AAPL US Equity` is `AAPL`."""
    return simplify(re.sub(r"(?i) \w\w equity$", "", text))
