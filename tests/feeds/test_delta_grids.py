"""Simulated vol grids by delta and by log moneyness."""

from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.stats import norm

from jumpcal.analysis.simulation import simulate
from jumpcal.config.errors import InputError
from jumpcal.market import load_market
from support.reading import read, read_all, saved

DAY = date(2024, 3, 5)


def smile(text, *assignments):
    chain = read(saved(text), "XYZ", *assignments, date=DAY)
    assert set(chain.quotes["problem"]) == {""}
    quotes = chain.quotes.sort_values("strike")
    return quotes[np.isclose(quotes["years"], 0.5)], " ".join(chain.notes)


@pytest.mark.parametrize(
    "text",
    [
        "Tenor,25DP,ATM,25DC\n6M,24,20,19\n",
        "Expiry,25D Put,ATM,25D Call\n6M,24,20,19\n",
        "tenor,P25,atm_vol,C25\n6M,0.24,0.2,0.19\n",
        "Tenor,ATM,25D RR,25D BF\n6M,20,-5,1.5\n",
        "Tenor/Delta,75,50,25\n6M,24,20,19\n",
        "Delta,3M,6M,1Y\n75,1,24,1\n50,30,20,30\n25,30,19,30\n",
        ",3M,6M,1Y\n25P,30,24,30\nATM,30,20,30\n25C,30,19,30\n",
        "date,spot,6M 25DP,6M ATM,6M 25DC\n2024-03-05,50,24,20,19\n",
        "date,iv_25dp_6m,iv_atm_6m,iv_25dc_6m\n2024-03-05,24,20,19\n",
        "years,delta,iv,forward\n0.5,-0.25,0.24,50\n0.5,0.5,0.2,50\n0.5,0.25,0.19,50\n",
        "years,delta,type,iv\n0.5,25,P,0.24\n0.5,50,C,0.2\n0.5,25,C,0.19\n",
    ],
)
def test_each_vol_lies_at_its_delta(text):
    quotes, notes = smile(text)
    std_dev = quotes["vol"] * np.sqrt(0.5)
    d1 = np.log(quotes["forward"] / quotes["strike"]) / std_dev + std_dev / 2
    assert np.allclose(norm.cdf(d1), [0.75, 0.5, 0.25])
    assert np.allclose(quotes["vol"], [0.24, 0.2, 0.19])
    assert "forward deltas" in notes


def test_deltas_with_no_side_are_calls_unless_told():
    text = "Tenor/Delta,25,50,75\n6M,24,20,19\n"
    assert "option_type=put" in smile(text)[1]
    assert smile(text, "option_type=put")[0]["vol"].tolist() == [0.24, 0.2, 0.19]


def test_prices_by_strike_are_no_deltas():
    with pytest.raises(InputError, match="no column holds the strike"):
        smile("expiry,C20,C25,P20,P25\n2024-06-21,4,1,1,3\n")


@pytest.mark.parametrize(
    "text",
    [
        "Tenor,-0.1,0,0.1\n6M,24,20,19\n",
        "years,log_moneyness,iv,fwd\n0.5,-0.1,0.24,7\n0.5,0,0.2,7\n0.5,0.1,0.19,7\n",
        "T,k,iv\n0.5,-0.1,0.24\n0.5,0,0.2\n0.5,0.1,0.19\n",
        "log moneyness,3M,6M,1Y\n-0.1,30,24,30\n0,30,20,30\n0.1,30,19,30\n",
    ],
)
def test_log_moneyness(text):
    quotes, notes = smile(text)
    assert np.allclose(np.log(quotes["strike"] / quotes["forward"]), [-0.1, 0, 0.1])
    assert "ln(strike / forward)" in notes


def test_the_forward_of_optionmetrics_surface_follows_from_its_strikes():
    """Its deltas are of the spot, here with a dividend yield of 2%."""
    delta = np.array([*range(-80, -15, 5), *range(20, 85, 5)])
    vol = 0.2 + 0.1 * (np.where(delta > 0, delta, 100 + delta) / 100 - 0.5)
    d1 = np.sign(delta) * norm.ppf(np.abs(delta) / 100 * np.exp(0.02))
    table = pd.DataFrame({"secid": 108105, "date": 20240305, "days": 365, "delta": delta}).assign(
        impl_volatility=vol,
        impl_strike=5000 * np.exp(vol * (vol / 2 - d1)),
        cp_flag=np.where(delta > 0, "C", "P"),
    )
    market = load_market(table, "SPX", rates=0.05)
    assert market.forwards["forward"].tolist() == pytest.approx([5000], rel=3e-4)
    assert len(market.quotes) >= 12


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("Tenor,ATM,25D RR\n6M,20,-5\n", "a butterfly beside each risk reversal"),
        ("Strike,1M,3M\n90,20,21\n", "three columns of vols"),
        ("date,last,1M90,1M100,1M110\n2024-03-05,,24,20,19\n", "'last' has no spot for this day"),
    ],
)
def test_what_a_grid_lacks_is_named(text, words):
    with pytest.raises(InputError, match=words):
        load_market(saved(text), "XYZ", date=DAY)


def test_a_spread_that_is_no_number_is_named():
    chain = read(saved("Tenor,ATM,25D RR,25D BF\n6M,20,5-,1.5\n"), "XYZ", date=DAY)
    assert set(chain.quotes["problem"]) == {"", "the risk reversal '5-' is not a number"}


def test_a_stored_surface_reads_back():
    market = load_market(next(simulate(1)).quotes, "SIM")
    view = market.grid.assign(symbol="SIM", trade_date=market.trade_date, profile="default")
    again = load_market(saved(view.to_csv(index=False)), "SIM")
    assert again.measures["atm_vol_30d"] == pytest.approx(market.measures["atm_vol_30d"], abs=2e-4)


def test_a_sheet_for_each_tenor():
    chains = read_all(Path(__file__).with_name("cases") / "sheet-per-tenor.xlsx")
    assert [len(chain.quotes) for chain in chains] == [15, 15, 15]
    quotes = chains[0].quotes
    assert np.allclose(quotes["years"] * 12, np.repeat([1, 2, 3], 5))
    assert quotes["strike"][:5].tolist() == pytest.approx([90, 97.5, 100, 102.5, 110])
    assert quotes["spot"].isna().all()
