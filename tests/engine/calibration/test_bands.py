import numpy as np
import pytest

from jumpcal.analysis.simulation import CALM, smile_noise
from jumpcal.engine import Bates, BlackScholes, Heston, JumpToRuin, Merton, Quotes, calibrate, risk
from jumpcal.engine.calibration.bands import MEASURES, is_extrapolated, risk_bands, widened
from jumpcal.engine.calibration.fitter import Fitter
from jumpcal.engine.calibration.options import Options
from jumpcal.engine.calibration.search import search_basins
from jumpcal.engine.implied.surface.fitting import fit_surface
from jumpcal.engine.implied.surface.month import term_figures
from jumpcal.engine.implied.surface.posterior import noisy_smiles
from support.models import YEARS, surface_of, vols_of

TRUTH = np.array([getattr(risk(CALM), name) for name in MEASURES])


def bands(model, surface):
    fitter = Fitter(model, surface, Options())
    best, basins = search_basins(fitter)
    return risk_bands(fitter, best.model, basins)


def noisy(seed):
    random = np.random.default_rng(seed)
    return surface_of(CALM, noise=np.array([smile_noise(random, 21, 0.001) for _ in YEARS]))


def test_bands_hold_the_truth_and_are_narrow_where_the_quotes_tell_it():
    low, high = np.moveaxis([bands(Bates, noisy(seed)) for seed in range(10)], 1, 0)
    assert ((low <= TRUTH) & (high >= TRUTH)).mean() >= 0.9
    assert (np.median(high - low, axis=0) < [0.01, 0.2, 0.015]).all()


def test_a_few_strikes_near_the_money_do_not_tell_the_jumps_share():
    strike, years = np.array([97.0, 100, 103]), np.array([[0.25], [0.5], [1], [2]])
    vols = vols_of(CALM, 100, strike, years) + np.random.default_rng(0).normal(0, 0.002, (4, 3))
    low, high = bands(Bates, Quotes.from_vols(100, strike, years, vols))
    assert high[1] - low[1] > 0.25


def test_a_wrong_model_reaches_the_true_price_of_a_crash():
    """No fit of Merton is near it, so it is the stored band, widened to the market's, that must."""
    surface = noisy(0)
    own = risk(calibrate(Merton, surface).model)
    smiles = noisy_smiles(surface, surface.atm_vols)
    market = term_figures(fit_surface(surface), smiles, 30 / 365)["crash_probability"].value
    low, high = widened(bands(Merton, surface), own, market)
    assert own.crash_probability < 0.8 * TRUTH[2]
    assert low[2] <= own.crash_probability < TRUTH[2] < high[2]
    assert np.isfinite(widened(bands(Merton, surface), own, np.nan)).all()


@pytest.mark.parametrize(("model", "share"), [(Heston, 0), (BlackScholes, 0), (JumpToRuin, np.nan)])
def test_a_measure_that_a_model_fixes_or_lacks_has_no_width(model, share):
    low, high = bands(model, noisy(0))
    assert [low[1], high[1]] == pytest.approx([share] * 2, nan_ok=True)
    assert 0 < low[2] < high[2] < 1


@pytest.mark.parametrize(
    ("days", "expected"),
    [([28], False), ([14, 60], False), ([91, 182], True), ([7, 14], True), ([5, 200], True)],
)
def test_measures_are_extrapolated_with_no_expiry_near_thirty_days(days, expected):
    assert is_extrapolated(np.array(days) / 365) == expected
