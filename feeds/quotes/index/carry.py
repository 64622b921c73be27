"""Each vol's place on a grid's rate curve, and the units of carry, which a whole file decides."""

from dataclasses import dataclass, field

import numpy as np
import pyarrow as pa

from ....config.reading import Unit
from ...cells.numbers import read_numbers
from ...cells.text import matches
from ...cells.units import HIGHEST_YIELD, rate_unit
from ...tables.table import Piece, trimmed
from ..schema.plan import Plan

_SMALL = r"[-+]?0*(?:[.,](?:0|1[0-4]).*)?|.*e-.*|\D*"
_FIGURE = r"[^\pL#]*\d(?:e[-+]?\d+)?[^\pL]*"
_CELLS = 200


def places_on_curve(piece: Piece, plan: Plan) -> dict[int | str, dict[str, pa.Array]]:
    """For each view's years: each row's nearest rates on either side, and the later one's weight.

    Tenors that a row leaves blank are passed over. Beyond the ends, both rates are the same.
    """
    tenors, count = np.array(list(plan.curve)), len(piece.lines)
    cells = trimmed(pa.concat_arrays([piece.columns[index] for index in plan.curve.values()]))
    is_quoted = matches(cells, _FIGURE).reshape(tenors.size, count)
    # `below[i]` is each row's last quoted tenor before the i-th, and `above[i]` its first from it.
    size, positions = tenors.size, np.arange(tenors.size)[:, None]
    below = np.vstack([np.full(count, -1), np.where(is_quoted, positions, -1)])
    above = np.vstack([np.where(is_quoted, positions, size), np.full(count, size)])
    below, above = np.maximum.accumulate(below), np.minimum.accumulate(above[::-1])[::-1]
    places, rows = {}, np.arange(count)
    for years in {view["years"] for view in plan.views}:
        term = float(years)
        before, after = below[tenors.searchsorted(term, "right")], above[tenors.searchsorted(term)]
        before = np.where(before < 0, after % size, before)  # a row with no rate gets a blank one
        after = np.where(after == size, before, after)
        span = tenors[after] - tenors[before]
        weight = np.divide(term - tenors[before], span, np.zeros(count), where=span > 0)
        places[years] = {
            "rate": cells.take(before * count + rows),
            "next_rate": cells.take(after * count + rows),
            "rate_weight": pa.array(weight),
        }
    return places


@dataclass
class _Sample:
    """Some cells under 0.15, under 1 and larger, so that no size crowds out another."""

    by_size: tuple[list[str], ...] = field(default_factory=lambda: ([], [], []))

    def add(self, columns: list[pa.Array]) -> None:
        cells = trimmed(pa.concat_arrays(columns).unique())
        sizes = np.where(matches(cells, _SMALL), 0, 1 + matches(cells, r"[-+]?[1-9].*"))
        for size, kept in enumerate(self.by_size):
            kept += cells.filter(sizes == size)[: _CELLS - len(kept)].to_pylist()

    def values(self, decimal: str | None) -> np.ndarray:
        cells = {"": pa.array([cell for kept in self.by_size for cell in kept], pa.string())}
        return read_numbers(cells, decimal, "")[""].values


class CarryUnits:
    """Decides whether rates and yields are in per cent, from every tenor and day of a file."""

    def __init__(self) -> None:
        self._rates, self._yields = _Sample(), _Sample()

    def add(self, piece: Piece, plan: Plan) -> None:
        """Take in a piece of a table."""
        if plan.curve:
            self._rates.add([piece.columns[index] for index in plan.curve.values()])
        if isinstance(index := plan.views[0].get("dividend_yield"), int):
            self._yields.add([piece.columns[index]])

    def of_yields(self, decimal: str | None) -> Unit | None:
        """The unit of the file's dividend yields; `None` if it has none."""
        yields = self._yields.values(decimal)
        if not (yields > 0).any():
            return None
        return "percent" if (yields > HIGHEST_YIELD).any() else "decimal"

    def of_rates(self, decimal: str | None) -> Unit:
        """The unit of the curve's rates. Small ones take that of the dividend yield beside them."""
        rates, beside = self._rates.values(decimal), self.of_yields(decimal)
        if beside == "percent" or (np.abs(rates) > 1).any():
            return "percent"
        return rate_unit(rates, beside)
