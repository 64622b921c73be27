"""A study of a simulated crisis."""

from dataclasses import replace

import numpy as np
import pytest

from jumpcal.analysis import events, study
from jumpcal.config.crises import CRISES, Crisis
from jumpcal.config.errors import JumpcalError
from support.histories import DAYS, EVENT, crisis, in_context, stock_days, store_all, with_measures


@pytest.fixture
def days(database):
    return store_all(database, crisis())


def test_the_crisis_is_found_in_parameters_risk_returns_and_the_vix(days, tmp_path):
    vix = tmp_path / "vix.csv"
    vix.write_text("date,close\n" + "".join(f"{d.trade_date},{d.market_vix}\n" for d in days[5:]))
    found = study("SIM", EVENT, vix=vix)

    assert (found.start, found.end, found.days_before) == (DAYS[0], DAYS[-1], 20)
    rising = found.changes.loc[["v0", "jump_rate", "crash_probability", "market_vix"]]
    assert (rising.change > 0).all()
    assert (rising[["p_value", "welch_p_value", "event_day_p_value"]] < 0.01).all(axis=None)
    assert rising.event_day_change.market_vix == days[20].market_vix - days[19].market_vix
    assert found.changes.loc["kappa", ["before", "after"]].tolist() == [2.5, 4.0]
    assert found.returns.n.tolist() == [19, 20, 39]
    assert found.returns.jarque_bera_p.lt(0.001).tolist() == [False, True, True]
    assert found.vix.loc["total_vol"].tolist() == pytest.approx([35, 1, 1])


def test_the_market_comes_first_and_bands_are_not_measures(days):
    """By the crash probability, as these strikes are too few for the market's skewness."""
    found, market = study("SIM", EVENT).changes, study("SIM", EVENT, model="market").changes
    assert (found.index[0], market.index[0]) == ("market_atm_vol_30d", "atm_vol_30d")
    assert found.loc["market_crash_probability"].equals(market.loc["crash_probability"])
    assert found.at["crash_probability", "change"] != market.at["crash_probability", "change"]
    assert not found.index.str.contains("_low$|_high$|^is_").any()


def test_days_outside_the_window_still_inform_the_tests(days):
    vol = study("SIM", EVENT, start=DAYS[18], end=DAYS[21]).changes.loc["total_vol"]
    assert np.isnan(vol.p_value)
    assert vol.event_day_p_value == study("SIM", EVENT).changes.event_day_p_value.total_vol


def test_a_window_comes_from_the_flags_the_crisis_or_the_default(days, monkeypatch):
    monkeypatch.setattr(events, "SIDE_DAYS", 12)
    monkeypatch.setitem(CRISES, "drill", Crisis(DAYS[2], EVENT, DAYS[30], "Drill"))
    for arguments, first, last in (
        ({"event": EVENT}, 8, 31),
        ({"event": EVENT, "start": DAYS[1]}, 1, 31),
        ({"crisis": "drill", "end": DAYS[35]}, 2, 35),
    ):
        found = study("SIM", **arguments)
        assert (found.start, found.event, found.end) == (DAYS[first], EVENT, DAYS[last])


def test_no_return_spans_a_missing_day_or_spot(database):
    days = crisis()[17:24]
    store_all(database, [days[0], days[1], days[3], days[4], replace(days[5], spot=np.nan)])
    assert study("SIM", EVENT).returns.n.tolist() == [1, 1, 2]


@pytest.mark.parametrize("model", ["bates", "market"])
def test_a_split_is_an_ordinary_day_and_a_stale_one_is_left_out(database, model):
    first, stale, *later = stock_days()
    store_all(database, [first, with_measures(stale, atm_vol_30d=0.9), *later])
    found = study("SIM", DAYS[3], model=model)
    changes = found.changes.rename(lambda name: name.removeprefix("market_"))
    assert (found.days_before, found.days_after) == (2, 2)
    assert changes.at["atm_vol_30d", "change"] == pytest.approx(0, abs=1e-3)
    assert found.returns.n.tolist() == [0, 2, 2]
    assert found.returns.vol["all"] == pytest.approx(0.03 * (252 / 2) ** 0.5, rel=0.01)
    assert f"are left out: {DAYS[1]}." in found.cautions[0]
    assert {"atm_skew_30d", "ex_earnings_vol_30d"} <= set(changes.index)
    assert not changes.index.str.contains("_error|spot|is_").any()


def test_a_history_of_stale_days_says_so(database):
    store_all(database, [in_context(day, is_stale=True) for day in crisis()[19:21]])
    with pytest.raises(JumpcalError, match="Every day of SIM is stale"):
        study("SIM", EVENT)


def test_a_leap_within_the_days_error_is_no_news(database):
    *calm, crash = crisis()[:21]
    leap = crash.surface.measures.atm_vol_30d - calm[-1].surface.measures.atm_vol_30d
    store_all(database, [*calm, with_measures(crash, atm_vol_30d_error=leap)])
    p_values = study("SIM", EVENT).changes.event_day_p_value
    assert p_values["market_atm_vol_30d"] == pytest.approx(0.317, abs=0.005)
    assert p_values["market_crash_probability"] < 0.01


def test_a_model_fitted_by_expiry_is_studied_near_thirty_days(days):
    found = study("SIM", EVENT, model="sabr")
    assert found.days_after == 20
    errors = [day.fits[3].iv_rmse for day in days[20:]]
    assert found.changes.at["iv_rmse", "after"] == pytest.approx(np.mean(errors))


def test_mistakes_are_named(database, tmp_path):
    store_all(database, crisis()[19:21])
    (tmp_path / "old.csv").write_text("date,close\n1990-01-02,17\n")
    for arguments, message in (
        ({}, "needs an `event`, as YYYY-MM-DD, or the name of a `crisis`"),
        ({"crisis": "lehman"}, "Did you mean 'lehman-2008'"),
        ({"event": DAYS[0]}, f"run from {DAYS[19]} to {EVENT}"),
        ({"crisis": "lehman-2008"}, f"the stored ones run from {DAYS[19]}"),
        ({"event": EVENT, "vix": "old.csv"}, "no close on the days of the study"),
    ):
        with pytest.raises(JumpcalError, match=message):
            study("SIM", **arguments)
