"""A table of text cells that arrives in pieces, and the search for its header."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date, time
from itertools import zip_longest
from typing import Any

import numpy as np
import pyarrow as pa

from ...config.errors import InputError
from ..cells.text import compute, simplify

HEADER_ROWS = 200
"""How far down a header is looked for."""
HEADER_CELLS = 100_000
"""And among how many cells."""
PIECE_ROWS, PIECE_CELLS, PIECE_BYTES = 50_000, 2_500_000, 32 << 20
LONGEST_TITLE = 1000
PADDING = " \t\u00a0\u202f\u200b\ufeff\u3000\"'=\x1a"
"""What spreadsheets and people put around a value."""
_TOTALS = ("total", "totals", "grandtotal", "sum", "summe", "gesamt", "合计")

HeaderTest = Callable[[Sequence[str]], bool]


class CutOff(InputError):
    """A file ends, or is damaged, before its last row. The pieces before that are sound."""


@dataclass(frozen=True)
class Piece:
    """Consecutive rows, as one array of text for each column of the header."""

    columns: Sequence[pa.Array]
    lines: np.ndarray
    problems: dict[int, str] = field(default_factory=dict)
    """Why a row is malformed, by its position in the piece."""

    @property
    def size(self) -> int:
        """Its bytes as CSV. Arrow takes four to part two cells."""
        return sum(column.nbytes - 3 * len(column) for column in self.columns)

    @property
    def ends_with_total(self) -> bool:
        """Whether its last row sums the others."""
        labels = [simplify(cell) for cell in self.columns[0][-2:].to_pylist()]
        return len(set(labels)) == 2 and labels[-1] in _TOTALS

    def part(self, start: int, count: int) -> "Piece":
        """`count` rows from `start` on."""
        end = start + count
        problems = {row - start: why for row, why in self.problems.items() if start <= row < end}
        return Piece([each[start:end] for each in self.columns], self.lines[start:end], problems)


@dataclass(frozen=True)
class Table:
    """If no row passes as a header, `header` is the likeliest, for the caller to explain."""

    header: list[str]
    pieces: Iterator[Piece]
    form: str
    """The kind of file, in words."""
    titles: Sequence[Sequence[str]] = ()
    """The rows above the header."""
    sheet: str = ""
    delimiter: str = ""
    notes: tuple[str, ...] = ()

    @property
    def above(self) -> str:
        """The text of the rows above the header."""
        return " ".join(cell for row in self.titles for cell in row)


def likeliest_header(rows: Sequence[Sequence[str]]) -> int:
    """The first of the rows with the most cells that are words."""
    words = [sum(bool(re.fullmatch(r"\D+\d?", cell.strip())) for cell in row) for row in rows]
    return words.index(max(words))


def tidy(cells: Iterable[str]) -> list[str]:
    """Titles without their padding, and no longer than is safe to match patterns against."""
    return [cell.strip(PADDING)[:LONGEST_TITLE] for cell in cells]


def trimmed(column: pa.Array) -> pa.Array:
    """A column without its cells' padding."""
    return compute.utf8_trim(column, PADDING)


def cell_text(value: Any) -> str:
    """A typed value as the text that reads back to it."""
    if isinstance(value, str):
        return value
    if isinstance(value, date | time):
        return value.isoformat()
    if isinstance(value, float):
        return repr(value).removesuffix(".0")
    return "" if value is None else str(value)


def piece_of(
    rows: Sequence[Sequence[str]],
    lines: Iterable[int],
    width: int,
    problems: dict[int, str] | None = None,
) -> Piece:
    """Turn rows into `width` columns, filling up the short ones."""
    columns = list(zip_longest(*(row[:width] for row in rows), fillvalue=""))
    arrays = [_array(column) for column in columns]
    arrays += [pa.repeat("", len(rows))] * (width - len(columns))
    return Piece(arrays, np.fromiter(lines, np.int64), problems or {})


def _array(cells: Sequence[str]) -> pa.Array:
    try:
        return pa.array(cells, pa.string())
    except UnicodeEncodeError:  # JSON can spell half a character
        return pa.array([cell.encode(errors="replace") for cell in cells], pa.string())
