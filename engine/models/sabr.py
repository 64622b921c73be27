"""SABR, by the lognormal expansion of Hagan, Kumar, Lesniewski and Woodward (2002), eq. 2.17."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Self

import numpy as np

from ..model import SmileModel
from ..numerics.arrays import Complexes, Floats
from ..numerics.derivatives import with_derivatives
from ..parameters import parameter
from ..quotes import Quotes

_PLAUSIBLE_VOL_OF_VOL = 1.2  # Yin (2020)
_MIN_FACTOR = 0.1


@dataclass(frozen=True)
class Sabr(SmileModel):
    """SABR, fitted to each expiry by itself. The forward `F` and its vol level `a` follow

        dF = a F^beta dW
        da = nu a dZ,    a(0) = alpha,    dW dZ = rho dt

    Attributes:
        alpha: Today's vol level: near the money, the vol times `F^(1 - beta)`.
        beta: The elasticity. It is held at 0.5 unless it is given bounds.
        rho: The correlation of the vol level with the forward.
        nu: The vol of the vol level, as a decimal.

    Example:
        >>> from jumpcal.engine import Sabr, price
        >>> model = Sabr(alpha=2, beta=0.5, rho=-0.5, nu=0.9)
        >>> print(f"{price(model, 100, 90, 0.5, is_call=False):.4f}")
        2.5300
    """

    alpha: float = parameter(1e-5, 1e6, is_level=True)
    beta: float = parameter(0, 1, domain=(0, 1), scale=1, held_at=0.5)
    rho: float = parameter(-0.999, 0.999, domain=(-0.999999, 0.999999), scale=4)
    nu: float = parameter(0.01, 50)

    name = "sabr"
    is_per_expiry = True

    def vols(self, forward: Floats, strike: Floats, years: Floats) -> Floats:
        return with_derivatives(partial(_hagan, forward, strike, years), self.values.values())

    def leverage(self, forward: Floats) -> Floats:
        return self.rho * self.nu * forward ** (1 - self.beta)

    def caution(self) -> str | None:
        if self.nu > _PLAUSIBLE_VOL_OF_VOL:
            return f"implausible vol of vol: nu is {self.nu:.2f}, above {_PLAUSIBLE_VOL_OF_VOL}"
        return None

    @classmethod
    def starts(cls, surface: Quotes, held: dict[str, float]) -> Sequence[Self]:
        beta = held.get("beta", 0.5)
        alpha = surface.atm_vols[0] * surface.forward[0] ** (1 - beta)
        nu = surface.maturities[0] ** -0.5
        return [cls(alpha, beta, rho, share * nu) for rho, share in ((-0.6, 0.8), (0.3, 0.4))]


def _hagan(
    forward: Floats,
    strike: Floats,
    years: Floats,
    alpha: Complexes,
    beta: Complexes,
    rho: Complexes,
    nu: Complexes,
) -> Complexes:
    log_ratio = np.log(forward / strike)
    vol = alpha * np.exp(-0.5 * (1 - beta) * np.log(forward * strike))
    bend = ((1 - beta) * log_ratio) ** 2

    z = nu / vol * log_ratio
    is_small = np.abs(z.real) < 1e-4
    safe = np.where(is_small, 1.0, z)
    x = np.log((np.sqrt(1 - 2 * rho * safe + safe**2) + safe - rho) / (1 - rho))
    smile = np.where(is_small, 1 - rho * z / 2 + (2 - 3 * rho**2) * z**2 / 12, safe / x)

    factor = 1 + years * (
        ((1 - beta) * vol) ** 2 / 24 + rho * beta * nu * vol / 4 + (2 - 3 * rho**2) * nu**2 / 24
    )
    # The expansion turns negative at long expiries. Continue it smoothly above zero.
    is_low = factor.real < _MIN_FACTOR
    tail = _MIN_FACTOR**2 / (2 * _MIN_FACTOR - np.where(is_low, factor, 0.0))
    return vol / (1 + bend / 24 + bend**2 / 1920) * smile * np.where(is_low, tail, factor)
