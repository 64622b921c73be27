"""The coordinates of a model on the implied clock: its parameters, then each gap's log speed.

A faster clock with slower parameters gives the same prices. A weak prior settles that: it keeps
each speed at 1 unless the quotes ask for another, so the parameters stay per calendar year. It has
heavy tails, so that it does not shrink an event.

The clock can also do the work of mean reversion, and hide a vol level of nothing behind a fast
first gap. Two more penalties, which are zero at usual values, keep those parameters meaningful.
"""

from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property

import numpy as np

from ..clock import SAME_DATE, Clock, clock_of, on_clock
from ..model import Model
from ..numerics.arrays import Floats
from ..quotes import Quotes
from .space import Space

_LOG_SPEEDS = -3.0, 4.5
# Weights, as shares of the fit's error. A longer gap is held more firmly than a week.
_WEEK_WEIGHT, _UNUSUAL_WEIGHT = 0.25, 0.5
_TAIL = 0.5  # the log speed beyond which the prior lets go
_LOW_LEVEL = 0.5  # as a share of the level that the lowest at-the-money vol suggests
_YESTERDAY = 0.1  # as a share of the weight that holds a parameter


class ClockSpace(Space):
    """The gaps end at the expiries of `quotes`."""

    def __init__(
        self,
        model_type: type[Model],
        bounds: Mapping[str, tuple[float, float]],
        fixed: Mapping[str, float],
        quotes: Quotes,
    ) -> None:
        super().__init__(model_type, bounds, fixed)
        self._parameters = Space(model_type, bounds, fixed)
        self._first = len(self.names)
        self._quotes, maturities = quotes, quotes.maturities
        self._ends = maturities[np.diff(maturities, append=np.inf) > SAME_DATE]
        self._lengths = np.diff(self._ends, prepend=0.0)
        self._weights = _WEEK_WEIGHT * (self._lengths * 365 / 7) ** 0.5
        usual = [[s.z(x) for x in s.usual] if s.usual else [-np.inf, np.inf] for s in self._specs]
        self._usual = np.reshape(usual, (-1, 2)).T

        def extended(values: np.ndarray, value: float | bool) -> np.ndarray:
            return np.append(values, np.full(self._ends.size, value))

        low, high = _LOG_SPEEDS
        self.lower, self.upper = extended(self.lower, low), extended(self.upper, high)
        self.lower_bounds = extended(self.lower_bounds, np.exp(low))
        self.upper_bounds = extended(self.upper_bounds, np.exp(high))
        self.is_level = extended(self.is_level, False)
        self.is_penalised = extended(self.is_penalised, False)

    def z(self, model: Model) -> Floats:
        clock = clock_of(model)
        speeds = clock.speeds_until(self._ends) if clock else np.ones(self._ends.size)
        return np.append(self._parameters.z(model), np.clip(np.log(speeds), *_LOG_SPEEDS))

    def model(self, z: Floats) -> Model:
        clock = Clock(tuple(self._ends.tolist()), tuple(np.exp(z[self._first :]).tolist()))
        return on_clock(self._parameters.model(z[: self._first]), clock)

    def slopes(self, z: Floats) -> Floats:
        return np.append(self._parameters.slopes(z[: self._first]), np.exp(z[self._first :]))

    def at_bound(self, model: Model) -> dict[str, bool]:
        return self._parameters.at_bound(model)

    def derivatives(self, rows: Floats, model: Model, years: Floats | None = None) -> Floats:
        clock, by_speed = clock_of(model), np.zeros((self._ends.size, rows.shape[1]))
        if clock and years is not None:
            starts, lengths = (self._ends - self._lengths)[:, None], self._lengths[:, None]
            by_speed = np.clip(years - starts, 0.0, lengths) * (rows[-1] / clock.time(years))
        return np.vstack([rows[self.rows], by_speed])

    def penalties(self, z: Floats) -> Floats:
        own, log_speeds = np.split(z, [self._first])
        beyond = own - np.clip(own, *self._usual)
        residuals = np.append(
            _UNUSUAL_WEIGHT * beyond, self._weights * _TAIL * np.arcsinh(log_speeds / _TAIL)
        )
        by_z = np.append(
            _UNUSUAL_WEIGHT * (beyond != 0), self._weights / np.hypot(1, log_speeds / _TAIL)
        )
        rows = np.vstack([np.diag(by_z / self.slopes(z)), residuals])[:, by_z != 0]
        if not 0 < (level := self._level(own)) < self._low_level:
            return rows
        too_low = np.append(self.is_level / level, np.log(level / self._low_level))
        return np.column_stack([rows, _UNUSUAL_WEIGHT * too_low])

    def prior_weights(self, previous: Model) -> Floats:
        """A gap is held near yesterday's speed if both its dates were expiries then too.

        So the first is free: an event in it may have passed, or be packed into fewer days.
        """
        weights, clock = super().prior_weights(previous), clock_of(previous)
        if clock:
            is_known = np.abs(np.subtract.outer(self._ends, clock.ends)).min(axis=1) < SAME_DATE
            weights[self._first + 1 :] = _YESTERDAY * (is_known[1:] & is_known[:-1])
        return weights

    def _level(self, z: Floats) -> float:
        return float(self._parameters.values(z)[self._parameters.is_level].sum())

    @cached_property
    def _low_level(self) -> float:
        flat = replace(self._quotes, vol=np.full(len(self._quotes), self._quotes.atm_vols.min()))
        start = self.model_type.starts(flat, self.held)[0]
        return _LOW_LEVEL * self._level(self._parameters.z(start))
