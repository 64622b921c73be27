"""One day's rows of one file while they are read: their cells, problems and notes."""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
import pyarrow as pa

from ....config.errors import InputError
from ....config.reading import Reading
from ...cells.contracts import Contracts
from ...cells.dates import read_day
from ...cells.numbers import Numbers, read_numbers
from ...cells.text import convert, is_blank, matches, unmerged
from ...problems import bad_cell
from ..index.melt import column_of
from ..index.scan import Scan
from ..schema.names import PRICES, VOLS
from .symbols import settled_contracts

Columns = dict[str, np.ndarray]

_ALWAYS_NUMBERS = (
    *("strike", "moneyness", "years", "days", "months", "volume"),
    *("spot", "spot_bid", "spot_ask", "forward", "rate", "dividend_yield", "discount"),
    *("next_rate", "level", "contract_size", "risk_reversal", "butterfly"),
)
_MERGED = ("trade_date", "expiry", "years", "days", "months", "tenor", "strike", "side")
_WRITTEN_BY_US = ("years", "moneyness")
_LARGEST_INTEGERS = 2.0**31 - 1, 2.0**32 - 1, 2.0**63, 2.0**64
"""What binary feeds write for none."""


class Rows:
    """A field that the file lacks reads as blank, or as NaN."""

    def __init__(self, cells: pa.Table, scan: Scan, settings: Reading) -> None:
        self.cells, self.scan, self.settings = cells, scan, settings
        self.plan, self.layout = scan.plan, scan.plan.layout
        self.count = len(cells)
        self.notes = [*scan.table.notes, *scan.plan.notes]
        self._fields = set(cells.column_names)
        self.problems = self.meaning("problem" if self.has("problem") else "malformed", str, object)
        if not self.has("problem"):
            self._fill_down()
        self.has_prices = not self.has(*VOLS) or any(map(self._has_figures, PRICES))
        self._numbers = self._read_numbers((*PRICES, "other_price") if self.has_prices else VOLS)
        self.contracts: Contracts | None = None
        if self.has("contract"):
            self.contracts = settled_contracts(
                self.text("contract"),
                self.number("strike"),
                self.layout.strike_scale != 1,
                self.days,
            )

    def has(self, *fields: str) -> bool:
        """Whether the file has any of `fields`."""
        return not self._fields.isdisjoint(fields)

    def text(self, field: str) -> pa.Array:
        """The cells of a field that the file has."""
        return column_of(self.cells, field)

    def meaning(self, field: str, read: Callable[[str], Any], dtype: Any) -> np.ndarray:
        """Each cell as `read` takes it."""
        if not self.has(field):
            return np.full(self.count, np.array(read(""), dtype))
        return convert(self.text(field), read, dtype)

    def number(self, field: str) -> np.ndarray:
        """A copy of the field's values."""
        if field not in self._numbers:
            return np.full(self.count, np.nan)
        values = self._numbers[field].values
        if (values >= _LARGEST_INTEGERS[0]).any():
            values = np.where(np.isin(values, _LARGEST_INTEGERS), np.nan, values)
        return np.where(values == (self.layout.missing or np.nan), np.nan, values)

    def days(self, field: str) -> np.ndarray:
        """The field's dates; NaT where a cell is none."""
        return self.meaning(field, lambda text: read_day(text, self.scan.date_order), "M8[D]")

    def sample(self, fields: Iterable[str], rows: np.ndarray) -> Columns:
        """Some rows' values of fields that no quote needs. What is in doubt is left out."""
        cells = {field: self.text(field).take(rows) for field in fields}
        try:
            numbers = read_numbers(cells, self.settings.decimal, self.scan.table.delimiter)
        except InputError:
            return {}
        return {field: each.values for field, each in numbers.items()}

    def positive(self, field: str) -> np.ndarray:
        """The values of a field in which zero stands for none."""
        values = self.number(field)
        return np.where(values > 0, values, np.nan)

    def has_percent_sign(self, field: str) -> bool:
        """Whether cells of the field end in one."""
        return field in self._numbers and self._numbers[field].has_percent_sign

    def flag(self, is_bad: np.ndarray, field: str, what: str) -> None:
        """Give a problem to those rows that have none yet."""
        if not is_bad.any():
            return
        positions = np.flatnonzero(is_bad & (self.problems == ""))
        cells = self.text(field).take(positions).to_pylist() if self.has(field) else [""]
        self.problems[positions] = [bad_cell(field, cell, what) for cell in cells]

    def flag_unreadable(self, *fields: str) -> None:
        """Flag the cells of `fields` that are neither a number nor a sign for none."""
        for field in fields:
            if field in self._numbers:
                self.flag(self._numbers[field].is_unreadable, field, "not a number")

    def _fill_down(self) -> None:
        for field in filter(self.has, _MERGED[:1] if self.has("contract") else _MERGED):
            column = self.text(field)
            if (filled := unmerged(column)) is not column:
                position = self.cells.column_names.index(field)
                self.cells = self.cells.set_column(position, field, filled)
                self.notes.append(f"A blank {self.plan.title(field)!r} is the one above it.")

    def _has_figures(self, field: str) -> bool:
        if not self.has(field) or is_blank(column := self.text(field)).all():
            return False
        return bool(matches(column[:100], r".*\d.*").any() or matches(column, r".*\d.*").any())

    def _read_numbers(self, values: Iterable[str]) -> dict[str, Numbers]:
        columns = {f: self.text(f) for f in (*_ALWAYS_NUMBERS, *values) if self.has(f)}
        from_titles = {
            field: columns.pop(field)
            for field in _WRITTEN_BY_US
            if isinstance(self.plan.views[0].get(field), str)
        }
        if "years" in from_titles and isinstance(self.plan.views[0].get("strike"), str):
            from_titles["strike"] = columns.pop("strike")
        numbers = read_numbers(columns, self.settings.decimal, self.scan.table.delimiter)
        return numbers | read_numbers(from_titles, ".", "")
