"""Workbooks. Their typed cells become text, to be read like any other."""

import re
from collections.abc import Iterator

from ...config.errors import InputError, Message, unknown
from ...config.reading import Reading
from .bounds import check_memory, check_width, until_full
from .sheets import Batches, Sheets, open_sheets
from .table import (
    HEADER_CELLS,
    HEADER_ROWS,
    HeaderTest,
    Piece,
    Table,
    cell_text,
    likeliest_header,
    piece_of,
    tidy,
)

_PART = re.compile(r"\b(calls?|puts?)\b|\d{4}", re.IGNORECASE)
_TOP_CELL_BYTES, _TOP_CHARACTER_BYTES = 100, 20


def read_workbook(content: bytes, is_header: HeaderTest, settings: Reading) -> Iterator[Table]:
    """The first sheet that has a header, those with the same, and those of a side or a date."""
    with open_sheets(content, settings.limits) as sheets:
        if settings.sheet and settings.sheet not in sheets.names:
            raise InputError(unknown("sheet", settings.sheet, sheets.names))
        tops = dict(_tops(sheets, is_header, settings))
        if not tops:
            raise InputError("the workbook is empty.")
        tables = [name for name in tops if is_header(tops[name][-1])] or list(tops)[:1]
        first = tops[tables[0]][-1]
        chosen = [name for name in tables if tops[name][-1] == first or _PART.search(name)]
        words = "Sheet {name!r} has other columns and is not read; {set:sheet=NAME} chooses one."
        notes = tuple(Message("other_sheet", words, name=n) for n in tables if n not in chosen)
        for name in chosen:
            *titles, header = tops[name]
            pieces = _pieces(sheets.rows(name), len(titles) + 2, len(header))
            yield Table(header, pieces, f"workbook, sheet {name}", titles, name, notes=notes)


def _tops(
    sheets: Sheets, is_header: HeaderTest, settings: Reading
) -> Iterator[tuple[str, list[list[str]]]]:
    """Each sheet's rows down to its header."""
    held = 0
    for name in [settings.sheet] if settings.sheet else sheets.names:
        batches = sheets.rows(name, HEADER_ROWS)
        _, rows = next(batches, (1, []))
        for _ in batches:
            pass
        if not rows:
            continue
        check_width(len(rows[0]))
        top = [tidy(map(cell_text, row)) for row in until_full(rows, len, HEADER_CELLS)]
        number = next((index for index, row in enumerate(top) if is_header(row)), None)
        tried = top if number is None else top[: number + 1]
        held += sum(_TOP_CELL_BYTES + _TOP_CHARACTER_BYTES * len(c) for row in tried for c in row)
        check_memory(held, settings.limits, Message("", "Choose a sheet with {set:sheet=NAME}"))
        yield name, tried if number is not None else top[: likeliest_header(top) + 1]


def _pieces(batches: Batches, first: int, width: int) -> Iterator[Piece]:
    for line, rows in batches:
        start = max(line, first)
        if cells := [list(map(cell_text, row)) for row in rows[start - line :]]:
            yield piece_of(cells, range(start, start + len(cells)), width)
