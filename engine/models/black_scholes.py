"""Black and Scholes (1973): one vol for every strike and expiry."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from ..model import SmileModel
from ..numerics.arrays import Floats
from ..parts.diffusion import ConstantVariance
from ..parts.part import JoinedModel
from ..quotes import Quotes


@dataclass(frozen=True)
class BlackScholes(JoinedModel, SmileModel):
    """One vol for every strike and expiry. The forward `F` follows

        dF / F = sigma dW

    Attributes:
        sigma: The vol, as a decimal.

    Example:
        >>> from jumpcal.engine import BlackScholes, price
        >>> model = BlackScholes(sigma=0.2)
        >>> print(f"{price(model, 100, 90, 0.5, is_call=False):.4f}")
        1.7725
    """

    sigma: float = ConstantVariance.field("sigma")

    name = "black_scholes"
    parts = (ConstantVariance,)

    def vols(self, forward: Floats, strike: Floats, years: Floats) -> Floats:
        return np.outer([self.sigma, 1.0], np.ones(strike.size))

    @classmethod
    def starts(cls, surface: Quotes, held: dict[str, float]) -> Sequence[Self]:
        return [cls(surface.atm_vols.mean())]
