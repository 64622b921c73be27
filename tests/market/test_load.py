"""From a file or a DataFrame to a market, with no database."""

import doctest
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from datetime import date, timedelta
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from jumpcal.analysis.simulation import simulate
from jumpcal.config.errors import JumpcalError
from jumpcal.flows.backfill import backfill
from jumpcal.market import load, load_market
from support.chains import emptied, write_days
from support.postgres import query

DATES = ["trade_date", "expiry"]
KEY = [*DATES, "strike"]


@pytest.fixture
def files(tmp_path):
    return write_days(tmp_path / "chains", 3)


@pytest.fixture
def chain(files):
    return read(files[0])


def read(path):
    return pd.read_csv(path, parse_dates=DATES)


def assert_same(one, other):
    assert (one.trade_date, one.spot) == (other.trade_date, other.spot)
    quotes = (market.quotes.drop(columns="line") for market in (one, other))
    pd.testing.assert_frame_equal(*quotes, check_exact=True)
    pd.testing.assert_frame_equal(one.forwards, other.forwards, check_exact=True)


def test_the_quotes_are_those_that_the_flow_stores(pipeline, files, tmp_path):
    rates = pd.DataFrame({"date": ["2024-01-02"], "3 Mo": 4.1, "1 Yr": 3.9, "2 Yr": 3.7})
    rates.to_csv(path := tmp_path / "rates.csv", index=False)
    folder = files[0].parent
    backfill(["SIM"], str(folder), rates=str(path), overrides=["models=merton", "min_days=20"])
    names = "years, strike, is_call, bid, ask, forward, discount, market_iv, market_price"
    day = "WHERE trade_date = '2024-01-03' ORDER BY 1, 2"
    fitted = query(pipeline, f"SELECT {names} FROM quote_fits {day}")
    rejected = query(pipeline, f"SELECT line, reason FROM rejected_quotes {day}")

    from_files = load_market(folder, "SIM", "2024-01-03", path, min_days=20)
    from_frames = load_market(pd.concat(map(read, files)), "sim", "2024-01-03", rates, min_days=20)
    for market in (from_files, from_frames):
        assert market.quotes[names.split(", ")].values.tolist() == list(map(list, fitted)) != []
        earlier = "The rates are those of an earlier day: the source has none for this one."
        assert earlier in market.notes
    assert from_files.rejected[["line", "reason"]].values.tolist() == list(map(list, rejected))


def zoned(chain, zone):
    return chain.assign(**{name: chain[name].dt.tz_localize(zone) for name in DATES})


def by_side(chain):
    return chain.pivot(index=[*KEY, "spot", "style"], columns="type", values=["bid", "ask"])


FORMS = {
    "date objects": lambda c: c.assign(**{name: c[name].dt.date for name in DATES}),
    "midnight UTC": lambda c: zoned(c, "UTC"),
    "midnight Tokyo": lambda c: zoned(c, "Asia/Tokyo"),
    "periods": lambda c: c.assign(trade_date=c.trade_date.dt.to_period("D")),
    "epoch floats": lambda c: c.assign(expiry=c.expiry.dt.as_unit("ms").astype("int64") * 1.0),
    "objects": lambda c: c.astype(object),
    "categoricals": lambda c: c.astype("category"),
    "nullable": lambda c: c.convert_dtypes(),
    "arrow": lambda c: c.convert_dtypes(dtype_backend="pyarrow"),
    "booleans": lambda c: c.assign(is_call=c.type == "C").drop(columns="type"),
    "float32": lambda c: c.astype({"strike": "float32", "spot": "float32"}),
    "nested cells": lambda c: c.assign(greeks=[{"delta": [0.5]}] * len(c)),
    "shuffled": lambda c: c.sample(frac=1, random_state=0),
    "unnamed dates": lambda c: c.set_index("trade_date").rename_axis(None),
    "index": lambda c: c.set_index(KEY),
    "index and columns": lambda c: c.set_index([*KEY, "bid"], drop=False),
    "value, then side": by_side,
    "side, then value": lambda c: by_side(c).swaplevel(axis=1).reset_index(),
    "under a symbol": lambda c: pd.concat({"SIM": c}, axis=1),
    "header in a row": lambda c: pd.DataFrame([[""] * c.shape[1], list(c), *c.values.tolist()]),
}


@pytest.mark.parametrize("form", FORMS)
def test_a_frame_of_any_form_reads_as_its_file_and_is_left_alone(files, chain, form):
    frame = FORMS[form](chain)
    before, held = frame.copy(), set(Path().rglob("*"))
    assert_same(load_market(frame, "SIM"), load_market(files[0], "SIM"))
    pd.testing.assert_frame_equal(frame, before)
    assert set(Path().rglob("*")) == held


@pytest.mark.parametrize("decimal", [None, ",", "."])
def test_floats_keep_every_bit_and_lines_find_their_rows(chain, decimal):
    frame = chain.assign(bid=chain.bid * (1 - 1e-7 / 3), ask=chain.ask.round(3) + 0.001)[::-1]
    frame.loc[12, "bid"] = np.nan
    market = load_market(frame, "SIM", decimal=decimal)
    assert len(market.quotes) + len(market.rejected) == len(frame)
    for rows in (market.quotes, market.rejected):
        np.testing.assert_array_equal(frame.iloc[rows.line][["bid", "ask"]], rows[["bid", "ask"]])


def test_a_float_is_not_taken_for_thousands_beside_decimal_commas(chain):
    commas = {name: (chain[name] / 10).astype(str).str.replace(".", ",") for name in ("bid", "ask")}
    small = chain.assign(spot=400.125, strike=chain.strike / 10, **commas)
    assert load_market(small, "SIM").spot == 400.125


def test_a_pivot_of_vols_reads_either_way_round():
    days, strikes = np.meshgrid([30, 91, 182], np.arange(4800, 5300, 100))
    vols = pd.DataFrame({"days": days.ravel(), "strike": strikes.ravel()})
    vols["iv"] = 0.2 - (vols.strike - 5000) / 3e4
    wide = vols.pivot(index="days", columns="strike", values="iv")
    asked = {"date": "2024-03-05", "rates": 0, "spot": 5000}
    long = load_market(vols, "SIM", **asked)
    assert sorted(long.quotes.market_iv) == sorted(vols.iv)
    timed = wide.set_axis(pd.to_timedelta(wide.index, "D").rename("tenor"))
    for grid in (wide, wide.T, wide.T.rename_axis(index=None), timed):
        assert_same(load_market(grid, "SIM", vol_unit="decimal", **asked), long)
    assert_same(load_market(vols.pivot(index="days", columns="strike"), "SIM", **asked), long)
    with pytest.raises(JumpcalError, match=r'vols or prices.* vol_unit="percent"'):
        load_market(wide, "SIM", **asked)


@pytest.mark.parametrize("rate", [0, -0.005, np.float64(0.04)])
def test_a_number_is_a_flat_continuous_rate(chain, rate):
    forwards = load_market(chain, "SIM", rates=rate).forwards
    np.testing.assert_allclose(forwards.discount, np.exp(-rate * forwards.years), rtol=1e-14)


def test_a_date_of_any_kind_selects_a_day_or_gives_one(files):
    expected, glob = load_market(files[1], "SIM"), str(files[0].parent / "*.csv")
    late = pd.Timestamp("2024-01-03 23:00", tz="America/New_York")
    for day in (date(2024, 1, 3), late, np.datetime64("2024-01-03", "ns")):
        assert_same(load_market(glob, "SIM", day), expected)
    undated = read(files[1]).drop(columns="trade_date")
    assert_same(load_market(undated, "SIM", "2024-01-03"), expected)


def test_settings_lie_over_the_file_and_the_environment(chain, monkeypatch):
    Path("jumpcal.toml").write_text('[columns]\nbid = "b1"\n[profiles.mine]\nside = "puts"\n')
    monkeypatch.setenv("JUMPCAL_MIN_DAYS", "40")
    monkeypatch.setenv("JUMPCAL_MAX_DAYS", "50")
    frame = chain.rename(columns={"bid": "b1", "ask": "a.1"})
    quotes = load_market(frame, "SIM", profile="mine", columns={"ask": "a.1"}, max_days=200).quotes
    assert not quotes.is_call.any()
    assert 40 < 365 * quotes.years.min() < 100 < 365 * quotes.years.max() < 201


def next_day(chain):
    return pd.concat([chain, chain.assign(trade_date=pd.Timestamp("2024-01-03"))])


@pytest.mark.parametrize(
    ("change", "asked", "words"),
    [
        (next_day, {}, '2 days of SIM, from 2024-01-02 to 2024-01-03.*date="2024-01-03"'),
        (next_day, {"date": "2024-01-03"}, "2024-01-03 is rejected"),
        (emptied, {}, "2024-01-02 is rejected"),
        (
            lambda c: c.assign(trade_date="2024-01-01"),
            {"instruments": {"SIM": {"calendar": "XNYS"}}},
            "is a holiday",
        ),
        (lambda c: c.drop(columns="trade_date"), {}, 'tells its day.*date="YYYY-MM-DD"'),
        (lambda c: c.drop(columns="strike"), {}, 'columns={"strike": "NAME"}'),
        (lambda c: c.set_index((c.strike + 1).rename("strike")), {}, "both 'strike'"),
        (lambda c: c[:0], {}, "The DataFrame: it is empty"),
        (lambda c: "absent.csv", {}, "no such file"),
        (lambda c: Path("cboe"), {}, "no such file"),
        (lambda c: c.bid, {}, "Got a Series"),
        (lambda c: c, {"date": "2024-01-05"}, "no quotes of 2024-01-05. It holds 2024-01-02"),
        (lambda c: c, {"date": "01/02/2024"}, "The date must be"),
        (lambda c: c, {"date": pd.NaT}, "The date must be"),
        (lambda c: c, {"rates": 5}, "0.05 for 5%"),
        (lambda c: c, {"rates": np.nan}, "not plausible"),
        (lambda c: c, {"rates": pd.DataFrame({"x": [1]})}, "DataFrame of rates: it has no col"),
        (lambda c: c, {"min_day": 3}, "Did you mean 'min_days'"),
    ],
)
def test_what_cannot_be_used_raises_with_the_reason(chain, change, asked, words):
    with pytest.raises(JumpcalError, match=words) as caught:
        load_market(change(chain), "SIM", **asked)
    assert "--" not in str(caught.value)


def test_notes_advise_arguments_and_not_flags(chain):
    calls = chain[chain.type == "C"]
    assert any('too, side="calls".' in note for note in load_market(calls, "SIM").notes)
    assert any('rate_unit="percent"' in note for note in load_market(chain, "SIM", rates=0.2).notes)


def test_a_live_chain_brings_its_rates_and_outlasts_their_outage(market):
    assert not any("implied" in note for note in load_market("cboe", "SPX").notes)
    assert market.count("treasury") > 0
    market.fail("treasury", 500, times=9)
    assert any("implied rates stand in" in note for note in load_market("cboe", "SPX").notes)
    assert len(load_market("montreal", "XIU").quotes) > 0


def test_threads_do_not_mix_their_days(files):
    def one(number):
        return load_market(files[number % 3], "SIM", min_days=10 * number)

    with ThreadPoolExecutor(6) as pool:
        for number, market in enumerate(list(pool.map(one, range(6)))):
            assert_same(market, one(number))


def test_it_needs_no_prefect_and_no_database(files):
    script = """
import os, sys
del os.environ["GX_ANALYTICS_ENABLED"]
sys.modules["sqlalchemy"] = None  # Great Expectations imports it if it can
import jumpcal.market.records
assert not {"great_expectations", "numba", "pandas"} & set(sys.modules)
assert len(jumpcal.market.load_market(sys.argv[1], "SIM").quotes)
assert not {"prefect", "psycopg", "jumpcal.db"} & set(sys.modules)
assert os.environ["GX_ANALYTICS_ENABLED"] == "false"
assert os.listdir() == ["chains"]
"""
    subprocess.run([sys.executable, "-c", script, files[0]], check=True)


def test_the_docstrings_examples_run():
    next(simulate(1, symbol="SPX", strikes=9)).quotes.to_csv("chain.csv", index=False)
    failed, attempted = doctest.testmod(load)
    assert attempted > failed == 0


def with_an_event(move=0.1):
    """Simulated vols of 40%, and earnings before the first expiry."""
    rows = [
        (date(2024, 3, 5) + timedelta(days), strike, np.sqrt(0.4**2 + move**2 * 365 / days))
        for days in (17, 45, 73, 108)
        for strike in range(80, 125, 5)
    ]
    return pd.DataFrame(rows, columns=["expiry", "strike", "iv"]).assign(forward=100)


@pytest.mark.parametrize(
    "earnings",
    [
        pd.DataFrame({"symbol": ["ABC"], "date": ["2024-03-12"], "time": ["after close"]}),
        pd.DataFrame(
            {"EPS Estimate": [1.5]},
            pd.DatetimeIndex(["2024-03-12 16:30"], tz="America/New_York", name="Earnings Date"),
        ),
    ],
)
def test_given_earnings_are_priced_and_taken_out_of_the_vol(earnings):
    market = load_market(with_an_event(), "ABC", "2024-03-05", 0.0, earnings=earnings)
    [event] = market.earnings.itertuples()
    assert (f"{event.after_date:%d} {event.by_date:%d}", event.source) == ("12 13", "file")
    assert event.implied_move == pytest.approx(0.1, abs=0.01)
    assert market.measures.atm_vol_30d > 0.5
    assert market.measures.ex_earnings_vol_30d == pytest.approx(0.4, abs=0.02)
    assert (market.quoted_at.isoformat(), market.is_stale) == ("2024-03-05T21:00:00+00:00", False)


def test_earnings_of_another_symbol_or_kind_are_told():
    loaded = partial(load_market, with_an_event(0), "ABC", "2024-03-05", 0.0)
    market = loaded(earnings=pd.DataFrame({"symbol": ["XYZ"], "date": ["2024-03-12"]}))
    assert market.earnings.empty and any("no date of this" in note for note in market.notes)
    assert market.measures.ex_earnings_vol_30d == market.measures.atm_vol_30d
    with pytest.raises(JumpcalError, match="must be a path, or a pandas DataFrame"):
        loaded(earnings=["2024-03-12"])
