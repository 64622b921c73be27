"""Simulated chains, before they are written in any vendor's layout."""

import math
from dataclasses import dataclass
from datetime import date, timedelta
from statistics import NormalDist

from jumpcal.config.calendars import session_on_or_before

RATE = 0.04


@dataclass(frozen=True)
class Quote:
    expiry: date
    strike: float
    is_call: bool
    bid: float
    ask: float

    @property
    def letter(self):
        return "C" if self.is_call else "P"

    @property
    def word(self):
        return "call" if self.is_call else "put"

    @property
    def mid(self):
        return round((self.bid + self.ask) / 2, 3)

    def osi(self, root):
        return f"{root}{self.expiry:%y%m%d}{self.letter}{round(self.strike * 1000):08}"


@dataclass(frozen=True)
class Snapshot:
    """Each call in `quotes` is followed by its put."""

    symbol: str
    day: date
    spot: float
    quotes: tuple[Quote, ...]

    @property
    def root(self):
        return "SPXW" if self.symbol == "SPX" else self.symbol

    @property
    def pairs(self):
        return list(zip(self.quotes[::2], self.quotes[1::2], strict=True))

    def forward(self, expiry):
        return self.spot * math.exp(RATE * (expiry - self.day).days / 365)


def simulated(symbol, day, calendar="XNYS", weeks=(3, 8, 16, 30), strikes=15):
    """European prices on a skewed smile, free of arbitrage. The level differs from day to day."""
    spot = {"SPX": 5000.0, "BTC": 60_000.0}.get(symbol, 400.0) * (1 + day.toordinal() % 7 / 500)
    spot, quotes = round(spot, 2), []
    for count in weeks:
        friday = day + timedelta(days=7 * count + (4 - day.weekday()) % 7)
        expiry = session_on_or_before(calendar, friday)
        years = (expiry - day).days / 365
        forward = spot * math.exp(RATE * years)
        for step in range(strikes):
            strike = round(forward * math.exp(0.2 * years**0.5 * (3.5 * step / strikes - 2.2)))
            for is_call in (True, False):
                price = math.exp(-RATE * years) * _price(forward, strike, years, is_call)
                bid, ask = (round(max(price + sign * spot / 2e4, 0), 2) for sign in (-1, 1))
                quotes.append(Quote(expiry, float(strike), is_call, bid, ask))
    return Snapshot(symbol, day, spot, tuple(quotes))


def _price(forward, strike, years, is_call):
    """Black's price at the variance of Gatheral and Jacquier's SSVI."""
    theta, rho, k = 0.04 * years, -0.6, math.log(strike / forward)
    x = k * 0.8 / theta**0.5
    width = (theta / 2 * (1 + rho * x + ((x + rho) ** 2 + 1 - rho**2) ** 0.5)) ** 0.5
    sign, normal = (1 if is_call else -1), NormalDist().cdf
    d1 = width / 2 - k / width
    return sign * (forward * normal(sign * d1) - strike * normal(sign * (d1 - width)))
