"""A thin chain gets each figure that it tells, with an honest error, and knows if it is stale."""

from dataclasses import replace
from datetime import UTC, date, datetime

import numpy as np
import pandas as pd
import pytest

from jumpcal.benchmarks import errors
from jumpcal.config.instruments import Instrument
from jumpcal.config.profile import Profile
from jumpcal.engine import Heston, price, risk
from jumpcal.engine.pricing.black import black_price
from jumpcal.engine.pricing.european import model_vols
from jumpcal.market import load_market
from jumpcal.market.build import add_surface, build_market
from jumpcal.market.inputs import read_inputs
from support.data import real

DAY, TRUTH = date(2024, 3, 5), Heston(0.16, 2, 0.14, 0.6, -0.5)
STRIKES = np.arange(76.0, 126, 4)


def chain(days=(10, 38, 73), strikes=STRIKES, noise=0.0, seed=0):
    random, parts = np.random.default_rng(seed), []
    for term in days:
        vols = model_vols(TRUTH, 100.0, strikes, term / 365)
        for is_call in (True, False):
            mid = vols + noise * random.uniform(-1, 1, strikes.size)
            sides = (mid - noise - 0.004, mid + noise + 0.004)
            bid, ask = (black_price(vol, 100, strikes, term / 365, is_call) for vol in sides)
            own = {"strike": strikes, "type": "PC"[is_call], "bid": bid, "ask": ask}
            parts.append(
                pd.DataFrame(own).assign(expiry=pd.Timestamp(DAY) + pd.Timedelta(days=term))
            )
    return pd.concat(parts, ignore_index=True).assign(date=DAY, style="E", spot=100.0)


def built(table, previous=None, **settings):
    pulled, _, *rest = read_inputs(table, "ABC", None, 0.0, None, settings)
    return build_market(pulled, previous, *rest)


def measures(**more):
    return built(chain(**more)).surface.measures


def test_the_error_grows_with_the_noise_and_with_the_distance_in_time():
    near, noisy, far = measures(), measures(noise=0.03), measures(days=(66, 94))
    assert near.atm_vol_30d == pytest.approx(risk(TRUTH).atm_vol, abs=0.002)
    assert near.atm_skew_30d == pytest.approx(risk(TRUTH).atm_skew, abs=0.03)
    assert near.crash_probability == pytest.approx(risk(TRUTH).crash_probability, abs=0.005)
    assert noisy.risk_reversal_30d_error > 2 * near.risk_reversal_30d_error
    assert far.atm_vol_30d_error > 3 * near.atm_vol_30d_error


def test_the_truth_is_within_two_errors_and_often_not_within_a_quarter_of_one():
    found = pd.DataFrame(vars(measures(days=(31, 59), noise=0.03, seed=n)) for n in range(20))
    exact = vars(measures(days=(31, 59)))
    scores = np.abs([(found[n] - exact[n]) / found[f"{n}_error"] for n in errors.FIGURES])
    assert np.mean(scores < 2) >= 0.9 and np.mean(scores < 0.25) < 0.5


def test_a_useless_figure_is_missing_and_the_reason_names_it():
    surface = built(chain(days=(500,))).surface
    assert np.isnan(surface.measures.atm_vol_30d) and np.isnan(surface.measures.atm_vol_30d_error)
    assert (
        "atm_vol_30d (standard error" in surface.why_missing and "500 to run" in surface.why_missing
    )
    assert built(chain()).surface.why_missing is None


def test_no_figure_steps_when_the_first_expiry_goes():
    before, after = measures(days=(1, 36, 64)), measures(days=(35, 63))
    assert before.atm_vol_30d == pytest.approx(after.atm_vol_30d, abs=0.001)
    assert before.risk_reversal_30d == pytest.approx(after.risk_reversal_30d, abs=0.002)


def test_the_surface_has_only_the_limits_that_a_user_sets():
    table = chain(days=(3, 38, 73, 900))
    market, limited = (
        load_market(table, "ABC", rates=0.0, **more) for more in ({}, {"min_days": 9})
    )
    assert sorted(np.round(365 * market.quotes.years.unique())) == [38, 73]
    for term in (3, 900):
        assert price(market.arbitrage_free, 100, 96, term / 365, False) == pytest.approx(
            price(TRUTH, 100, 96, term / 365, False), rel=0.02
        )
    assert np.isnan(limited.arbitrage_free.reach(3 / 365)[0])
    assert limited.arbitrage_free.reach(800 / 365)[0] < 0


@pytest.mark.parametrize(("settings", "terms"), [({}, [5, 33]), ({"min_days": 6}, [33])])
def test_a_short_expiry_is_fitted_where_one_would_be_left(settings, terms):
    market = load_market(
        chain(days=(2, 5, 33), strikes=np.arange(90.0, 111)), "ABC", rates=0.0, **settings
    )
    assert sorted(np.round(365 * market.quotes.years.unique())) == terms


@pytest.mark.parametrize(
    ("traded", "volume", "is_stale"),
    [("2024-03-05 12:43", 5, False), ("2024-03-04 15:50", 5, True), ("2024-03-04 15:50", 0, False)],
    ids=["traded today", "yesterday's snapshot", "no trade today"],
)
def test_a_chain_is_stale_if_its_volumes_are_an_earlier_sessions(traded, volume, is_stale):
    table = chain()
    is_traded = table.index % 6 == 0
    table["last_trade_time"] = np.where(is_traded, f"{traded}:00", "2024-02-20 10:00:00")
    market = built(table.assign(volume=volume * is_traded))
    assert market.is_stale == is_stale and not market.rejection
    as_kept_before = replace(market.chain, quoted_at=None)
    assert build_market(as_kept_before, None, None, Profile(), Instrument()).is_stale == is_stale
    assert (market.chain.quoted_at < datetime(2024, 3, 5, tzinfo=UTC)) == is_stale


def test_a_chain_with_the_spot_and_most_quotes_of_the_day_before_is_stale():
    before = built(chain(noise=0.01)).chain
    again = chain(noise=0.01).assign(date=date(2024, 3, 6))
    again.loc[::8, "ask"] += 0.01
    assert built(again, before).is_stale and not built(again.assign(spot=100.01), before).is_stale


def test_thinned_spx_has_the_full_chains_figures_within_two_errors():
    inputs = read_inputs(real("chains/spx-2020-03-20"), "SPX", None, None, None, {})
    market = add_surface(build_market(*inputs, with_surface=False), inputs[-1])
    table = errors.compared([market], has_first=True, draws=6)
    assert (table.miss.abs() <= 2 * table.error).mean() >= 0.8
