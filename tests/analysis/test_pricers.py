"""Prices from a stored day."""

from dataclasses import replace
from datetime import timedelta

import numpy as np
import pytest
from scipy.stats import norm

from jumpcal.analysis import pricer
from jumpcal.analysis.simulation import CALM
from jumpcal.config.errors import JumpcalError
from jumpcal.db.admin.prune import prune
from jumpcal.engine.pricing.american import american_price
from jumpcal.market.smiles import otm_delta
from support.histories import CARRY, DAYS, RATE, priced_day, store_all


@pytest.fixture
def day(database):
    return store_all(database, [priced_day()])[0]


@pytest.mark.parametrize("model", ["bates", "heston", "sabr"])
def test_the_stored_fit_is_reproduced(day, model):
    expiry = day.forwards[1].expiry
    [fit] = [fit for fit in day.fits if fit.model == model and fit.expiry in (None, expiry)]
    quotes = day.fitted.iloc[fit.rows].assign(vol=fit.model_iv, value=fit.model_price)
    quotes = quotes[quotes.expiry == expiry]
    found = pricer("SIM", model=model).price(quotes.strike, expiry, quotes.is_call)
    np.testing.assert_allclose(found.price, quotes.value, rtol=1e-8)
    np.testing.assert_allclose(found.implied_vol, quotes.vol, rtol=1e-8)


@pytest.mark.parametrize("stored_spot", [4000.0, np.nan])
def test_greeks_are_black_scholes_where_the_model_is(database, stored_spot):
    flat = replace(CALM, v0=0.04, theta=0.04, xi=1e-5, rho=0.0, jump_rate=0.0)
    store_all(database, [replace(priced_day(truth=flat), spot=stored_spot)])
    [put] = pricer("SIM").price(3900, "146d", is_call=False).itertuples()

    years, width = 0.4, 0.2 * 0.4**0.5
    d1 = (np.log(4000 / 3900) + CARRY * years) / width + width / 2
    held = np.exp((CARRY - RATE) * years)
    delta, gamma = -held * norm.cdf(-d1), held * norm.pdf(d1) / (4000 * width)
    assert (put.years, put.implied_vol, put.delta, put.min_variance_delta, put.gamma) == (
        pytest.approx((years, 0.2, delta, delta, gamma), rel=1e-5)
    )


def test_a_smile_has_round_strikes_out_of_the_money(day):
    smile = pricer("SIM").smile("45d")
    assert len(smile) >= 20
    assert (smile.strike % 10 == 0).all()
    assert (smile.is_call == (smile.strike >= smile.forward)).all()
    assert smile.implied_vol.iloc[0] > smile.implied_vol.iloc[-1] > 0


def test_the_width_of_a_smile_is_that_at_the_forward_where_the_model_has_a_scale(day):
    smile = pricer("SIM", model="sabr").smile(day.forwards[1].expiry)
    assert 3000 < smile.strike.min() < smile.strike.max() < 5000


def test_both_densities_hold_all_the_mass_around_the_forward(day):
    strikes = np.linspace(400, 8000, 1500)
    found = pricer("SIM").density(day.forwards[2].expiry, strikes, risk_aversion=3)
    for density in (found.density, found.real_world_density):
        assert np.trapezoid(density, strikes) == pytest.approx(1, abs=1e-4)
        mean = np.trapezoid(density * strikes, strikes)
        assert mean == pytest.approx(day.forwards[2].forward, rel=1e-4)
    crash = found[found.strike < 3000]
    assert crash.real_world_density.sum() < 0.8 * crash.density.sum()


def test_the_default_day_is_the_last_on_which_the_model_has_a_fit(database, day):
    later = priced_day(DAYS[1])
    failed = replace(later.fits[0], status="failed", parameters=(), risk=None)
    store_all(database, [replace(later, fits=(failed, *later.fits[1:]))])
    assert pricer("SIM").trade_date == DAYS[0]
    assert pricer("SIM").model() == CALM
    assert pricer("SIM", model="heston").trade_date == DAYS[1]


def fitted_to(day, is_kept):
    """The day with its first fit, for which only some of the surface's quotes were selected."""
    fit, rows = day.fits[0], np.flatnonzero(is_kept)
    own = {"model_iv": fit.model_iv[rows], "model_price": fit.model_price[rows]}
    return replace(
        day,
        fitted=day.fitted.iloc[rows].reset_index(drop=True),
        fits=(replace(fit, rows=np.arange(rows.size), **own),),
        surface=day.surface and replace(day.surface, surface_iv=day.surface.surface_iv[rows]),
    )


def test_a_model_extrapolates_beyond_its_own_quotes_where_the_surface_does_not(database):
    day = priced_day()
    is_kept = (day.fitted.index >= 9) & (day.fitted.index % 9 >= 2)
    store_all(database, [fitted_to(day, is_kept)])
    model, surface = pricer("SIM"), pricer("SIM", model="surface")
    for expiry, quotes in day.fitted.groupby("expiry"):
        for table in (model.price(quotes.strike, expiry), model.density(expiry, quotes.strike)):
            assert table.is_extrapolated.tolist() == (~is_kept[quotes.index]).tolist()
        assert not surface.price(quotes.strike, expiry).is_extrapolated.any()
    strikes = 3500, 3700, 4300, 4400  # -0.25 and 0.2 at one year are 3,629 and 4,356 at 60 days
    assert model.price(strikes, "60d").is_extrapolated.tolist() == [True, False, False, True]
    assert model.smile("30d").is_extrapolated.all() and model.smile("366d").is_extrapolated.all()


@pytest.mark.parametrize("has_surface", [True, False])
def test_a_pruned_day_errs_toward_extrapolated(database, has_surface):
    day = priced_day(strikes=17, log_strikes=(-0.8, 0.4))
    is_kept = (day.fitted.index >= 17) & (otm_delta(day.fitted) >= 0.03)
    day = replace(day, settings=day.settings | {"min_days": 20, "min_delta": 0.03})
    store_all(database, [fitted_to(day if has_surface else replace(day, surface=None), is_kept)])

    def flags():
        model, strikes = pricer("SIM"), np.arange(2000, 6000, 20)
        return np.array([model.price(strikes, f"{n}d").is_extrapolated for n in (10, 31, 60, 365)])

    exact = flags()
    prune(database, DAYS[1])
    pruned = flags()
    assert (pruned >= exact).all()
    assert (~pruned).any(axis=1).tolist() == [False, *[has_surface] * 3]


def test_mistakes_are_named(day):
    with pytest.raises(JumpcalError, match="nearest day with one is 2024-01-02"):
        pricer("SIM", DAYS[0] + timedelta(3))
    with pytest.raises(JumpcalError, match="an expiry from 2024-01-12, 2024-02-02"):
        pricer("SIM", model="sabr").smile("20d")
    for strike in (0, -1, np.nan, np.inf):
        with pytest.raises(JumpcalError, match="positive number"):
            pricer("SIM").price(strike, "30d")


def test_american_prices_and_greeks_are_black_scholes_where_the_model_is(database):
    flat = replace(CALM, v0=0.04, theta=0.04, kappa=1e-4, xi=1e-5, rho=0.0, jump_rate=0.0)
    store_all(database, [priced_day(truth=flat)])
    strikes = np.array([3600, 4000, 4300, 6000])
    found = pricer("SIM", american=True).price(strikes, "146d", is_call=False)

    def put(vol=0.2, spot=4000):
        return american_price(vol, spot, strikes, 0.4, False, RATE, RATE - CARRY)

    np.testing.assert_allclose(found.price, put(), atol=0.02)
    np.testing.assert_allclose(found.delta, (put(spot=4001) - put(spot=3999)) / 2, atol=2e-3)
    np.testing.assert_allclose(found.min_variance_delta, found.delta, atol=1e-4)
    gamma = put(spot=4001) - 2 * put() + put(spot=3999)
    np.testing.assert_allclose(found.gamma, gamma, rtol=0.01, atol=1e-7)
    np.testing.assert_allclose(found.vega, (put(0.201) - put(0.199)) / 0.002, rtol=0.01, atol=0.1)
    european = pricer("SIM").price(strikes, "146d", is_call=False)
    np.testing.assert_allclose(found.price - found.exercise_premium, european.price)
