"""Greeks and the density, by differences of prices that are good to 1e-12.

The minimum-variance delta is `Cov(dV, dS) / Var(dS)`. It allows for the vol that moves with the
underlying and for jumps. With a diffusion variance `v`, and jumps by factors `Y` at rates `l`:

    (v (S delta + leverage dV/dlevel) + sum of l (Y-1) (V(SY) - V(S))) / (S (v + sum of l (Y-1)^2))

A surface has no dynamics. There it is the hedge under local vol at a short maturity, which lies as
far to one side of Black's delta as `delta` does to the other.
"""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..model import FourierModel, Model
from ..numerics.arrays import Floats, flatten, sides
from ..pricing.black import black_price, black_vega, implied_vol, intrinsic
from ..pricing.european import Priceable, model_vols, price

_BUMP = 1e-3


@dataclass(frozen=True, eq=False)
class Greeks:
    """What `greeks` returns. Deltas and gamma are by the spot, with carry and parameters held.

    Attributes:
        price: Discounted.
        implied_vol: Black's, as a decimal.
        delta: The smile moves with the spot, so this is not Black's delta at the implied vol.
        min_variance_delta: The hedge of least variance, given jumps and vol that moves with spot.
            A surface has no jumps: there it is the hedge under local vol.
        gamma: The derivative of `delta`.
        vega: For a change of 1.00 in today's diffusion vol, such as `sqrt(v0)` or `sigma`; for a
            `SmileModel` or a surface, in the implied vol. NaN if no vol level sets a diffusion.
    """

    price: Floats
    implied_vol: Floats
    delta: Floats
    min_variance_delta: Floats
    gamma: Floats
    vega: Floats


def greeks(
    model: Priceable,
    forward: ArrayLike,
    strike: ArrayLike,
    years: ArrayLike,
    is_call: ArrayLike = True,
    discount: ArrayLike = 1.0,
    *,
    spot: ArrayLike | None = None,
) -> Greeks:
    """Prices of European options, with their sensitivities. The arguments broadcast.

    Args:
        model: A model with its parameters, or an `ArbitrageFreeSurface`.
        forward: The forward price to each expiry.
        strike: In the same currency.
        years: The time to expiry.
        is_call: True for a call, False for a put.
        discount: The discount factor to expiry.
        spot: What deltas and gamma are taken by. Default: the forward.

    Returns:
        An array of the arguments' shape for each figure. At `years=0` they are the payoff's: no
        gamma or vega, and no implied vol. On the strike itself, delta is half and gamma is NaN.

    Example:
        >>> from jumpcal.engine import BlackScholes, greeks
        >>> found = greeks(BlackScholes(0.2), 100, 100, 1)
        >>> print(f"{found.delta:.4f} {found.vega:.2f}")
        0.5398 39.70
    """
    spot = forward if spot is None else spot
    shape, (f, k, t, call, d, s) = flatten(forward, strike, years, sides(is_call), discount, spot)
    derive: Any = _of_model if isinstance(model, Model) else _of_surface
    columns = derive(model, f, k, t, call, d, s)
    if (is_expired := t == 0).any():
        columns = np.where(is_expired, _of_payoff(f, k, call, d, s), columns)
    return Greeks(*(column.reshape(shape)[()] for column in columns))


def _of_payoff(f: Floats, k: Floats, call: Floats, d: Floats, s: Floats) -> tuple[Floats, ...]:
    value = d * intrinsic(f, k, call)
    delta = d * f / s * (np.heaviside(f - k, 0.5) + call - 1)
    gamma = np.where(f == k, np.nan, 0 * value)
    return value, np.full(f.size, np.nan), delta, delta, gamma, 0 * value


def _of_model(
    model: Model, f: Floats, k: Floats, t: Floats, call: Floats, d: Floats, s: Floats
) -> tuple[Floats, ...]:
    def value(model: Priceable, factor: Floats | float) -> Floats:
        return price(model, f * factor, k, t, call, d)

    step = _step(model, f, t)
    down, middle, up = value(model, _stencil(step))
    by_log_spot = (up - down) / (2 * step)
    vol = model_vols(model, f, k, t)
    gamma = (up - 2 * middle + down) / (step * s) ** 2

    def bumped(*names: str) -> tuple[Any, Any, float]:
        """The model with these vol levels a little lower and higher, and the first one's step."""
        steps = {name: _BUMP * abs(getattr(model, name)) or 1e-8 for name in names}
        lower, higher = (
            replace(model, **{name: getattr(model, name) + sign * steps[name] for name in names})
            for sign in (-1, 1)
        )
        return lower, higher, 2 * next(iter(steps.values()), 0.0)

    covariance = by_log_spot
    for name, leverage in model.leverages(f).items():
        lower, higher, change = bumped(name)
        covariance = covariance + leverage * (value(higher, 1.0) - value(lower, 1.0)) / change

    if isinstance(model, FourierModel):
        variance = model.diffusion_variance(0.0)
        lower, higher, _ = bumped(*model.vol_levels())
        change = higher.diffusion_variance(0.0) ** 0.5 - lower.diffusion_variance(0.0) ** 0.5
        vega = (value(higher, 1.0) - value(lower, 1.0)) / (change or np.nan)
        rates, factors = model.jumps()
        gains = value(model, np.maximum(factors, 1e-12)[:, None]) - middle
        covariance = variance * covariance + (rates * (factors - 1)) @ gains
        covariance /= variance + rates @ (factors - 1) ** 2
    else:
        vega = d * black_vega(vol, f, k, t)

    return middle, vol, by_log_spot / s, covariance / s, gamma, vega


def _of_surface(
    surface: Priceable, f: Floats, k: Floats, t: Floats, call: Floats, d: Floats, s: Floats
) -> tuple[Floats, ...]:
    """By way of the out-of-the-money options, whose differences lose no digits."""
    step, side = _step(surface, f, t), k >= f
    forwards = f * _stencil(step)
    down, middle, up = price(surface, forwards, k, t, side)
    vol = implied_vol(middle, f, k, t, side)
    with np.errstate(divide="ignore", invalid="ignore"):
        lower, _, higher = np.where(middle == 0, 0.0, black_price(vol, forwards, k, t, side))
        vega = np.where(middle == 0, 0.0, black_vega(vol, f, k, t))
    parity = (call != 0) * 1.0 - side
    delta, blacks = (
        d * (rise / (2 * step) + parity * f) / s for rise in (up - down, higher - lower)
    )
    gamma = d * (up - 2 * middle + down) / (step * s) ** 2
    return d * (middle + parity * (f - k)), vol, delta, 2 * blacks - delta, gamma, d * vega


def density(model: Priceable, forward: ArrayLike, strike: ArrayLike, years: ArrayLike) -> Floats:
    """The risk-neutral density of the underlying at expiry. The arguments broadcast.

    Args:
        model: A model with its parameters, or an `ArbitrageFreeSurface`.
        forward: The forward price to each expiry.
        strike: The underlying's price at which to take it.
        years: The time to expiry.

    Returns:
        Probability per unit of the underlying's price.

    Example:
        >>> from jumpcal.engine import BlackScholes, density
        >>> print(f"{density(BlackScholes(0.2), 100, 100, 1):.5f}")
        0.01985
    """
    shape, (f, k, t) = flatten(forward, strike, years)
    step = _step(model, f, t)
    down, middle, up = price(model, f, k * _stencil(step), t, is_call=k >= f)
    return ((up - 2 * middle + down) / (step * k) ** 2).reshape(shape)[()]


def _stencil(step: Floats) -> Floats:
    return np.array([1 - step, np.ones_like(step), 1 + step])


def _step(model: Priceable, forward: Floats, years: Floats) -> Floats:
    """A relative step that is a small share of the distribution's width; NaN if it has none."""
    step = _BUMP * price(model, forward, forward, years) / forward
    return np.where(step > 0, step, np.nan)
