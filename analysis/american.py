"""American prices from European ones: Black-Scholes early exercise at each option's implied vol.

That undoes the conversion of the quotes, so a model that fits a converted quote gives back its
mid. It is not the model's own American value: the choice to exercise sees no jump and no change
of vol.
"""

import math

import numpy as np

from ..engine.analytics.sensitivities import Greeks
from ..engine.implied.forward_curve import ForwardCurve
from ..engine.numerics.arrays import Bools, Floats
from ..engine.pricing.black import black_price, black_vega
from ..engine.pricing.cash_dividends import premium_at_vol
from ..engine.pricing.european import Priceable, model_vols
from ..market.snapshot import Term

_SPOT_STEP = 0.1  # of the distribution's width; a lattice is too rough for less
_VOL_STEP = 0.02
_NO_VOL = 1e-3  # for an option with no time value


def american_columns(
    model: Priceable,
    term: Term,
    strike: Floats,
    is_call: Bools,
    european: Greeks,
    quoted_spot: float,
    curve: ForwardCurve,
) -> dict[str, Floats]:
    """The `european` figures made American, and `exercise_premium`.

    The European deltas are by `quoted_spot`. Exercise gives the spot that the forwards grew from,
    and the dividends stay as they are when that moves.
    """
    spot, forward, years = curve.exercise_spot(quoted_spot), term.forward, term.years
    rate = -math.log(term.discount) / years
    rest = spot - float(curve.dividends.present_value(years, rate))

    def vol_at(factor: float) -> Floats:
        return np.fmax(model_vols(model, forward * factor, strike, years), _NO_VOL)

    def black(vol: Floats, factor: float) -> Floats:
        return black_price(vol, forward * factor, strike, years, is_call, term.discount)

    def premium(vol: Floats, factor: float = 1.0) -> Floats:
        option = spot + rest * (factor - 1), forward * factor, strike, years, is_call, rate
        return premium_at_vol(vol, *option, curve.dividends)

    step, vol = _SPOT_STEP * term.std_dev(model), vol_at(1.0)
    factors = 1 - step, 1.0, 1 + step
    premiums = [premium(vol_at(factor), factor) for factor in factors]
    down, middle, up = (
        extra + black(vol_at(factor), factor)
        for extra, factor in zip(premiums, factors, strict=True)
    )
    delta = (up - down) / (2 * step * rest)

    # What works through the implied vol counts by the American vega over the European one.
    by_vol = premium(vol * (1 + _VOL_STEP)) - premium(vol * (1 - _VOL_STEP))
    plain = black(vol * (1 + _VOL_STEP), 1.0) - black(vol * (1 - _VOL_STEP), 1.0)
    has_vega = black_vega(vol, forward, strike, years) > 1e-6 * forward
    share = np.maximum(1 + np.divide(by_vol, plain, np.zeros(vol.size), where=has_vega), 0.0)
    hedge = (european.min_variance_delta - european.delta) * quoted_spot / rest
    return vars(european) | {
        "price": european.price + premiums[1],
        "delta": delta,
        "min_variance_delta": delta + share * hedge,
        "gamma": (up - 2 * middle + down) / (step * rest) ** 2,
        "vega": share * european.vega,
        "exercise_premium": premiums[1],
    }
