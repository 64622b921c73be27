from datetime import date

import numpy as np
import pytest

from jumpcal.engine import ArbitrageFreeSurface
from jumpcal.market.records import TERMS
from jumpcal.market.surface import no_surface, surface_record
from support.arbitrage import assert_no_arbitrage
from support.screening import (
    PAYOUT,
    RATES,
    chain,
    changed,
    only,
    prepared,
    real_chain,
    skewed,
    vol_grid,
)


def record_of(market, is_volatility=False):
    return surface_record(market, is_volatility)


def centred(strike, years):
    """The usual smile where there is no payout, which calls alone cannot tell."""
    return skewed(strike * np.exp(-PAYOUT * years), years)


def closes():
    return changed(chain(), last=lambda quotes: quotes.bid / 0.99, bid=np.nan, ask=np.nan)


@pytest.mark.parametrize(
    ("pulled", "settings"),
    [
        (chain, {}),
        (chain, {"side": "both"}),
        (chain, {"min_delta": 0}),
        (lambda: only(chain(vol=centred, payout=0), "is_call"), {"side": "calls"}),
        (closes, {}),
        (vol_grid, {}),
    ],
)
def test_every_kind_of_chain_gives_its_vols_and_none_beyond_its_expiries(pulled, settings):
    record = record_of(market := prepared(pulled(), RATES, **settings))
    assert record.measures.atm_vol_30d == pytest.approx(0.2, abs=0.003)
    assert record.measures.risk_reversal_30d == pytest.approx(-0.026, abs=0.003)
    assert record.measures.iv_rmse < 0.003
    is_reached = (np.array(TERMS) > 10) & (np.array(TERMS) < 730)
    assert (is_reached == np.isfinite(record.implied_vol).reshape(len(TERMS), -1).T).all()
    forwards = np.interp(TERMS, 365 * market.fitted.years, market.fitted.forward)
    expected = np.where(is_reached, forwards, np.nan)
    assert record.forward == pytest.approx(expected, rel=2e-3, nan_ok=True)


def test_the_vix_needs_no_surface():
    record = no_surface(prepared(chain(vol=0.12)), "the solver gave up")
    assert record.measures.vix_30d == pytest.approx(0.12, abs=1e-3)


@pytest.mark.parametrize(
    ("name", "symbol", "day", "least"),
    [
        ("spx-2019", "SPX", date(2019, 4, 25), 0.98),
        ("spx-2026/2026-07-22.csv.gz", "SPX", None, 0.98),
        ("spy-2026", "SPY", None, 0.98),
        ("spx-2020-03-20", "SPX", None, 0.95),
        ("spy-2020-03-16.csv", "SPY", None, 0.95),
        ("spxw-2018.csv.gz", "SPX", date(2018, 2, 5), 0.95),
        ("aapl-2016-01.csv.gz", "AAPL", date(2016, 1, 26), 0.95),
        ("btc-2021-06.txt.gz", "BTC", date(2021, 6, 21), 0.95),
        ("vix-2023", "VIX", date(2023, 8, 15), 0.95),
        ("50etf-2015.csv.gz", "50ETF", date(2015, 7, 8), None),
        ("dax-vols-2006-2011.xls", "DAX", date(2008, 10, 10), None),
    ],
)
def test_real_chains_give_no_arbitrage_on_a_fine_grid(name, symbol, day, least):
    record = record_of(prepared(real_chain(f"chains/{name}", symbol, day)), symbol == "VIX")
    assert_no_arbitrage(ArbitrageFreeSurface.from_bytes(record.content), symbol != "VIX", 500)
    assert np.isfinite(record.surface_iv).all()
    assert least is None or record.measures.within_spread >= least
