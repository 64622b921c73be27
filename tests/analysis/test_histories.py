"""A history as a DataFrame."""

from datetime import datetime

import numpy as np
import pandas as pd
import pytest

from jumpcal.analysis import history
from jumpcal.config.errors import JumpcalError
from support.histories import DAYS, crisis, stock_days, store_all


@pytest.fixture
def days(database):
    return store_all(database, crisis()[:3])


def test_one_call_gives_parameters_risk_and_the_market_by_day(days):
    frame = history("sim", start=str(DAYS[1]), end=datetime(2030, 1, 1))
    assert list(frame.index) == list(pd.to_datetime(DAYS[1:3]))
    row, day = frame.loc[str(DAYS[2])], days[2]
    expected = {p.parameter: p.value for p in day.fits[0].parameters} | vars(day.fits[0].risk)
    expected |= {"model": "bates", "spot": day.spot, "market_vix": day.market_vix}
    assert row[list(expected)].to_dict() == expected


def test_a_model_fitted_by_expiry_is_indexed_by_it_too(days):
    frame = history("SIM", "sabr")
    assert (frame.index.names, len(frame)) == (["trade_date", "expiry"], 12)
    assert "total_vol" not in frame


@pytest.mark.parametrize("model", ["bates", "market"])
def test_stale_days_and_adjusted_returns_are_told_where_they_are_known(database, model):
    store_all(database, [crisis()[0], *stock_days()[1:]])
    frame = history("SIM", model)
    assert frame.is_stale.tolist() == [pd.NA, True, False, False, False]
    assert frame.spot_return.dropna().tolist() == [0.01, -0.02]


def test_a_risk_averse_investor_expects_fewer_and_smaller_falls(days):
    priced, expected = history("SIM"), history("SIM", risk_aversion=3)
    np.testing.assert_allclose(expected.jump_mean, priced.jump_mean + 3 * priced.jump_std**2)
    falling = ["jump_rate", "total_vol", "crash_probability"]
    assert (expected[falling] < priced[falling]).all(axis=None)
    same = ["v0", "jump_std", "diffusion_vol", "atm_skew", "spot"]
    pd.testing.assert_frame_equal(expected[same], priced[same])


def test_mistakes_are_named(days):
    for arguments, message in (
        ({"model": "heston", "risk_aversion": 3}, "heston has none"),
        ({"risk_aversion": np.nan}, "Try 2 or 3"),
        ({"start": "last week"}, "is no date"),
    ):
        with pytest.raises(JumpcalError, match=message):
            history("SIM", **arguments)
