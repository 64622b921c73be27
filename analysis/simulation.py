"""Simulated option chains with a known truth: a calm market, a crash, and what follows."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date, timedelta

import numpy as np
import pandas as pd

from ..config.calendars import session_close, session_on_or_after, session_on_or_before
from ..engine import Bates, FourierModel, price
from ..engine.numerics.arrays import Complexes, Floats
from ..engine.pricing.black import black_price, black_vega
from ..engine.pricing.european import model_vols

CALM = Bates(
    v0=0.018,
    kappa=2.5,
    theta=0.035,
    xi=0.6,
    rho=-0.72,
    jump_rate=0.25,
    jump_mean=-0.12,
    jump_std=0.12,
)
CRISIS = Bates(
    v0=0.2, kappa=4.0, theta=0.07, xi=1.3, rho=-0.8, jump_rate=1.0, jump_mean=-0.25, jump_std=0.2
)

FIRST_DAY = date(2024, 1, 2)

_CALENDAR = "XNYS"
_RATE, _DIVIDEND_YIELD = 0.04, 0.015
_CRASH = -0.11
_TENORS = (12, 25, 40, 60, 90, 135, 180, 270, 365, 545)  # days, each moved to a Friday
_HALF_SPREAD = 0.003  # in vol
_YEAR = timedelta(days=365)


@dataclass(frozen=True, eq=False)
class SimulatedDay:
    trade_date: date
    spot: float
    truth: Bates
    quotes: pd.DataFrame
    """In the plain CSV layout."""


def simulate(
    days: int = 30,
    *,
    symbol: str = "SIM",
    start: date = FIRST_DAY,
    crash_day: int | None = None,
    strikes: int = 40,
    noise: float = 0.001,
    seed: int = 0,
    event: tuple[date, float] | None = None,
) -> Iterator[SimulatedDay]:
    """Chains priced by Bates, with `noise` in each smile's level, tilt and bend.

    The model is `CALM` until the `crash_day`, counted from 1, and `CRISIS` from then on. Only `v0`
    moves in between. The crash is halfway by default; one beyond the last day never comes. An
    `event` is a day, and the standard deviation of a move on it that the options price.
    """
    random = np.random.default_rng(seed)
    crash_day = days // 2 + 1 if crash_day is None else crash_day
    day, spot, model = start - timedelta(days=1), 4000.0, CALM
    for number in range(1, days + 1):
        day = session_on_or_after(_CALENDAR, day + timedelta(days=1))
        if number == crash_day:
            spot, model = spot * (1 + _CRASH), CRISIS
        elif number > 1:
            spot, model = _next_day(spot, model, random)
        priced = model
        if event and day < event[0]:
            priced = with_event(model, ((event[0] - day).days - 0.25) / 365, event[1])
        quotes = _chain(day, spot, priced, strikes, noise, random)
        quotes.insert(1, "symbol", symbol)
        yield SimulatedDay(day, spot, model, quotes)


def _next_day(spot: float, model: Bates, random: np.random.Generator) -> tuple[float, Bates]:
    """A day's diffusion. The variance moves in logarithms, so that it stays plausible for years."""
    shock, other = random.standard_normal(2)
    vol_shock = model.rho * shock + (1 - model.rho**2) ** 0.5 * other
    reversion = 0.04 * np.log(model.theta / model.v0)
    moved = replace(model, v0=model.v0 * np.exp(reversion + 0.09 * vol_shock))
    return spot * np.exp(shock * (model.v0 / 252) ** 0.5), moved


def _chain(
    day: date,
    spot: float,
    model: FourierModel,
    strikes: int,
    noise: float,
    random: np.random.Generator,
) -> pd.DataFrame:
    fridays = (day + timedelta(days=n + (4 - day.weekday() - n) % 7) for n in _TENORS)
    smiles = []
    for expiry in (session_on_or_before(_CALENDAR, friday) for friday in fridays):
        seconds = (
            session_close(_CALENDAR, expiry).timestamp() - session_close(_CALENDAR, day).timestamp()
        )
        years = seconds / _YEAR.total_seconds()
        forward, discount = spot * np.exp((_RATE - _DIVIDEND_YIELD) * years), np.exp(-_RATE * years)
        width = 2.5 * price(model, 1.0, 1.0, years)
        strike = np.unique(np.round(forward * np.exp(width * np.linspace(-3.5, 1.8, strikes))))
        vol = model_vols(model, forward, strike, years) + smile_noise(random, strike.size, noise)
        half_spread = np.maximum(_HALF_SPREAD * black_vega(vol, forward, strike, years), 0.025)
        for side in "CP":
            mid = black_price(vol, forward, strike, years, side == "C", discount)
            bid, ask = np.maximum(mid - half_spread, 0).round(4), (mid + half_spread).round(4)
            smiles.append(
                pd.DataFrame(
                    {"expiry": expiry, "strike": strike, "type": side, "bid": bid, "ask": ask}
                )
            )
    quotes = pd.concat(smiles, ignore_index=True).assign(spot=round(spot, 2), style="E")
    quotes.insert(0, "trade_date", day)
    return quotes


def with_event(model: FourierModel, when: float, move: float) -> FourierModel:
    """`model`, and `when` years from now a normal log return whose standard deviation is `move`."""

    class WithEvent(FourierModel):
        def exponent(self, z: Complexes, years: Floats) -> Complexes:
            return model.exponent(z, years) + (years >= when) * 0.5 * move**2 * z * (z - 1)

    return WithEvent()


def smile_noise(random: np.random.Generator, strikes: int, size: float) -> Floats:
    """A random level, tilt and bend across one expiry, and a little noise of each strike's own."""
    x = np.linspace(-1, 1, strikes)
    level, tilt, bend = random.standard_normal(3)
    return size * (level + tilt * x + bend * (x**2 - 1 / 3) + 0.2 * random.standard_normal(strikes))
