"""Bates (2000): two of Heston's variance factors, with Merton's jumps."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

from ..parts.jumps import LognormalJumps
from ..parts.part import JoinedModel
from ..parts.square_root import SquareRootVariance
from ..quotes import Quotes

# kappa, xi and rho of the fast factor and of the slow one; jump_rate, jump_mean, jump_std
_SHAPES = [
    ((15.0, 2.0, -0.7), (1.0, 0.5, -0.7), (0.05, -0.4, 0.3)),
    ((8.0, 0.8, -0.9), (1.5, 1.5, -0.7), (0.3, -0.1, 0.1)),
    ((30.0, 4.0, -0.6), (0.5, 0.3, -0.8), (1.0, -0.04, 0.04)),
    ((6.0, 2.0, -0.8), (0.5, 0.2, 0.0), (0.1, -0.2, 0.2)),
]


@dataclass(frozen=True)
class DoubleBates(JoinedModel):
    """A fast and a slow stochastic variance, with lognormal jumps. The forward `F` follows

        dF / F = sqrt(v_fast) dW_fast + sqrt(v_slow) dW_slow + (exp(J) - 1) dN - jump_rate m dt
        dv_i = kappa_i (theta_i - v_i) dt + xi_i sqrt(v_i) dZ_i
        v_i(0) = v0_i,    dW_i dZ_i = rho_i dt,    for i = fast, slow

    `N` counts jumps at the rate `jump_rate`, each log jump `J` is normal with mean `jump_mean` and
    standard deviation `jump_std`, and `m = exp(jump_mean + jump_std^2 / 2) - 1`. The factors are
    independent. The fast one shapes the first weeks' smiles, and the slow one the later ones.

    Attributes:
        v0_fast: The fast factor's part of today's variance, a year.
        kappa_fast: Its speed of mean reversion, per year. It is at least `kappa_slow`.
        theta_fast: Its part of the long-run variance.
        xi_fast: Its volatility.
        rho_fast: Its correlation with the underlying.
        v0_slow: The slow factor's part of today's variance.
        kappa_slow: Its speed of mean reversion.
        theta_slow: Its part of the long-run variance.
        xi_slow: Its volatility.
        rho_slow: Its correlation with the underlying.
        jump_rate: Jumps a year.
        jump_mean: The mean of a log jump.
        jump_std: Its standard deviation.

    Example:
        >>> from jumpcal.engine import DoubleBates, price
        >>> fast, slow = (0.01, 12, 0.01, 1.5, -0.7), (0.01, 1, 0.03, 0.4, -0.6)
        >>> model = DoubleBates(*fast, *slow, jump_rate=0.3, jump_mean=-0.15, jump_std=0.2)
        >>> print(f"{price(model, 100, 90, 0.5, is_call=False):.4f}")
        2.1831
    """

    v0_fast: float = SquareRootVariance.field("v0")
    kappa_fast: float = SquareRootVariance.field("kappa", bounds=(3, 200), usual=(3, 100))
    theta_fast: float = SquareRootVariance.field("theta")
    xi_fast: float = SquareRootVariance.field("xi", bounds=(0.02, 30))
    rho_fast: float = SquareRootVariance.field("rho")
    v0_slow: float = SquareRootVariance.field("v0")
    kappa_slow: float = SquareRootVariance.field("kappa", bounds=(0.05, 3), usual=(0.2, 3))
    theta_slow: float = SquareRootVariance.field("theta")
    xi_slow: float = SquareRootVariance.field("xi")
    rho_slow: float = SquareRootVariance.field("rho")
    jump_rate: float = LognormalJumps.field("jump_rate")
    jump_mean: float = LognormalJumps.field("jump_mean")
    jump_std: float = LognormalJumps.field("jump_std")

    name = "double_bates"
    parts = (SquareRootVariance, SquareRootVariance, LognormalJumps)
    min_expiries = 5

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.kappa_fast < self.kappa_slow:
            raise ValueError(
                f"DoubleBates: kappa_fast ({self.kappa_fast:g}) is below kappa_slow "
                f"({self.kappa_slow:g}). Swap the factors, or keep their bounds apart."
            )

    @classmethod
    def starts(cls, surface: Quotes, held: dict[str, float]) -> Sequence[Self]:
        short, long = 0.4 * surface.atm_vols[[0, -1]] ** 2
        return [
            cls(short, fast[0], long, *fast[1:], short, slow[0], long, *slow[1:], *jumps)
            for fast, slow, jumps in _SHAPES
        ]
