"""Heston and Bates on simulated chains with two expiries, through the flows' own fitting."""

from dataclasses import dataclass, replace
from datetime import date, timedelta
from itertools import pairwise
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

from jumpcal.analysis.simulation import CALM, CRISIS, smile_noise
from jumpcal.config.calendars import sessions
from jumpcal.config.instruments import Instrument
from jumpcal.config.profile import Profile
from jumpcal.config.recorded import Recorded
from jumpcal.engine import Bates, DoubleBates, Heston, Merton, calibrate, price, risk
from jumpcal.engine.calibration.bands import MEASURES
from jumpcal.engine.calibration.regularisation import LONGEST_GAP
from jumpcal.engine.pricing.european import model_vols
from jumpcal.market.fitting.regularise import regularise_models
from jumpcal.market.fitting.search import search_models
from jumpcal.market.state import quotes_of

STOCK = Bates(0.07, 6, 0.09, 1.2, -0.3, 1.5, -0.02, 0.12)
DAYS = sessions("XNYS", date(2024, 1, 2), date(2024, 4, 1))


def chain(model=STOCK, seed=0, strikes=(25, 5), terms=(20, 50, 80), reach=2.5, noise=0.004):
    """A market's `fitted`, with so many strikes at each term, out to `reach` deviations."""
    random, days = np.random.default_rng(seed), np.repeat(terms[: len(strikes)], strikes)
    places = np.concatenate([np.linspace(-reach, 0.8 * reach, n + 2)[1:-1] for n in strikes])
    strike = np.exp(2.5 * price(model, 1, 1, days / 365) * places)
    errors = np.concatenate([smile_noise(random, n, noise / 2) for n in strikes])
    vols = model_vols(model, 1.0, strike, days / 365) + random.normal(errors, noise)
    table = {"years": days / 365, "strike": strike, "is_call": strike > 1, "market_iv": vols}
    expiry = pd.to_datetime([DAYS[0] + timedelta(int(n)) for n in days])
    return pd.DataFrame(table).assign(expiry=expiry, forward=1.0, discount=1.0, half_spread=np.nan)


def history(chains, model=Bates, days=DAYS, **settings):
    recorded, starts, fits = Recorded(Profile(**settings), Instrument()), {}, []
    for day, fitted in zip(days, chains, strict=False):
        today = SimpleNamespace(trade_date=day, calendar="XNYS")
        market = SimpleNamespace(chain=today, fitted=fitted, surface=None)
        [fit] = regularise_models(
            market, search_models(fitted, [model], recorded), recorded, starts
        )
        starts[model.name, None] = fit.as_start(day)
        fits.append(fit)
    return fits


def values(fit):
    return {each.parameter: each.value for each in fit.parameters}


def held(fit):
    return {each.parameter for each in fit.parameters if each.is_held}


def flips(fits):
    """As docs/trust.md counts them. Most of the days must be quiet."""
    quiet = [(a, b) for a, b in pairwise(fits) if abs(a.front_vol - b.front_vol) < 0.01]
    assert len(quiet) > len(fits) / 2
    return sum(
        not 0.5 < values(a)["jump_rate"] / values(b)["jump_rate"] < 2
        or abs(a.risk.jump_share - b.risk.jump_share) >= 0.15
        for a, b in quiet
    )


@pytest.mark.parametrize("model", [Heston, Bates])
@pytest.mark.parametrize("shape", [{}, {"strikes": (11, 1)}, {"terms": (1, 29)}])
@pytest.mark.parametrize("settings", [{}, {"clock": "implied"}, {"objective": "price"}])
def test_two_expiries_and_twelve_quotes_are_fitted(model, shape, settings):
    for fit in history([chain(seed=seed, **shape) for seed in (0, 1)], model, **settings):
        assert fit.status == "converged"
        assert "v0" not in held(fit)
        assert [np.isnan(p.std_error) for p in fit.parameters] == [
            p.is_held for p in fit.parameters
        ]
        assert fit.risk.atm_vol == pytest.approx(risk(STOCK).atm_vol, abs=0.02)


@pytest.mark.parametrize(
    ("model", "strikes", "reason"),
    [
        (Bates, (30,), "fewer than 2 expiries; the day has 1"),
        (Heston, (8, 3), "fewer than 12 quotes on 2 expiries; the day has 11"),
        (DoubleBates, (25, 25), "fewer than 5 expiries; the day has 2"),
    ],
)
def test_fewer_are_skipped_with_the_reason(model, strikes, reason):
    [fit] = history([chain(strikes=strikes)], model)
    assert fit.status == "skipped" and reason in fit.reason


def test_three_expiries_hold_nothing_and_start_from_the_best_fit():
    quotes = chain(strikes=(5, 4, 1))
    [fit] = history([quotes])
    assert not held(fit)
    assert values(fit) == calibrate(Bates, quotes_of(quotes)).model.values


def test_jumps_are_held_where_the_strikes_do_not_reach():
    far, near = (history([chain(reach=reach)])[0] for reach in (3.5, 0.7))
    assert held(far) == {"kappa"}
    assert held(near) > {"kappa", "jump_rate", "jump_std"}
    assert not near.is_identified


def test_a_parameter_is_held_at_the_last_fit_unless_that_is_old():
    chains = [chain(strikes=(25, 25, 25), noise=0.001), chain(seed=1)]
    [alone], (full, thin) = history(chains[1:]), history(chains)
    assert values(thin)["kappa"] == values(full)["kappa"] != values(alone)["kappa"]
    assert values(history(chains, days=DAYS[:: LONGEST_GAP + 1])[1]) == values(alone)


def test_with_no_stability_a_thin_day_owes_nothing_to_the_last():
    chains = [chain(CRISIS, strikes=(25, 25, 25)), chain()]
    after, alone = (history(days, stability=0)[-1] for days in (chains, chains[1:]))
    assert values(after) == values(alone)


def test_the_settings_fix_and_bound_a_held_parameter():
    [fit] = history([chain()], fixed={"rho": -0.25}, bounds={"kappa": (7, 9)})
    assert held(fit) >= {"rho", "kappa"}
    assert values(fit)["rho"] == -0.25 and 7 <= values(fit)["kappa"] <= 9
    moved = calibrate(Bates, quotes_of(chain()), previous=STOCK, bounds={"kappa": (7, 9)})
    assert moved.model.kappa == 7


def test_a_jump_rate_of_nothing_is_not_held_for_ever():
    no_jumps = replace(STOCK, jump_rate=1e-4)
    fit = calibrate(Bates, quotes_of(chain(reach=3.5)), previous=no_jumps)
    assert not fit.is_held["jump_rate"] and fit.model.jump_rate > no_jumps.jump_rate


def test_calibrate_takes_the_same_step_as_the_flows():
    chains = [chain(strikes=(25, 25, 25)), chain(seed=1)]
    fit = calibrate(Bates, quotes_of(chains[1]), previous=calibrate(Bates, quotes_of(chains[0])))
    assert fit.model.values == values(history(chains)[1])
    assert fit.is_held["kappa"]


def test_a_subclass_keeps_its_own_least_number_of_expiries():
    @dataclass(frozen=True)
    class Slice(Heston):
        name, is_per_expiry, min_expiries = "slice", True, 1

    [fit] = history([chain(strikes=(9,))], Slice)
    assert fit.status == "converged" and not held(fit)


def test_quiet_days_have_no_flips_and_foresee_the_next_better_than_merton():
    chains = [chain(CALM, seed, noise=0.003) for seed in range(15)]
    bates, merton = history(chains), history(chains, Merton)
    assert flips(bates) == 0 < flips(history(chains, stability=0))
    errors = [np.median([fit.next_day_iv_rmse for fit in fits[1:]]) for fits in (bates, merton)]
    assert errors[0] < errors[1]


def test_a_third_expiry_that_comes_and_goes_makes_no_flip():
    """Its few quotes lie far from where the first two expiries lead."""
    chains = [chain(seed=seed, strikes=(20, 4, 3)[: 2 + seed % 2]) for seed in range(12)]
    for quotes in chains:
        quotes.loc[quotes.years > 60 / 365, "market_iv"] += 0.1
    fits = history(chains)
    assert [bool(held(fit)) for fit in fits] == [True, False] * 6
    assert flips(fits) == 0

    thin = calibrate(Bates, quotes_of(chains[0]), previous=STOCK)
    full = calibrate(Bates, quotes_of(chains[1]), previous=thin)
    assert 0.5 < full.model.jump_rate / thin.model.jump_rate < 2


def test_a_crash_is_followed_at_once():
    *_, fit = history([chain(CALM, 0), chain(CALM, 1), chain(CRISIS, 2)])
    assert fit.risk.total_vol == pytest.approx(risk(CRISIS).total_vol, rel=0.1)
    assert fit.iv_rmse < 0.2 * fit.next_day_iv_rmse


def test_the_bands_hold_the_truth_and_are_no_narrower_for_what_is_held():
    truth, inside = risk(STOCK), []
    for seed in range(20):
        quotes = chain(seed=seed, strikes=(12, 4))
        [fit], free = history([quotes]), risk(calibrate(Bates, quotes_of(quotes)).model)
        assert held(fit)
        ends = [(n, vars(fit.bands)[f"{n}_low"], vars(fit.bands)[f"{n}_high"]) for n in MEASURES]
        inside.append([lo <= vars(x)[n] <= hi for x in (truth, free) for n, lo, hi in ends])
    assert np.mean(inside, axis=0).min() >= 0.9


def test_standard_errors_allow_for_a_held_value_being_wrong():
    quotes = chain(reach=3.5)
    [fit] = history([quotes])
    [told] = history([quotes], fixed={name: values(fit)[name] for name in held(fit)})
    errors, if_known = ({p.parameter: p.std_error for p in f.parameters} for f in (fit, told))
    assert errors["xi"] > 1.2 * if_known["xi"]
