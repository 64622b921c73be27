"""Greeks and the density of the arbitrage-free surface, against the models that priced it."""

from functools import cache

import numpy as np
import pytest

from jumpcal.analysis.simulation import CALM
from jumpcal.engine import BlackScholes, Quotes, density, greeks, implied_vol, price
from jumpcal.engine.implied.surface.fitting import fit_surface

FLAT = BlackScholes(0.2)


@cache
def surface_of(model):
    years = np.repeat([7, 30, 91, 365, 730], 31) / 365
    strike = 100 * np.exp(np.tile(np.linspace(-0.7, 0.4, 31), 5) * years**0.5)
    option = 100, strike, years, strike >= 100
    vols = implied_vol(price(model, *option), *option)
    return fit_surface(Quotes.from_vols(100, strike, years, vols))


def both(model, years, is_call):
    strike = 100 * np.exp(np.linspace(-0.3, 0.15, 7) * years**0.5)
    option = 100, strike, years, is_call, 0.9
    return (greeks(each, *option, spot=95) for each in (surface_of(model), model))


@pytest.mark.parametrize("is_call", [True, False])
@pytest.mark.parametrize("days", [1, 30, 60, 365, 10_000])
def test_a_flat_surface_has_blacks_greeks(days, is_call):
    found, true = both(FLAT, days / 365, is_call)
    for name, values in vars(true).items():
        tolerance = 0.01 if "delta" in name else 0.03 * abs(values).max()
        np.testing.assert_allclose(getattr(found, name), values, atol=tolerance, err_msg=name)


@pytest.mark.parametrize("days", [30, 60, 365])
def test_a_skewed_one_has_its_models_delta_and_gamma(days):
    found, true = both(CALM, days / 365, True)
    np.testing.assert_allclose(found.delta, true.delta, atol=0.01)
    np.testing.assert_allclose(found.gamma, true.gamma, atol=0.06 * true.gamma.max())
    assert found.min_variance_delta[4] == pytest.approx(true.min_variance_delta[4], abs=0.05)
    assert found.min_variance_delta[4] < found.delta[4] - 0.1


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("years", [1e-5, 0.1, 30])
def test_far_strikes_have_the_greeks_of_their_payoff(years):
    found = greeks(surface_of(CALM), 100, [1e-9, 1e13], years)
    assert [*found.delta, *found.min_variance_delta] == pytest.approx([1, 0, 1, 0])
    assert [*found.gamma, *found.vega] == pytest.approx([0] * 4, abs=1e-12)


@pytest.mark.filterwarnings("error")
def test_at_expiry_there_is_only_the_payoff_and_nan_gives_nan():
    option = surface_of(CALM), 100, [90, np.nan, 90], [0, 1, np.nan]
    found = greeks(*option)
    np.testing.assert_array_equal(found.price, [10, np.nan, np.nan])
    np.testing.assert_array_equal(found.delta, [1, np.nan, np.nan])
    np.testing.assert_array_equal(found.gamma, [0, np.nan, np.nan])
    assert np.isnan(density(*option)).all()
