"""What the forwards and the strikes say of dividends.

An expiry's level is its discounted forward, with the known dividends added back. Levels fall
smoothly with a continuous yield or a fee to borrow, and step down at a dividend that is not known.
"""

import math

import numpy as np
from scipy.optimize import isotonic_regression

from ...engine.implied.dividend_fit import DividendFit, Fitted, Later
from ...engine.pricing.cash_dividends import CashDividends
from ..expiries import ExpiryQuotes
from ..forwards import Implied

_MONTH, _SOME_DOUBT = 1 / 12, 1 / 365
_LONGEST_GAP, _HORIZON = 0.3, 0.55  # in years; beyond them, dividends are a yield
_SAME_DIVIDEND = 22 / 365  # expiries this soon after one are taken to hold no other
_NEIGHBOURS = 3
_CHECKED = 3  # of the gaps with a given dividend

# Shares of the spot.
_SMALLEST, _LARGEST = 5e-4, 0.5
_LEVEL_ERROR, _SPOT_ERROR = 1e-4, 5e-3
_CARRY_ERROR = 5e-3  # a year

_SUSPECTED, _SURE = 1.5, 3.0  # standard errors
_TOLERANCE = 0.25  # of a given dividend
_EVIDENCE = 9.0  # in misfit


class Levels:
    """The expiries whose forwards parity gives firmly. Gap `i` ends at the `i`th of them."""

    def __init__(
        self,
        expiries: list[ExpiryQuotes],
        rates: np.ndarray,
        spot: float,
        known: CashDividends,
        implied: Implied,
        is_told: bool,
    ) -> None:
        """`is_told` says that some were given, so that a fall elsewhere is likelier a fee."""
        used = np.flatnonzero(implied.is_firm & [each.is_american for each in expiries])
        self.implied, self._known, self._stated_spot = implied, known, spot
        self._pairs = [expiries[i].pairs for i in used]
        self._rates, self._forwards = rates[used], implied.forwards[used]
        self._years = years = np.array([pairs.years for pairs in self._pairs])
        self._spans = np.diff(years, prepend=0.0)
        self._counts = np.append(0, known.paid_by(years))
        self._scale = spot if spot > 0 else implied.spot
        self._levels = self._forwards * np.exp(-self._rates * years)
        self._levels += known.present_value(years, self._rates)
        self._errors = np.array([self._error(i) for i in range(used.size)])
        self._drift = self._usual_drift(_SOME_DOUBT if is_told else _MONTH)

    def contradict(self, given: CashDividends) -> bool:
        """Whether the quotes surely show another amount in a gap with `given` dividends.

        They must do so both with and without a fee to borrow that only a gap or two suggest.
        """
        drifts = dict.fromkeys([self._drift, self._usual_drift(_MONTH)])
        for gap in np.flatnonzero(np.diff(given.paid_by(self._years), prepend=0))[
            :_CHECKED
        ].tolist():
            own = slice(*self._counts[gap : gap + 2])
            earlier = CashDividends(*(column[: own.start] for column in self._known))
            trial = CashDividends(*(column[own] for column in self._known))
            fits = (self._fit(gap, earlier, drift).at(trial) for drift in drifts)
            if not any(map(_agrees, fits)):
                return True
        return False

    def next_dividend(self, first: int) -> tuple[int, Fitted] | None:
        """The first gap from `first` on that holds a dividend which is not known."""
        if not self._years.size:
            return None
        flat = self._levels * np.exp(-self._drift * self._years)
        smooth = isotonic_regression(flat, weights=self._errors**-2.0, increasing=False).x
        steps = -np.diff(smooth, prepend=np.nan)
        steps[0] = self._stated_spot - self._levels[0]
        errors = np.hypot(self._errors, np.append(0.0, self._errors[:-1]))
        errors = np.hypot(errors, self._wander(self._spans))
        is_suspect = (
            (steps > np.maximum(_SUSPECTED * errors, 0.5 * _SMALLEST * self._scale))
            & (np.diff(self._counts) == 0)
            & (self._spans < _LONGEST_GAP)
            & (self._years < _HORIZON)
        )
        for gap in (first + np.flatnonzero(is_suspect[first:])).tolist():
            # One that goes ex on the day of an expiry shows as a step on either side of it.
            is_split = (
                gap > max(first, 1)
                and self._spans[gap] < _SAME_DIVIDEND
                and self._counts[gap - 1] == self._counts[gap]
                and steps[gap - 1] > steps[gap] / 10
            )
            if fit := self._dividend_in(gap, steps[gap], is_split):
                return gap, fit
        return None

    def _dividend_in(self, gap: int, step: float, is_split: bool) -> Fitted | None:
        """The spot may be stale, so before the first expiry the strikes must show it too."""
        start, end = (round(365 * years) for years in np.append(0.0, self._years)[gap : gap + 2])
        if start >= end:
            return None
        fitting = self._fit(gap - is_split, self._known, self._drift)
        as_yield = fitting.without(self.implied.spot)
        to_beat = as_yield + _EVIDENCE if gap else min(as_yield - _EVIDENCE, as_yield / 2)
        if (to_beat := min(to_beat, fitting.tolerable_misfit)) <= 0:
            return None
        fit = fitting.between(start - is_split, end - 1, step)
        least = max(_SURE * fit.error, _SMALLEST * self._scale)
        return fit if least < fit.scale < _LARGEST * self._scale and fit.misfit < to_beat else None

    def _fit(self, gap: int, known: CashDividends, drift: float) -> DividendFit:
        years, level = self._years, self._level_before(gap, drift)
        is_near = years < years[gap] + _SAME_DIVIDEND
        is_near &= self._counts[1:] == self._counts[gap + 1]
        later, drift = [], drift if gap else 0.0  # a first dividend bends the later levels
        for i in range(gap, min(gap + _NEIGHBOURS, np.flatnonzero(is_near)[-1] + 1)):
            rate = self._rates[i]
            rest = level[0] * math.exp(drift * years[i]) - known.present_value(years[i], rate)
            error = math.hypot(self._wander(self._spans[i]), level[1] if i == gap else 0.0)
            expected = float(rest * math.exp(rate * years[i]))
            later.append(Later(self._pairs[i], rate, self._forwards[i], expected, error))
        return DividendFit(later, self.implied.spot if gap else level[0], known)

    def _level_before(self, gap: int, drift: float) -> tuple[float, float]:
        """Taken back to today, with its error."""
        if not gap:
            return self._scale, _SPOT_ERROR * self._scale * (1 if self._stated_spot > 0 else 10)
        rows = slice(max(gap - _NEIGHBOURS, 0), gap)
        years = self._years[rows]
        weights = 1 / (self._errors[rows] ** 2 + self._wander(years[-1] - years) ** 2)
        level = np.average(self._levels[rows] * np.exp(-drift * years), weights=weights)
        return float(level), weights.sum() ** -0.5

    def _wander(self, years: np.ndarray | float) -> np.ndarray:
        """How far a level may stray in this time. A high fee to borrow is an unsteady one."""
        carry = math.hypot(_CARRY_ERROR, self._drift / 4)
        return self._scale * np.hypot(_LEVEL_ERROR, carry * years)

    def _error(self, i: int) -> float:
        pairs = self._pairs[i]
        nearest = np.argsort(np.abs(pairs.strike - self._forwards[i]), kind="stable")[:7]
        return math.hypot(np.median(pairs.noise[nearest]) / 2, _LEVEL_ERROR * self._scale)

    def _usual_drift(self, doubt: float) -> float:
        """The levels' rate of growth in the gaps with no dividend: those that fall least.

        One more gap, of `doubt` years and with no drift, decides where there are few.
        """
        spans = self._spans[1:]
        is_open = (spans > 0) & (self._years[1:] < _HORIZON) & (np.diff(self._counts[1:]) == 0)
        slopes = np.append(np.diff(np.log(self._levels))[is_open] / spans[is_open], 0.0)
        weights = np.minimum(np.append(spans[is_open], doubt), _MONTH)
        return float(np.quantile(slopes, 0.6, weights=weights, method="inverted_cdf"))


def _agrees(fit: Fitted) -> bool:
    return math.isfinite(fit.misfit) and abs(fit.scale - 1) <= max(_SURE * fit.error, _TOLERANCE)
