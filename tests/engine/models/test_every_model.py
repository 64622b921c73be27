"""What every model must do. A newly registered one needs only an entry in `EXAMPLES`."""

from dataclasses import replace

import numpy as np
import pytest

from jumpcal.engine import Quotes, calibrate, price
from jumpcal.engine.calibration.evaluator import Evaluator
from jumpcal.engine.models import MODELS
from support.models import EXAMPLES, surface_of, vols_of


@pytest.fixture(params=MODELS)
def truth(request):
    return EXAMPLES[request.param]


def is_within_bounds(model):
    specs = model.parameters()
    return all(specs[n].bounds[0] <= x <= specs[n].bounds[1] for n, x in model.values.items())


def test_exact_vols_give_back_the_parameters(truth):
    fit = calibrate(type(truth), surface_of(truth))
    assert fit.converged
    assert fit.iv_rmse < 1e-6
    assert fit.model.values == pytest.approx(truth.values, rel=2e-3)


def test_noisy_vols_give_them_back_within_their_errors(truth):
    clean = surface_of(truth, strikes=41)
    noise = np.random.default_rng(3).normal(0, 0.001, len(clean))
    fit = calibrate(type(truth), replace(clean, vol=clean.vol + noise))
    assert fit.iv_rmse <= np.sqrt(np.mean(noise**2))
    for name, error in fit.std_errors.items():
        assert abs(getattr(fit.model, name) - getattr(truth, name)) <= 4 * np.nan_to_num(error)


def test_nonsense_gives_a_finite_fit_within_the_bounds(truth):
    clean = surface_of(truth)
    nonsense = replace(clean, vol=np.random.default_rng(4).uniform(0.02, 2.5, len(clean)))
    fit = calibrate(type(truth), nonsense)
    assert 0.3 < fit.iv_rmse < 1.5
    assert np.isfinite(fit.vols).all()
    assert is_within_bounds(fit.model)


def test_one_expiry_with_a_worthless_wing_stays_finite(truth):
    strike = np.linspace(80, 135, 12)
    vol = np.append(np.linspace(0.3, 0.17, 11), 0.1735)  # the last is priced 1e-9
    fit = calibrate(type(truth), Quotes.from_vols(100, strike, 1 / 12, vol))
    assert np.isfinite([fit.iv_rmse, *fit.vols]).all()
    assert is_within_bounds(fit.model)


def test_the_fitting_path_gives_the_pricers_vols_and_their_derivatives(truth):
    surface = surface_of(truth)
    rows = Evaluator(surface, "lewis")(truth)
    assert rows[0] == pytest.approx(surface.vol, abs=1e-6)
    for row, (name, value) in zip(rows[1:], truth.values.items(), strict=True):
        step = 1e-4 * abs(value)
        down, up = (
            vols_of(replace(truth, **{name: x}), 100, surface.strike, surface.years)
            for x in (value - step, value + step)
        )
        assert row == pytest.approx((up - down) / (2 * step), abs=2e-5 * np.abs(row).max()), name


def test_calls_and_puts_obey_parity(truth):
    strike = np.array([70.0, 100.0, 125.0])
    call, put = (price(truth, 100, strike, 0.5, side, 0.98) for side in (True, False))
    assert call - put == pytest.approx(0.98 * (100 - strike), abs=1e-10)
