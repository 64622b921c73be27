"""Bates (1996): Heston's variance with Merton's jumps."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

from ..parts.jumps import LognormalJumps
from ..parts.part import JoinedModel
from ..parts.square_root import SquareRootVariance
from ..quotes import Quotes

# kappa, xi, rho, jump_rate, jump_mean, jump_std
_SHAPES = [
    (2.0, 0.7, -0.7, 0.05, -0.4, 0.4),
    (8.0, 1.5, -0.7, 0.3, -0.15, 0.15),
    (1.0, 0.5, -0.8, 2.0, -0.04, 0.04),
    (1.0, 0.6, -0.8, 1.0, 0.04, 0.03),
    (20.0, 3.0, -0.6, 0.1, -0.6, 0.1),
    (4.0, 1.0, -0.8, 0.05, 0.2, 0.3),
    (0.2, 0.3, -0.5, 0.6, -0.15, 0.05),
    (5.0, 2.0, 0.5, 0.5, 0.2, 0.3),
]


@dataclass(frozen=True)
class Bates(JoinedModel):
    """Stochastic variance with lognormal jumps. The forward `F` and its variance `v` follow

        dF / F = sqrt(v) dW + (exp(J) - 1) dN - jump_rate m dt
        dv = kappa (theta - v) dt + xi sqrt(v) dZ,    v(0) = v0,    dW dZ = rho dt

    `N` counts jumps at the rate `jump_rate`, each log jump `J` is normal with mean `jump_mean` and
    standard deviation `jump_std`, and `m = exp(jump_mean + jump_std^2 / 2) - 1`.

    Attributes:
        v0: Today's variance, a year: 0.04 is a vol of 20%.
        kappa: Its speed of mean reversion, per year.
        theta: The long-run variance.
        xi: The volatility of variance.
        rho: The correlation of the variance with the underlying.
        jump_rate: Jumps a year.
        jump_mean: The mean of a log jump.
        jump_std: Its standard deviation.

    Example:
        >>> from jumpcal.engine import Bates, price
        >>> model = Bates(0.02, 3, 0.04, 0.8, -0.7, jump_rate=0.3, jump_mean=-0.15, jump_std=0.2)
        >>> print(f"{price(model, 100, 90, 0.5, is_call=False):.4f}")
        2.4684
    """

    v0: float = SquareRootVariance.field("v0")
    kappa: float = SquareRootVariance.field("kappa")
    theta: float = SquareRootVariance.field("theta")
    xi: float = SquareRootVariance.field("xi")
    rho: float = SquareRootVariance.field("rho")
    jump_rate: float = LognormalJumps.field("jump_rate")
    jump_mean: float = LognormalJumps.field("jump_mean")
    jump_std: float = LognormalJumps.field("jump_std")

    name = "bates"
    parts = (SquareRootVariance, LognormalJumps)
    min_expiries = 3
    fitting_order = ("v0", "rho", "xi", "theta", "jump_rate", "jump_mean", "jump_std", "kappa")

    @classmethod
    def starts(cls, surface: Quotes, held: dict[str, float]) -> Sequence[Self]:
        short, long = 0.8 * surface.atm_vols[[0, -1]] ** 2
        return [cls(short, kappa, long, *rest) for kappa, *rest in _SHAPES]
