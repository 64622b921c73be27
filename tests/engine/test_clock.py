"""The implied clock: pricing on it, fitting it, and the events that it shows."""

import pickle
from dataclasses import dataclass, replace

import numpy as np
import pytest

from jumpcal.analysis.simulation import CALM, CRISIS, smile_noise, with_event
from jumpcal.engine import (
    Bates,
    FourierModel,
    Heston,
    Quotes,
    calibrate,
    greeks,
    parameter,
    price,
    risk,
)
from jumpcal.engine.analytics.events import implied_moves
from jumpcal.engine.calibration.fitter import Fitter
from jumpcal.engine.calibration.options import Options
from jumpcal.engine.clock import Clock, moved_on, on_clock
from support.models import BATES, EXAMPLES, surface_of

WEEKLY = tuple(np.array([9, 16, 23, 30, 37, 44, 72, 100, 191, 380]) / 365)
MONTHLY = tuple(np.array([16, 44, 72, 107, 135, 191, 380]) / 365)
CLOCK = Clock(WEEKLY, (1, 1, 4, 1, 1, 1, 1, 1, 1, 1))
STOCK = Bates(0.07, 2, 0.08, 0.6, -0.5, 0.3, -0.1, 0.2)


@dataclass(frozen=True)
class Own(FourierModel):
    """Variance gamma, with nothing but its exponent."""

    name = "own"
    sigma: float = parameter(0.01, 2, is_level=True)
    nu: float = parameter(0.001, 0.02)

    def exponent(self, z, years):
        def rate(z):
            return -np.log(1 - 0.5 * self.nu * (self.sigma * z) ** 2) / self.nu

        return years * (rate(z) - z * rate(1) + 0.005 * z * (z - 1))


FOURIER = [m for m in EXAMPLES.values() if isinstance(m, FourierModel) and not m.is_per_expiry]


def noisy(model, years, seed):
    random = np.random.default_rng(seed)
    return surface_of(model, years, noise=np.array([smile_noise(random, 21, 0.001) for _ in years]))


def moves(surface):
    clock = calibrate(Bates, surface, clock="implied").model.clock
    dates = np.datetime64("2024-01-03") + np.round(365 * np.append(0, clock.ends)).astype(int)
    return implied_moves(clock, surface, np.busday_count(dates[:-1], dates[1:]))


def test_prices_and_measures_are_the_models_at_the_clocks_time():
    model, days = on_clock(BATES, CLOCK), np.array([5, 20, 30, 500])
    times = np.array([5, 32, 51, 521])
    assert price(model, 1, 0.9, days / 365) == pytest.approx(price(BATES, 1, 0.9, times / 365))
    found, later = risk(model), risk(BATES, 51 / 365)
    assert found.total_vol == pytest.approx(later.total_vol * (51 / 30) ** 0.5)
    assert (found.jump_share, found.crash_probability, found.skewness) == pytest.approx(
        (later.jump_share, later.crash_probability, later.skewness)
    )
    own, expected = greeks(model, 1, 0.95, 30 / 365), greeks(BATES, 1, 0.95, 51 / 365)
    for name in "delta", "min_variance_delta", "gamma", "vega":
        assert getattr(own, name) == pytest.approx(getattr(expected, name), rel=1e-5)
    assert pickle.loads(pickle.dumps(model)) == model != BATES == on_clock(model, None)


@pytest.mark.parametrize("model", [*FOURIER, Own(0.2, 0.01)], ids=lambda model: model.name)
def test_every_fourier_model_has_derivatives_by_the_speeds(model):
    model = on_clock(model, CLOCK)
    fitter = Fitter(type(model.on_calendar), surface_of(model, WEEKLY, 5), Options(clock="implied"))
    rows = fitter.score(model)._linear.rows[-1 - len(WEEKLY) : -1, :-1] * len(fitter.quotes) ** 0.5
    for gap in 0, 2, 9:
        down, up = (
            fitter.score(on_clock(model, replace(CLOCK, speeds=tuple(speeds)))).vols
            for speeds in CLOCK.speeds + np.outer([-1e-3, 1e-3], np.arange(10) == gap)
        )
        assert rows[gap] == pytest.approx((up - down) / 2e-3, abs=1e-4)


@pytest.mark.parametrize("truth", [STOCK, Own(0.2, 0.01)], ids=lambda model: model.name)
def test_a_fast_week_leaves_the_parameters_per_calendar_year(truth):
    fit = calibrate(type(truth), surface_of(on_clock(truth, CLOCK), WEEKLY), clock="implied")
    assert fit.converged and fit.iv_rmse < 1e-4
    assert fit.model.clock.speeds == pytest.approx(CLOCK.speeds, rel=0.06)
    assert fit.model.values == pytest.approx(truth.values, rel=0.08)


def test_standard_errors_cover_the_truth():
    truth, covered = on_clock(EXAMPLES["heston"], CLOCK), []
    for seed in range(20):
        fit = calibrate(Heston, noisy(truth, WEEKLY, seed), start=truth, clock="implied")
        errors = np.array(list(fit.std_errors.values()))
        misses = np.subtract(list(fit.model.values.values()), list(truth.values.values()))
        covered.append(np.abs(misses) < 1.96 * errors)
        assert (errors < 0.5 * np.abs(list(truth.values.values()))).all()
    assert np.mean(covered, axis=0).min() >= 0.85


def test_a_speed_stays_with_its_dates_as_expiries_come_and_go():
    previous = moved_on(on_clock(STOCK, CLOCK), 10 / 365)
    years = np.array([6, 13, 20, 27, 34, 41, 62, 90]) / 365
    assert previous.clock.speeds_until(years) == pytest.approx([1, 4, 1, 1, 1, 1, 1, 1])
    space = Fitter(Bates, surface_of(STOCK, tuple(years)), Options(clock="implied")).space
    is_held = space.prior_weights(previous)[-years.size :] > 0
    assert is_held.tolist() == [False, True, True, True, True, False, False, True]


@pytest.mark.parametrize(
    ("model", "years", "gap", "move"),
    [
        (STOCK, WEEKLY, 2, 0.07),
        (STOCK, WEEKLY, 0, 0.07),
        (STOCK, MONTHLY, 1, 0.07),
        (CALM, WEEKLY, 3, 0.03),
    ],
)
def test_a_planted_event_is_found_within_a_tenth(model, years, gap, move):
    found = moves(noisy(with_event(model, years[gap] - 0.005, move), years, gap))
    assert found == pytest.approx(move * (np.arange(len(years)) == gap), rel=0.1)


@pytest.mark.parametrize("model", [STOCK, CALM, CRISIS])
@pytest.mark.parametrize("years", [WEEKLY, MONTHLY])
def test_with_none_planted_none_is_found(model, years):
    assert not moves(noisy(model, years, 0)).any()


def test_a_steeply_inverted_term_structure_is_no_event():
    years = np.array([30, 61, 91, 182, 365]) / 365
    vols = np.sqrt(np.cumsum([0.28, 0.15, 0.10, 0.07, 0.06] * np.diff(years, prepend=0)) / years)
    surface = Quotes.from_vols(100, 100, years, vols)
    clock = Clock(tuple(years), (4, 2, 1.5, 1, 1))
    assert not implied_moves(clock, surface, 252 * np.diff(years, prepend=0)).any()


def test_a_penalty_that_holds_kappa_lends_it_no_precision():
    years, misses = (0.1, 0.25, 0.5), []
    for seed in range(8):
        fit = calibrate(Bates, noisy(BATES, years, seed), clock="implied")
        misses.append(abs(fit.model.kappa - BATES.kappa) / fit.std_errors["kappa"])
    assert max(misses) < 3
    assert calibrate(type(fit.model), fit.surface, fit.model, clock="implied").converged
