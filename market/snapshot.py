"""One day's market as an immutable value: all that is needed to price, and nothing else.

It reads no database. `Pricer` and the report are views on it, and a scenario is a copy with some
fields changed by `dataclasses.replace`.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date

import numpy as np

from ..config.errors import JumpcalError
from ..engine import ArbitrageFreeSurface, price
from ..engine.implied.forward_curve import ForwardCurve
from ..engine.model import Model
from ..engine.numerics.arrays import Bools, Floats
from ..engine.pricing.european import Priceable

SURFACE = "surface"
"""The name under which the arbitrage-free surface stands among the models."""

_LONGEST_YEARS = 50
_ROUNDING = 1e-9  # the outermost quote is within reach


@dataclass(frozen=True)
class Term:
    """One moment of settlement, with its forward and discount factor."""

    expiry: date
    years: float
    forward: float
    discount: float

    def std_dev(self, model: Priceable) -> float:
        """The log return's standard deviation under `model`, roughly: `sqrt(2 pi) C(F) / F`."""
        at_the_money = price(model, self.forward, self.forward, self.years)
        return math.sqrt(2 * math.pi) * float(at_the_money) / self.forward


@dataclass(frozen=True, eq=False)
class Reach:
    """The lowest and highest `ln(K/F)` that a model was fitted to, by ascending `years`."""

    years: Sequence[float] | Floats = ()
    lowest: Sequence[float] | Floats = ()
    highest: Sequence[float] | Floats = ()

    def at(self, years: float) -> tuple[float, float]:
        """Between two expiries, what both cover in standard deviations. Outside them, NaN."""
        before = int(np.searchsorted(self.years, years + _ROUNDING)) - 1
        after = int(np.searchsorted(self.years, years - _ROUNDING))
        if before < 0 or after == len(self.years):
            return math.nan, math.nan
        scales = {at: math.sqrt(years / self.years[at]) for at in (before, after)}
        return (
            max(scale * self.lowest[at] for at, scale in scales.items()),
            min(scale * self.highest[at] for at, scale in scales.items()),
        )


@dataclass(frozen=True, eq=False)
class Snapshot:
    """A symbol's market at the moment of its quotes, from which all `years` are counted.

    Attributes:
        symbol: The underlying.
        trade_date: The session of the quotes.
        spot: The source's, else the one that the forwards imply.
        curve: The forwards, discount factors and cash dividends.
        expiries: The date of each of the curve's `years`. One with morning and evening contracts
            stands twice.
        surface: The arbitrage-free surface, if one could be fitted.
        models: Each model's fits by expiry. A fit to all expiries stands under `None`.
        is_american: Whether the listed options may be exercised early.
        is_volatility: Whether the underlying is a volatility index, which cannot be held.
        is_stale: Whether the quotes are an earlier session's than `trade_date`.
        reaches: What each model was fitted to. All prices of one that is not here are extrapolated.
    """

    symbol: str
    trade_date: date
    spot: float
    curve: ForwardCurve = field(repr=False)
    expiries: tuple[date, ...] = field(repr=False)
    surface: ArbitrageFreeSurface | None = field(default=None, repr=False)
    models: Mapping[str, Mapping[date | None, Model]] = field(default_factory=dict, repr=False)
    is_american: bool = False
    is_volatility: bool = False
    is_stale: bool = False
    reaches: Mapping[str, Reach] = field(default_factory=dict, repr=False)

    def term(self, expiry: date, is_morning: bool = False) -> Term:
        """A listed expiry as it is quoted, or any other by the curve.

        Of two moments on one date, it is the later unless `is_morning`. A date that is not listed
        settles at the same time of day as the nearest one that is.
        """
        curve, places = self.curve, range(len(self.expiries))
        order = places if is_morning and expiry in self.expiries else reversed(places)
        at = min(order, key=lambda place: abs(self.expiries[place] - expiry))
        days = (expiry - self.expiries[at]).days
        years = float(curve.years[at]) + days / 365
        if not days:
            return Term(expiry, years, float(curve.forwards[at]), float(curve.discounts[at]))
        if expiry <= self.trade_date or not 0 < years <= _LONGEST_YEARS:
            raise JumpcalError(
                f"The expiry {expiry} must be after the trade date, {self.trade_date}, "
                f"by at most {_LONGEST_YEARS} years."
            )
        return Term(expiry, years, curve.forward(years), curve.discount(years))

    def is_extrapolated(self, name: str, term: Term, strikes: Floats) -> Bools:
        """Whether each strike lies beyond the quotes that the fit of this name was made from."""
        if name == SURFACE and self.surface:
            low, high = self.surface.reach(term.years)
        else:
            low, high = self.reaches.get(name, Reach()).at(term.years)
        k = np.log(strikes / term.forward)
        return ~((k >= low - _ROUNDING) & (k <= high + _ROUNDING))

    def fits(self, name: str) -> Mapping[date | None, Priceable]:
        """A model's entry in `models`, or the `SURFACE` as one fit to all expiries."""
        if name == SURFACE and self.surface:
            return {None: self.surface}
        if name not in self.models:
            raise JumpcalError(f"{self.symbol} has no {name} on {self.trade_date}.")
        return self.models[name]

    def model(self, name: str, expiry: date | None = None) -> Priceable:
        """The fit of this name that prices `expiry`."""
        fits = self.fits(name)
        if found := fits.get(None) or fits.get(expiry):
            return found
        raise JumpcalError(
            f"{name} is fitted to one expiry at a time. Choose a model of the whole "
            f"surface, or an expiry from {', '.join(sorted(map(str, fits)))}."
        )
