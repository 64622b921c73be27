"""Heston (1993): variance follows a square-root process, correlated with the underlying."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

from ..parts.part import JoinedModel
from ..parts.square_root import SquareRootVariance
from ..quotes import Quotes


@dataclass(frozen=True)
class Heston(JoinedModel):
    """Heston's stochastic variance. The forward `F` and its variance `v` follow

        dF / F = sqrt(v) dW
        dv = kappa (theta - v) dt + xi sqrt(v) dZ,    v(0) = v0,    dW dZ = rho dt

    Attributes:
        v0: Today's variance, a year: 0.04 is a vol of 20%.
        kappa: Its speed of mean reversion, per year.
        theta: The long-run variance.
        xi: The volatility of variance.
        rho: The correlation of the variance with the underlying.

    Example:
        >>> from jumpcal.engine import Heston, price
        >>> model = Heston(v0=0.03, kappa=2, theta=0.05, xi=0.7, rho=-0.65)
        >>> print(f"{price(model, 100, 90, 0.5, is_call=False):.4f}")
        1.9545
    """

    v0: float = SquareRootVariance.field("v0")
    kappa: float = SquareRootVariance.field("kappa")
    theta: float = SquareRootVariance.field("theta")
    xi: float = SquareRootVariance.field("xi")
    rho: float = SquareRootVariance.field("rho")

    name = "heston"
    parts = (SquareRootVariance,)
    min_expiries = 3
    fitting_order = ("v0", "rho", "xi", "theta", "kappa")

    @classmethod
    def starts(cls, surface: Quotes, held: dict[str, float]) -> Sequence[Self]:
        short, long = surface.atm_vols[[0, -1]] ** 2
        shapes = [(1.0, 0.7, -0.7), (12.0, 2.5, -0.5), (4.0, 1.5, 0.4)]
        return [cls(short, kappa, long, xi, rho) for kappa, xi, rho in shapes]
