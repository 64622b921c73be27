"""Finding the quotes of one smile that their neighbours do not bear out.

Neither test knows a model, so neither can bend the data toward one. Both compare a quote with
others of the same expiry, so a crash, which moves them all, trips neither.
"""

import numpy as np

from .arrays import Floats, Ints, kernel

_NEIGHBOURS = 8
_FEWEST_NEIGHBOURS = 4

# A vol may miss its neighbours' line by the sum of these multiples.
_OF_VOL = 0.05
_OF_NOISE = 2.0
_OF_SCATTER = 4.0
_OF_STEP = 1.0


@kernel
def scores(k: Floats, vol: Floats, noise: Floats) -> Floats:
    """How far each vol lies from a Theil-Sen line through its neighbours; above 1 is too far.

    `k` is the log strike, ascending, and `noise` the half spread in vol. The allowance grows with
    the neighbours' spreads, their scatter about the line (which takes in the smile's curvature)
    and the line's change over the step to the nearest. A quote's own spread is no excuse: a stub
    ask spoils the mid as surely as a typing error.
    """
    result = np.zeros(k.size)
    count = min(_NEIGHBOURS, k.size - 1)
    if count < _FEWEST_NEIGHBOURS:
        return result
    x, y, work = np.empty(count), np.empty(count), np.empty(count * count)
    for i in range(k.size):
        first = min(max(i - count // 2, 0), k.size - 1 - count)
        step = np.inf
        for n in range(count):
            j = first + n + (first + n >= i)
            x[n], y[n], work[n] = k[j] - k[i], vol[j], noise[j]
            step = min(step, abs(x[n]))
        spread = _median(work[:count])
        level, slope, scatter = _line(x, y, work)
        allowed = _OF_VOL * abs(level) + _OF_NOISE * spread + _OF_SCATTER * scatter
        result[i] = abs(vol[i] - level) / (allowed + _OF_STEP * abs(slope) * step)
    return result


@kernel
def _line(x: Floats, y: Floats, work: Floats) -> tuple[float, float, float]:
    """Level at 0, slope, and the largest residual once the worst quarter is left out."""
    count, pairs = x.size, 0
    for a in range(count):
        for b in range(a):
            if x[a] != x[b]:
                work[pairs] = (y[a] - y[b]) / (x[a] - x[b])
                pairs += 1
    slope = _median(work[:pairs]) if pairs else 0.0
    for n in range(count):
        work[n] = y[n] - slope * x[n]
    level = _median(work[:count])
    for n in range(count):
        work[n] = abs(work[n] - level)
    _sort(work[:count])
    return level, slope, work[count - 1 - count // 4]


@kernel
def _median(values: Floats) -> float:
    """Sorts `values`."""
    _sort(values)
    return 0.5 * (values[(values.size - 1) // 2] + values[values.size // 2])


@kernel
def _sort(values: Floats) -> None:
    """By insertion: on so few values, several times faster than the general sort."""
    for i in range(1, values.size):
        value, j = values[i], i
        while j and values[j - 1] > value:
            values[j] = values[j - 1]
            j -= 1
        values[j] = value


def arbitrage(strike: Floats, bid: Floats, ask: Floats, is_call: bool, suspicion: Floats) -> Floats:
    """The credit of the tradable arbitrage for which each quote is blamed, or 0.

    The quotes are of one side, by rising strike. Prices are monotone and convex in the strike,
    for American options too, so no bid may lie above the lower convex hull of the asks. Of the
    quotes in the worst breach, the one with most `suspicion` is blamed and left out, until none
    remains.
    """
    order = slice(None, None, -1 if is_call else 1)
    columns = (-strike if is_call else strike), bid, ask, suspicion
    return _blame(*(column[order].copy() for column in columns))[order]


@kernel
def _blame(x: Floats, bid: Floats, ask: Floats, suspicion: Floats) -> Floats:
    """Prices rise with `x`."""
    credit = np.zeros(x.size)
    for _ in range(x.size):
        rows = np.flatnonzero(credit == 0.0)
        hull = _hull(x, ask, rows)
        worst, blamed, edge = 0.0, -1, 0
        for i in rows:
            while hull[edge] < i:
                edge += 1
            left, right = hull[max(edge - 1, 0)], hull[edge]
            share = (x[i] - x[left]) / (x[right] - x[left]) if left != right else 0.0
            excess = bid[i] - (ask[left] + share * (ask[right] - ask[left]))
            if excess > max(worst, 1e-9 * abs(x[i])):
                worst, blamed = excess, i
                for leg in (left, right):
                    if suspicion[leg] > suspicion[blamed]:
                        blamed = leg
        if blamed < 0:
            break
        credit[blamed] = worst
    return credit


@kernel
def _hull(x: Floats, y: Floats, rows: Ints) -> Ints:
    """The corners of the lower convex hull of `rows`, from its lowest point on."""
    hull, size = np.empty_like(rows), 0
    for i in rows:
        if size and y[i] <= y[hull[0]]:
            size = 0
        while size > 1:
            a, b = hull[size - 2], hull[size - 1]
            if (y[b] - y[a]) * (x[i] - x[a]) < (y[i] - y[a]) * (x[b] - x[a]):
                break
            size -= 1
        hull[size] = i
        size += 1
    return hull[:size]
