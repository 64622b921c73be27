"""A history's rows in the SQL views, as DataFrames."""

from collections.abc import Collection, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import date
from typing import Any

import pandas as pd
from sqlalchemy import Connection, Engine, Executable, column, func, select, table

from ..connection import transaction
from ..schema import contexts, day_results, slice_surfaces, slices
from .rows import is_of

# By the OID of the Postgres type, so that a column of NULLs, or of no rows, keeps its type.
_DTYPES = {701: "float64", 1082: "datetime64[s]"}


@dataclass(frozen=True)
class Views:
    """The days from `start` to `end` of one symbol and profile, as they stood at one moment."""

    _connection: Connection
    symbol: str
    profile: str
    start: date
    end: date

    def read(self, view: str, columns: str, **wanted: Any) -> pd.DataFrame:
        """`trade_date` and the space-separated `columns`, oldest day first.

        Each of `wanted` names a column, and the value or the list of values that it must have.
        """
        names = ["trade_date", *columns.split()]
        query = (
            select(*map(column, names))
            .select_from(table(view))
            .where(column("trade_date").between(self.start, self.end))
            .order_by("trade_date")
        )
        for name, value in {"symbol": self.symbol, "profile": self.profile, **wanted}.items():
            is_list = isinstance(value, Collection) and not isinstance(value, str)
            query = query.where(column(name).in_(value) if is_list else column(name) == value)
        return self._frame(query)

    def quotes(self, day: date) -> pd.DataFrame:
        """The quotes that were selected on `day`. `quote_fits` has only those that have a fit."""
        arrays = slices.c["strike", "is_call", "bid", "ask", "market_price", "market_iv"]
        has_vols = (slice_surfaces.c.result_id == day_results.c.surface_id) & (
            slice_surfaces.c.slice_no == slices.c.slice_no
        )
        return self._frame(
            select(*slices.c["expiry", "years", "forward", "discount"])
            .add_columns(
                *(func.unnest(each).label(each.name) for each in arrays),
                func.unnest(slice_surfaces.c.surface_iv).label("surface_iv"),
            )
            .join(day_results, day_results.c.quotes_id == slices.c.result_id)
            .outerjoin(slice_surfaces, has_vols)
            .where(is_of(day_results, self.symbol, self.profile), day_results.c.trade_date == day)
        )

    def ex_earnings_errors(self) -> pd.DataFrame:
        """The standard error of each day's `ex_earnings_vol_30d`, which no view has."""
        day = day_results.c.trade_date
        return self._frame(
            select(day, contexts.c.ex_earnings_vol_30d_error)
            .join(contexts, contexts.c.result_id == day_results.c.result_id)
            .where(is_of(day_results, self.symbol, self.profile), day.between(self.start, self.end))
        )

    def _frame(self, query: Executable) -> pd.DataFrame:
        result = self._connection.execute(query)
        cursor: Any = result.cursor
        types = {name: _DTYPES.get(oid) for name, oid, *_ in cursor.description}
        frame = pd.DataFrame.from_records(list(map(tuple, result)), columns=list(types))
        return frame.astype({name: dtype for name, dtype in types.items() if dtype})


@contextmanager
def open_views(
    engine: Engine, symbol: str, profile: str, start: date | None = None, end: date | None = None
) -> Iterator[Views]:
    """Views that agree with one another, even while a run stores days."""
    with transaction(engine) as connection:
        connection.exec_driver_sql("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ, READ ONLY")
        yield Views(connection, symbol, profile, start or date.min, end or date.max)
