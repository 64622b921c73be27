"""Merton (1976): a constant diffusion with lognormal jumps."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

from ..parts.diffusion import ConstantVariance
from ..parts.jumps import LognormalJumps
from ..parts.part import JoinedModel
from ..quotes import Quotes

# jump_rate, jump_mean, jump_std
_SHAPES = [(0.2, -0.4, 0.3), (1.5, -0.12, 0.08), (10.0, -0.04, 0.05), (1.0, 0.2, 0.2)]


@dataclass(frozen=True)
class Merton(JoinedModel):
    """A constant diffusion with lognormal jumps. The forward `F` follows

        dF / F = sigma dW + (exp(J) - 1) dN - jump_rate m dt

    `N` counts jumps at the rate `jump_rate`, each log jump `J` is normal with mean `jump_mean` and
    standard deviation `jump_std`, and `m = exp(jump_mean + jump_std^2 / 2) - 1`.

    Attributes:
        sigma: The diffusion's vol, as a decimal.
        jump_rate: Jumps a year.
        jump_mean: The mean of a log jump.
        jump_std: Its standard deviation.

    Example:
        >>> from jumpcal.engine import Merton, price
        >>> model = Merton(sigma=0.15, jump_rate=0.8, jump_mean=-0.12, jump_std=0.1)
        >>> print(f"{price(model, 100, 90, 0.5, is_call=False):.4f}")
        1.9936
    """

    sigma: float = ConstantVariance.field("sigma")
    jump_rate: float = LognormalJumps.field("jump_rate", bounds=(1e-4, 20))
    jump_mean: float = LognormalJumps.field("jump_mean")
    jump_std: float = LognormalJumps.field("jump_std")

    name = "merton"
    parts = (ConstantVariance, LognormalJumps)

    @classmethod
    def starts(cls, surface: Quotes, held: dict[str, float]) -> Sequence[Self]:
        return [cls(0.7 * surface.atm_vols.mean(), *shape) for shape in _SHAPES]


@dataclass(frozen=True)
class MertonSlice(Merton):
    """The equation of `Merton`, with parameters of its own for each expiry."""

    name = "merton_slice"
    is_per_expiry = True
