"""The forward and the discount factor at any time, from those at a day's expiries.

Between expiries the discount factor is log-linear in time, and so is the forward with its cash
dividends added back:

    F(T) = G(T) - sum of D_i exp(r (T - t_i)) over the ex-dates t_i up to T,    ln G linear in T

So the forward steps down on each ex-date. Outside the expiries the discount factor keeps the
nearest zero rate, and `G` keeps the carry from the first expiry to the last. The spot plays no
part: in real files it is often stale, and that of a volatility index does not carry.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..numerics.arrays import Floats
from ..pricing.cash_dividends import NO_DIVIDENDS, CashDividends
from .parity import implied_spot

_MIN_SPAN = 14 / 365  # over less, a difference in forwards is mostly noise


@dataclass(frozen=True, eq=False)
class ForwardCurve:
    """Forwards and discount factors at rising `years`, and the cash dividends that they reflect."""

    years: Floats
    forwards: Floats
    discounts: Floats
    dividends: CashDividends = NO_DIVIDENDS

    def forward(self, years: float, carry: float | None = None) -> float:
        """The forward price. At 0 years, it is the spot that the forwards imply.

        `carry` is its yearly growth outside the expiries, in place of the curve's own.
        """
        inside = self._nearest_inside(years)
        growth = (self._carry if carry is None else carry) * (years - inside)
        whole = math.exp(np.interp(inside, self.years, self._log_wholes) + growth)
        rate = -math.log(self.discount(inside)) / inside
        return whole - float(self.dividends.at_expiry(years, rate))

    def discount(self, years: float) -> float:
        """The discount factor."""
        inside = self._nearest_inside(years)
        return math.exp(np.interp(inside, self.years, np.log(self.discounts)) * years / inside)

    def exercise_spot(self, stated: float) -> float:
        """The spot that the forwards grew from, as in the conversion of American quotes."""
        if self.years.size == 1:
            return stated
        return implied_spot(self.years, np.exp(self._log_wholes), self.rates[0])

    @cached_property
    def rates(self) -> Floats:
        """The continuously compounded zero rate to each expiry."""
        return -np.log(self.discounts) / self.years

    @cached_property
    def _log_wholes(self) -> Floats:
        """`ln G` at each expiry."""
        return np.log(self.forwards + self.dividends.at_expiry(self.years, self.rates))

    @cached_property
    def _carry(self) -> float:
        if (span := np.ptp(self.years)) < _MIN_SPAN:
            return self.rates[-1]
        return (self._log_wholes[-1] - self._log_wholes[0]) / span

    def _nearest_inside(self, years: float) -> float:
        return min(max(years, self.years[0]), self.years[-1])
