from dataclasses import replace

import numpy as np
import pytest

from jumpcal.analysis.simulation import CALM, CRISIS, smile_noise
from jumpcal.engine import Bates, Heston, Merton, Quotes, calibrate
from jumpcal.engine.analytics.measures import variances
from jumpcal.engine.calibration import optimizers
from jumpcal.engine.calibration.fitter import Fitter
from jumpcal.engine.calibration.options import Options
from jumpcal.engine.calibration.regularisation import LONGEST_GAP, Yesterday, regularise
from jumpcal.engine.calibration.search import search_basins
from support.models import BATES, EXAMPLES, YEARS, near_the_money, random_model, surface_of

MERTON = EXAMPLES["merton"]


def noisy(model, seed, size=0.002):
    random = np.random.default_rng(seed)
    return surface_of(model, noise=np.array([smile_noise(random, 21, size) for _ in YEARS]))


def test_the_search_is_as_good_as_thirty_random_starts():
    surface, random = noisy(BATES, 0), np.random.default_rng(0)
    starts = [random_model(Bates, random) for _ in range(30)]
    best = min(calibrate(Bates, surface, start=start).iv_rmse for start in starts)
    assert calibrate(Bates, surface).iv_rmse <= 1.01 * best


def test_a_false_minimum_is_left_on_the_first_day_that_the_market_moves():
    trap = Bates(0.02, 3, 0.04, 0.8, -0.7, 1e-4, 0.4, 0.02)
    yesterday = calibrate(Bates, noisy(BATES, 1, 0.0005), start=trap)
    fitter = Fitter(Bates, noisy(replace(BATES, v0=0.03), 2, 0.0005), Options())
    best, _ = search_basins(fitter)
    assert fitter.solve(yesterday.model).iv_rmse > 1.5 * best.iv_rmse
    today = regularise(fitter, best, Yesterday(yesterday.model, yesterday.surface.front_vol))
    assert today.is_regime_switch and today.fit.iv_rmse <= 1.1 * best.iv_rmse


def quiet_days(quotes):
    """The daily changes in `ln jump_rate` of the regularised fits and of the best, and the cost."""
    best, kept = [], [calibrate(Bates, noisy(CALM, 99, 0.0005))]
    for today in quotes:
        best.append(calibrate(Bates, today))
        kept.append(calibrate(Bates, today, previous=kept[-1]))
    cost = np.mean([k.iv_rmse / b.iv_rmse for k, b in zip(kept[1:], best, strict=True)])
    return *(np.diff(np.log([f.model.jump_rate for f in fits])) for fits in (kept, best)), cost


def test_quiet_days_are_calm_at_a_small_cost_where_the_best_fits_leap():
    kept, best, cost = quiet_days(near_the_money(CALM, seed) for seed in range(12))
    assert np.abs(kept).max() < np.log(2) < np.abs(best).max()
    assert kept.std() < 0.2 * best.std()
    assert cost < 1.05  # the limit of docs/trust.md


def test_quiet_days_are_calm_where_far_strikes_tell_the_jumps():
    """The best fits do not leap here, so the bound is that of docs/trust.md for whole chains."""
    kept, best, cost = quiet_days(noisy(CALM, seed, 0.004) for seed in range(12))
    assert kept.std() < 0.15 < best.std()
    assert cost < 1.05


@pytest.mark.parametrize("truth", [CRISIS, replace(CALM, jump_rate=1, v0=0.009)])
def test_a_crash_or_a_change_in_the_jumps_alone_shows_on_its_first_day(truth):
    yesterday, quotes = calibrate(Bates, noisy(CALM, 0, 0.0003)), noisy(truth, 1, 0.0003)
    today = calibrate(Bates, quotes, previous=yesterday).model
    assert today.values == pytest.approx(calibrate(Bates, quotes).model.values, rel=0.01)
    # The noise alone puts the crisis's best `jump_mean` 16% off, as it trades against `jump_rate`.
    assert today.values == pytest.approx(truth.values, rel=0.2)
    assert variances(today) == pytest.approx(variances(truth), rel=0.05)


def test_the_prior_weakens_with_the_gap_and_ends_after_a_month():
    fitter = Fitter(Bates, noisy(CALM, 5), Options())
    best, previous = search_basins(fitter)[0], replace(CALM, jump_rate=0.3)
    gaps = 1, 10, LONGEST_GAP + 1
    fits = [regularise(fitter, best, Yesterday(previous, gap=gap)).fit for gap in gaps]
    near, further, free = (fitter.distance(fit.model, previous) for fit in fits)
    assert near < further < free
    assert fits[-1].iv_rmse == pytest.approx(best.iv_rmse, rel=1e-5)


def test_no_stability_stores_the_best_fit():
    surface = noisy(CALM, 6)
    fit = calibrate(Bates, surface, previous=CRISIS, stability=0)
    assert fit.iv_rmse <= calibrate(Bates, surface).iv_rmse


def test_the_same_input_gives_the_same_numbers():
    first, second = (calibrate(Bates, noisy(BATES, 7), previous=CALM) for _ in range(2))
    assert first.model == second.model


def test_the_order_of_quotes_does_not_matter():
    surface = noisy(BATES, 8)
    order = np.random.default_rng(0).permutation(len(surface))
    fit, shuffled = calibrate(Bates, surface), calibrate(Bates, surface.take(order))
    assert shuffled.vols == pytest.approx(fit.vols[order], abs=1e-7)


@pytest.mark.parametrize(
    ("objective", "cost"),
    [
        ("iv", lambda fit: fit.iv_rmse),
        ("price", lambda fit: fit.price_rmse),
        ("spread", lambda f: np.sum(((f.prices - f.surface.price) / f.surface.half_spread) ** 2)),
        ("relative", lambda fit: np.sum((fit.prices - fit.surface.price) ** 2 / fit.prices)),
    ],
)
def test_each_objective_is_best_by_its_own_measure(objective, cost):
    surface = surface_of(BATES)
    surface = replace(surface, half_spread=0.01 + 0.05 * surface.price)
    names = ("iv", "price", "spread", "relative")
    costs = {name: cost(calibrate(Merton, surface, objective=name)) for name in names}
    assert min(costs, key=costs.get) == objective


@pytest.mark.parametrize(
    "options", [{"optimizer": "nelder_mead"}, {"method": "carr_madan"}, {"method": "series"}]
)
def test_other_optimisers_and_pricers_reach_the_same_fit(options):
    surface, start = noisy(MERTON, 9), Merton(0.17, 0.5, -0.15, 0.12)
    usual = calibrate(Merton, surface, start=start)
    fit = calibrate(Merton, surface, start=start, **options)
    assert fit.converged
    assert fit.model.values == pytest.approx(usual.model.values, rel=0.01)


def test_fixed_values_hold_and_bounds_bind():
    fit = calibrate(Heston, surface_of(BATES), fixed={"kappa": 1.5}, bounds={"rho": (-0.3, 0)})
    assert fit.model.kappa == 1.5
    assert np.isnan(fit.std_errors["kappa"])
    assert fit.model.rho == pytest.approx(-0.3, abs=1e-4)
    assert [name for name, stopped in fit.at_bound.items() if stopped] == ["rho"]


def test_fixing_everything_scores_a_model():
    fit = calibrate(Merton, surface_of(MERTON, noise=0.01), fixed=MERTON.values)
    assert fit.iv_rmse == pytest.approx(0.01, abs=1e-7)


def test_a_solve_that_is_cut_short_says_so(monkeypatch):
    monkeypatch.setattr(optimizers, "_MAX_STEPS", 2)
    assert not calibrate(Bates, surface_of(BATES), start=CRISIS).converged


def test_a_start_that_prices_the_wings_at_nothing_still_finds_the_fit():
    fit = calibrate(Heston, surface_of(EXAMPLES["heston"]), start=Heston(1e-3, 1, 1e-3, 0.05, 0))
    assert fit.iv_rmse < 1e-6


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"start": BATES, "previous": BATES}, "not both"),
        ({"start": MERTON}, "A Merton cannot start a fit of Bates"),
        ({"objective": "vega"}, "objective must be one of"),
        ({"bounds": {"rho": (-2, 0)}}, "must stay from -1 to 1"),
        ({"fixed": {"sigma": 0.2}}, "bates has no 'sigma'"),
    ],
)
def test_mistakes_are_named(arguments, message):
    with pytest.raises((ValueError, TypeError), match=message):
        calibrate(Bates, surface_of(BATES), **arguments)


@pytest.mark.parametrize(
    ("vol", "message"),
    [([0.2, np.nan], "quote 1 has nan"), ([20, 21], "not per cent"), ([0.2, 0], "quote 1 has 0")],
)
def test_a_surface_refuses_what_is_no_vol(vol, message):
    with pytest.raises(ValueError, match=message):
        Quotes.from_vols(100, [90, 100], 1, vol)
