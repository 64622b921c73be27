"""What the readers share."""

from collections.abc import Sequence
from typing import Any

from sqlalchemy import ColumnElement, Engine, Executable, TableClause, and_

from ..connection import transaction
from ..retry import retried

Rows = tuple[list[str], list[tuple[Any, ...]]]
"""Column names, and rows with a value for each."""


def is_of(table: TableClause, symbol: str, profile: str) -> ColumnElement[bool]:
    return and_(table.c.symbol == symbol, table.c.profile == profile)


@retried
def fetch(engine: Engine, query: Executable) -> Sequence[Any]:
    with transaction(engine) as connection:
        return connection.execute(query).all()
