from datetime import date

import numpy as np
import pandas as pd
import pytest

from support.data import real
from support.reading import read_all
from support.screening import chain, changed, only, prepared, real_chain, vol_grid


def published():
    closes = pd.read_csv(real("closes/VIX_History.csv"), index_col=0, parse_dates=True).CLOSE
    return dict(zip(closes.index.date, closes / 100, strict=True))


def test_a_flat_smile_gives_its_vol_whatever_the_profile_fits():
    market = prepared(chain(vol=0.12))
    assert market.market_vix == pytest.approx(0.12, abs=1e-3)
    assert prepared(chain(vol=0.12), min_days=60, side="calls").market_vix == market.market_vix
    assert prepared(changed(vol_grid(), vol=0.3)).market_vix == pytest.approx(0.3)


def test_an_outlier_does_not_move_it():
    spoiled = changed(chain(vol=0.12), "~is_call and 97.5 < strike < 98", bid=9.0, ask=9.1)
    assert prepared(spoiled).market_vix == pytest.approx(0.12, abs=1e-3)


def test_there_is_none_without_an_expiry_near_thirty_days_or_without_puts():
    assert np.isnan(prepared(chain(days=(91, 182))).market_vix)
    assert np.isnan(prepared(only(chain(vol=0.12), "is_call")).market_vix)


def test_there_is_none_where_a_hole_in_the_strikes_would_falsify_the_sum():
    """On these strikes, Cboe's sum gives 8.7% for a flat smile of 12%."""
    holed = only(chain(vol=0.12), "strike < 97 or strike > 100.5")
    assert np.isnan(prepared(holed).market_vix)


def test_a_horizon_has_none_where_the_strikes_stop_short_though_market_vix_stays():
    wide, narrow = prepared(chain(vol=0.12)), prepared(chain(vol=0.18))
    assert wide.vix_93d == pytest.approx(0.12, abs=1e-3)
    assert np.isnan([wide.vix_9d, prepared(chain(vol=0.3)).vix_93d]).all()
    assert narrow.market_vix == pytest.approx(0.18, abs=0.005)


def test_it_follows_the_published_closes_into_the_crash_of_february_2018():
    closes = published()
    week = {"start": date(2018, 2, 1), "end": date(2018, 2, 5)}
    days = read_all(real("chains/spxw-2018.csv.gz"), "SPX", **week)
    found = [prepared(day).market_vix for day in days]
    # The file has one expiry, 27 to 23 days away, and in a crash shorter vols are higher.
    assert found == pytest.approx([closes[day.trade_date] for day in days], rel=0.08)


def test_it_is_near_the_published_close_at_the_height_of_2020():
    pulled = real_chain("chains/spx-2020-03-20")
    assert prepared(pulled).market_vix == pytest.approx(published()[pulled.trade_date], rel=0.04)
