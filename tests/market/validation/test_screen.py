import json
from dataclasses import replace
from datetime import timedelta

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import norm

from jumpcal.market.validation.reasons import Reason
from support.data import ROOT
from support.screening import (
    DAY,
    RATES,
    SPOT,
    chain,
    changed,
    only,
    prepared,
    reasons,
    skewed,
    vol_grid,
)

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

PUT = int(chain().quotes.query("~is_call and years == 91 / 365 and strike < 96").line.max())
CALL = PUT - 1


def scaled(pulled, where, factor):
    return changed(pulled, where, bid=lambda q: factor * q.bid, ask=lambda q: factor * q.ask)


def failed(market):
    return [c.expectation for c in market.checks if c.severity == "critical" and not c.success]


def test_a_clean_chain_gives_its_vols_back():
    market = prepared(chain())
    quotes = market.fitted
    assert market.rejection is None
    assert set(market.rejected.reason) <= {"in_the_money", "low_delta"}
    assert (quotes.is_call == (quotes.strike >= quotes.forward)).all()
    assert np.allclose(quotes.market_iv, skewed(quotes.strike, quotes.years), atol=1e-8)
    assert np.allclose(quotes.half_spread, 0.01 * quotes.market_price)


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        ({"problem": "strike: not a number", "strike": np.nan}, "unreadable"),
        ({"years": 0.0}, "expired"),
        ({"strike": -5.0}, "bad_strike"),
        ({"root": "SIM1"}, "adjusted_contract"),
        ({"bid": 0.0}, "no_bid"),
        ({"bid": np.nan}, "no_bid"),
        ({"ask": np.inf}, "no_ask"),
        ({"bid": lambda q: q.ask + 0.01}, "crossed"),
        ({"bid": 500.0, "ask": 501.0}, "no_implied_vol"),
        ({"bid": lambda q: 10 * q.bid, "ask": lambda q: 10 * q.ask}, "stray"),
        ({"bid": lambda q: q.bid / 2, "ask": lambda q: q.ask / 2}, "stray"),
        ({"ask": lambda q: 5 * q.ask}, "stray"),
        ({"bid": lambda q: 1.05 * q.bid, "ask": lambda q: 1.05 * q.ask}, "arbitrage"),
    ],
)
def test_a_bad_row_alone_is_set_aside_with_its_reason(change, reason):
    market = prepared(changed(chain(), f"line == {PUT}", **change))
    assert reasons(market) == reasons(prepared(chain())) | {PUT: reason}


def test_a_price_under_its_intrinsic_value_has_no_vol():
    market = prepared(changed(chain(), f"line == {CALL}", bid=3.0, ask=3.1), side="calls")
    assert [line for line, why in reasons(market).items() if why == "no_implied_vol"] == [CALL]


def test_of_a_contracts_several_rows_the_tightest_sound_one_is_kept():
    row = chain().quotes.query(f"line == {PUT}")
    copies = [row.assign(line=901, ask=row.ask + 1), row.assign(line=902, bid=0.0, ask=0.01)]
    quotes = pd.concat([*copies, chain().quotes, row.assign(line=903)])
    market = prepared(replace(chain(), quotes=quotes))
    added = {901: "duplicate", 902: "no_bid", 903: "duplicate"}
    assert reasons(market) == reasons(prepared(chain())) | added


def test_morning_and_evening_contracts_of_one_date_are_no_duplicates():
    morning = chain().quotes.assign(root="SIMAM", years=lambda q: q.years - 6.5 / 24 / 365)
    market = prepared(replace(chain(), quotes=pd.concat([chain().quotes, morning])))
    assert len(market.forwards) == 10 and "duplicate" not in set(market.rejected.reason)


@pytest.mark.parametrize(
    ("settings", "reason", "wanted"),
    [
        ({"min_days": 49, "max_days": 182}, "maturity_out_of_range", "49 <= days <= 182"),
        ({"side": "calls"}, "other_side", "is_call"),
        ({"side": "puts"}, "other_side", "~is_call"),
        ({"side": "otm"}, "in_the_money", "is_call == (strike >= forward)"),
        ({"min_moneyness": 0.95}, "moneyness_out_of_range", "strike >= 95"),
        ({"max_moneyness": 1.05}, "moneyness_out_of_range", "strike <= 105"),
        ({"min_volume": 100}, "low_volume", "strike >= 100"),
        ({"min_delta": 0.2}, "low_delta", "0.2 <= delta <= 0.8"),
    ],
)
def test_each_filter_keeps_what_it_says(settings, reason, wanted):
    pulled, everything = (
        changed(chain(), volume=lambda q: q.strike),
        {"side": "both", "min_delta": 0},
    )
    whole = prepared(pulled, **everything).fitted
    total = whole.market_iv * np.sqrt(whole.years)
    delta = norm.cdf(np.log(whole.forward / whole.strike) / total + total / 2)
    expected = whole.assign(delta=delta, days=(whole.years * 365).round()).query(wanted)
    market = prepared(pulled, **everything | settings)
    assert len(whole) == len(pulled.quotes)
    assert market.fitted.market_iv.tolist() == expected.market_iv.tolist()
    assert set(market.rejected.reason) == {reason}


def test_outliers_stay_if_the_profile_says_so():
    assert PUT not in reasons(prepared(scaled(chain(), f"line == {PUT}", 10), drop_outliers=False))


def test_much_arbitrage_is_noted():
    market = prepared(scaled(chain(), "line % 3 == 0", 1.3))
    assert any("allow arbitrage" in note for note in market.notes)


def test_a_crash_is_valid_data():
    crash = chain(vol=0.9)
    crash = changed(crash, bid=lambda q: 0.8 * q.bid, ask=lambda q: q.ask + 0.2 * q.bid, spot=88.0)
    market = prepared(crash, previous=chain())
    assert market.rejection is None and set(market.rejected.reason) == {"in_the_money"}


def test_last_prices_serve_where_there_are_no_quotes():
    pulled = changed(chain(), last=lambda q: (q.bid + q.ask) / 2, bid=np.nan, ask=np.nan)
    market = prepared(changed(pulled, f"line == {PUT}", last=np.nan), RATES)
    quotes = market.fitted
    assert np.allclose(quotes.market_iv, skewed(quotes.strike, quotes.years), atol=1e-8)
    assert quotes.half_spread.isna().all() and reasons(market)[PUT] == "no_price"
    assert any("last or settlement prices" in note for note in market.notes)


@pytest.mark.parametrize("side", ["otm", "calls", "puts", "both"])
def test_every_vol_of_a_grid_is_fitted_whatever_the_side(side):
    quotes = prepared(vol_grid(), side=side, min_delta=0).fitted
    assert sorted(quotes.market_iv) == sorted(vol_grid().quotes.vol)
    expected = {"calls": True, "puts": False}.get(side, quotes.strike >= quotes.forward)
    assert (quotes.is_call == expected).all()


def test_bid_and_ask_vols_give_the_mid_vol_and_a_spread_in_price():
    sides = {"bid_vol": lambda q: q.vol - 0.01, "ask_vol": lambda q: q.vol + 0.01}
    quotes = prepared(changed(vol_grid(), **sides, vol=np.nan)).fitted
    assert np.allclose(quotes.market_iv, skewed(quotes.strike, quotes.years))
    assert ((quotes.bid < quotes.market_price) & (quotes.market_price < quotes.ask)).all()
    assert np.allclose(quotes.half_spread, (quotes.ask - quotes.bid) / 2)


def test_a_mistyped_vol_in_a_grid_is_an_outlier():
    assert reasons(prepared(changed(vol_grid(), f"line == {CALL}", vol=2.0)))[CALL] == "stray"


@pytest.mark.parametrize(
    ("pulled", "expectation", "words"),
    [
        (
            replace(chain(), quotes=pd.DataFrame(), fault="a.csv: it is empty."),
            "has_columns",
            "a.csv: it is empty.",
        ),
        (replace(chain(), quotes=chain().quotes.drop(columns="strike")), "has_columns", "strike"),
        (only(chain(), "line < 0"), "enough_quotes", "0 of 0 rows"),
        (only(chain(), "line < 6"), "enough_quotes", "lower min_quotes"),
        (chain(days=(900,)), "enough_to_fit", "--set min_days=0"),
        (changed(chain(), bid=0.0, ask=0.0, last=1.0), "not_all_zero", "throughout"),
        (changed(chain(), bid=np.nan, ask=np.nan), "not_all_zero", "throughout"),
        (changed(chain(), "line > 11", bid=0.0, ask=0.0), "not_all_zero", "96% of the rows"),
        (changed(chain(), is_call=lambda q: ~q.is_call), "prices_in_order", "swapped"),
        (scaled(chain(), "line > 0", 100), "obeys_parity", "differ in unit"),
        (scaled(chain(), "line > 0", 0.01), "obeys_parity", "differ in unit"),
    ],
)
def test_a_day_that_is_no_market_is_rejected_with_the_cause(pulled, expectation, words):
    market = prepared(pulled)
    assert words in market.rejection and market.fitted.empty
    assert failed(market)[0] == expectation
    assert json.loads(json.dumps([check.detail for check in market.checks], allow_nan=False))


def test_a_repeat_of_the_previous_chain_is_rejected():
    later = changed(chain(), years=lambda q: q.years - 1 / 365, spot=101.0)
    assert "a repeat of the previous chain" in prepared(later, previous=chain()).rejection
    assert prepared(scaled(later, "line > 0", 1.001), previous=chain()).rejection is None


def test_new_quotes_beside_the_previous_days_trades_are_a_repeat():
    traded = changed(chain(), volume=lambda q: q.line * 1.0, last=lambda q: q.bid)
    overnight = scaled(traded, "line > 0", 1.001)
    assert failed(prepared(overnight, previous=traded)) == ["new_trades"]
    assert not failed(prepared(changed(overnight, "line < 20", volume=1.0), previous=traded))


@pytest.mark.parametrize("spot", [SPOT, SPOT + 1])
def test_a_repeat_is_caught_where_expiries_move_with_the_day(spot):
    def moved(pulled):
        return changed(pulled, expiry=lambda q: q.expiry + pd.Timedelta(days=1), spot=spot)

    assert failed(prepared(moved(chain()), previous=chain())) == ["new_quotes"]


def test_vols_that_rest_while_the_spot_moves_draw_a_note():
    assert failed(prepared(vol_grid(), previous=vol_grid())) == ["new_quotes"]
    market = prepared(changed(vol_grid(), spot=SPOT + 1), previous=vol_grid())
    assert market.rejection is None
    assert any("may be stale" in note for note in market.notes)


def test_a_quiet_day_of_coarse_prices_is_no_repeat():
    coarse = changed(chain(), bid=lambda q: q.bid // 0.5 / 2, ask=lambda q: q.ask // 0.5 / 2 + 0.5)
    for quiet in changed(coarse, spot=SPOT + 0.01), changed(coarse, "line == 20", bid=0.01):
        assert prepared(quiet, previous=coarse).rejection is None
    for stale in coarse, changed(coarse, spot=SPOT + 1):
        assert "a repeat" in prepared(stale, previous=coarse).rejection


def test_rows_of_several_underlyings_or_days_are_not_mixed_in_silence():
    other = changed(chain(), spot=40.0, strike=lambda q: 0.4 * q.strike).quotes
    mixed = replace(chain(), quotes=pd.concat([chain().quotes, other]))
    assert "columns.underlying" in prepared(mixed).rejection
    twice = replace(chain(), quotes=pd.concat([chain().quotes] * 2))
    assert any("columns.trade_date" in note for note in prepared(twice).notes)
    assert prepared(changed(chain(), spot=lambda q: 200 * q.years)).rejection is None


def test_an_expiry_day_is_told_from_a_wrong_date():
    last_day = changed(chain(), years=0.0, expiry=pd.Timestamp(DAY))
    assert "supply later expiries" in prepared(last_day).rejection
    misdated = replace(last_day, trade_date=DAY + timedelta(1))
    assert "settled before 2024-03-05" in prepared(misdated).rejection


def test_a_day_without_trades_is_stale_in_a_busy_market_and_noted_in_a_quiet_one():
    old = replace(chain(), latest_trade=DAY - timedelta(3))
    assert "since 2024-03-01" in prepared(changed(old, volume=500.0)).rejection
    quiet = prepared(changed(old, volume=0.0))
    assert quiet.rejection is None and any("may be stale" in note for note in quiet.notes)


def test_an_unreadable_previous_chain_is_no_obstacle():
    assert prepared(chain(), previous=replace(chain(), quotes=pd.DataFrame())).rejection is None


@pytest.mark.parametrize("is_american", [False, True])
def test_the_order_of_the_rows_changes_no_number(is_american):
    pulled = scaled(chain(american=is_american), "line % 17 == 0", 1.2)
    quotes = pd.concat([pulled.quotes, scaled(pulled, "line > 0", 1.01).quotes[::9]])
    shuffled = quotes.sample(frac=1, random_state=0).assign(line=np.arange(len(quotes)))
    first, second = (prepared(replace(pulled, quotes=table)) for table in (quotes, shuffled))
    assert first.fitted.equals(second.fitted)
    assert (first.forwards, first.curve, first.checks) == (
        second.forwards,
        second.curve,
        second.checks,
    )


COLUMNS = ["years", "strike", "bid", "ask", "last", "vol", "volume", "spot", "forward", "rate"]
DAMAGE = st.tuples(
    st.sampled_from(COLUMNS), st.sampled_from([1, 2, 7]), st.sampled_from([np.nan, 0, -1, 1e-3, 50])
)


@given(
    st.sampled_from([chain(), chain(american=True), vol_grid()]),
    st.lists(DAMAGE, max_size=3),
    st.sampled_from([1, 0.3, 0.05]),
    st.sampled_from([None, RATES]),
    st.sampled_from(["otm", "both"]),
)
def test_whatever_the_damage_only_sound_quotes_are_fitted(pulled, damage, share, yields, side):
    for column, every, factor in damage:
        pulled = changed(pulled, f"line % {every} == 0", **{column: pulled.quotes[column] * factor})
    pulled = replace(pulled, quotes=pulled.quotes.sample(frac=share, random_state=0))
    market = prepared(pulled, yields, side=side)
    figures = market.fitted[["years", "strike", "forward", "discount", "market_iv"]].to_numpy()
    assert np.isfinite(figures).all() and (figures > 0).all()
    assert bool(market.rejection) == (len(figures) < 5)


def test_the_docs_explain_every_reason():
    docs = (ROOT / "docs" / "validation.md").read_text()
    assert [reason for reason in Reason if f"`{reason}`" not in docs] == []


@pytest.mark.parametrize("pulled", [chain, vol_grid])
def test_a_row_that_the_first_release_kept_as_adjusted_gets_that_reason(pulled):
    line = int(pulled().quotes.line.iloc[5])
    problem = "SIM1 is an adjusted contract, with other terms"
    market = prepared(changed(pulled(), f"line == {line}", problem=problem))
    assert reasons(market)[line] == "adjusted_contract"
