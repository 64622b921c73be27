"""Printing rows as a table, CSV or JSON."""

import csv
import json
import math
import re
import sys
from collections.abc import Iterable, Sequence
from datetime import date, time
from decimal import Decimal
from itertools import chain, count
from typing import Any

from .options import Format

_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f]")


def print_rows(columns: Sequence[str], rows: Iterable[Sequence[Any]], format: Format) -> None:
    """Write to standard output. CSV and JSON keep every digit; a table rounds for the eye."""
    if format is Format.CSV:
        writer = csv.writer(sys.stdout, lineterminator="\n")
        writer.writerow(map(_csv_cell, columns))
        writer.writerows(map(_csv_cell, row) for row in rows)
    elif format is Format.JSON:
        print_json(json_records(columns, rows))
    else:
        _print_table(columns, list(rows))


def json_records(columns: Sequence[str], rows: Iterable[Sequence[Any]]) -> list[dict[str, Any]]:
    """One object for each row, with null for a missing figure."""
    keys = _distinct(columns)
    return [dict(zip(keys, map(_json_value, row), strict=True)) for row in rows]


def print_json(document: Any) -> None:
    print(json.dumps(document, indent=1, ensure_ascii=False, default=str))


def print_cautions(sentences: Iterable[str]) -> None:
    """Write to standard error, after the rows that they are about."""
    sys.stdout.flush()
    for sentence in sentences:
        print(f"Caution: {printable(sentence)}", file=sys.stderr)


def printable(text: str) -> str:
    """`text` with nothing left in it that a terminal would act on."""
    return _CONTROL.sub(" ", text)


def _print_table(columns: Sequence[str], rows: list[Sequence[Any]]) -> None:
    """Plain aligned columns, never wrapped or cut, so that a figure can be copied whole."""
    padded = []
    for index, name in enumerate(columns):
        values = [row[index] for row in rows]
        cells = [printable(name), *_column_cells(values)]
        width = max(map(len, cells))
        cells.insert(1, "-" * width)
        is_numeric = any(_is_number(value) for value in values)
        padded.append([cell.rjust(width) if is_numeric else cell.ljust(width) for cell in cells])
    for line in zip(*padded, strict=True):
        print("  ".join(line).rstrip())


def _column_cells(values: list[Any]) -> list[str]:
    """A column's floats get the same decimals, enough for four digits of a typical one."""
    sizes = sorted(abs(v) for v in values if isinstance(v, float) and math.isfinite(v) and v)
    typical = sizes[len(sizes) // 2] if sizes else 1.0
    decimals = min(max(3 - math.floor(math.log10(typical)), 2), 8)

    def cell(value: Any) -> str:
        if _is_missing(value):
            return ""
        if isinstance(value, float):
            vanishes = 0 < abs(value) < 10.0**-decimals
            return f"{value:.1e}" if vanishes or abs(value) > 1e12 else f"{value:.{decimals}f}"
        return printable(str(value).lower() if isinstance(value, bool) else str(value))

    return [cell(value) for value in values]


def _csv_cell(value: Any) -> Any:
    if _is_missing(value):
        return ""
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, str) and value.lstrip(" ").startswith(("=", "+", "-", "@", "\t", "\r")):
        return "'" + value  # a spreadsheet would run it as a formula
    return json.dumps(value, default=str) if isinstance(value, dict | list) else value


def _distinct(columns: Sequence[str]) -> list[str]:
    """`select avg(a), avg(b)` names both columns `avg`. The second becomes `avg_2`."""
    keys: list[str] = []
    for name in columns:
        candidates = chain([name], (f"{name}_{number}" for number in count(2)))
        keys.append(next(key for key in candidates if key not in keys))
    return keys


def _json_value(value: Any) -> Any:
    if isinstance(value, list):
        return [_json_value(item) for item in value]
    if isinstance(value, Decimal):
        value = float(value)
    if isinstance(value, float) and not math.isfinite(value):
        return None
    return value.isoformat() if isinstance(value, date | time) else value


def _is_missing(value: Any) -> bool:
    return value is None or (isinstance(value, float) and math.isnan(value))


def _is_number(value: Any) -> bool:
    return isinstance(value, int | float | Decimal) and not isinstance(value, bool)
