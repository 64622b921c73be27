"""A variance factor of Heston (1993): a square-root process, correlated with the underlying.

With `q = z(1-z)`, `beta = kappa - rho xi z` and `d = sqrt(beta^2 + xi^2 q)`, write

    G = (1 - exp(-dT)) / d,    r = -q / (beta + d),    y = xi^2 r G / 2,    L = ln(1+y) / y.

Then `ln E[(S/F)^z] = kappa theta r (T - G L) - v0 q G / (2 (1+y))`. This is the form whose
logarithm stays on its principal branch, rearranged so that nothing is divided by `xi`. The
derivatives by `kappa`, `xi` and `rho` all follow from those by `beta` and by `xi^2`.
"""

import math
from dataclasses import dataclass

import numpy as np

from ..numerics.arrays import Complexes, Floats, vector_kernel
from ..numerics.blocks import BLOCK, copy_out, new_block, put
from ..numerics.elementary import atan2, complex_exp, complex_sqrt, log, reciprocal
from ..parameters import CORRELATION, changed, parameter
from .part import ModelPart


@dataclass(frozen=True)
class SquareRootVariance(ModelPart):
    """Heston's variance: `dv = kappa (theta - v) dt + xi sqrt(v) dZ`, from `v0`."""

    v0: float = parameter(1e-4, 4, is_level=True)
    kappa: float = changed(parameter(0.05, 50), usual=(0.5, 10))
    theta: float = parameter(1e-4, 4)
    xi: float = parameter(0.02, 10)
    rho: float = parameter(-0.999, 0.999, domain=CORRELATION, scale=4)

    time_powers = 1, 1, 1, 1, 0

    def term(self, z: Complexes, years: Floats, derivatives: Complexes) -> Complexes:
        term, kappa = np.empty(z.size, np.complex128), max(self.kappa, 1e-12)
        _fill(term, derivatives, z, years, self.v0, kappa, self.theta, self.xi, self.rho)
        return term

    def diffusion_variance(self, years: float) -> float:
        decay = self.kappa * years
        memory = -math.expm1(-decay) / decay if decay else 1.0
        return self.theta + (self.v0 - self.theta) * memory

    def level_covariance(self) -> float:
        return self.rho * self.xi * self.v0

    def feller_ratio(self) -> float:
        return 2 * self.kappa * self.theta / self.xi**2 if self.xi else math.inf

    def has_moment(self, order: float, years: float) -> bool:
        """Whether a moment of order 0 or more is finite, by Andersen and Piterbarg (2007)."""
        if order <= 1:
            return True
        beta = self.kappa - self.rho * self.xi * order
        square = beta**2 - self.xi**2 * order * (order - 1)
        d = math.sqrt(abs(square))
        if square < 0:
            return years * d < 2 * math.atan2(d, -beta)
        return beta >= 0 or math.tanh(0.5 * d * years) * -beta < d


@vector_kernel
def _fill(
    term: Complexes,
    derivatives: Complexes,
    zs: Complexes,
    years: Floats,
    v0: float,
    kappa: float,
    theta: float,
    xi: float,
    rho: float,
) -> None:
    block = new_block(6)
    for first in range(0, zs.size, BLOCK):
        own = slice(first, first + BLOCK)
        own_zs, own_years = zs[own], years[own]
        for i in range(own_zs.size):
            z, t = own_zs[i], own_years[i]
            q = z * (1.0 - z)
            beta = kappa - rho * xi * z
            d = complex_sqrt(beta * beta + xi * xi * q)
            over_d, over_sum = reciprocal(d), reciprocal(beta + d)
            g, g_by_d = _decay(d, over_d, t)
            r = -q * over_sum
            y = 0.5 * xi * xi * r * g
            over_growth = reciprocal(1.0 + y)
            log_ratio, log_ratio_by_y = _log_ratio(y, over_growth)
            m = t - g * log_ratio
            by_v0 = -0.5 * q * g * over_growth

            # The chain rule, backwards through y, G, r and d.
            by_y = -kappa * theta * r * g * log_ratio_by_y - v0 * by_v0 * over_growth
            by_g = (
                0.5 * xi * xi * by_y - kappa * theta * log_ratio
            ) * r - 0.5 * v0 * q * over_growth
            by_sum = -(kappa * theta * m + 0.5 * xi * xi * g * by_y) * r * over_sum
            by_d = by_sum + by_g * g_by_d
            by_beta = by_sum + by_d * beta * over_d
            by_xi_squared = 0.5 * (by_y * r * g + by_d * q * over_d)

            put(block, 5, i, kappa * theta * r * m + v0 * by_v0)
            put(block, 0, i, by_v0)
            put(block, 1, i, by_beta + theta * r * m)
            put(block, 2, i, kappa * r * m)
            put(block, 3, i, 2.0 * xi * by_xi_squared - rho * z * by_beta)
            put(block, 4, i, -xi * z * by_beta)
        for row in range(5):
            copy_out(block, row, derivatives[row, own])
        copy_out(block, 5, term[own])


@vector_kernel
def _decay(d: complex, over_d: complex, t: float) -> tuple[complex, complex]:
    """`G` and its derivative by `d`."""
    x = d * t
    e = complex_exp(-x)
    g = (1.0 - e) * over_d
    g_by_d = (t * e - g) * over_d
    if abs(x.real) + abs(x.imag) < 1e-3:
        g = t * (1.0 - x * (1 / 2 - x * (1 / 6 - x * (1 / 24))))
        g_by_d = -t * t * (1 / 2 - x * (1 / 3 - x * (1 / 8)))
    return g, g_by_d


@vector_kernel
def _log_ratio(y: complex, over_growth: complex) -> tuple[complex, complex]:
    """`L` and its derivative by `y`."""
    rise = y.real * (2.0 + y.real) + y.imag * y.imag
    square = 1.0 + rise
    lost = (rise - (square - 1.0)) * (over_growth * over_growth.conjugate()).real  # in rounding
    over_y = reciprocal(y)
    value = complex(0.5 * (log(square) + lost), atan2(y.imag, 1.0 + y.real)) * over_y
    slope = (over_growth - value) * over_y
    if abs(y.real) + abs(y.imag) < 1e-3:
        value = 1.0 - y * (1 / 2 - y * (1 / 3 - y * (1 / 4 - y * (1 / 5))))
        slope = -1 / 2 + y * (2 / 3 - y * (3 / 4 - y * (4 / 5)))
    return value, slope
