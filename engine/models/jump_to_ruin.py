"""Jump to ruin (Merton 1976; Gatheral 2006): a diffusion that may default to zero."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from ..numerics.arrays import Floats
from ..parts.diffusion import ConstantVariance
from ..parts.jumps import Ruin
from ..parts.part import JoinedModel
from ..quotes import Quotes


@dataclass(frozen=True)
class JumpToRuin(JoinedModel):
    """A diffusion that may default to zero. The forward `F` follows

        dF / F = sigma dW - dN + credit_spread dt

    `N` jumps once, at the rate `credit_spread`, and `F` then stays at zero.

    Attributes:
        sigma: The vol until default, as a decimal.
        credit_spread: The yearly rate of default, as a decimal.

    Example:
        >>> from jumpcal.engine import JumpToRuin, price
        >>> model = JumpToRuin(sigma=0.3, credit_spread=0.03)
        >>> print(f"{price(model, 100, 90, 0.5, is_call=False):.4f}")
        4.8807
    """

    sigma: float = ConstantVariance.field("sigma")
    credit_spread: float = Ruin.field("credit_spread")

    name = "jump_to_ruin"
    parts = (ConstantVariance, Ruin)

    def put_floor(self, strike: ArrayLike, years: ArrayLike, discount: ArrayLike = 1.0) -> Floats:
        """The least that a put is worth at this credit spread: its strike, paid on default."""
        default_probability = -np.expm1(-self.credit_spread * np.asarray(years))
        return np.multiply(discount, strike) * default_probability

    @staticmethod
    def put_ceiling(strike: ArrayLike, higher_strike: ArrayLike, higher_put: ArrayLike) -> Floats:
        """The most that a put is worth, given one at a higher strike: a ratio spread is no gift."""
        return np.multiply(np.divide(strike, higher_strike), higher_put)

    @classmethod
    def starts(cls, surface: Quotes, held: dict[str, float]) -> Sequence[Self]:
        return [cls(0.9 * surface.atm_vols.mean(), spread) for spread in (0.003, 0.05)]
