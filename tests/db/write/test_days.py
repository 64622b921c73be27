"""What `store_day` writes comes back from the views, whole or not at all."""

import threading
from concurrent.futures import ThreadPoolExecutor
from dataclasses import astuple, replace
from datetime import date, timedelta

import numpy as np
import pandas as pd
import pytest

from jumpcal.config.errors import DatabaseError
from jumpcal.db.read.history_store import HistoryStore
from jumpcal.db.write import days as write_days
from jumpcal.db.write.mutex import history_mutex
from jumpcal.market.fitting.records import FitRecord, ParameterRecord
from jumpcal.market.records import CheckRecord
from support.postgres import cut_connections, query
from support.records import DAY, bad_day, simulated_day, store_day

NAN = float("nan")


def test_every_quote_comes_back_exactly(database):
    day = simulated_day(models=("bates", "sabr"), rejected=40)
    store_day(database, day)

    shown = ["expiry", "years", "strike", "is_call", "bid", "ask", "forward", "discount"]
    shown += ["market_iv", "market_price"]
    expected = [
        (fit.model, *quote, iv, price)
        for fit in day.fits
        for quote, iv, price in zip(
            day.fitted[shown].iloc[fit.rows].itertuples(index=False),
            fit.model_iv,
            fit.model_price,
            strict=True,
        )
    ]
    found = query(
        database, f"select model, {','.join(shown)}, model_iv, model_price from quote_fits"
    )
    assert sorted(found) == sorted(expected)
    columns = ", ".join(day.rejected.columns)
    assert query(database, f"select {columns} from rejected_quotes order by line") == list(
        day.rejected.itertuples(index=False, name=None)
    )
    assert query(database, "select rows_read, rows_fitted from day_status") == [(55, 15)]


def test_a_fit_may_use_any_of_the_quotes_in_any_order(database):
    day = simulated_day(models=("bates",))
    shuffled = day.fitted.sample(frac=1, random_state=0)
    rows = np.array([9, 2, 14])
    fit = replace(
        day.fits[0],
        rows=rows,
        model_iv=np.array([0.1, 0.2, NAN]),
        model_price=np.array([1, 2, NAN]),
    )
    store_day(database, replace(day, fitted=shuffled, fits=(fit,)))
    assert query(database, "select market_iv, model_iv from quote_fits order by 2") == list(
        zip(shuffled["market_iv"].iloc[rows], [0.1, 0.2, None], strict=True)
    )


def test_morning_and_evening_contracts_of_one_date_keep_their_own_times(database):
    day = simulated_day(expiries=1, strikes=4, models=("bates",))
    store_day(database, replace(day, fitted=day.fitted.assign(years=[0.1, 0.2, 0.1, 0.2])))
    assert query(database, "select years from quote_fits order by strike") == [
        (0.1,),
        (0.2,),
        (0.1,),
        (0.2,),
    ]


@pytest.mark.parametrize(
    "convert",
    [
        lambda frame: frame,
        lambda frame: frame.astype(object),
        lambda frame: frame.convert_dtypes().astype({"expiry": "M8[ns]", "reason": "category"}),
    ],
    ids=["numpy", "object", "nullable"],
)
def test_missing_values_are_null_however_pandas_marks_them(database, convert):
    rejected = pd.DataFrame(
        {
            "line": [7, None],
            "expiry": [date(1999, 12, 18), None],
            "strike": [100.0, NAN],
            "is_call": [False, None],
            "bid": [NAN, 1.5],
            "ask": [float("inf"), NAN],
            "reason": ["odd", "odd"],
        }
    )
    store_day(database, replace(bad_day(spot=NAN), rejected=convert(rejected)))
    assert query(
        database, "select line, expiry, strike, is_call, bid, ask from rejected_quotes"
    ) == [
        (7, date(1999, 12, 18), 100.0, False, None, float("inf")),
        (None, None, None, None, 1.5, None),
    ]
    assert query(database, "select spot from day_status") == [(None,)]


def test_summaries_come_back_exactly(database):
    day = simulated_day(models=("bates",), notes=("assumed European",), calendar="XFRA")
    store_day(database, day)
    [fit] = day.fits
    assert query(
        database, f"select {', '.join(vars(fit.parameters[0]))} from parameter_history"
    ) == [astuple(parameter) for parameter in fit.parameters]
    for view, record in (("curve_history", day.curve), ("risk_history", fit.risk)):
        assert query(database, f"select {', '.join(vars(record))} from {view}") == [astuple(record)]
    assert query(
        database, "select expiry, years, forward, discount, method from forward_history order by 1"
    ) == [astuple(forward) for forward in day.forwards]
    assert query(database, "select notes, calendar, settings from day_status") == [
        (["assumed European"], "XFRA", day.settings)
    ]


def test_hostile_text_and_odd_json_stay_data(database):
    name = "x'); drop table jumpcal_result; -- %s :a \\"
    detail = {
        "mean": NAN,
        "count": np.int64(3),
        "day": DAY,
        "seen": np.array([1.5, NAN]),
        "t": "\0",
    }
    check = CheckRecord(name, "info", np.True_, np.int64(2), detail)
    store_day(
        database, bad_day(symbol=name, reason="a\0b", source="caf\udce9.csv", checks=(check,))
    )
    assert query(database, "select symbol, reason, source from day_status") == [
        (name, "a\ufffdb", "caf?.csv")
    ]
    assert query(database, "select expectation, detail from validation_results") == [
        (name, {"mean": None, "count": 3, "day": "2024-03-04", "seen": [1.5, None], "t": "\ufffd"})
    ]


def test_a_new_model_needs_no_migration(database):
    roughness = ParameterRecord("h", 0.1, NAN, True, 0.1, 0.5)
    fit = FitRecord("rough", None, "converged", parameters=(roughness,))
    store_day(database, simulated_day(fits=(fit,)))
    assert query(database, "select model, parameter, value, std_error from parameter_history") == [
        ("rough", "h", 0.1, None)
    ]


def test_a_held_parameter_is_marked(database):
    held = ParameterRecord("kappa", 2.0, NAN, False, 0.05, 50, is_held=True)
    fitted = ParameterRecord("xi", 0.5, 0.1, False, 0.02, 10)
    fit = FitRecord("heston", None, "converged", parameters=(held, fitted))
    store_day(database, simulated_day(fits=(fit,)))
    rows = query(database, "select parameter, is_held from parameter_history order by 1")
    assert rows == [("kappa", True), ("xi", False)]


def test_a_rerun_supersedes_and_the_old_parameters_stay(database):
    old, new = (simulated_day(models=("merton",), seed=seed) for seed in (0, 1))
    store_day(database, old)
    store_day(database, new)
    assert query(database, "select sigma from merton_history") == [
        (new.fits[0].parameters[0].value,)
    ]
    assert query(database, "select value from superseded_parameters") == [
        (parameter.value,) for parameter in old.fits[0].parameters
    ]
    assert HistoryStore(database, "SIM", "default").kept_input(DAY) == new.input


@pytest.mark.parametrize("status", ["rejected", "failed", "skipped"])
def test_a_result_that_is_set_aside_is_kept_once_and_replaces_nothing(database, status):
    good = simulated_day()
    store_day(database, good)
    for _ in range(2):
        store_day(database, bad_day(status=status, is_set_aside=True))
    assert query(database, "select standing, status from day_attempts order by result_id") == [
        ("current", "stored"),
        ("set_aside", status),
    ]
    assert query(database, "select count(*) from quote_fits") == [(45,)]
    assert HistoryStore(database, "SIM", "default").kept_input(DAY) == good.input


def test_a_bad_day_gives_way_to_any_later_result(database):
    for day in (bad_day(), bad_day(status="failed"), simulated_day()):
        store_day(database, day)
    assert query(database, "select standing, status from day_attempts order by result_id") == [
        ("superseded", "rejected"),
        ("superseded", "failed"),
        ("current", "stored"),
    ]


def test_profiles_share_an_input_and_nothing_else(database):
    day = simulated_day()
    for record in (day, replace(day, profile="a"), replace(day, profile="b", input=None)):
        store_day(database, record)
    assert query(database, "select count(*) from jumpcal_input") == [(1,)]
    assert query(database, "select count(*) from bates_history") == [(3,)]
    assert HistoryStore(database, "SIM", "b").kept_input(DAY) == day.input


def test_a_connection_lost_midway_leaves_the_old_day_whole(database, postgres, monkeypatch):
    store_day(database, simulated_day())
    before = query(database, "select * from quote_fits order by model, expiry, strike")
    copy_rows = write_days.copy_rows

    def cut_before_the_last_table(connection, table, rows):
        if table.name == "jumpcal_slice_fit":
            cut_connections(postgres)
        copy_rows(connection, table, rows)

    with monkeypatch.context() as patch, pytest.raises(DatabaseError, match=r"connection .* lost"):
        patch.setattr(write_days, "copy_rows", cut_before_the_last_table)
        store_day(database, simulated_day(seed=1))
    assert query(database, "select * from quote_fits order by model, expiry, strike") == before
    store_day(database, simulated_day(seed=1))


def test_simultaneous_writers_of_one_day_leave_one_current_result(database):
    days = [simulated_day(seed=seed) for seed in (0, 0, 1, 2)]
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(lambda day: store_day(database, day), days))
    assert len(HistoryStore(database, "SIM", "default").results()) == 1
    assert query(database, "select count(*) from day_attempts") == [(4,)]


def test_a_second_run_of_a_symbol_waits_for_the_first(database):
    events, is_waiting = [], threading.Event()

    def second_run():
        with history_mutex(database, "SIM", "default", is_waiting.set):
            events.append("second")

    with ThreadPoolExecutor(1) as pool:
        with history_mutex(database, "SIM", "default", pytest.fail):
            second = pool.submit(second_run)
            assert is_waiting.wait(60)
            with history_mutex(database, "SIM", "other", pytest.fail):
                store_day(database, simulated_day(DAY + timedelta(1)))
            events.append("first")
        second.result()
    assert events == ["first", "second"]


def test_the_lock_goes_with_an_error_or_a_lost_connection(database, postgres):
    with pytest.raises(KeyError), history_mutex(database, "SIM", "default", pytest.fail):
        raise KeyError
    with history_mutex(database, "SIM", "default", pytest.fail):
        cut_connections(postgres)
    with history_mutex(database, "SIM", "default", pytest.fail):
        pass
