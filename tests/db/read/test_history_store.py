"""What a run reads back before it starts."""

from dataclasses import replace
from datetime import date, timedelta

from jumpcal.db.read.history_store import HistoryStore
from jumpcal.ledger.records import Result
from jumpcal.market.fitting.records import StoredFit
from support.records import DAY, bad_day, simulated_day, store_day

DAYS = [DAY + timedelta(offset) for offset in range(30)]


def as_stored(day, fit):
    values = {parameter.parameter: parameter.value for parameter in fit.parameters}
    return StoredFit(fit.model, fit.expiry, day.trade_date, values)


def test_an_unknown_history_is_empty(database):
    store_day(database, simulated_day())
    for history in ((database, "OTHER", "default"), (database, "SIM", "other")):
        assert HistoryStore(*history).results() == []
        assert HistoryStore(*history).kept_input(DAY) is None
        assert HistoryStore(*history).latest_fits(date.max) == []


def test_the_ledger_has_current_results_oldest_first(database):
    first, second = simulated_day(seed=1), bad_day(DAYS[1])
    for day in (second, simulated_day(), first, bad_day(is_set_aside=True)):
        store_day(database, day)
    assert HistoryStore(database, "SIM", "default").results() == [
        Result(
            day.trade_date,
            day.status,
            day.reason,
            day.lineage,
            day.settings,
            (),
            "",
            "simulated",
            rows,
            day.input_id,
        )
        for day, rows in ((first, 19), (second, 4))
    ]
    assert [HistoryStore(database, "SIM", "default").expiries(day) for day in DAYS[:2]] == [3, 0]


def test_a_start_knows_what_was_held(database):
    day = simulated_day(models=("bates",))
    [fit] = day.fits
    marked = tuple(replace(each, is_held=each.parameter == "kappa") for each in fit.parameters)
    store_day(database, replace(day, fits=(fit := replace(fit, parameters=marked),)))
    [start] = HistoryStore(database, "SIM", "default").latest_fits(date.max)
    assert start.held == fit.as_start(DAY).held == ("kappa",)


def test_each_model_starts_from_its_own_last_converged_fit(database):
    first, second = simulated_day(seed=1), simulated_day(DAYS[1], models=("bates", "merton"))
    second = replace(second, fits=(second.fits[0], replace(second.fits[1], status="not_converged")))
    failed = simulated_day(DAYS[2], status="failed")
    for day in (simulated_day(), first, second, failed, simulated_day(DAYS[3])):
        store_day(database, day)
    assert HistoryStore(database, "SIM", "default").latest_fits(DAYS[3]) == [
        as_stored(second, second.fits[0]),
        as_stored(first, first.fits[2]),
        as_stored(first, first.fits[1]),
    ]


def test_latest_fits_by_expiry_agree_with_a_plain_search(database):
    days = [simulated_day(day, models=("sabr", "bates"), expiries=4) for day in DAYS[::5]]
    for day in days:
        store_day(database, day)
    for before in DAYS:
        expected = {
            (fit.model, fit.expiry): as_stored(day, fit)
            for day in days
            for fit in day.fits
            if day.trade_date < before <= (fit.expiry or date.max)
        }
        found = HistoryStore(database, "SIM", "default").latest_fits(before)
        assert found == [expected[key] for key in sorted(expected)]
