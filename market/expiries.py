"""A market seen one settlement moment at a time, as the curve and the forwards need it."""

from dataclasses import dataclass

import numpy as np

from ..engine.implied.parity import Pairs
from ..feeds.ladders import median
from .state import Columns, MarketState, by_expiry, take

_FIRM_PAIRS = 3
_TRADE_NOISE = 0.01  # of a price with no spread
_MIN_NOISE = 1e-6  # of the strike


@dataclass(frozen=True, eq=False)
class ExpiryQuotes:
    """One settlement moment's quotes."""

    quotes: Columns
    pairs: Pairs
    is_american: bool
    has_prices: bool

    @property
    def years(self) -> float:
        return self.pairs.years

    @property
    def is_firm(self) -> bool:
        """Whether there are enough pairs that one wrong quote cannot decide the forward."""
        return self.pairs.strike.size >= _FIRM_PAIRS

    def stated(self, column: str) -> float:
        """What the file says of the forward or the rate, or NaN."""
        return median(self.quotes[column])


def split(market: MarketState) -> list[ExpiryQuotes]:
    """The quotes in play by settlement moment, shortest first."""
    tables = (take(market.quotes, rows) for rows in by_expiry(market.quotes))
    return [
        ExpiryQuotes(
            own, _pairs(own, market), bool(own["is_american"].any()), market.basis != "vols"
        )
        for own in tables
    ]


def _pairs(quotes: Columns, market: MarketState) -> Pairs:
    """A strike's put stands just before its call. Vols say nothing of the forward."""
    strike, value, spread = quotes["strike"], quotes["value"], quotes["spread"]
    put = np.flatnonzero((strike[:-1] == strike[1:]) & (market.basis != "vols"))
    call = put + 1
    if market.basis == "last":
        noise = _TRADE_NOISE * np.hypot(value[call], value[put])
    else:
        noise = np.hypot(spread[call], spread[put]) / 2
    noise = np.maximum(noise, _MIN_NOISE * strike[put])
    return Pairs(float(quotes["years"][0]), strike[put], value[call], value[put], noise)
