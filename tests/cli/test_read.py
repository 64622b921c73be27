"""`history`, `status` and `sql`."""

from dataclasses import replace
from datetime import date

import pytest

from jumpcal.config.errors import Message
from jumpcal.ledger.records import METHODS
from jumpcal.market.fitting.records import FitRecord
from support.commands import jumpcal, modules_loaded_by
from support.histories import (
    DAYS,
    EVENT,
    crisis,
    priced_day,
    stock_days,
    store_all,
    unfitted,
    with_measures,
)
from support.records import bad_day, simulated_day, store_day

MONDAY, TUESDAY, WEDNESDAY, THURSDAY, FRIDAY = (date(2024, 3, day) for day in range(4, 9))


@pytest.fixture
def days(database):
    stored = [simulated_day(day, models=("bates", "sabr")) for day in (MONDAY, TUESDAY)]
    for day in stored:
        store_day(database, day)
    return stored


def test_history_keeps_every_digit_in_csv_and_json(days):
    expected = [day.fits[0].parameters[0].value for day in days]
    assert [row["v0"] for row in jumpcal("history", "sim", "--format", "json").json()] == expected
    as_csv = jumpcal("history", "SIM", "--format", "csv").csv()
    assert [float(row["v0"]) for row in as_csv] == expected


def test_history_of_a_model_fitted_by_expiry_has_a_row_for_each(days):
    table = jumpcal("history", "SIM", "--model", "SABR", "--from", TUESDAY).out.splitlines()
    assert table[0].split()[:4] == ["trade_date", "model", "expiry", "alpha"]
    assert [line.split()[2] for line in table[2:]] == [str(f.expiry) for f in days[1].forwards]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["SPX"], "Stored symbols: SIM"),
        (["SIM", "--profile", "other"], "Choose --profile from default"),
        (["SIM", "--model", "heston"], "Choose --model from bates, sabr"),
        (["SIM", "--from", FRIDAY], "runs from 2024-03-04 to 2024-03-05"),
        (["SIM", "--from", FRIDAY, "--to", MONDAY], "is after"),
    ],
)
def test_a_missing_history_says_what_there_is(days, arguments, message):
    finished = jumpcal("history", *arguments)
    assert (finished.code, finished.out) == (2, "")
    assert message in finished.err


def test_a_symbol_with_no_fit_gives_the_market(database):
    store_all(database, map(unfitted, crisis()[18:22]))
    for command in (["history"], ["price", "--expiry", "45d"], ["study", "--event", EVENT]):
        found, market = (jumpcal(*command, "SIM", *more) for more in ([], ["--model", "market"]))
        assert (found.code, found.out) == (0, market.out)
        refused = jumpcal(*command, "SIM", "--model", "bates")
        assert (refused.code, "Choose --model market" in refused.err) == (2, True)
    assert "SIM has no fit, so" in jumpcal("history", "SIM").err


def test_the_table_shows_errors_stale_days_and_splits_where_there_are_any(database):
    *days, last = stock_days()
    last = with_measures(last, atm_vol_30d_error=0.0123, risk_reversal_30d=float("nan"))
    store_all(
        database, [*days, replace(last, surface=replace(last.surface, why_missing="No put."))]
    )
    market = "history", "SIM", "--model", "market"
    finished = jumpcal(*market)
    headings, _, *rows = finished.out.splitlines()
    assert {"+/-", "atm_skew_30d", "is_stale"} <= set(headings.split()) and len(headings) <= 120
    assert [row.endswith("true") for row in rows] == [False, True, False, False, False]
    assert "0.0123" in rows[-1]
    assert f"{DAYS[4]}: No put." in finished.err and f"{DAYS[3]}: a 5-for-1 split" in finished.err
    plain = jumpcal(*market, "--to", DAYS[0]).out + jumpcal("history", "SIM", "--to", DAYS[0]).out
    assert not {"is_stale", "atm_skew_30d", "ex_earnings_vol_30d"} & set(plain.split())
    assert jumpcal("history", "SIM").out.splitlines()[3].endswith("true")
    for day, is_stale in (DAYS[1], True), (DAYS[2], False):
        said = jumpcal("price", "SIM", "--expiry", "30d", "--date", day).err
        assert ("is stale" in said) == is_stale


def test_history_and_study_caution_where_the_parameters_are_no_news(database, days):
    day = simulated_day(WEDNESDAY, models=("bates",))
    v0, kappa, *others = day.fits[0].parameters
    fit = replace(
        day.fits[0], parameters=(replace(v0, at_bound=True), replace(kappa, is_held=True), *others)
    )
    fit = replace(fit, is_identified=False, is_regime_switch=True)
    store_day(database, replace(day, fits=(fit,)))
    assert jumpcal("history", "SIM", "--to", TUESDAY).err == ""
    for command in (["history"], ["study", "--event", WEDNESDAY]):
        said = jumpcal(*command, "SIM").err
        assert "In 1 of 3 fits the quotes do not tell jumps from diffusion" in said
        assert "changed basin on 2024-03-06:" in said
        assert "among 3 fits: v0 in 1." in said
        assert "earlier value, and so no estimate, among 3 fits: kappa in 1." in said


@pytest.mark.parametrize(
    ("changed", "cautioned"),
    [
        ({"min_days": 30}, {"bates", "market"}),
        ({"stability": 0}, {"bates"}),
        ({"models": ["bates"]}, set()),
    ],
)
def test_a_change_of_settings_does_not_pass_for_news(database, changed, cautioned):
    before, after = priced_day(TUESDAY), priced_day(WEDNESDAY)
    store_all(database, [before, replace(after, settings={**after.settings, **changed})])
    for model in ("bates", "market"):
        for command in (["history"], ["study", "--event", WEDNESDAY]):
            said = jumpcal(*command, "SIM", "--model", model).err
            expected = f"settings change on 2024-03-06 ({next(iter(changed))} from "
            assert (expected in said) == ("settings change" in said) == (model in cautioned)
    assert "settings" not in jumpcal("history", "SIM", "--from", WEDNESDAY).err


def test_a_study_that_reaches_across_a_gap_says_so(database, days):
    store_day(database, simulated_day(date(2020, 3, 16), models=("bates",)))
    study = "study", "SIM", "--event", TUESDAY
    assert "No day is stored between 2020-03-16 and 2024-03-04" in jumpcal(*study).err
    assert "No day is stored" not in jumpcal(*study, "--from", MONDAY).err


def test_reading_loads_nothing_heavy(days):
    heavy = {"prefect", "great_expectations", "numba", "pandas", "alembic"}
    assert not heavy & modules_loaded_by("history", "SIM")
    assert not {"prefect", "great_expectations", "numba"} & modules_loaded_by("status")


def test_status_follows_the_latest_day_and_lists_what_went_wrong(database, days):
    assert jumpcal("status").code == 0
    store_day(database, bad_day(THURSDAY))
    assert jumpcal("status").code == 1

    store_day(database, simulated_day(FRIDAY))
    store_day(database, replace(bad_day(MONDAY, "failed", "no reply"), is_set_aside=True))
    finished = jumpcal("status", "SIM", "--format", "json")
    [health] = finished.json()
    assert (finished.code, health["last_good_day"], health["gaps"]) == (0, str(FRIDAY), 1)
    assert [(found["first_day"], found["problem"]) for found in health["problems"]] == [
        (str(MONDAY), "re-run failed, stored day kept"),
        (str(WEDNESDAY), "gap"),
        (str(THURSDAY), "rejected"),
        (str(MONDAY), "out of date"),  # these records start from no real day
        (str(MONDAY), "no surface on 3 days"),
    ]


@pytest.mark.parametrize(
    ("method", "expiries", "quotes", "is_listed"),
    [(1, 1, 12, True), (2, 2, 12, True), (2, 2, 11, False), (2, 1, 12, False), (3, 2, 12, False)],
)
def test_status_lists_an_older_fit_only_if_it_would_change(
    database, monkeypatch, method, expiries, quotes, is_listed
):
    reason = f"not identified with fewer than 3 expiries; the day has {expiries}"
    skipped, day = FitRecord("heston", None, "skipped", reason, quotes), simulated_day(MONDAY)
    with monkeypatch.context() as patch:
        patch.setitem(METHODS, "fit", method)
        store_day(database, replace(day, fits=(*day.fits, skipped)))
    assert ("older method for the fits" in jumpcal("status", "--format", "csv").out) == is_listed


@pytest.mark.parametrize(("is_stale", "is_listed"), [(None, True), (False, False)])
def test_status_lists_a_day_that_only_an_earlier_release_had_too_few_quotes_for(
    database, is_stale, is_listed
):
    reason = Message("enough_to_fit", "too few usable quotes")
    store_day(database, bad_day(MONDAY, reason=reason, is_stale=is_stale))
    assert ("older method for the quotes" in jumpcal("status", "--format", "csv").out) == is_listed


def test_status_fails_for_a_scheduled_symbol_that_is_late_or_an_unknown_one(days, monkeypatch):
    unknown = jumpcal("status", "SPX")
    assert (unknown.code, "Stored symbols: SIM" in unknown.err) == (1, True)
    monkeypatch.setenv("JUMPCAL_SYMBOLS", "SIM")
    late = jumpcal("status", "--format", "csv")
    assert (late.code, late.csv()[0]["state"]) == (1, "late")


def test_sql_reads_and_does_not_write(days):
    count = "select count(*) from bates_history"
    refused = jumpcal("sql", "with gone as (delete from jumpcal_result returning 1) table gone")
    assert (refused.code, "only reads" in refused.err) == (2, True)
    assert jumpcal("sql", "-", "--format", "json", stdin=count).json() == [{"count": 2}]


def test_json_keeps_columns_of_one_name_and_has_no_nan(database):
    query = "select max(1), max(2), array['nan'::float8] as list"
    assert jumpcal("sql", query, "--format", "json").json() == [
        {"max": 1, "max_2": 2, "list": [None]}
    ]


def test_text_from_files_stays_text(database):
    store_day(database, bad_day(reason="=1+1", source="\x1b[2Jchain.csv"))
    query = "select reason, source, -1.5 as number from day_status"
    [row] = jumpcal("sql", query, "--format", "csv").csv()
    assert (row["reason"], row["number"]) == ("'=1+1", "-1.5")
    assert "\x1b" not in jumpcal("sql", query).out


def test_a_refused_login_shows_no_password(postgres, monkeypatch):
    monkeypatch.setenv("JUMPCAL_DATABASE_URL", postgres.url(password="not-the-one"))
    finished = jumpcal("status")
    assert (finished.code, "Check the user and password" in finished.err) == (2, True)
    assert "not-the-one" not in finished.err
