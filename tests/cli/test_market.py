"""`--model market` and `--model surface`, from the commands and from Python."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from jumpcal.analysis import history, pricer, study
from jumpcal.config.errors import JumpcalError
from jumpcal.db.read.query import run_query
from jumpcal.engine import ArbitrageFreeSurface
from jumpcal.market import load_market
from support.chains import numbers, write_days
from support.commands import jumpcal, modules_loaded_by
from support.histories import DAYS, EVENT, crisis, priced_day, store_all
from support.postgres import query

PRICE = "price", "SIM", "--model", "surface", "--expiry"


@pytest.fixture
def days(database):
    return store_all(database, crisis()[17:23])


def backfill(folder, *flags):
    finished = jumpcal("backfill", "SIM", "--source", folder, "--models", "merton", *flags)
    assert finished.code == 0, finished.err


def follow(advice):
    [command] = re.findall(r"`jumpcal (backfill [^`]+)`", advice)
    assert jumpcal(*command.split()).code == 0


def test_the_history_is_the_view_by_either_name(database, days):
    columns, rows = run_query(database, "select * from market_history order by trade_date")
    view = pd.DataFrame(rows, columns=columns).iloc[:, 3:]
    printed = jumpcal("history", "SIM", "--model", "Surface", "--format", "json").json()
    pd.testing.assert_frame_equal(pd.DataFrame(printed).iloc[:, 2:], view)
    figures = history("SIM", "market").select_dtypes(float)
    np.testing.assert_array_equal(figures, view.drop(columns=["reason", "is_stale"]).astype(float))
    table = jumpcal("history", "SIM", "--model", "market", "--from", EVENT).out.splitlines()
    assert len(table) == 2 + 3 and max(map(len, table)) <= 110
    assert history("SIM").model.iloc[0] == "bates"


def test_the_history_loads_nothing_heavy(days):
    loaded = modules_loaded_by("history", "SIM", "--model", "market")
    assert not {"prefect", "great_expectations", "numba", "pandas", "alembic"} & loaded


def test_a_study_finds_the_crash(days):
    changes = study("SIM", EVENT, model="surface").changes.change
    assert changes["atm_vol_30d"] > 0.2 and changes["crash_probability"] > 0.1
    finished = jumpcal("study", "SIM", "--event", EVENT, "--model", "market")
    assert "with no model" in finished.err and "risk_reversal_30d" in finished.out


def test_the_surface_prices_its_quotes_and_flags_what_lies_beyond(database):
    [stored] = store_all(database, [priced_day()])
    day = pricer("SIM", model="market")
    assert isinstance(day.model(), ArbitrageFreeSurface) and day.model_name == "surface"
    for expiry, quotes in stored.fitted.groupby("expiry"):
        found = day.price(quotes.strike, expiry, quotes.is_call)
        assert found.price.between(quotes.bid.values, quotes.ask.values).all()
        assert not found.is_extrapolated.any()
    assert day.density("60d", [2000, 4000, 6000]).is_extrapolated.tolist() == [True, False, True]
    assert day.smile("1d").is_extrapolated.all() and day.smile("9000d").is_extrapolated.all()
    assert pricer("SIM").smile("1d").is_extrapolated.all()

    far = jumpcal(*PRICE, "60d", "--strike", 2000, "--strike", 4000, "--format", "csv")
    assert list(far.csv()[0])[-1] == "is_extrapolated" and "the quotes: 1 of 2" in far.err
    assert "extrapolated" not in jumpcal(*PRICE, "60d", "--strike", 4000).err


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ((*PRICE, "30d", "--density", "--risk-aversion", 2), "surface has no model"),
        (("study", "SIM", "--model", "market", "--event", EVENT, "--risk-aversion", 2), "Drop it"),
        ((*PRICE, "30d", "--date", DAYS[0]), f"nearest stored day is {DAYS[17]}"),
        (("history", "SIM", "--model", "market", "--to", DAYS[0]), f"stored from {DAYS[17]}"),
        (("history", "SPX", "--model", "market"), "Stored symbols: SIM"),
    ],
)
def test_a_mistake_is_a_message(days, command, message):
    finished = jumpcal(*command)
    assert (finished.code, message in finished.err) == (2, True)


def test_days_that_lack_a_surface_are_named(database):
    store_all(database, [replace(priced_day(), surface=None), priced_day(DAYS[1])])
    finished = jumpcal("history", "SIM", "--model", "market", "--format", "csv")
    assert len(finished.csv()) == 1 and f"no surface on {DAYS[0]}" in finished.err


def test_the_advice_adds_the_surface_that_load_market_gives(pipeline, tmp_path):
    [file] = write_days(tmp_path / "chains", 1)
    backfill(file, "--profile", "mine")
    query(pipeline, "delete from jumpcal_surface; delete from jumpcal_slice_surface")
    with pytest.raises(JumpcalError, match="--source stored --profile mine"):
        pricer("SIM", model="surface", profile="mine")
    follow(jumpcal("history", "SIM", "--model", "market", "--profile", "mine").err)

    market, stored = load_market(file, "SIM"), pricer("SIM", model="surface", profile="mine")
    assert market.arbitrage_free.to_bytes() == stored.model().to_bytes()
    row = history("SIM", "market", profile="mine")[market.measures.index]
    np.testing.assert_array_equal(row.iloc[0], market.measures)
    grid = query(pipeline, f"select {', '.join(market.grid)} from surface_history order by 1, 2")
    np.testing.assert_allclose(market.grid.sort_values(["days", "delta"]), np.array(grid, float))


def test_a_surface_that_fails_spares_the_models_and_a_replay_mends_it(pipeline, tmp_path):
    def fail(*_, **__):
        raise ValueError("the solver gave up")

    first, _ = write_days(tmp_path / "chains", 2)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("jumpcal.market.surface.fit_surface", fail)
        backfill(first.parent)
        market = load_market(first, "SIM")
        with pytest.raises(JumpcalError, match="the solver gave up"):
            _ = market.measures
    fits, refusal = numbers(pipeline), jumpcal(*PRICE, "30d").err
    assert len(history("SIM", "merton")) == 2
    assert len(history("SIM", "market")) == 2
    told = jumpcal("status").out, jumpcal("history", "SIM", "--model", "market").out, refusal
    assert all("the solver gave up" in each for each in told)

    follow(refusal)
    assert numbers(pipeline) == fits
    assert jumpcal(*PRICE, "30d").code == 0 and "no surface" not in jumpcal("status").out
    assert jumpcal("undo", "SIM").code == 0
    assert jumpcal(*PRICE, "30d").err == refusal


def test_the_surface_outlives_an_undo_a_prune_and_a_restore(pipeline, tmp_path):
    def shown():
        prices = jumpcal(*PRICE, "45d", "--format", "csv").csv()
        grid = query(pipeline, "select * from surface_history order by days, delta")
        return prices, grid, query(pipeline, "table market_history")

    [file] = write_days(tmp_path / "chains", 1)
    backfill(file)
    before = shown()
    backfill(file, "--set", "min_days=50", "--force")
    assert all(before) and shown() != before
    for command in (
        ("undo", "SIM"),
        ("db", "prune", "--before", "2025-01-01", "--inputs"),
        ("db", "backup", "saved.zip"),
        ("db", "restore", "saved.zip", "--replace"),
    ):
        assert (finished := jumpcal(*command)).code == 0, finished.err
        assert shown() == before, command
    assert query(pipeline, "table quote_fits") == []
