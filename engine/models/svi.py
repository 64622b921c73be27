"""Gatheral's SVI (2004): implied variance is a hyperbola in `k = ln(K/F)`.

It is written for variance a year, so that the parameters do not decay as expiry nears and one
set serves a date's morning and evening contracts. Multiply `a` and `b` by the time to expiry for
the "raw" form in total variance.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, Self

import numpy as np
from scipy.optimize import least_squares, nnls

from ..model import Constraint, SmileModel
from ..numerics.arrays import Complexes, Floats
from ..numerics.derivatives import with_derivatives
from ..parameters import CORRELATION, REAL, parameter
from ..quotes import Quotes

_MIN_VARIANCE = 1e-6
# Index smiles gain a trifle, without end, as `rho` goes to 1 and `b` to infinity.
_MAX_TILT = 0.95
_ROUGHLY: dict[str, Any] = {"ftol": 1e-4, "gtol": None, "max_nfev": 40}
_CENTRES = np.linspace(0, 1.2, 13)  # values of `m` to try, as shares of the quoted range

# Arbitrage is ruled out at this many strikes, by margins that cover the stretches between them.
_POINTS = 200
_DENSITY_MARGIN = 2e-3
_VOL_MARGIN = 2e-5


@dataclass(frozen=True)
class Svi(SmileModel):
    """SVI, fitted to each expiry by itself. It has no dynamics: at `k = ln(K/F)`, Black's vol is

        vol^2 = a + b (rho (k - m) + sqrt((k - m)^2 + sigma^2))

    Attributes:
        a: The vol level, as a variance a year.
        b: The slope of the wings.
        rho: Their tilt.
        m: The centre, in `ln(K/F)`.
        sigma: The width of the centre.

    Example:
        >>> from jumpcal.engine import Svi, price
        >>> model = Svi(a=0.02, b=0.2, rho=-0.6, m=0.03, sigma=0.1)
        >>> print(f"{price(model, 100, 90, 0.5, is_call=False):.4f}")
        3.1654
    """

    a: float = parameter(-50, 25, domain=REAL, scale=10, is_level=True)
    b: float = parameter(1e-4, 500)
    rho: float = parameter(-_MAX_TILT, _MAX_TILT, domain=CORRELATION, scale=4)
    m: float = parameter(-2, 2, domain=REAL, scale=10)
    sigma: float = parameter(0.003, 3)

    name = "svi"
    is_per_expiry = True

    def vols(self, forward: Floats, strike: Floats, years: Floats) -> Floats:
        k = np.log(strike / forward)
        return with_derivatives(lambda *p: np.sqrt(_variance(k, *p)), self.values.values())

    def density_factor(self, log_strike: Floats, years: float) -> Floats:
        """Durrleman's `g`, which has the sign of the density, and its derivatives."""
        return with_derivatives(partial(_durrleman, log_strike, years), self.values.values())

    @classmethod
    def constraints(
        cls, surface: Quotes, shorter: Sequence[tuple[Any, Quotes]]
    ) -> list[Constraint]:
        """Where quoted, the density is positive and total variance is no less than before."""
        quoted = surface.log_strike
        ends = [end for _, earlier in shorter for end in _quoted_range(earlier)]
        k = np.concatenate([np.linspace(*_quoted_range(surface), _POINTS), quoted, ends])
        k = np.unique(k[(k >= quoted.min()) & (k <= quoted.max())])
        contracts = np.ones(k.size), np.exp(k), np.ones(k.size)
        floor = np.zeros(k.size)
        for model, earlier in shorter:
            low, high = _quoted_range(earlier)
            equal = model.vols(*contracts)[0] * np.sqrt(earlier.years.max() / surface.years.min())
            floor = np.maximum(floor, np.where((k >= low) & (k <= high), equal, 0.0))

        def no_butterfly(model: Self) -> Floats:
            rows = model.density_factor(k, surface.years.max())
            rows[0] -= _DENSITY_MARGIN
            return 0.1 * rows

        def no_calendar(model: Self) -> Floats:
            rows = model.vols(*contracts)
            rows[0] -= floor + _VOL_MARGIN
            return rows

        return [no_butterfly, no_calendar] if shorter else [no_butterfly]

    @classmethod
    def starts(cls, surface: Quotes, held: dict[str, float]) -> Sequence[Self]:
        """Given `m` and `sigma` the fit is linear (Zeliade 2009), so search over those two."""
        k, width = surface.log_strike, max(np.ptp(surface.log_strike), 0.02)
        specs = cls.parameters()
        lower, upper = np.column_stack([specs["m"].bounds, np.log(specs["sigma"].bounds)])

        def errors(point: Floats) -> Floats:
            return _linear_fit(surface, point[0], np.exp(point[1]))[0]

        found = []
        for sigma in width * np.array([0.05, 0.4]):
            grid = [np.clip([m, np.log(sigma)], lower, upper) for m in k.min() + width * _CENTRES]
            nearest = min(grid, key=lambda point: np.linalg.norm(errors(point)))
            m, log_sigma = least_squares(errors, nearest, bounds=(lower, upper), **_ROUGHLY).x
            found.append(cls(*_linear_fit(surface, m, np.exp(log_sigma))[1]))
        return found


def _quoted_range(surface: Quotes) -> tuple[float, float]:
    return surface.log_strike.min(), surface.log_strike.max()


def _linear_fit(surface: Quotes, m: float, sigma: float) -> tuple[Floats, tuple[float, ...]]:
    """The errors in vol, to first order, and the parameters of the best hyperbola so centred."""
    x, weight = surface.log_strike - m, 0.5 / surface.vol
    root = np.hypot(x, sigma)
    # Every valid hyperbola is a constant plus a mix of the two most tilted ones.
    columns = np.column_stack([root + _MAX_TILT * x, root - _MAX_TILT * x, surface.vol**2])
    means = np.average(columns, axis=0, weights=weight**2)
    centred = (columns - means) * weight[:, None]
    mix = nnls(centred[:, :2], centred[:, 2])[0]
    b = max(mix.sum(), 1e-4)
    a, rho = means[2] - means[:2] @ mix, _MAX_TILT * (mix[0] - mix[1]) / b
    return centred[:, :2] @ mix - centred[:, 2], (a, b, rho, m, sigma)


def _variance(
    k: Floats, a: Complexes, b: Complexes, rho: Complexes, m: Complexes, sigma: Complexes
) -> Complexes:
    variance = a + b * (rho * (k - m) + np.sqrt((k - m) ** 2 + sigma**2))
    return np.where(variance.real > _MIN_VARIANCE, variance, _MIN_VARIANCE)


def _durrleman(
    k: Floats,
    years: float,
    a: Complexes,
    b: Complexes,
    rho: Complexes,
    m: Complexes,
    sigma: Complexes,
) -> Complexes:
    root = np.sqrt((k - m) ** 2 + sigma**2)
    w = years * _variance(k, a, b, rho, m, sigma)
    slope, curvature = years * b * (rho + (k - m) / root), years * b * sigma**2 / root**3
    return (1 - k * slope / (2 * w)) ** 2 - slope**2 * (1 / w + 1 / 4) / 4 + curvature / 2
