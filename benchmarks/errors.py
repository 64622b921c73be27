"""Whether the standard errors of the 30-day figures are honest.

    python -m jumpcal.benchmarks.errors

Each full SPX chain is thinned to what a small stock has: monthly expiries, a dozen strikes, and
wide spreads around noisy mids. The full chain's figure should lie within two errors of the thin
one's about nine times in ten.
"""

from dataclasses import replace

import numpy as np
import pandas as pd

from ..config.settings import Settings
from ..engine.pricing.black import black_vega
from ..market.build import add_surface, build_market
from ..market.state import MarketState
from . import samples
from .targets import run, show

FIGURES = "atm_vol_30d", "risk_reversal_30d", "crash_probability"
_EXPIRIES, _STRIKES = 4, 12
_HALF_SPREADS = 0.01, 0.04  # in vol, at the money


def thinned(market: MarketState, has_first: bool, random: np.random.Generator) -> MarketState:
    """The market of a few of the day's quotes, each with its mid anywhere in a wider spread."""
    quotes, terms = market.chain.quotes, pd.DataFrame(map(vars, market.forwards))
    dates = pd.to_datetime(terms.expiry)
    is_monthly = (
        dates.dt.day.between(15, 21) & (dates.dt.day_of_week == 4) & (terms.years > 0.5 / 365)
    )
    monthly = terms.loc[is_monthly].drop_duplicates("expiry").iloc[1 - has_first :][:_EXPIRIES]
    width, parts = random.uniform(*_HALF_SPREADS), []
    vol = float(
        np.median(
            market.fitted.market_iv[
                market.fitted.strike.between(*market.spot * np.array([0.98, 1.02]))
            ]
        )
    )
    for years, forward in zip(monthly.years, monthly.forward, strict=True):
        own = quotes.loc[(quotes.years == years) & (quotes.bid > 0)]
        listed = np.unique(own.strike)
        wanted = forward * np.exp(vol * years**0.5 * np.linspace(-2.2, 1.5, _STRIKES))
        own = own.loc[own.strike.isin(listed[np.abs(listed - wanted[:, None]).argmin(axis=1)])]
        vega = np.asarray(black_vega(vol, forward, forward, years))
        half = width * vega * np.sqrt(black_vega(vol, forward, own.strike, years) / vega)
        mid = (own.bid + own.ask) / 2 + half * random.uniform(-0.7, 0.7, len(own))
        parts.append(own.assign(bid=np.maximum(mid - half, 0), ask=mid + half))
    chain, settings = replace(market.chain, quotes=pd.concat(parts), stated={}), Settings()
    return build_market(chain, None, None, settings.as_profile(), settings.instrument("SPX"))


def compared(markets: list[MarketState], has_first: bool, draws: int) -> pd.DataFrame:
    """For each figure and draw, the thin chain's `error` and its `miss` of the full chain's."""
    random, rows = np.random.default_rng(has_first), []
    for market in markets:
        assert market.surface
        for _ in range(draws):
            thin = thinned(market, has_first, random).surface
            found, truth = (vars(s.measures) if s else {} for s in (thin, market.surface))
            rows += [
                (name, found.get(name, np.nan) - truth[name], found.get(f"{name}_error", np.nan))
                for name in FIGURES
            ]
    return pd.DataFrame(rows, columns=["figure", "miss", "error"])


def main() -> None:
    """Print each figure's coverage, with and without the first monthly expiry."""
    sources = ("spx-2019", 2), ("spx-2026", 8), ("spx-2020-03-20", 8)
    instrument = Settings().instrument("SPX")
    days = [
        ([add_surface(market, instrument) for market in sample.markets()], draws)
        for name, draws in sources
        if (sample := samples.real(name, "SPX", name))
    ]
    for has_first in (True, False) if days else ():
        print(f"Thinned SPX, with{'' if has_first else 'out'} the first monthly expiry")
        table = pd.concat(compared(markets, has_first, draws) for markets, draws in days)
        for name, own in table.groupby("figure", sort=False):
            told = own.dropna()
            is_inside = told.miss.abs() <= 2 * told.error
            show(f"{name}: not NULL, % of {len(own)}", 100 * len(told) / len(own))
            show("  within two errors, %", 100 * is_inside.mean(), least=85)
            show(
                "  root mean square of miss over error",
                float(np.mean((told.miss / told.error) ** 2)) ** 0.5,
                least=0.6,
            )
            show("  median error, points", 100 * float(np.median(told.error)))


if __name__ == "__main__":
    run(main)
