"""Loading rows by binary COPY, with NaN as NULL and text made safe for Postgres."""

import json
import math
import struct
from collections.abc import Iterable, Mapping
from functools import cache
from typing import Any, Literal

import numpy as np
import psycopg
from psycopg import sql
from psycopg.types.json import Jsonb
from sqlalchemy import (
    ARRAY,
    BigInteger,
    Boolean,
    Column,
    Date,
    Double,
    Integer,
    LargeBinary,
    Table,
    Text,
)
from sqlalchemy.dialects.postgresql import JSONB

Row = Mapping[str, Any]

_TYPE_NAMES: dict[type, str] = {
    BigInteger: "int8",
    Boolean: "bool",
    Date: "date",
    Double: "float8",
    Integer: "int4",
    JSONB: "jsonb",
    LargeBinary: "bytea",
    Text: "text",
}
_CELLS = {
    item: np.dtype([("length", ">i4"), ("value", layout)])
    for item, layout in {"bool": "u1", "date": ">i4", "float8": ">f8", "int4": ">i4"}.items()
}
_EPOCH = np.datetime64("2000-01-01")
_DAY = np.timedelta64(1, "D")


def copy_rows(connection: psycopg.Connection, table: Table, rows: Iterable[Row]) -> None:
    """Append `rows`. Each has a value for every column of `table`; other keys are ignored."""
    rows = list(rows)
    if not rows:
        return
    statement, columns = _copy_plan(table)
    with connection.cursor() as cursor, cursor.copy(statement) as copy:
        copy.set_types([wire for _, wire, _ in columns])
        for row in rows:
            copy.write_row([_cell(row[name], wire, item) for name, wire, item in columns])


def copy_statement(
    table: str, columns: Iterable[str], direction: Literal["FROM STDIN", "TO STDOUT"]
) -> bytes:
    """A binary COPY of `columns`, with every name quoted."""
    names = sql.SQL(", ").join(map(sql.Identifier, columns))
    template = sql.SQL("COPY {} ({}) {} (FORMAT binary)")
    return template.format(sql.Identifier(table), names, sql.SQL(direction)).as_bytes()


def storable(value: Any) -> Any:
    """`value` in plain Python types, without what Postgres refuses or would keep as NaN."""
    if isinstance(value, np.generic | np.ndarray):
        value = value.tolist()
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if isinstance(value, str):
        return value.replace("\0", "\ufffd").encode(errors="replace").decode()
    if isinstance(value, Mapping):
        return {storable(str(key)): storable(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [storable(item) for item in value]
    return value


def to_json(value: Any) -> str:
    """JSON that `jsonb` takes. A date or the like becomes its text."""
    return json.dumps(storable(value), default=str)


@cache
def _copy_plan(table: Table) -> tuple[bytes, list[tuple[str, str, str | None]]]:
    statement = copy_statement(table.name, table.c.keys(), "FROM STDIN")
    return statement, [(column.name, *_wire_types(column)) for column in table.c]


def _wire_types(column: Column[Any]) -> tuple[str, str | None]:
    """The type to send, and the element type if it is an array that we pack ourselves.

    Binary COPY names no types, so a packed array can travel as plain bytes.
    """
    if not isinstance(column.type, ARRAY):
        return _TYPE_NAMES[type(column.type)], None
    item = _TYPE_NAMES[type(column.type.item_type)]
    return ("bytea", item) if item in _CELLS else (f"{item}[]", None)


def _cell(value: Any, wire: str, item: str | None) -> Any:
    if item:
        return _packed_array(np.asarray(value), item)
    return Jsonb(value, to_json) if wire == "jsonb" else storable(value)


def _packed_array(values: np.ndarray, item: str) -> bytes:
    """Postgres's array format: a header, then each element's length and bytes, or -1 for NULL."""
    numbers = (values - _EPOCH) / _DAY if item == "date" else values.astype(float, copy=False)
    is_null = np.isnan(numbers)
    has_nulls = bool(np.count_nonzero(is_null))
    cells = np.empty(len(numbers), _CELLS[item])
    cells["length"] = cells.itemsize - 4
    cells["value"] = np.where(is_null, 0, numbers) if has_nulls else numbers
    if has_nulls:
        cells["length"][is_null] = -1
        is_sent = np.ones((len(cells), cells.itemsize), bool)
        is_sent[is_null, 4:] = False
        cells = cells.view(np.uint8)[is_sent.ravel()]
    oid = psycopg.postgres.types[item].oid
    return struct.pack(">5i", 1, has_nulls, oid, len(numbers), 1) + cells.tobytes()
