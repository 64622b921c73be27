"""JSON of any nesting, flattened into one table.

A row is an innermost object of a list, of those that name a quote. It also carries the
values of the objects around it, as `parent.NAME`, and the name of its list, as `parent.list`. So
a vendor's JSON needs no code of its own, only a layout. Rows are numbered from 1.
"""

import json
import re
import sys
from collections.abc import Iterable, Iterator
from functools import lru_cache
from itertools import chain, islice
from operator import length_hint
from types import GeneratorType
from typing import Any

from ...config.errors import InputError
from ...config.reading import Limits
from .bounds import Allowance, check_document_size, check_memory, check_width, until_full
from .table import (
    LONGEST_TITLE,
    PIECE_BYTES,
    PIECE_CELLS,
    PIECE_ROWS,
    CutOff,
    HeaderTest,
    Piece,
    Table,
    cell_text,
    piece_of,
)

Record = dict[str, Any]

_GAP = re.compile(r"[\s,]*")
_DATA_NAME = re.compile(r"^\d|\d{4}|\d-[CP]$")
_CUT = re.compile(r'[\w.+\\-]*\s*|"(?:[^"\\]++|\\.)*+\\?', re.DOTALL)
"""What is left after the place of an error, if the text merely ends too soon: part of a word
or a number, or a string that is never closed."""
_BYTES_HELD = {"{": 200, "[": 100, ",": 100}
"""What each of these in a text stands for in memory, once it is parsed."""
_COPIES_OF_TEXT, _FIELD_BYTES = 3, 10
_DEEPEST, _LONGEST_NAME = 32, 200
_TOO_DEEP = "the JSON is nested too deeply."


def read_json(
    blocks: Iterator[str], is_header: HeaderTest, allowance: Allowance, limits: Limits
) -> Table:
    """The records of a document, of a list of any length, or of JSON Lines."""
    others: list[Record] = []

    @lru_cache(256)
    def is_row(names: Any) -> bool:
        check_width(len(names))
        allowance.spend(sum(map(len, names)))
        return is_header(_titles(names))

    def rows() -> Iterator[Record]:
        for value in _values(blocks, limits):
            for record in _records(_as_rows(value), {}, is_row, allowance, is_listed=True):
                if is_row(tuple(record)):
                    yield record
                elif not others:
                    others.append(record)
            del value  # before the next is parsed

    records = _unless_too_deep(rows())
    first = list(until_full(records, _share, PIECE_ROWS))
    header = list(dict.fromkeys(chain.from_iterable(first or others)))
    if not header:
        raise InputError("the JSON holds no records.")
    check_width(len(header))
    return Table(_titles(header), _pieces(chain(iter(first), records), header), "JSON")


def _titles(names: Iterable[str]) -> list[str]:
    """JSON can spell half a character, which nothing else can hold."""
    return [name[:LONGEST_TITLE].encode(errors="replace").decode() for name in names]


def _unless_too_deep(records: Iterator[Record]) -> Iterator[Record]:
    try:
        yield from records
    except RecursionError:
        raise InputError(_TOO_DEEP) from None


def _share(record: Record) -> float:
    """How many of a piece's rows a record counts for."""
    size = len("".join(record)) / 2 + sum(map(length_hint, record.values()))
    return max(1, PIECE_ROWS * max(len(record) / PIECE_CELLS, size / PIECE_BYTES))


def _pieces(records: Iterator[Record], header: list[str]) -> Iterator[Piece]:
    line, height = 1, min(PIECE_ROWS, PIECE_CELLS // len(header))
    texts = ([cell_text(record.get(name)) for name in header] for record in records)
    while rows := list(until_full(islice(texts, height), _length, PIECE_BYTES)):
        yield piece_of(rows, range(line, line + len(rows)), len(header))
        line += len(rows)


def _length(row: list[str]) -> int:
    return sum(map(len, row))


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
        except json.JSONDecodeError as error:
            if not _CUT.fullmatch(text, error.pos):
                raise InputError(f"it is not valid JSON: {error}.") from None
            rest = text[position:]
            check_document_size(len(rest), limits)
            if more := _at_least(len(rest), blocks):
                text, position = rest + more, 0
                del rest, more
                check_memory(_parsed_size(text), limits, "Save it as CSV or JSON Lines")
                continue
            if rest or is_list:
                raise CutOff("the JSON breaks off before its end. Fetch it again.") from None
            return
        except ValueError:
            raise InputError("the JSON has a number of thousands of digits. Mend it.") from None
        yield value
        del value


def _parsed_size(text: str) -> int:
    objects = sum(text.count(mark) * size for mark, size in _BYTES_HELD.items())
    return objects + _COPIES_OF_TEXT * sys.getsizeof(text)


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
    """Turn the ways in which pandas writes a frame into objects, made one at a time."""
    if not isinstance(value, dict) or not value:
        return value
    names, rows = value.get("columns"), value.get("data")
    if isinstance(names, list) and isinstance(rows, list):
        titles = list(map(str, names))
        lists = (row for row in rows if isinstance(row, list))
        return (dict(zip(titles, row, strict=False)) for row in lists)
    parts = list(value.values())
    if all(isinstance(part, dict) and part and _are_plain(part.values()) for part in parts):
        if isinstance(_unkeyed(value), list):
            return value
        return ({name: part.get(key) for name, part in value.items()} for key in parts[0])
    lists = {name: part for name, part in value.items() if isinstance(part, list)}
    rest = {name: part for name, part in value.items() if name not in lists}
    if lists and _are_plain(chain(rest.values(), *lists.values())):
        rows = zip(*lists.values(), strict=False)
        return (dict(zip(lists, row, strict=True)) | rest for row in rows)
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


def _records(
    value: Any, around: Record, is_row: HeaderTest, allowance: Allowance, is_listed: bool
) -> Iterator[Record]:
    value = _unkeyed(value)
    if isinstance(value, list | GeneratorType):
        for item in value:
            yield from _records(item, around, is_row, allowance, is_listed=True)
    elif isinstance(value, dict):
        own, nested = _divide(value)
        allowance.spend(_FIELD_BYTES * (len(own) + len(around)) * (1 + len(nested)))
        has_rows = False
        if nested:
            check_width(len(own) + len(around))
        for name, inner in nested.items():
            outer = around | {f"parent.{key}": item for key, item in own.items()}
            outer["parent.list"] = name
            for record in _records(inner, outer, is_row, allowance, is_listed=False):
                has_rows = has_rows or is_row(tuple(record))
                yield record
        if is_listed and not has_rows and (not nested or is_row(tuple(own))):
            yield own | around


def _divide(value: Record, depth: int = 0) -> tuple[Record, Record]:
    """An object's plain values, those of inner objects included, and what holds more rows."""
    if depth > _DEEPEST:
        raise InputError(_TOO_DEEP)
    own, nested = {}, {}
    for name, inner in value.items():
        if isinstance(inner, dict) and isinstance(_unkeyed(inner), list):
            nested[name] = inner
        elif isinstance(inner, dict):
            plain, deeper = _divide(inner, depth + 1)
            check_width(len(own) + len(plain))
            own |= {f"{name[:_LONGEST_NAME]}.{key}": item for key, item in plain.items()}
            if deeper:
                nested[name] = inner
        elif not isinstance(inner, list):
            own[name] = inner
        elif inner and isinstance(inner[0], dict):
            nested[name] = inner
    return own, nested
