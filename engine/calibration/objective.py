"""What a fit minimises: the mean square of one residual per quote."""

from collections.abc import Callable
from typing import Literal

import numpy as np

from ..numerics.arrays import Floats
from ..pricing.black import black_vega
from ..quotes import Quotes

Objective = Literal["iv", "spread", "price", "relative"]


def _iv(quotes: Quotes, vols: Floats) -> tuple[Floats, Floats | float]:
    return vols - quotes.vol, 1.0


def _price(quotes: Quotes, vols: Floats) -> tuple[Floats, Floats]:
    vega = quotes.discount * black_vega(vols, quotes.forward, quotes.strike, quotes.years)
    return quotes.prices_at(vols) - quotes.price, vega


def _spread(quotes: Quotes, vols: Floats) -> tuple[Floats, Floats]:
    """Price errors in half spreads. A locked or missing spread counts as the nearest plausible."""
    quoted = quotes.half_spread[quotes.half_spread > 0]
    if not quoted.size:
        raise ValueError("The spread objective needs bids and asks. Set objective=iv.")
    width = np.maximum(np.nan_to_num(quotes.half_spread, nan=quoted.max()), quoted.min())
    error, vega = _price(quotes, vols)
    return error / width, vega / width


def _relative(quotes: Quotes, vols: Floats) -> tuple[Floats, Floats]:
    """Ghrayeb's (2022) `(market - model)^2 / model`, kept finite where the model's price is nil."""
    error, vega = _price(quotes, vols)
    size = error + (1 + 1e-9) * quotes.price
    return error / np.sqrt(size), vega * (1 - 0.5 * error / size) / np.sqrt(size)


RESIDUALS: dict[str, Callable[[Quotes, Floats], tuple[Floats, Floats | float]]] = {
    "iv": _iv,
    "spread": _spread,
    "price": _price,
    "relative": _relative,
}
"""Each returns the residuals at a model's vols, and their derivatives by those vols."""
