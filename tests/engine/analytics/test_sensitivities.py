import numpy as np
import pytest
from scipy.stats import norm

from jumpcal.engine import BlackScholes, Quotes, density, greeks, implied_vol, price
from support.models import BATES, EXAMPLES


def test_black_scholes_has_its_textbook_greeks():
    spot, strike, carry, discount = 100, np.array([80.0, 105.0]), np.exp(0.03), np.exp(-0.05)
    found = greeks(BlackScholes(0.2), spot * carry, strike, 1, True, discount, spot=spot)
    d1, held = np.log(spot * carry / strike) / 0.2 + 0.1, carry * discount
    assert found.implied_vol == pytest.approx(0.2)
    assert found.delta == pytest.approx(held * norm.cdf(d1))
    assert found.min_variance_delta == pytest.approx(found.delta)
    assert found.gamma == pytest.approx(held * norm.pdf(d1) / (spot * 0.2), rel=1e-5)
    assert found.vega == pytest.approx(held * spot * norm.pdf(d1), rel=1e-5)


def test_the_minimum_variance_delta_is_the_slope_of_a_simulated_hedge():
    model, dt, random = EXAMPLES["merton"], 1e-3, np.random.default_rng(0)
    rare = random.normal(model.jump_mean, model.jump_std, 100_000)
    usual = random.normal(0, model.sigma * dt**0.5, 100_000)
    moves = 100 * np.expm1(np.concatenate([rare, usual]))
    weights = np.repeat([model.jump_rate * dt, 1], 100_000)
    gains = price(model, 100 + moves, 100, 0.25) - price(model, 100, 100, 0.25)
    slope = (weights * moves) @ gains / (weights @ moves**2)
    assert greeks(model, 100, 100, 0.25).min_variance_delta == pytest.approx(slope, abs=0.005)


@pytest.mark.parametrize("name", ["heston", "sabr"])
def test_a_vol_that_rises_as_prices_fall_lowers_the_hedge(name):
    found = greeks(EXAMPLES[name], 100, 100, 0.25)
    assert found.min_variance_delta < found.delta - 0.03


def test_the_density_has_mass_one_and_the_forward_as_its_mean():
    strike = np.linspace(10, 250, 2401)
    values = density(BATES, 100, strike, 0.25)
    assert np.trapezoid(values, strike) == pytest.approx(1, abs=1e-4)
    assert np.trapezoid(values * strike, strike) == pytest.approx(100, abs=0.01)


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("name", EXAMPLES)
def test_at_expiry_the_greeks_are_the_payoffs(name):
    found = greeks(EXAMPLES[name], 100, [90, 110, 100], [[0], [0], [1]], [[True], [False], [True]])
    assert found.price[:2].tolist() == [[10, 0, 0], [0, 10, 0]]
    assert found.delta[:2].tolist() == [[1, 0, 0.5], [0, -1, -0.5]]
    assert (found.min_variance_delta[:2] == found.delta[:2]).all()
    assert (found.gamma[:2, :2] == 0).all() and (found.vega[:2] == 0).all()
    assert found.delta[2] == pytest.approx(greeks(EXAMPLES[name], 100, [90, 110, 100], 1).delta)


@pytest.mark.parametrize("side", [-1, [1, -1], 2, 0.5, np.nan, "put", "0", [True, None]])
def test_a_side_is_a_boolean_or_0_or_1(side):
    calls = (
        lambda is_call: price(BATES, 100, 90, 1, is_call),
        lambda is_call: greeks(BATES, 100, 90, 1, is_call).delta,
        lambda is_call: implied_vol(15, 100, 90, 1, is_call),
        lambda is_call: Quotes.from_vols(100, 90, 1, 0.2, is_call=is_call).price,
    )
    for call in calls:
        assert call([1, 0]).tolist() == call([True, False]).tolist()
        with pytest.raises(ValueError, match="is_call must be True or 1"):
            call(side)
