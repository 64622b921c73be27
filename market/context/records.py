"""A stored day as later days see it, and what it was found to mean. None stands for no figure."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date, timedelta
from functools import cached_property
from typing import Literal, Self

import numpy as np

from ..alerts.records import Alert, DayMeasures, Series
from ..records import TermStructure

RECENT = timedelta(days=45)
"""How far back a day's context reaches."""

_SAME_EVENT = timedelta(days=30)  # a date that moves by less is a correction
_YEAR = timedelta(days=366)
_LONGER_TERMS, _EX_VOL = {"atm_vol_90d": 90 / 365, "atm_vol_1y": 1.0}, "ex_earnings_vol_30d"


@dataclass(frozen=True)
class Given:
    """What the user's files say of a symbol, beside its quotes."""

    closes: tuple[tuple[date, float], ...] = ()
    earnings: tuple[tuple[date, date], ...] = ()
    """Each event falls between the closes of two sessions."""

    def updated(self, newer: Self, day: date) -> "Given":
        """What matters of both on `day`. Earlier dates of earnings than `newer` has stay."""
        closes = dict(self.closes) | dict(newer.closes)
        first = min((after for after, _ in newer.earnings), default=date.max) - _SAME_EVENT
        events = {*(each for each in self.earnings if each[1] < first), *newer.earnings}
        return Given(
            tuple(sorted(item for item in closes.items() if day - RECENT <= item[0] <= day)),
            tuple(sorted(each for each in events if day - RECENT <= each[1] <= day + _YEAR)),
        )


@dataclass(frozen=True)
class Earnings:
    """A row of `earnings_history`, or with `is_past` of `earnings_outcomes`."""

    after_date: date
    by_date: date
    source: Literal["file", "inferred"]
    implied_move: float | None
    implied_move_error: float | None
    reason: str | None = None
    is_past: bool = False
    realized_move: float | None = None
    vol_crush: float | None = None


@dataclass(frozen=True)
class Context:
    """What follows for a day from its quotes, the days before it and what was `given`."""

    given: Given = Given()
    close: float | None = None
    """The official one, if it is given and of the same shares as the quotes."""
    split_ratio: float | None = None
    """New shares for an old one, since the stored day before."""
    spot_return: float | None = None
    realized_vol_30d: float | None = None
    ex_earnings_vol_30d: float | None = None
    ex_earnings_vol_30d_error: float | None = None
    earnings: tuple[Earnings, ...] = ()


@dataclass(frozen=True)
class KnownDay:
    """A stored day. One of an earlier release has no `context`, `terms` or `ladder`."""

    trade_date: date
    calendar: str
    values: Mapping[Series, float]
    """The spot, the market's measures and the models'. One that is missing is left out, or NaN."""
    has_surface: bool = False
    is_stale: bool = False
    terms: TermStructure = field(default_factory=TermStructure)
    ladder: Sequence[float] = ()
    context: Context | None = None
    alerts: tuple[Alert, ...] = ()

    def measure(self, name: str) -> float:
        """One of the market's, or NaN."""
        return self.values.get((None, name), math.nan)

    @cached_property
    def watched(self) -> DayMeasures:
        """The day as the alerts see it. A stale one has no measures, but passes on its split."""
        context, values, terms = self.context or Context(), dict(self.values), self.terms
        errors = {name: self.measure(f"{name}_error") for _, name in values}
        errors["vix_30d"] = self.measure("atm_vol_30d_error")
        for name, years in _LONGER_TERMS.items() if terms.years else ():
            errors[name] = float(np.interp(years, terms.years, terms.atm_vol_error))
        errors[_EX_VOL] = context.ex_earnings_vol_30d_error or 0.0
        ex_vol = context.ex_earnings_vol_30d if self.context else self.measure("atm_vol_30d")
        values[None, _EX_VOL] = ex_vol or math.nan
        values[None, "spot"] = context.close or self.measure("spot")
        past = [event.implied_move or 0.0 for event in context.earnings if event.is_past]
        return DayMeasures(
            self.trade_date,
            {} if self.is_stale else values,
            {(None, name): error for name, error in errors.items()},
            context.split_ratio or 1.0,
            math.hypot(*past) if past else None,
            bool(self.alerts),
        )
