"""The joint fit of all expiries: as near to their smooth weights as spreads and order allow.

The unknowns are the out-of-the-money values `u` of each expiry's knots, at its inner knots, as
changes relative to the smooth fit's. The weights are second differences of `u`, so their sum and
mean are 1 whatever it is, and every price and constraint touches a few neighbours only. One expiry
after another will not do: an early one's free wing would block the later ones.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array

from ...numerics.arrays import Floats, Ints, kernel
from ...numerics.hinge import minimise
from .slices import MARGIN, MIN_WEIGHT, Knots

_BINDING = 2
_WINDOW = 10  # the inner knots that a price depends on
_AIM = 0.9  # of a tolerance: a price is held this near to its quote
_TO_MID = 0.3  # the weight of an error inside the tolerance
_MISS = 30.0  # the cost of one beyond it
_FEW = 0.005  # a share of missed quotes that is not worth a second solve
_BEND, _CHANGE = 3.0, 0.1  # the weights of the relative change's second difference, and its size
_FIRM = 1e5  # the cost of an arbitrage
_FLOOR = 0.02  # of a smooth weight

Block = tuple[Ints, Floats]
"""Rows, as their columns and their values."""


@dataclass(frozen=True, eq=False)
class SliceProblem:
    """One expiry's part of the quadratic programme.

    Prices are in tolerances: one within 1 of what is quoted is inside its spread.
    """

    knots: Knots
    strike: Floats
    prices: Floats
    """Of each quote at each knot."""
    quoted: Floats
    importance: Floats
    smooth: Floats
    """Weights whose sum and mean are 1."""

    @cached_property
    def values(self) -> Floats:
        """`u` under the smooth weights."""
        return self.knots.values(self.knots.forwards[1:-1], self.smooth)

    @cached_property
    def to_weights(self) -> Floats:
        """The change in each weight, for a relative change in each value."""
        return self.knots.to_weights * self.values


def joint_weights(expiries: list[SliceProblem], is_ordered: bool) -> list[Floats]:
    """Each expiry's weights. `is_ordered` rules out calendar arbitrage."""
    edges = np.cumsum([0, *(each.values.size for each in expiries)])
    squares, means, rows, bounds, costs = [], [], [], [], []
    for number, expiry in enumerate(expiries):
        first, count = edges[number], expiry.knots.count
        centres = np.searchsorted(expiry.knots.forwards, expiry.strike) - 1
        columns, slopes = _window(expiry.prices @ expiry.to_weights, centres, _WINDOW, first)
        error = expiry.prices @ expiry.smooth - expiry.quoted
        weight = _TO_MID * expiry.importance / np.maximum(np.abs(error), 1)
        relative = expiry.to_weights / expiry.smooth[:, None]
        near = _window(relative, np.arange(count) - 1, 3, first)
        bend = _window(_BEND * np.diff(relative, 2, axis=0), np.arange(count - 2), 5, first)
        squares += (columns, weight[:, None] * slopes), (near[0], _CHANGE * near[1]), bend
        means += -weight * error, np.zeros(2 * count - 2)

        for side in (1, -1):
            own = _nearest_to_bound(centres, side * error, expiry.importance)
            rows.append((columns[own], side * slopes[own]))
            bounds.append(_AIM - side * error[own])
            costs.append(_MISS * expiry.importance[own])
        rows.append((near[0], -near[1]))
        floor = np.maximum(_FLOOR, 2 * MIN_WEIGHT / expiry.smooth)
        bounds.append(1 - floor)
        costs.append(np.full(count, _FIRM))
        if number and is_ordered:
            block, room = _calendar(expiries[number - 1], expiry, edges[number - 1], first)
            rows.append(block)
            bounds.append(room)
            costs.append(np.full(room.size, _FIRM))

    size = int(edges[-1])
    aim = _stacked(squares, size), np.concatenate(means)
    limits, bound, cost = _stacked(rows, size), np.concatenate(bounds), np.concatenate(costs)
    change = minimise(*aim, limits, bound, cost)

    # A sum of misses would as soon share one among many quotes. So give up on the worst.
    excess = np.maximum(limits @ change - bound, 0) * (cost < _FIRM)
    if np.sum(excess[cost == _MISS] > 1 - _AIM) > _FEW * sum(each.strike.size for each in expiries):
        change = minimise(*aim, limits, bound, cost / (1 + excess))
    changes = np.split(change, edges[1:-1])
    return [each.smooth + each.to_weights @ z for each, z in zip(expiries, changes, strict=True)]


def _nearest_to_bound(cell: Ints, error: Floats, importance: Floats) -> Ints:
    """The quotes between two knots move together, so the few with the most error bind the rest."""
    order = np.lexsort((-error, -importance, cell))
    rank = np.arange(cell.size) - np.searchsorted(cell[order], cell[order])
    return order[rank < np.where(importance[order] < 1, 1, _BINDING)]


def _calendar(
    before: SliceProblem, after: SliceProblem, earlier: int, later: int
) -> tuple[Block, Floats]:
    """The calendar constraint: at each knot, an expiry's price is above the one before's."""
    known, strike = before.knots.forwards, after.knots.forwards[1:-1]
    own = np.flatnonzero((strike > known[0]) & (strike < known[-1]))
    left = np.searchsorted(known, strike[own], side="right") - 1
    share = (strike[own] - known[left]) / (known[left + 1] - known[left])
    padded = (1 + MARGIN) * np.concatenate([[0], before.values, [0]])
    lower, upper, value = (1 - share) * padded[left], share * padded[left + 1], after.values[own]
    inner = np.array([np.maximum(left - 1, 0), np.minimum(left, before.values.size - 1)])
    scale = np.maximum(value, lower + upper)
    block = (
        np.array([*(earlier + inner), later + own]).T,
        (np.array([lower, upper, -value]) / scale).T,
    )
    return block, (value - lower - upper) / scale


@kernel
def _window(dense: Floats, centres: Ints, width: int, first: int) -> Block:
    """The `width` columns around each row's centre, beyond which the row is next to zero."""
    columns, values = np.empty((centres.size, width), np.int64), np.empty((centres.size, width))
    for row in range(centres.size):
        start = min(max(centres[row] - width // 2, 0), dense.shape[1] - width)
        for i in range(width):
            columns[row, i], values[row, i] = first + start + i, dense[row, start + i]
    return columns, values


def _stacked(blocks: list[Block], size: int) -> csr_array:
    lengths = np.concatenate([np.full(*columns.shape) for columns, _ in blocks])
    columns, values = (np.concatenate([block[part].ravel() for block in blocks]) for part in (0, 1))
    return csr_array((values, columns, np.append(0, np.cumsum(lengths))), (lengths.size, size))
