"""A few weighted strikes that stand for all of an expiry's quotes, with the same best fit.

A model's smile is smooth, so it is a polynomial of low degree to within a trifle. Its squared error
is then that against the quotes' own least-squares polynomial, plus a remainder that no parameter
changes. And the first part is summed exactly by Gauss's rule for the quoted strikes, whose nodes
and weights come from Lanczos's recurrence (Golub and Welsch, 1969).
"""

import math
from functools import lru_cache

import numpy as np

from ..numerics.arrays import Floats, Ints, dot, kernel, summing_kernel
from ..numerics.elementary import log
from ..numerics.tridiagonal import diagonalise
from ..quotes import Quotes

NODES = 12
_MIN_QUOTES = 2 * NODES  # for an expiry to be worth it
_MIN_NORM = 1e-3  # with less, the expiry has too few distinct strikes


@lru_cache(maxsize=4)  # a day's models share it
def condensed(quotes: Quotes) -> tuple[Quotes, float]:
    """The stand-in, and the remainder as a root mean square. It may be `quotes` itself, with 0."""
    if len(quotes) < _MIN_QUOTES * quotes.maturities.size:
        return quotes, 0.0
    order = quotes._order
    table = np.array([x[order] for x in (quotes.log_strike, quotes.vol, quotes.weight)])
    counts = np.bincount(quotes.maturity_index)
    widths = 1.5 * quotes.atm_vols * np.sqrt(quotes.maturities)
    remainder = _condense(table, counts, widths)
    log_strike, vol, weight = table[:, : counts.sum()]
    years = np.repeat(quotes.maturities, counts)
    ones = np.ones(vol.size)
    stand_in = Quotes(
        ones, np.exp(log_strike), years, vol, log_strike > 0, ones, np.nan * ones, weight
    )
    return stand_in, math.sqrt(remainder / quotes.weight.sum())


@kernel
def _condense(quotes: Floats, counts: Ints, widths: Floats) -> float:
    """Put each smile's nodes in place of its quotes, close up the rows, and return what is left.

    The polynomial is in `asinh(k / width)`, in which a smile bends about evenly.
    """
    remainder, read, written = 0.0, 0, 0
    nodes = np.empty((3, NODES))
    for m in range(counts.size):
        own = slice(read, read + counts[m])
        read += counts[m]
        left = -1.0
        if counts[m] >= _MIN_QUOTES:
            left = _gauss(quotes[0, own], quotes[1, own], quotes[2, own], widths[m], nodes)
        if left >= 0:
            remainder, counts[m] = remainder + left, NODES
        for row in range(3):
            for i in range(counts[m]):
                quotes[row, written + i] = nodes[row, i] if left >= 0 else quotes[row, own][i]
        written += counts[m]
    return remainder


@kernel
def _gauss(log_strike: Floats, vol: Floats, weight: Floats, width: float, nodes: Floats) -> float:
    """Fill in the nodes' log strikes, vols and weights. Returns what is left, or -1."""
    diagonal, beside, coefficients, left = _lanczos(log_strike, vol, weight, width)
    root_weight = np.zeros(NODES)
    root_weight[0] = beside[0]
    for n in range(1, NODES):
        if not beside[n] > _MIN_NORM:
            return -1.0
    diagonalise(diagonal, beside, root_weight, coefficients)
    for n in range(NODES):
        nodes[0, n], nodes[2, n] = width * math.sinh(diagonal[n]), root_weight[n] ** 2
        nodes[1, n] = coefficients[n] / root_weight[n]
        if not 0 < nodes[1, n] < math.inf:
            return -1.0
    return left


@summing_kernel
def _lanczos(
    log_strike: Floats, vol: Floats, weight: Floats, width: float
) -> tuple[Floats, Floats, Floats, float]:
    """The recurrence of orthonormal polynomials, the vols' coefficients, and what is left."""
    count = vol.size
    x, basis, left = np.empty(count), np.empty((NODES + 1, count)), np.empty(count)
    diagonal, beside, coefficients = np.empty(NODES), np.empty(NODES), np.empty(NODES)
    _asinh(log_strike, width, x)
    for i in range(count):
        basis[0, i] = math.sqrt(weight[i])
        left[i] = basis[0, i] * vol[i]
    for n in range(NODES):
        this, following = basis[n], basis[n + 1]
        beside[n] = math.sqrt(dot(this, this, count))
        for i in range(count):
            this[i] *= 1 / beside[n]
            following[i] = x[i] * this[i]
        coefficients[n], diagonal[n] = _take_out(this, left), _take_out(this, following)
        for earlier in range(n):
            _take_out(basis[n - 1 - earlier], following)
    return diagonal, beside, coefficients, dot(left, left, count)


@summing_kernel
def _take_out(unit: Floats, vector: Floats) -> float:
    """Remove the part of `vector` along `unit`, and return its size."""
    size = dot(unit, vector, unit.size)
    for i in range(unit.size):
        vector[i] -= size * unit[i]
    return size


@kernel
def _asinh(log_strike: Floats, width: float, x: Floats) -> None:
    for i in range(x.size):
        u = log_strike[i] / width
        x[i] = math.copysign(log(abs(u) + math.sqrt(u * u + 1.0)), u)
