"""European prices under any model."""

from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from ..checks import require
from ..clock import OnClock
from ..implied.surface.mixture import ArbitrageFreeSurface
from ..model import FourierModel, Model, SmileModel
from ..numerics.arrays import Floats, flatten, sides
from .black import implied_vol, intrinsic, time_values
from .carr_madan import carr_madan_time_values
from .lewis import lewis_time_values
from .series import series_time_values

Priceable = Model | ArbitrageFreeSurface
PricingMethod = Literal["lewis", "carr_madan", "series"]

METHODS = {
    "lewis": lewis_time_values,
    "carr_madan": carr_madan_time_values,
    "series": series_time_values,
}


def price(
    model: Priceable,
    forward: ArrayLike,
    strike: ArrayLike,
    years: ArrayLike,
    is_call: ArrayLike = True,
    discount: ArrayLike = 1.0,
    *,
    method: PricingMethod = "lewis",
) -> Floats:
    """The prices of European options. The arguments broadcast, and NaN gives NaN.

    Args:
        model: A model with its parameters, such as `Bates(...)`, or an `ArbitrageFreeSurface`.
        forward: The forward price to each expiry.
        strike: In the same currency.
        years: The time to expiry.
        is_call: True for a call, False for a put.
        discount: The discount factor to expiry.
        method: `"lewis"`, `"carr_madan"` or, for Merton, `"series"`. A `SmileModel` needs none.

    Returns:
        Discounted prices, in the forward's currency.

    Example:
        >>> from jumpcal.engine import BlackScholes, price
        >>> price(BlackScholes(0.2), 100, [90, 110], 1).round(4)
        array([13.5891,  4.292 ])
    """
    require(Priceable, "a model with its parameters, such as Bates(...) or fit.model", model=model)
    if str(method) not in METHODS:
        raise ValueError(f"Unknown method {method!r}. Choose from {', '.join(METHODS)}.")
    shape, (f, k, t, call, d) = flatten(forward, strike, years, sides(is_call), discount)
    if (f <= 0).any() or (d <= 0).any() or (k < 0).any() or (t < 0).any():
        raise ValueError("forward and discount must be positive; strike and years not negative.")
    b = np.where(np.isfinite(f + k + t), 0.0, np.nan)
    live = (b == 0) & (k > 0) & (t > 0)
    b[live] = model_time_values(model, f[live], k[live], t[live], method)
    return (d * (np.sqrt(f * k) * b + intrinsic(f, k, call))).reshape(shape)[()]


def model_vols(model: Priceable, forward: ArrayLike, strike: ArrayLike, years: ArrayLike) -> Floats:
    """Black's implied vols under `model`, from the options that are out of the money."""
    option = forward, strike, years, np.greater_equal(strike, forward)
    return implied_vol(price(model, *option), *option)


def model_time_values(
    model: Priceable, forward: Floats, strike: Floats, years: Floats, method: PricingMethod
) -> Floats:
    """The scaled time values of `black`, within their no-arbitrage bounds."""
    k = np.log(strike / forward)
    if isinstance(model, OnClock):
        model, years = model.on_calendar, model.clock.time(years)
    if isinstance(model, SmileModel):
        return time_values(np.abs(k), model.smile(forward, strike, years) * np.sqrt(years))
    assert isinstance(model, FourierModel | ArbitrageFreeSurface)
    b = np.empty(k.size)
    for maturity in np.unique(years):
        rows = years == maturity
        if isinstance(model, FourierModel):
            b[rows] = METHODS[method](model, k[rows], maturity)
        else:
            b[rows] = model.time_values(k[rows], maturity)
    return np.clip(b, 0.0, np.exp(-0.5 * np.abs(k)))
