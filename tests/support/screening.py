"""Simulated chains as quote tables, and the steps from a chain to the quotes that are fitted."""

from dataclasses import replace
from datetime import date
from functools import cache

import numpy as np
import pandas as pd

from jumpcal.config.instruments import KNOWN, Instrument
from jumpcal.config.profile import Profile
from jumpcal.engine import Quotes
from jumpcal.engine.pricing.american import american_price
from jumpcal.engine.pricing.black import black_price
from jumpcal.feeds.chain import QUOTE_COLUMNS, Chain
from jumpcal.feeds.rates.yields import Yield, Yields
from jumpcal.market.build import build_market
from support.data import real
from support.reading import read

DAY, SPOT, RATE, PAYOUT = date(2024, 3, 4), 100.0, 0.05, 0.02
RATES = Yields(DAY, (Yield(0.25, RATE, "zero"), Yield(2, RATE, "zero")), "test")


def forward(years):
    return SPOT * np.exp((RATE - PAYOUT) * years)


def skewed(strike, years):
    z = np.log(strike / forward(years)) / np.sqrt(years)
    return 0.2 - 0.1 * z + 0.1 * z**2


@cache
def chain(days=(21, 49, 91, 182, 364), vol=skewed, american=False, payout=PAYOUT):
    """Calls and puts at 25 strikes an expiry, 1% either side of their value. Do not change it."""
    day, z, is_call = (a.ravel() for a in np.meshgrid(days, np.linspace(-0.4, 0.3, 25), [1, 0]))
    years = day / 365
    strike = np.round(SPOT * np.exp(z * np.sqrt(years)), 1)
    vols = vol(strike, years) if callable(vol) else vol
    if american:
        price = american_price(vols, SPOT, strike, years, is_call, RATE, payout)
    else:
        level = SPOT * np.exp((RATE - payout) * years)
        price = black_price(vols, level, strike, years, is_call, np.exp(-RATE * years))
    columns = {
        "line": np.arange(day.size) + 2,
        "problem": "",
        "root": "SIM",
        "expiry": np.datetime64(DAY) + day,
        "years": years,
        "strike": strike,
        "is_call": is_call == 1,
        "is_american": american,
        "bid": 0.99 * price,
        "ask": 1.01 * price,
        "spot": SPOT,
    }
    quotes = pd.DataFrame(columns).reindex(columns=list(QUOTE_COLUMNS)).astype(QUOTE_COLUMNS)
    return Chain("SIM", DAY, quotes, "simulated")


def changed(chain, where="line > 0", **columns):
    """The chain with new values in the rows that the query `where` finds."""
    quotes, rows = chain.quotes.copy(), chain.quotes.eval(where).to_numpy(bool)
    for name, values in chain.quotes.assign(**columns)[list(columns)].items():
        quotes.loc[rows, name] = values[rows]
    return replace(chain, quotes=quotes)


def only(chain, where):
    return replace(chain, quotes=chain.quotes.query(where))


def vol_grid():
    def vols(quotes):
        return skewed(quotes.strike, quotes.years)

    return changed(only(chain(), "is_call"), vol=vols, bid=np.nan, ask=np.nan, is_call=pd.NA)


def prepared(chain, yields=None, previous=None, profile=None, **settings):
    """The market with its quotes selected, checked to account for every row."""
    profile = profile or Profile(**settings)
    instrument = KNOWN.get(chain.symbol, Instrument())
    market = build_market(chain, previous, yields, profile, instrument, with_surface=False)
    assert len(market.fitted) + len(market.rejected) == len(chain.quotes)
    return market


def reasons(market):
    """Why each row was set aside, by its line."""
    return dict(zip(market.rejected.line, market.rejected.reason, strict=True))


def surface(market):
    quotes = market.fitted
    terms = quotes.forward, quotes.strike, quotes.years, quotes.market_iv
    return Quotes.from_vols(*terms, is_call=quotes.is_call, discount=quotes.discount)


@cache
def real_chain(name, symbol="SPX", day=None):
    return read(real(name), symbol, date=day)
