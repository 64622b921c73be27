"""Elementary functions with no branch and no call, so that the compiler can vectorise them.

Each reduces its argument to a short range and sums a series there. They are good to about the last
digit, on finite arguments.
"""

import math
from typing import Any

from numba import float64, int64
from numba.extending import intrinsic
from numpy.polynomial import chebyshev
from scipy import special

from .arrays import vector_kernel

_ROUNDER = 1.5 * 2.0**52  # adding it rounds to a whole number, which stands in the lowest bits
# Split in two, so that a whole multiple of the first part is exact.
_LN2_HIGH, _LN2_LOW = 0.6931471803691238, 1.9082149292705877e-10
_QUARTER_HIGH, _QUARTER_LOW = 1.5707963267341256, 6.077100506506192e-11
_ROOT_HALF_BITS = 0x3FE6A09E667F3BCD

_EXP = tuple(1 / math.factorial(n) for n in range(14))
_SIN = tuple((-1) ** n / math.factorial(2 * n + 1) for n in range(8))
_COS = tuple((-1) ** n / math.factorial(2 * n) for n in range(9))
_ATANH = tuple(1 / (2 * n + 1) for n in range(10))
_ATAN = tuple((-1) ** n / (2 * n + 1) for n in range(19))

# Times `x + _PIVOT`, erfcx is smooth in `y = (x - _PIVOT) / (x + _PIVOT)`, from -1 to 1
# (Shepherd and Laframboise, 1981).
_PIVOT = 3.75
_Y = chebyshev.chebpts1(200)
_X = _PIVOT * (1 + _Y) / (1 - _Y)
_ERFCX = tuple(
    chebyshev.cheb2poly(chebyshev.chebfit(_Y, (_X + _PIVOT) * special.erfcx(_X), 21)).tolist()
)


def _cast(source: Any, target: Any) -> Any:
    def emit(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        return builder.bitcast(arguments[0], context.get_value_type(target))

    return intrinsic(lambda _context, _value: (target(source), emit))


_bits, _number = _cast(float64, int64), _cast(int64, float64)


@intrinsic
def _polynomial(_context: Any, x: Any, coefficients: Any) -> Any:
    """Estrin's scheme, written out in full: a loop over the terms would stop vectorisation."""

    def emit(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        power = arguments[0]
        terms = [builder.extract_value(arguments[1], n) for n in range(len(coefficients))]
        while len(terms) > 1:
            pairs = zip(terms[::2], terms[1::2], strict=False)
            sums = [builder.fadd(low, builder.fmul(power, high)) for low, high in pairs]
            terms, power = sums + terms[2 * len(sums) :], builder.fmul(power, power)
        return terms[0]

    return float64(x, coefficients), emit


polynomial: Any = _polynomial
"""`polynomial(x, coefficients)` in a kernel, for a tuple with the lowest power first."""


@vector_kernel
def exp(x: float) -> float:
    """Below `exp(-200)` it gives 0, so that no later product is a slow subnormal number."""
    capped = min(x, 700.0)
    rounded = capped * (1 / math.log(2)) + _ROUNDER
    n = rounded - _ROUNDER
    value = polynomial(capped - n * _LN2_HIGH - n * _LN2_LOW, _EXP)
    return value * _number((_bits(rounded) + 1023) << 52) if x > -200.0 else 0.0


@vector_kernel
def cos_sin(x: float) -> tuple[float, float]:
    rounded = x * (2 / math.pi) + _ROUNDER
    n, quarter = rounded - _ROUNDER, _bits(rounded)
    r = max(min(x - n * _QUARTER_HIGH - n * _QUARTER_LOW, 1.0), -1.0)
    cos, sin = polynomial(r * r, _COS), r * polynomial(r * r, _SIN)
    cos, sin = (-sin if quarter & 1 else cos), (cos if quarter & 1 else sin)
    return (-cos if quarter & 2 else cos), (-sin if quarter & 2 else sin)


@vector_kernel
def log(x: float) -> float:
    """Of a positive, normal number."""
    shifted = _bits(x) - _ROOT_HALF_BITS
    n = _number(_bits(_ROUNDER) + (shifted >> 52)) - _ROUNDER
    m = _number((shifted & (2**52 - 1)) + _ROOT_HALF_BITS)
    s = (m - 1.0) / (m + 1.0)
    return n * _LN2_HIGH + (2.0 * s * polynomial(s * s, _ATANH) + n * _LN2_LOW)


@vector_kernel
def atan2(y: float, x: float) -> float:
    small, large = min(abs(x), abs(y)), max(abs(x), abs(y))
    is_far = small > math.tan(math.pi / 8) * large
    t = (small - large if is_far else small) / (small + large if is_far else large)
    angle = t * polynomial(t * t, _ATAN) + (math.pi / 4 if is_far else 0.0)
    angle = math.pi / 2 - angle if abs(y) > abs(x) else angle
    return math.copysign(math.pi - angle if x < 0.0 else angle, y)


@vector_kernel
def erfcx(x: float) -> float:
    """`exp(x^2) erfc(x)`, for `x` of 0 or more."""
    scale = 1.0 / (x + _PIVOT)
    return polynomial((x - _PIVOT) * scale, _ERFCX) * scale


@vector_kernel
def complex_exp(x: complex) -> complex:
    size = exp(x.real)
    cos, sin = cos_sin(x.imag)
    return complex(size * cos, size * sin)


# NumPy's versions of these two guard against overflow, at several times the cost.


@vector_kernel
def reciprocal(x: complex) -> complex:
    scale = 1.0 / (x.real * x.real + x.imag * x.imag)
    return complex(x.real * scale, -x.imag * scale)


@vector_kernel
def complex_sqrt(x: complex) -> complex:
    large = math.sqrt(0.5 * (math.sqrt(x.real * x.real + x.imag * x.imag) + abs(x.real)))
    small = 0.5 * x.imag / large
    is_right = x.real >= 0.0
    return complex(
        large if is_right else abs(small), small if is_right else math.copysign(large, x.imag)
    )
