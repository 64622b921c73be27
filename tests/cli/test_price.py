"""`price`."""

from dataclasses import replace

import pytest

from support.commands import jumpcal, modules_loaded_by
from support.histories import DAYS, priced_day, store_all


@pytest.fixture
def day(database):
    return store_all(database, [priced_day()])[0]


def test_calls_and_puts_obey_parity_at_an_unlisted_expiry(day):
    option = "price", "SIM", "--date", DAYS[0], "--strike", 3900, "--expiry", "2024-06-21"
    [call], [put] = (jumpcal(*option, *side, "--format", "json").json() for side in ([], ["--put"]))
    assert (call["is_call"], put["is_call"], put["expiry"]) == (True, False, "2024-06-21")
    parity = call["discount"] * (call["forward"] - 3900)
    assert call["price"] - put["price"] == pytest.approx(parity)
    assert 0 < call["min_variance_delta"] < call["delta"] < 1


def test_a_smile_and_a_density_need_no_strike(day):
    smile = jumpcal("price", "SIM", "--expiry", "900d", "--format", "csv")
    assert {row["is_call"] for row in smile.csv()} == {"true", "false"}
    assert "extrapolated" in smile.err
    assert f"The fit's error is {100 * day.fits[0].iv_rmse:.2f} vol points" in smile.err
    density = jumpcal("price", "SIM", "--expiry", "30d", "--density", "--risk-aversion", 2)
    assert density.out.split()[:4] == ["expiry", "strike", "density", "real_world_density"]
    assert "expiry is extrapolated" not in density.err


@pytest.mark.parametrize("has_surface", [True, False])
def test_a_models_price_where_nothing_was_quoted_says_so(database, has_surface):
    store_all(database, [priced_day() if has_surface else replace(priced_day(), surface=None)])
    finished = jumpcal("price", "SIM", "--expiry", "45d", "--strike", 390, "--strike", 3900)
    assert (finished.code, "beyond the quotes: 1 of 2." in finished.err) == (0, True)
    assert [line.split()[-1] for line in finished.out.splitlines()[2:]] == ["true", "false"]


@pytest.mark.parametrize("is_american", [False, True])
def test_prices_of_a_chain_that_was_found_to_be_american_say_so(database, is_american):
    store_all(database, [replace(priced_day(), is_american=is_american)])
    assert ("are American" in jumpcal("price", "SIM", "--expiry", "30d").err) == is_american


def test_an_american_put_is_worth_its_exercise_and_says_how_it_is_valued(day):
    option = "price", "SIM", "--strike", 6000, "--expiry", "90d", "--put", "--format", "json"
    finished = jumpcal(*option, "--american")
    [put] = finished.json()
    assert (put["price"], put["delta"]) == pytest.approx((2000, -1), rel=1e-4)
    assert "under Black-Scholes" in finished.err


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--expiry", "soon"], "is no date"),
        (["--expiry", "30d", "--put"], "needs a --strike"),
        (["--expiry", "30d", "--risk-aversion", 2], "Add --density"),
        (["--expiry", "30d", "--density", "--american"], "Drop --american"),
    ],
)
def test_a_mistake_is_a_message(day, flags, message):
    finished = jumpcal("price", "SIM", *flags)
    assert (finished.code, message in finished.err) == (2, True)


def test_pricing_loads_no_pipeline(day):
    loaded = modules_loaded_by("price", "SIM", "--expiry", "30d")
    assert not {"prefect", "great_expectations"} & loaded
