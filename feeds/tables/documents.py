"""JSON of any nesting, flattened into one table.

A row is an innermost object of a list, of those that name a quote. It also carries the
values of the objects around it, as `parent.NAME`, and the name of its list, as `parent.list`. So
a vendor's JSON needs no code of its own, only a layout. Rows are numbered from 1.
"""

import json
import re
from collections.abc import Iterable, Iterator
from functools import cache
from itertools import chain, islice
from typing import Any

from ...config.errors import InputError
from ...config.reading import Limits
from .files import check_document_size
from .table import PIECE_ROWS, CutOff, HeaderTest, Piece, Table, cell_text, piece_of

Record = dict[str, Any]

_GAP = re.compile(r"[\s,]*")
_DATA_NAME = re.compile(r"^\d|\d{4}|\d-[CP]$")
_CUT = re.compile(r"[\w.+\\-]*\s*")
"""What is left after the place of an error, if the text merely ends too soon."""


def read_json(blocks: Iterator[str], is_header: HeaderTest, limits: Limits) -> Table:
    """The records of a document, of a list of any length, or of JSON Lines."""
    is_row = cache(is_header)
    others: list[Record] = []

    def rows() -> Iterator[Record]:
        for value in _values(blocks, limits):
            for record in _records(_as_rows(value), {}, is_row, is_listed=True):
                if is_row(tuple(record)):
                    yield record
                elif not others:
                    others.append(record)

    records = rows()
    first = list(islice(records, PIECE_ROWS))
    header = list(dict.fromkeys(chain.from_iterable(first or others)))
    if not header:
        raise InputError("the JSON holds no records.")
    return Table(header, _pieces(chain(first, records), header), "JSON")


def _pieces(records: Iterator[Record], header: list[str]) -> Iterator[Piece]:
    line = 1
    while rows := [
        [cell_text(record.get(name)) for name in header] for record in islice(records, PIECE_ROWS)
    ]:
        yield piece_of(rows, range(line, line + len(rows)), len(header))
        line += len(rows)


def _values(blocks: Iterator[str], limits: Limits) -> Iterator[Any]:
    """Each top-level value, or each item of a top-level list, holding one at a time."""
    decoder = json.JSONDecoder(strict=False)
    text = next(blocks, "").lstrip()
    is_list = text.startswith("[")
    position = int(is_list)
    while True:
        position = _GAP.match(text, position).end()  # pyright: ignore[reportOptionalMemberAccess]
        if is_list and text.startswith("]", position):
            return
        try:
            value, position = decoder.raw_decode(text, position)
        except RecursionError:
            raise InputError("the JSON is nested too deeply.") from None
        except json.JSONDecodeError as error:
            if "Unterminated" not in error.msg and not _CUT.fullmatch(text, error.pos):
                raise InputError(f"it is not valid JSON: {error}.") from None
            rest = text[position:]
            check_document_size(len(rest), limits)
            if more := _at_least(len(rest), blocks):
                text, position = rest + more, 0
                continue
            if rest or is_list:
                raise CutOff("the JSON breaks off before its end. Fetch it again.") from None
            return
        yield value


def _at_least(length: int, blocks: Iterator[str]) -> str:
    """Doubling the text keeps the failed attempts on one long value linear in its size."""
    taken = []
    for block in blocks:
        taken.append(block)
        length -= len(block)
        if length < 0:
            break
    return "".join(taken)


def _as_rows(value: Any) -> Any:
    """Turn the ways in which pandas writes a frame into a list of objects."""
    if not isinstance(value, dict) or not value:
        return value
    names, rows = value.get("columns"), value.get("data")
    if isinstance(names, list) and isinstance(rows, list):
        lists = (row for row in rows if isinstance(row, list))
        return [dict(zip(map(str, names), row, strict=False)) for row in lists]
    parts = list(value.values())
    if all(isinstance(part, dict) and part and _are_plain(part.values()) for part in parts):
        if isinstance(_unkeyed(value), list):
            return value
        return [{name: part.get(key) for name, part in value.items()} for key in parts[0]]
    lists = {name: part for name, part in value.items() if isinstance(part, list)}
    rest = {name: part for name, part in value.items() if name not in lists}
    if lists and _are_plain(chain(rest.values(), *lists.values())):
        rows = zip(*lists.values(), strict=False)
        return [dict(zip(lists, row, strict=True)) | rest for row in rows]
    return value


def _unkeyed(value: Any) -> Any:
    """Turn an object whose names are data, such as expiries or option symbols, into a list."""
    if not (value and isinstance(value, dict)) or not all(
        _DATA_NAME.search(name) and isinstance(inner, dict | list) for name, inner in value.items()
    ):
        return value
    return [
        {"key": name} | (inner if isinstance(inner, dict) else {"rows": inner})
        for name, inner in value.items()
    ]


def _are_plain(values: Iterable[Any]) -> bool:
    return not any(isinstance(value, dict | list) for value in values)


def _records(value: Any, around: Record, is_row: HeaderTest, is_listed: bool) -> Iterator[Record]:
    value = _unkeyed(value)
    if isinstance(value, list):
        for item in value:
            yield from _records(item, around, is_row, is_listed=True)
    elif isinstance(value, dict):
        own, nested = _divide(value)
        has_rows = False
        for name, inner in nested.items():
            outer = around | {f"parent.{key}": item for key, item in own.items()}
            for record in _records(inner, outer | {"parent.list": name}, is_row, is_listed=False):
                has_rows = has_rows or is_row(tuple(record))
                yield record
        if is_listed and not has_rows and (not nested or is_row(tuple(own))):
            yield own | around


def _divide(value: Record) -> tuple[Record, Record]:
    """An object's plain values, those of inner objects included, and what holds more rows."""
    own, nested = {}, {}
    for name, inner in value.items():
        if isinstance(inner, dict) and isinstance(_unkeyed(inner), list):
            nested[name] = inner
        elif isinstance(inner, dict):
            plain, deeper = _divide(inner)
            own |= {f"{name}.{key}": item for key, item in plain.items()}
            if deeper:
                nested[name] = inner
        elif not isinstance(inner, list):
            own[name] = inner
        elif inner and isinstance(inner[0], dict):
            nested[name] = inner
    return own, nested
