"""Black's scaled time value and its inverse, for the many quotes of each step of a fit.

With `h = a/s` and `t = s/2`, the `b` of `black` is

    exp(-(h^2 + t^2) / 2) (erfcx((h - t) / sqrt 2) - erfcx((h + t) / sqrt 2)) / 2,

which runs on vector registers. The arguments must be finite, and `s` positive.
"""

import math

import numpy as np

from ..numerics.arrays import Floats, kernel, vector_kernel
from ..numerics.elementary import erfcx, exp, log
from .black import householder_step, implied_std_dev

_SQRT_HALF = math.sqrt(0.5)
_SQRT_2PI = math.sqrt(2 * math.pi)
_TINY = 1e-100
_SETTLED = 1e-3  # after a step of this share of `s`, the error is near its fourth power
_PASSES, _FEW = 4, 0.1  # they end when only this share of the quotes is left


@vector_kernel
def time_values(a: Floats, s: Floats) -> Floats:
    """`b(a, s)` for each element."""
    values = np.empty(a.size)
    for i in range(a.size):
        values[i] = _value_and_slope(a[i], max(s[i], _TINY))[0]
    return values


@vector_kernel
def slopes(a: Floats, s: Floats) -> Floats:
    """`db/ds` for each element, or a tiny number where that underflows."""
    values = np.empty(a.size)
    for i in range(a.size):
        values[i] = max(_value_and_slope(a[i], s[i])[1], _TINY)
    return values


@kernel
def improve_std_devs(a: Floats, b: Floats, s: Floats) -> None:
    """Move the guesses `s` to where the time values are `b`, to about 12 digits."""
    left = np.empty(a.size)
    for _ in range(_PASSES):
        _step(a, b, s, left)
        count = 0
        for i in range(a.size):
            count += left[i] > _SETTLED
        if count <= _FEW * a.size:
            break
    for i in range(a.size):
        if not left[i] <= _SETTLED:
            s[i] = implied_std_dev(a[i], b[i], s[i], _SETTLED)


@vector_kernel
def _step(a: Floats, b: Floats, s: Floats, left: Floats) -> None:
    """`left` gets Newton's step, as a share of `s`. A far guess at most doubles or halves."""
    for i in range(a.size):
        value, slope = _value_and_slope(a[i], s[i])
        value = max(value, _TINY)
        first = max(slope, _TINY) / value
        newton = log(b[i] / value) / first
        left[i] = abs(newton) / s[i]
        near = max(min(newton, s[i]), -0.5 * s[i])
        step = householder_step(a[i], s[i], first, near)
        s[i] += step if (abs(step - near) < 0.7 * abs(near)) & (left[i] < 0.5) else near


@vector_kernel
def _value_and_slope(a: float, s: float) -> tuple[float, float]:
    h, t = a / s, 0.5 * s
    size = exp(-0.5 * (h * h + t * t))
    near, far = erfcx(abs(h - t) * _SQRT_HALF), erfcx((h + t) * _SQRT_HALF)
    past_the_bend = exp(-0.5 * a) - 0.5 * size * (near + far)
    return (0.5 * size * (near - far) if h >= t else past_the_bend), size * (1 / _SQRT_2PI)
