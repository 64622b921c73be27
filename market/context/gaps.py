"""The variance that a gap between two expiries holds beyond its ordinary days.

An event adds a fixed variance `m^2` to every expiry after it: `w(T) = s^2 T + m^2`. A gap holds the
rise in at-the-money total variance `w` across it, and its neighbours tell the ordinary rate `s^2`.
"""

import math
from collections.abc import Collection
from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np

from ...config.calendars import sessions
from .records import KnownDay

_CLOSED_DAY = 0.3  # the variance of a day with no session, in sessions
_TIME_OF_DAY = 0.5  # the doubt about when the quotes were taken, likewise
_NEIGHBOURS = 2
# How far an ordinary gap's rate is from its neighbours', as a share of it: a standard deviation.
_BETWEEN_TWO, _BEFORE_TWO, _BESIDE_ONE = 0.12, 0.15, 0.25
_BY_DISTANCE = 0.15  # for each unit of log time


@dataclass(frozen=True)
class Excess:
    """One gap on one day, in total variance."""

    after: date | None
    """The expiry with which the gap begins; None for the first."""
    by: date
    variance: float
    noise: float
    """Its standard error from the quotes."""
    doubt: float
    """And from the ordinary term structure, which changes slowly."""
    trend: float
    """The part of `variance` that an inverted term structure may explain."""
    ordinary: float
    """What the gap would hold with no event."""
    session: float
    """What one session would."""

    @property
    def error(self) -> float:
        return math.hypot(self.noise, self.doubt)

    def over(self, other: "Excess") -> float:
        """The variance beyond the ordinary rate of `other`."""
        return self.variance + self.ordinary * (1 - other.session / self.session)


class Gaps:
    """A day's gaps, on a clock that counts sessions."""

    def __init__(self, day: KnownDay, quoted_on: date, left_out: Collection[date] = ()) -> None:
        """Expiries on the dates `left_out` are passed over, and so is a date's earlier one."""
        terms = day.terms
        last = {when: n for n, when in enumerate(terms.expiry) if when not in left_out}
        self.expiries = list(last)
        years, vols, errors = (
            np.array(each, float)[list(last.values())]
            for each in (terms.years, terms.atm_vol, terms.atm_vol_error)
        )
        until = max(self.expiries, default=quoted_on)
        open_days = sessions(day.calendar, quoted_on + timedelta(days=1), until)
        ordinals = np.array([each.toordinal() for each in self.expiries], int)
        counts = np.searchsorted([each.toordinal() for each in open_days], ordinals, "right")
        closed = ordinals - quoted_on.toordinal() - counts
        part = 365 * years - (ordinals - day.trade_date.toordinal())  # a morning's settlement
        ends = np.maximum(counts + _CLOSED_DAY * closed + part, 0.1)
        self._lengths = np.maximum(np.diff(ends, prepend=0.0), 0.1)
        self._times = np.log(np.maximum(ends - self._lengths / 2, 0.1))
        self._held = np.diff(vols**2 * years, prepend=0.0)
        own = 2 * vols * errors * years
        self._noise = np.hypot(own, np.append(0.0, own)[:-1])
        # The clock is rough for the few days to a near expiry. Of those, later gaps say the most.
        rate = np.median(self._held / self._lengths) if ends.size else 0.0
        blur = math.hypot(_TIME_OF_DAY, _CLOSED_DAY * min(closed[:1].sum(), 3))
        self._noise[:1] = np.hypot(self._noise[:1], blur * rate)

    def place(self, by: date) -> int | None:
        """Of the gap that holds an event which is over by the close of `by`."""
        return next((n for n, expiry in enumerate(self.expiries) if expiry >= by), None)

    def excess(self, place: int, eventful: Collection[int | None] = ()) -> Excess | None:
        """None if no neighbour tells the ordinary rate. Those that are `eventful` do not."""
        rates, errors = self._held / self._lengths, self._noise / self._lengths
        others = [n for n in range(rates.size) if n != place and n not in eventful]
        before = [n for n in others if n < place][-_NEIGHBOURS:]
        after = [n for n in others if n > place][:_NEIGHBOURS]
        if not (near := before + after) or not (typical := float(np.median(rates[near]))) > 0:
            return None
        distance = _BY_DISTANCE * (self._times[near] - self._times[place])
        weights = 1 / ((errors[near] / typical) ** 2 + distance**2 + _BETWEEN_TWO**2 / 4) ** 2
        weights /= weights.sum()
        if not (rate := float(weights @ rates[near])) > 0:
            return None
        rise, doubt = 0.0, _BESIDE_ONE
        if before and after:
            sides = weights[: len(before)].sum() * weights[len(before) :].sum()
            apart = math.sqrt(weights @ (rates[near] / rate - 1) ** 2)
            doubt = math.hypot(np.interp(sides, [0, 0.05], [_BESIDE_ONE, _BETWEEN_TWO]), apart)
        elif len(after) > 1 and rates[after[0]] > 0:
            rise, doubt = self._inversion(place, *after)
        ordinary = rate * float(self._lengths[place])
        noise = self._lengths[place] * np.linalg.norm(weights * errors[near])
        return Excess(
            self.expiries[place - 1] if place else None,
            self.expiries[place],
            float(self._held[place]) - ordinary,
            math.hypot(self._noise[place], noise),
            doubt * ordinary,
            math.expm1(rise) * ordinary,
            ordinary,
            rate,
        )

    def _inversion(self, place: int, second: int, third: int) -> tuple[float, float]:
        """An inverted term structure steepens toward today. Its log rise to `place`, and doubt."""
        rates, times = self._held / self._lengths, self._times
        noise = math.hypot(*(self._noise[n] / self._lengths[n] for n in (second, third)))
        trust = 1 / (1 + (noise / rates[second] / _BY_DISTANCE) ** 2)
        fall = min(max(1 - rates[third] / rates[second], 0.0), 0.6)
        reach = min((times[second] - times[place]) / (times[third] - times[second]), 2.0)
        rise = -trust * math.log1p(-fall) * reach
        return rise, math.hypot(trust * _BEFORE_TWO + (1 - trust) * _BESIDE_ONE, rise / 2)
