"""Workbooks and Parquet files. Their typed cells become text, to be read like any other."""

import io
import re
import zipfile
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import IO, Any

import numpy as np
import pyarrow as pa

from ...config.errors import InputError, unknown
from ...config.reading import Reading
from .files import check_document_size
from .table import (
    HEADER_ROWS,
    PIECE_ROWS,
    HeaderTest,
    Piece,
    Table,
    cell_text,
    likeliest_header,
    piece_of,
    tidy,
)

_XML_BYTES_PER_BYTE_HELD = 4
_PART = re.compile(r"\b(calls?|puts?)\b|\d{4}", re.IGNORECASE)


def read_workbook(content: bytes, is_header: HeaderTest, settings: Reading) -> Iterator[Table]:
    """The first sheet that has a header, those with the same, and those of a side or a date."""
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        if content.startswith(b"PK"):
            size = sum(part.file_size for part in zipfile.ZipFile(io.BytesIO(content)).infolist())
            check_document_size(size / _XML_BYTES_PER_BYTE_HELD, settings.limits)
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        if settings.sheet and settings.sheet not in book.sheet_names:
            raise InputError(unknown("sheet", settings.sheet, book.sheet_names))
        tops: dict[str, Table] = {}
        for name in [settings.sheet] if settings.sheet else book.sheet_names:
            if rows := book.get_sheet_by_name(name).to_python(False, nrows=HEADER_ROWS):
                tops[name] = _sheet_table(name, rows, is_header)
        if not tops:
            raise InputError("the workbook is empty.")
        tables = [name for name in tops if is_header(tops[name].header)] or list(tops)[:1]
        first = tops[tables[0]].header
        chosen = [name for name in tables if tops[name].header == first or _PART.search(name)]
        notes = tuple(
            f"Sheet {name!r} has other columns and is not read; --set sheet=NAME chooses one."
            for name in tables
            if name not in chosen
        )
        for name in chosen:
            rows = book.get_sheet_by_name(name).to_python(skip_empty_area=False)
            yield replace(_sheet_table(name, rows, is_header), notes=notes)
    except (CalamineError, zipfile.BadZipFile) as error:
        raise InputError(f"it is cut off, damaged or locked ({error}). Fetch it again.") from None


def _sheet_table(name: str, rows: Sequence[Sequence[Any]], is_header: HeaderTest) -> Table:
    top = [tidy(map(cell_text, row)) for row in rows[:HEADER_ROWS]]
    number = next((index for index, row in enumerate(top) if is_header(row)), None)
    if number is None:
        number = likeliest_header(top)

    def pieces() -> Iterator[Piece]:
        for start in range(number + 1, len(rows), PIECE_ROWS):
            cells = [list(map(cell_text, row)) for row in rows[start : start + PIECE_ROWS]]
            yield piece_of(cells, range(start + 1, start + 1 + len(cells)), len(top[number]))

    return Table(top[number], pieces(), f"workbook, sheet {name}", top[:number], sheet=name)


def read_parquet(stream: IO[bytes]) -> Table:
    """The columns that hold single values. Rows are numbered from 1."""
    from pyarrow import parquet

    try:
        file = parquet.ParquetFile(stream, pre_buffer=False, buffer_size=1 << 20)
    except (pa.ArrowException, OSError) as error:
        raise _damaged(error) from None
    names = [field.name for field in file.schema_arrow if not pa.types.is_nested(field.type)]

    def pieces() -> Iterator[Piece]:
        line = 1
        try:
            for batch in file.iter_batches(PIECE_ROWS, columns=names, use_threads=False):
                columns = [column.cast(pa.string()).fill_null("") for column in batch.columns]
                yield Piece(columns, np.arange(line, line + len(batch)))
                line += len(batch)
        except (pa.ArrowException, OSError) as error:
            raise _damaged(error) from None

    return Table(tidy(names), pieces(), "Parquet")


def _damaged(error: Exception) -> InputError:
    return InputError(f"it is cut off or damaged ({error}). Fetch it again.")
