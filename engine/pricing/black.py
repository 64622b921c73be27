"""Black's formula and its inverse.

The kernels work on the out-of-the-money option, scaled so that one function serves calls and
puts. With `a = |ln(K/F)|` and `s = vol * sqrt(years)`, its undiscounted price over `sqrt(FK)` is

    b(a, s) = exp(-a/2) N(s/2 - a/s) - exp(a/2) N(-s/2 - a/s),     0 < b < exp(-a/2).

`ln b` is concave in `s`, so the inverse takes Householder steps on `ln b`, inside a bracket.
"""

import math

import numpy as np
from numpy.typing import ArrayLike

from ..numerics.arrays import Floats, flatten, inlined_kernel, kernel, sides

_SQRT_HALF = math.sqrt(0.5)
_SQRT_2PI = math.sqrt(2 * math.pi)


@kernel
def time_value(a: float, s: float) -> float:
    """`b(a, s)`."""
    if s <= 0.0:
        return 0.0
    h, t, growth = a / s, 0.5 * s, math.exp(0.5 * a)
    near, far = math.erfc((h - t) * _SQRT_HALF), math.erfc((h + t) * _SQRT_HALF)
    return max(0.5 * (near / growth - far * growth), 0.0)


@kernel
def time_value_slope(a: float, s: float) -> float:
    """`db/ds`."""
    return math.exp(-0.5 * (a / s) ** 2 - 0.125 * s * s) / _SQRT_2PI


@inlined_kernel
def householder_step(a: float, s: float, first: float, newton: float) -> float:
    """From the slope of `ln b` at `s`, and Newton's step."""
    curl = a * a / (s * s * s) - 0.25 * s
    second = curl - first
    third = curl * curl - 3.0 * (a / (s * s)) ** 2 - 0.25 - first * (3.0 * curl - 2.0 * first)
    step = newton * (1.0 + 0.5 * second * newton)
    return step / (1.0 + newton * (second + third * newton / 6.0))


@kernel
def implied_std_dev(a: float, b: float, guess: float, tolerance: float) -> float:
    """The `s` at which `time_value(a, s)` is `b`, or NaN. A `guess` of 0 means none.

    It stops after a step smaller than `tolerance * s`; the error left is near that step's
    fourth power.
    """
    if not 0.0 < b < math.exp(-0.5 * a):
        return math.nan
    s = guess if guess > 0.0 else max(a / math.sqrt(-2.0 * math.log(b)), _SQRT_2PI * b)
    low, high = 0.0, math.inf
    for _ in range(100):
        value = time_value(a, s)
        if value < b:
            low = s
        else:
            high = s
        first = time_value_slope(a, s) / value
        newton = math.log(b / value) / first
        step = householder_step(a, s, first, newton)
        if abs(newton) <= tolerance * s:
            return s + step
        if not 0.3 < step / newton < 3.0:
            step = newton
        if low < s + step < high:
            s += step
        elif high - low <= 1e-15 * s:
            break
        else:
            s = 2.0 * s if high == math.inf else 0.5 * (low + high)
    return s


@kernel
def time_values(a: Floats, s: Floats) -> Floats:
    """`b(a, s)` for each element."""
    return np.array([time_value(a[i], s[i]) for i in range(a.size)])


@kernel
def total_vols(a: Floats, b: Floats) -> Floats:
    """The inverse of `time_values`, to full precision."""
    return np.array([implied_std_dev(a[i], b[i], 0.0, 1e-5) for i in range(a.size)])


def intrinsic(forward: Floats, strike: Floats, is_call: ArrayLike) -> Floats:
    """The payoff if the forward were to stay where it is."""
    return np.maximum(np.where(is_call, forward - strike, strike - forward), 0.0)


def black_price(
    vol: ArrayLike,
    forward: ArrayLike,
    strike: ArrayLike,
    years: ArrayLike,
    is_call: ArrayLike = True,
    discount: ArrayLike = 1.0,
) -> Floats:
    """Black's price. The arguments broadcast."""
    shape, (v, f, k, t, call, d) = flatten(vol, forward, strike, years, is_call, discount)
    with np.errstate(all="ignore"):
        b = time_values(np.abs(np.log(k / f)), v * np.sqrt(t))
        return (d * (np.sqrt(f * k) * b + intrinsic(f, k, call))).reshape(shape)[()]


def black_vega(vol: ArrayLike, forward: ArrayLike, strike: ArrayLike, years: ArrayLike) -> Floats:
    """The undiscounted price's derivative by the vol."""
    s = np.multiply(vol, np.sqrt(years))
    d1 = np.log(np.divide(forward, strike)) / s + 0.5 * s
    return np.multiply(forward, np.sqrt(years)) * np.exp(-0.5 * d1 * d1) / _SQRT_2PI


def implied_vol(
    prices: ArrayLike,
    forward: ArrayLike,
    strike: ArrayLike,
    years: ArrayLike,
    is_call: ArrayLike = True,
    discount: ArrayLike = 1.0,
) -> Floats:
    """Black's implied vol of each price. The arguments broadcast.

    Args:
        prices: Discounted prices of European options.
        forward: The forward price to each expiry.
        strike: In the same currency.
        years: The time to expiry.
        is_call: True for a call, False for a put.
        discount: The discount factor to expiry.

    Returns:
        Yearly vols as decimals; NaN where none exists.

    Example:
        >>> from jumpcal.engine import implied_vol
        >>> implied_vol([13.5891, 5], 100, 90, 1).round(4)
        array([0.2, nan])
    """
    shape, (p, f, k, t, call, d) = flatten(prices, forward, strike, years, sides(is_call), discount)
    with np.errstate(all="ignore"):
        b = (p / d - intrinsic(f, k, call)) / np.sqrt(f * k)
        vol = total_vols(np.abs(np.log(k / f)), b) / np.sqrt(t)
    return np.where((t > 0) & (f > 0) & (d > 0), vol, np.nan).reshape(shape)[()]
