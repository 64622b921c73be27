"""Finding a symbol's rows among files of dividends, closes or earnings dates.

A row names its symbol, or else the file's name does. A lone file may leave it unsaid.
"""

import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing
from pathlib import PurePath
from typing import Generic, Protocol, TypeVar

import pyarrow as pa

from ..config.errors import InputError
from ..config.instruments import underlying_of
from ..config.reading import Reading
from .cells.text import convert, is_blank, simplify, unmerged
from .tables.files import File, find_files
from .tables.frames import Frame
from .tables.reader import read_tables
from .tables.table import HeaderTest, Table

SYMBOLS = (
    "symbol ticker tic actsymbol tckrsymb tickersymbol stocksymbol underlying underlyingsymbol "
    "root stock"
)
"""The titles of a column of symbols, in order of preference."""
_UNIT = re.compile(r"\(.*\)|\b(?:USD|EUR|GBP|CAD|CHF)\b")
_ENDINGS = re.compile(r"(?i)(\.(csv|tsv|txt|json|xlsx?|ods|parquet|gz|bz2|xz))+$")
_TOPICS = re.compile(r"(?i)[-_ .]*\b(dividends?|divs|history|closes?|prices|earnings)\b[-_ .]*")


class _Owned(Protocol):
    @property
    def names_symbols(self) -> bool: ...


_T = TypeVar("_T", bound=_Owned)
_R = TypeVar("_R")


class SymbolFiles(Generic[_T]):
    """The tables in a file, a folder, a glob or a DataFrame. No file is read twice."""

    def __init__(
        self,
        source: str | Frame,
        settings: Reading,
        is_header: HeaderTest,
        parse: Callable[[Table, Reading], _T],
        shared_by: str = "",
    ) -> None:
        """`shared_by`, such as `--all`, refuses a lone file that would be taken for everyone's."""
        self._settings, self._is_header, self._parse = settings, is_header, parse
        self._shared_by = shared_by
        self._files = find_files(source) if isinstance(source, str) else [source]
        if isinstance(source, Frame) and source.data.empty:
            self._files = []
        self._named: dict[str, list[File | Frame]] = {}
        for file in self._files:
            self._named.setdefault(_named_for(file), []).append(file)
        self._tables: dict[File | Frame, list[_T]] = {}

    def rows(self, symbol: str, read: Callable[[_T], Iterator[_R]]) -> list[_R]:
        """What `read` finds in each table that may hold `symbol`. An error names its file."""
        rows: list[_R] = []
        named = self._named.get(key_of(symbol))
        for file in named or self._files:
            try:
                for table in self._read(file):
                    if not (table.names_symbols or named):
                        if len(self._files) > 1:  # each is of another symbol
                            return []
                        if self._shared_by:
                            words = f"with {self._shared_by}, its rows must name their symbol."
                            raise InputError(words)
                    rows += read(table)
            except InputError as error:
                raise error.within(file) from None
        return rows

    def _read(self, file: File | Frame) -> list[_T]:
        if file not in self._tables:
            with closing(read_tables(file, self._is_header, self._settings)) as tables:
                self._tables[file] = [self._parse(table, self._settings) for table in tables]
        return self._tables[file]


def find_title(titles: Sequence[str], names: str) -> int | None:
    """The place of the first of `names` that is among `titles`, whatever their case or unit."""
    simple = [simplify(_UNIT.sub("", title)) for title in titles]
    return next(
        (simple.index(name) for name in map(simplify, names.split()) if name in simple), None
    )


def rows_by_symbol(column: pa.Array | None) -> dict[str, list[int]] | None:
    """The rows of each `key_of` a symbol. None if the column is missing or blank."""
    if column is None or is_blank(column).all():
        return None
    owners: dict[str, list[int]] = {}
    for row, name in enumerate(convert(unmerged(column), key_of, object)):
        owners.setdefault(name, []).append(row)
    return owners


def key_of(symbol: str) -> str:
    """`BRK-B` is `BRK.B`, `AAPL US Equity` is `AAPL`, and `^GSPC` is `SPX`."""
    return simplify(underlying_of(symbol))


def _named_for(file: File | Frame) -> str:
    """The symbol of `AAPL.csv`, `aapl_dividends.csv` or `AAPL/closes.csv`."""
    bare = _TOPICS.sub("", _ENDINGS.sub("", file.names[0]).replace("_", " "))
    return key_of(bare or PurePath(str(file)).parent.name)
