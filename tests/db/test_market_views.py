"""The views of the market itself."""

from dataclasses import replace
from datetime import timedelta

import numpy as np
import pandas as pd
import pytest
from scipy.stats import norm

from jumpcal.analysis import pricer
from jumpcal.db.read.query import run_query
from support.histories import DAYS, priced_day, store_all
from support.postgres import query
from support.records import bad_day, simulated_day
from support.sql_examples import sql_examples


def frame(database, statement):
    columns, rows = run_query(database, statement)
    return pd.DataFrame(rows, columns=columns)


def test_beyond_the_quotes_a_30_day_figure_has_an_error_and_the_rest_are_null(database):
    day = priced_day(tenors=(20, 45, 91), log_strikes=(-0.15, 0.06))
    store_all(database, [day])
    [row] = frame(database, "table market_history").itertuples()
    assert row.atm_vol_30d > 0 and row.atm_vol_90d > 0
    assert row.atm_vol_1y is None
    miss = row.crash_probability - day.fits[0].risk.crash_probability
    assert abs(miss) < 2 * row.crash_probability_error < row.crash_probability
    grid = frame(database, "table surface_history")
    known = grid.dropna()
    assert len(grid) == 7 * 18 and set(known.days) == {30, 60, 91}
    assert {-0.25, 0.5} <= set(known.delta) and not {-0.1, 0.1} & set(known.delta)
    assert grid.strike.isna().equals(grid.implied_vol.isna())


def test_the_grid_has_blacks_deltas_and_the_pricers_vols(database):
    store_all(database, [priced_day()])
    grid = frame(database, "select * from surface_history where days < 730")
    std_dev = grid.implied_vol * np.sqrt(grid.days / 365)
    call = norm.cdf(np.log(grid.forward / grid.strike) / std_dev + std_dev / 2)
    np.testing.assert_allclose(call - (grid.delta < 0), grid.delta, atol=1e-9)
    day = pricer("SIM", model="surface")
    for days, term in grid.groupby("days"):
        found = day.price(term.strike, f"{days}d")
        np.testing.assert_allclose(found.implied_vol, term.implied_vol, atol=1e-5)
        np.testing.assert_allclose(found.forward, term.forward)
        assert not found.is_extrapolated.any()


def test_realized_vol_spans_gaps_and_needs_most_of_a_month(database):
    surface = priced_day().surface
    surface = replace(surface, content=None)  # which has no vols for these quotes
    kept = DAYS[:8] + DAYS[10:28] + DAYS[36:]
    moves = np.random.default_rng(0).normal(0, 0.01, len(kept))
    spots = pd.Series(4000 * np.exp(moves.cumsum()), kept)
    days = [
        simulated_day(day, models=(), spot=spot, surface=surface) for day, spot in spots.items()
    ]
    superseded, other = replace(days[20], spot=1.0), replace(days[21], profile="other", spot=1.0)
    superseded = replace(superseded, lineage=simulated_day(seed=1).lineage)
    store_all(database, [superseded, other, bad_day(DAYS[8]), *days])

    expected = []
    for day in kept:
        month = spots[day - timedelta(30) : day]
        span, returns = (day - month.index[0]).days, np.diff(np.log(month))
        is_enough = returns.size >= 14 and span >= 24
        expected.append(np.sqrt(returns @ returns * 365 / span) if is_enough else np.nan)
    found = frame(database, "select * from market_history where profile = 'default' order by 2")
    assert np.isnan(expected[-1]) and np.isfinite(expected).sum() > 5
    np.testing.assert_allclose(found.realized_vol_30d, expected)
    premium = surface.measures.vix_30d**2 - np.square(expected)
    np.testing.assert_allclose(found.variance_premium, premium)


def test_a_model_that_misses_the_crash_shows(database):
    [day] = store_all(database, [priced_day()])
    found = frame(database, "table model_comparison").set_index("model")
    market = day.surface.measures
    for fit in day.fits[:2]:
        assert found.loc[fit.model, "atm_vol_error":].tolist() == pytest.approx(
            [
                fit.risk.atm_vol - market.atm_vol_30d,
                fit.risk.crash_probability,
                market.crash_probability,
                fit.risk.crash_probability / market.crash_probability,
            ]
        )
    ratio = found.crash_probability_ratio
    assert ratio["heston"] < 0.8 < ratio["bates"] < 1.2 and np.isnan(ratio["sabr"])
    vols = "select surface_iv from quote_fits where model = 'bates' order by years, strike"
    assert [vol for (vol,) in query(database, vols)] == day.surface.surface_iv.tolist()


def test_the_documented_percentile_is_that_of_the_last_day(database):
    surface = priced_day().surface
    for day, vol in zip(DAYS, (0.1, 0.4, 0.2, 0.3), strict=False):
        figures = {"atm_vol_30d": vol, "atm_vol_30d_error": 0.05}
        own = replace(surface, content=None, measures=replace(surface.measures, **figures))
        store_all(database, [simulated_day(day, surface=own)])
    found = frame(database, sql_examples()["Today against the past year"]).set_index("measure")
    assert len(found) == 3 and found.loc["vol"].tolist() == [DAYS[3], 0.3, 4, 75, 50, 100]
