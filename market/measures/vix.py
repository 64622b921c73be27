"""The model-free VIX of a day's chain. No filter of the profile touches it."""

import math
from typing import NamedTuple

import numpy as np

from ...engine.implied import vix
from .. import smiles
from ..state import Columns, MarketState, by_expiry, take
from ..validation.reasons import Reason

_LOW_WING, _MAX_WING = 0.02, 0.1
_TOO_COARSE = 0.1  # Cboe's sum may differ by this share from the integral over the same smile


class Vix(NamedTuple):
    vol: float = math.nan
    """NaN if no expiry lies near the horizon, or its strikes are too few for the sum."""
    wing: float = math.nan
    """The outermost price, over the dearest. The variance is too low by about this share."""

    @property
    def if_reached(self) -> float:
        return self.vol if self.wing <= _MAX_WING else math.nan

    @property
    def is_low(self) -> bool:
        return self.vol > 0 and self.wing > _LOW_WING


def market_vix(market: MarketState, *days: int) -> list[Vix]:
    """For each horizon."""
    quotes = market.quotes | {"is_call": smiles.sides(market.quotes, market.basis, "otm")}
    quotes = take(quotes, np.flatnonzero(smiles.is_otm(quotes) & (quotes["forward"] > 0)))
    groups = by_expiry(quotes)
    years = quotes["years"][[rows.start for rows in groups]]

    def over(horizon: float) -> Vix:
        if not (chosen := vix.expiries_for_vix(years, horizon)):
            return Vix()
        *variances, wings = np.array([_expiry(market, take(quotes, groups[i])) for i in chosen]).T
        summed, smooth = (vix.vix(years[chosen], each, horizon) for each in variances)
        if abs(summed / smooth - 1) > _TOO_COARSE:
            return Vix()
        return Vix(summed, float(np.interp(horizon, years[chosen], wings)))

    return [over(each / 365) for each in days]


def _expiry(market: MarketState, smile: Columns) -> tuple[float, float, float]:
    """Its total variance by Cboe's sum, the same over its interpolated smile, and its wing."""
    smile = smile | smiles.european(smile, market)
    forward, discount, years = (smile[name][0] for name in ("forward", "discount", "years"))
    is_sound = (smile["market_iv"] > 0) & (smiles.outlier_scores(smile, False) <= 1)
    if not is_sound.any():
        return math.nan, math.nan, math.nan
    strike, price = smile["strike"][is_sound], smile["market_price"][is_sound]
    wing = max(price[0], price[-1]) / price.max()
    smooth = vix.smile_variance(np.log(strike / forward), smile["market_iv"][is_sound], years)
    if market.basis == "vols":
        return smooth, smooth, wing

    listed = np.union1d(strike, _unbid_strikes(market, smile))
    call = np.full(listed.size, np.nan)
    call[np.searchsorted(listed, strike)] = price + discount * np.maximum(forward - strike, 0)
    put = call - discount * (forward - listed)
    return vix.quoted_variance(listed, call, put, forward, discount), smooth, wing


def _unbid_strikes(market: MarketState, smile: Columns) -> np.ndarray:
    """The expiry's out-of-the-money strikes that are offered, but at which nobody bids."""
    unbid = dict(market.aside).get(Reason.NO_BID)
    if unbid is None:
        return np.empty(0)
    is_own = (unbid["years"] == smile["years"][0]) & (unbid["ask"] > 0)
    return unbid["strike"][is_own & smiles.is_otm(unbid | {"forward": smile["forward"][:1]})]
