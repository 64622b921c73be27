"""A simulated market in a vendor's form: one file a day, with every underlying in it.

Sizes follow a lognormal law, so most chains are small and a few are very large. The law is a guess
at the American market's shape, and is not fitted to data. Every hundredth symbol, from the largest
on, is a European index; the others are American stocks. Prices are in cents, far options have no
bid, and one symbol in fifty is broken.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta
from itertools import islice, product
from pathlib import Path
from string import ascii_uppercase

import numpy as np
import pandas as pd
from scipy.stats import norm

from ..analysis.simulation import smile_noise
from ..config.calendars import session_on_or_before, sessions
from ..engine import Bates
from ..engine.pricing.american import american_price
from ..engine.pricing.black import black_price, black_vega
from ..engine.pricing.european import model_vols

_FIRST_DAY = date(2024, 3, 5)
_MEDIAN_ROWS, _LOG_SPREAD = 130, 1.35
_RATE = 0.05
_LONGEST_WEEKS = 104
_BREAKS: Sequence[Callable[[pd.DataFrame], pd.DataFrame]] = (
    lambda quotes: quotes.assign(bid=0.0, ask=0.0),
    lambda quotes: quotes.assign(bid=quotes.ask, ask=quotes.bid),
    lambda quotes: quotes.assign(expiry="n/a"),
    lambda quotes: quotes.assign(strike=1000 * quotes.strike),
)


@dataclass(frozen=True)
class _Listing:
    symbol: str
    is_american: bool
    spot: float
    payout: float
    model: Bates
    expiries: list[date]
    strikes: int
    half_spread: float
    """In vol."""


def write_market(folder: Path, symbols: int, days: int = 2) -> list[Path]:
    """The files, oldest first. Markets of all sizes have the same mix."""
    folder.mkdir(parents=True, exist_ok=True)
    random = np.random.default_rng(0)
    dates = sessions("XNYS", _FIRST_DAY, _FIRST_DAY + timedelta(2 * days + 7))[:days]
    names = ["".join(each) for each in islice(product(ascii_uppercase, repeat=4), symbols)]
    sizes = _MEDIAN_ROWS * np.exp(_LOG_SPREAD * norm.isf((np.arange(symbols) + 0.5) / symbols))
    paths = [folder / f"market-{day}.csv" for day in dates]
    for place, rank in enumerate(random.permutation(symbols).tolist()):
        listing = _listing(names[place], float(sizes[rank]), rank % 100 != 0, dates[-1], random)
        for day, path in zip(dates, paths, strict=True):
            quotes = pd.concat(_smile(listing, day, each, random) for each in listing.expiries)
            if rank % 50 == 49:
                quotes = _BREAKS[rank // 50 % len(_BREAKS)](quotes)
            quotes.to_csv(path, mode="a" if place else "w", header=not place, index=False)
            listing = _next_day(listing, random)
    return paths


def _listing(
    symbol: str, rows: float, is_american: bool, last_day: date, random: np.random.Generator
) -> _Listing:
    vol = random.lognormal(np.log(0.36), 0.35) if is_american else 0.15
    model = Bates(
        v0=vol**2,
        kappa=random.uniform(1, 4),
        theta=vol**2 * random.uniform(0.7, 1.3),
        xi=vol * random.uniform(1.5, 3),
        rho=random.uniform(-0.75, -0.2),
        jump_rate=random.uniform(0.2, 1),
        jump_mean=random.uniform(-0.2, -0.03),
        jump_std=random.uniform(0.08, 0.25),
    )
    count = int(np.clip(round(0.45 * rows**0.5), 1, 36))
    weeks = np.geomspace(2, min(8 * count, _LONGEST_WEEKS), count).round()
    weeks = np.maximum(weeks, 2 + np.arange(count))
    fridays = (last_day + timedelta(7 * n + 4 - last_day.weekday()) for n in weeks.tolist())
    return _Listing(
        symbol,
        is_american,
        spot=random.lognormal(np.log(3 * rows**0.55), 0.5) if is_american else 4000.0,
        payout=random.choice([0, 0.02]),
        model=model,
        expiries=[session_on_or_before("XNYS", friday) for friday in fridays],
        strikes=max(round(rows / count / 2), 1),
        half_spread=0.25 / rows**0.5,
    )


def _next_day(listing: _Listing, random: np.random.Generator) -> _Listing:
    model, (shock, other) = listing.model, random.standard_normal(2)
    return replace(
        listing,
        spot=listing.spot * np.exp(shock * (model.v0 / 252) ** 0.5),
        model=replace(model, v0=model.v0 * np.exp(0.06 * (other - shock))),
    )


def _smile(listing: _Listing, day: date, expiry: date, random: np.random.Generator) -> pd.DataFrame:
    spot, years = round(listing.spot, 2), (expiry - day).days / 365
    forward = spot * np.exp((_RATE - listing.payout) * years)
    width = (listing.model.v0 * years) ** 0.5
    places = np.linspace(-3.5, 2.5, listing.strikes + 2)[1:-1]
    strike = np.unique(np.maximum(forward * np.exp(width * places), 0.1).round(1))
    vol = model_vols(listing.model, forward, strike, years)
    vol = vol + smile_noise(random, strike.size, listing.half_spread / 4)
    vol, strike, is_call = np.tile(vol, 2), np.tile(strike, 2), np.repeat([True, False], vol.size)
    if listing.is_american:
        mid = american_price(
            vol, spot, strike, years, is_call, _RATE, listing.payout, is_rough=True
        )
    else:
        mid = black_price(vol, forward, strike, years, is_call, np.exp(-_RATE * years))
    half = listing.half_spread * black_vega(vol, forward, strike, years)
    return pd.DataFrame(
        {
            "trade_date": day,
            "symbol": listing.symbol,
            "expiry": expiry,
            "strike": strike,
            "type": np.where(is_call, "C", "P"),
            "bid": np.maximum(np.floor(100 * (mid - half)), 0) / 100,
            "ask": np.ceil(100 * (mid + half)) / 100,
            "spot": spot,
            "style": "A" if listing.is_american else "E",
        }
    )
