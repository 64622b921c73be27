"""A file of daily closes, such as Cboe's, FRED's or Yahoo's history of the VIX."""

from collections.abc import Sequence
from typing import cast

import numpy as np
import pandas as pd

from ..config.errors import InputError
from ..config.reading import Reading
from ..feeds.cells.dates import date_order, read_day
from ..feeds.cells.numbers import read_numbers
from ..feeds.cells.text import convert, distinct, simplify
from ..feeds.tables.files import find_files
from ..feeds.tables.reader import read_tables
from ..feeds.tables.table import Table
from ..feeds.tables.whole import whole_columns

_DATES = ("date", "tradedate", "observationdate", "day", "datum")
_CLOSES = ("close", "vixclose", "closelast", "adjclose", "last", "vixcls", "vix", "value")
_SYMBOLS = ("symbol", "ticker")


def read_closes(source: str, settings: Reading) -> pd.Series:
    """The closes by day, oldest first. A row without a date or a figure is left out."""
    found = []
    for file in find_files(source):
        try:
            found += [_closes(table, settings) for table in read_tables(file, _is_header, settings)]
        except InputError as error:
            raise error.within(file) from None
    return cast(pd.Series, pd.concat(found).groupby(level=0).last())


def _is_header(titles: Sequence[str]) -> bool:
    return _columns(titles) is not None


def _columns(titles: Sequence[str]) -> tuple[int, int] | None:
    """The places of the date and close columns. Of two columns, the close may have any title."""
    simple = [simplify(title) for title in titles]
    day, close = (
        next((simple.index(name) for name in names if name in simple), None)
        for names in (_DATES, _CLOSES)
    )
    if day is not None and close is None and len(titles) == 2:
        close = 1 - day
    return None if day is None or close is None else (day, close)


def _closes(table: Table, settings: Reading) -> pd.Series:
    if not (columns := _columns(table.header)):
        raise InputError(
            f"it needs the columns date and close. It has: {', '.join(table.header[:20])}."
        )
    named = [index for index, title in enumerate(table.header) if simplify(title) in _SYMBOLS]
    dates, figures, *owners = whole_columns(table, [*columns, *named[:1]], settings.limits)
    if owners and len(symbols := sorted(filter(None, distinct(owners[0])[0]))) > 1:
        raise InputError(f"it has closes of both {symbols[0]} and {symbols[1]}. Keep one symbol's.")
    order = date_order(distinct(dates)[0], {}, settings.date_order)
    days = convert(dates, lambda text: read_day(text, order), "datetime64[s]")
    closes = read_numbers({"close": figures}, settings.decimal, table.delimiter)["close"].values
    is_usable = ~np.isnat(days) & (closes > 0)
    if not is_usable.any():
        raise InputError("no row has both a date and a close.")
    return pd.Series(closes[is_usable], days[is_usable])
