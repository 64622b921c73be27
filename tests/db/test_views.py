"""The views: their columns, comments and arithmetic, and the documented queries."""

import re
from dataclasses import replace
from datetime import timedelta

import numpy as np
import pytest

from jumpcal.db.read.query import run_query
from jumpcal.market.fitting.records import FitRecord
from support.histories import eventful_day, priced_day
from support.postgres import query
from support.records import bad_day, simulated_day, store_day
from support.sql_examples import EXAMPLE_DAY, PAGE, sql_examples

COLUMNS = """
    select relname, attname, obj_description(c.oid, 'pg_class'), col_description(c.oid, attnum)
    from pg_class c join pg_attribute on attrelid = c.oid
    where relkind = 'v' and relnamespace = 'jumpcal'::regnamespace and relname !~ '^jumpcal_'
    order by relname, attnum
"""


def test_views_have_the_documented_columns_each_with_a_comment(database):
    found = {}
    for view, column, *comments in query(database, COLUMNS):
        assert all(comments), (view, column)
        found.setdefault(view, []).append(column)
    assert found == {
        view: [
            *(["symbol", "trade_date", "profile"] * (view != "run_history")),
            *re.findall(r"`(\w+)`", columns),
        ]
        for view, columns in re.findall(r"^\| `(\w+)` \|.*\|(.*)\|$", PAGE.read_text(), re.M)
    }


def test_every_documented_query_finds_rows(database):
    for day in (
        priced_day(EXAMPLE_DAY - timedelta(1)),
        simulated_day(EXAMPLE_DAY),
        replace(eventful_day(EXAMPLE_DAY), lineage=simulated_day(EXAMPLE_DAY, seed=1).lineage),
        bad_day(EXAMPLE_DAY + timedelta(1)),
    ):
        store_day(database, day)
    examples = sql_examples()
    assert len(examples) == PAGE.read_text().count("```sql")
    for title, example in examples.items():
        assert run_query(database, example)[1], title


def test_a_models_view_has_its_parameters_by_name(database):
    day = simulated_day()
    fits = [replace(fit, parameters=fit.parameters[::-1]) for fit in day.fits]
    store_day(database, replace(day, fits=tuple(fits)))
    skipped = tuple(FitRecord(fit.model, None, "skipped", "two expiries") for fit in fits)
    store_day(database, simulated_day(EXAMPLE_DAY, fits=skipped))
    for fit in fits:
        values = {parameter.parameter: parameter.value for parameter in fit.parameters}
        assert query(database, f"select {', '.join(values)}, iv_rmse from {fit.model}_history") == [
            (*values.values(), fit.iv_rmse)
        ]
        feller = (
            2 * values["kappa"] * values["theta"] / values["xi"] ** 2 if "xi" in values else None
        )
        assert query(
            database,
            f"select feller_ratio from fit_history where model = '{fit.model}' order by trade_date",
        ) == [(None,), (pytest.approx(feller),)]


def test_errors_fall_into_their_buckets(database):
    day = simulated_day(expiries=1, strikes=4, models=("bates",))
    fitted = day.fitted.assign(
        forward=100.0,
        strike=[79, 97, 102, 110],
        years=np.array([29, 30, 89, 365]) / 365,
        market_iv=0.2,
        market_price=2.0,
        bid=[1, 1, 1, np.nan],
        ask=3.0,
    )
    fit = replace(
        day.fits[0], model_iv=np.array([0.21, 0.27, 0.19, 0.2]), model_price=np.array([2, 9, 1, 4])
    )
    store_day(database, replace(day, fitted=fitted, fits=(fit,)))
    assert query(
        database,
        "select moneyness, maturity, n_quotes, iv_bias, iv_rmse, price_rmse, within_spread "
        "from error_buckets order by 1",
    ) == [
        pytest.approx(("0.00-0.80", "000-030", 1, 0.01, 0.01, 0, 1)),
        pytest.approx(("0.97-1.03", "030-090", 2, 0.03, 0.05, 5, 0.5)),
        pytest.approx(("1.10+", "365+", 1, 0, 0, 2, None)),
    ]


def test_models_are_compared_over_all_their_quotes(database):
    day = simulated_day(expiries=2, models=("bates", "merton", "sabr"))
    scores = [(4, 0.03, 0.04), (4, 0.06, np.nan), (3, 0.01, 0.09), (1, 0.05, np.nan)]
    fits = [
        replace(fit, n_quotes=count, iv_rmse=inside, next_day_iv_rmse=outside)
        for fit, (count, inside, outside) in zip(day.fits, scores, strict=True)
    ]
    store_day(database, replace(day, fits=(*fits, FitRecord("heston", None, "failed"))))
    assert query(
        database,
        "select model, n_quotes, n_parameters, iv_rmse, next_day_iv_rmse, in_sample_rank, "
        "out_of_sample_rank from model_comparison order by 1",
    ) == [
        pytest.approx(("bates", 4, 8, 0.03, 0.04, 2, 1)),
        pytest.approx(("merton", 4, 4, 0.06, None, 3, None)),
        pytest.approx(("sabr", 4, 8, 0.0007**0.5, 0.09, 1, 2)),
    ]
