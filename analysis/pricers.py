"""Prices, smiles and densities from one model of a day's market."""

import math
import re
from contextlib import suppress
from dataclasses import dataclass, field, replace
from datetime import date, timedelta
from functools import partial

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from .. import engine
from ..config.errors import JumpcalError
from ..db.as_of import Moment
from ..db.read.frames import open_views
from ..db.read.market import is_market, model_or_market, stored_surface
from ..engine.numerics.arrays import Floats
from ..engine.pricing.european import Priceable
from ..market.snapshot import SURFACE, Snapshot, Term
from .american import american_columns
from .arguments import DateLike, as_date, check, locate, optional_date
from .quantlib import QuantLibDay, quantlib_day
from .reach import read_reach
from .real_world import real_world
from .stored import fitted_day, read_snapshot

# How far a grid of strikes reaches, in at-the-money standard deviations of the log return.
_SMILE_REACH, _DENSITY_REACH = (-4.0, 2.5), (-8.0, 5.0)


@dataclass(frozen=True, eq=False)
class Pricer:
    """Prices from one model on one day. An `expiry` is a date, or calendar days like `"30d"`.

    Where a date has morning and evening contracts, `is_morning` chooses the earlier. Each table
    ends with `is_extrapolated`: whether the row lies beyond the strikes and expiries of the quotes
    that the model, or the surface, was fitted to.
    """

    symbol: str
    trade_date: date
    model_name: str
    spot: float
    """As stored, or else as the forwards imply it."""
    is_american: bool
    """Whether the listed options may be exercised early. It does not set `american`."""
    _market: Snapshot = field(repr=False)
    american: bool = False
    """Whether `price` and `smile` allow for early exercise."""

    @property
    def expiries(self) -> list[date]:
        """The listed expiries that have a forward."""
        return list(dict.fromkeys(self._market.expiries))

    @property
    def is_stale(self) -> bool:
        """Whether the day's quotes are an earlier session's, and so are its prices."""
        return self._market.is_stale

    def model(self, expiry: DateLike | None = None) -> Priceable:
        """The engine's model or `ArbitrageFreeSurface`. One fitted by expiry needs an `expiry`."""
        return self._market.model(self.model_name, None if expiry is None else self._date(expiry))

    def price(
        self,
        strike: ArrayLike,
        expiry: DateLike,
        is_call: ArrayLike = True,
        *,
        is_morning: bool = False,
    ) -> pd.DataFrame:
        """One row for each strike: the price, the implied vol and the Greeks."""
        term = self._term(expiry, is_morning)
        strikes, are_calls = map(np.ravel, np.broadcast_arrays(_checked(strike), is_call))
        option = term.forward, strikes, term.years, are_calls, term.discount
        model, curve = self.model(expiry), self._market.curve
        greeks = engine.greeks(model, *option, spot=self.spot)
        contract, figures = {"strike": strikes, "is_call": are_calls.astype(bool)}, vars(greeks)
        if self.american:
            figures = american_columns(
                model, term, strikes, contract["is_call"], greeks, self.spot, curve
            )
        return pd.DataFrame(vars(term) | contract | figures | self._flags(term, strikes))

    def smile(self, expiry: DateLike, *, is_morning: bool = False) -> pd.DataFrame:
        """The table of `price` for out-of-the-money options, at round strikes across the smile."""
        term = self._term(expiry, is_morning)
        strikes = self._grid(term, _SMILE_REACH, 20)
        return self.price(strikes, expiry, strikes >= term.forward, is_morning=is_morning)

    def density(
        self,
        expiry: DateLike,
        strike: ArrayLike | None = None,
        *,
        risk_aversion: float = 0.0,
        is_morning: bool = False,
    ) -> pd.DataFrame:
        """The risk-neutral density of the underlying at `strike`, or on an even grid.

        A `risk_aversion` adds `real_world_density`: that of the jumps that such an investor
        expects, with the same mean.
        """
        check(risk_aversion=risk_aversion)
        term, models = self._term(expiry, is_morning), {"density": self.model(expiry)}
        if risk_aversion:
            models["real_world_density"] = real_world(models["density"], risk_aversion)
        strikes = self._grid(term, _DENSITY_REACH, 100) if strike is None else _checked(strike)
        densities = {
            name: np.maximum(engine.density(model, term.forward, strikes, term.years), 0.0)
            for name, model in models.items()
        }
        contract = {"expiry": term.expiry, "strike": strikes}
        return pd.DataFrame(contract | densities | self._flags(term, strikes))

    def to_quantlib(self, *, is_morning: bool = False) -> QuantLibDay:
        """The day's curves and vol surface in QuantLib, with the model if it is Heston or Bates.

        It needs the `quantlib` extra, and sets QuantLib's evaluation date to the trade date.
        """
        term = partial(self._term, is_morning=is_morning)
        return quantlib_day(self._market, self.model_name, self.spot, term)

    def _flags(self, term: Term, strikes: Floats) -> dict[str, np.ndarray]:
        return {"is_extrapolated": self._market.is_extrapolated(self.model_name, term, strikes)}

    def _term(self, expiry: DateLike, is_morning: bool) -> Term:
        check(is_morning=is_morning)
        return self._market.term(self._date(expiry), is_morning)

    def _date(self, expiry: DateLike) -> date:
        if days := re.fullmatch(r"(\d{1,5})[dD]", str(expiry)):
            return self.trade_date + timedelta(int(days[1]))
        return as_date(expiry)

    def _grid(self, term: Term, reach: tuple[float, float], least: int) -> Floats:
        """A grid of about `least` strikes or more, in steps of 1, 2 or 5 times a power of ten."""
        ends = np.multiply(reach, term.std_dev(self.model(term.expiry)))
        low, high = term.forward * np.exp(np.minimum(ends, 2.0))
        widest = (high - low) / least
        power = math.floor(math.log10(widest))
        step = max(size for factor in (1, 2, 5) if (size := factor * 10.0**power) <= widest)
        return np.round(step * np.arange(math.ceil(low / step), high / step), -power)


def pricer(
    symbol: str,
    trade_date: DateLike | None = None,
    model: str | None = None,
    *,
    profile: str | None = None,
    american: bool = False,
    as_of: Moment | None = None,
) -> Pricer:
    """Price options from a stored day.

    Args:
        symbol: The underlying.
        trade_date: Default: the last stored day.
        model: Default: Bates, or else the first one stored, or with no fit the surface.
            `"surface"` or `"market"` prices from the arbitrage-free surface.
        profile: The history to read. Default: that of the settings.
        american: Add the premium of early exercise, under Black-Scholes at each option's implied
            vol and with the day's cash dividends.
        as_of: Read the history as it stood at this moment. A date means its end.

    Returns:
        The day's model with its forwards and discount factors.

    Example:
        >>> from jumpcal.analysis import pricer
        >>> day = pricer("SIM", "2024-01-25", profile="demo")
        >>> day.price([3200, 3400], "45d", is_call=False)[["price", "delta"]].shape
        (2, 2)
        >>> market = pricer("SIM", "2024-01-25", "surface", profile="demo")
        >>> market.price([500, 3400], "45d", is_call=False).is_extrapolated.tolist()
        [True, False]
    """
    check(model=model, american=american)
    database, symbol, profile = locate(symbol, profile, as_of)
    wanted = optional_date(trade_date)
    name = model_or_market(database, symbol, profile, model)
    with open_views(database, symbol, profile) as views:
        if is_market(name):
            day, _ = stored_surface(database, symbol, profile, wanted)
            return pricer_on(read_snapshot(database, views, day, []), SURFACE, american)
        market = read_snapshot(database, views, fitted_day(views, name, wanted), [name])
        market = replace(market, reaches={name: read_reach(views, market, name)})
        return pricer_on(market, name, american)


def pricer_on(market: Snapshot, model: str, american: bool = False) -> Pricer:
    """The view of `market` under one of its models, or under its `SURFACE`."""
    if american and market.is_volatility:
        raise JumpcalError(
            f"{market.symbol} is a volatility index, which cannot be held, so early exercise has "
            "no value to compute. Price its options as European."
        )
    return Pricer(
        market.symbol, market.trade_date, model, market.spot, market.is_american, market, american
    )


def _checked(strike: ArrayLike) -> Floats:
    with suppress(TypeError, ValueError):
        strikes = np.ravel(np.asarray(strike, float))
        if np.all((strikes > 0) & np.isfinite(strikes)):
            return strikes
    raise JumpcalError("A strike must be a positive number.")
