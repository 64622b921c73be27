import shutil
from datetime import date

import pandas as pd
import pytest
from prefect.client.orchestration import get_client

from jumpcal.engine.calibration import optimizers
from jumpcal.engine.models import MODELS
from jumpcal.flows.backfill import backfill
from jumpcal.flows.daily import daily
from jumpcal.ledger import compute
from jumpcal.ledger.runs.summary import IncompleteRun
from support.chains import emptied, numbers, repriced, rewrite, statuses, write_days
from support.postgres import query

QUICK = ["models=merton"]


@pytest.fixture
def files(tmp_path):
    return write_days(tmp_path / "chains")


def fill(files, overrides=QUICK, **more):
    return backfill(["SIM"], str(files[0].parent), overrides=overrides, **more)


def fill_badly(files, **more):
    with pytest.raises(IncompleteRun) as caught:
        fill(files, **more)
    return caught.value.summary


def computed(summary):
    return [outcome.trade_date.day for outcome in summary.outcomes if outcome.is_new]


def starts(engine):
    rows = query(engine, "SELECT trade_date, warm_start_date FROM fit_history ORDER BY 1")
    return {day.day: start and start.day for day, start in rows}


def assert_as_from_scratch(engine, files, overrides=QUICK):
    backfill(["SIM"], str(files[0].parent), overrides=overrides, profile="scratch")
    assert numbers(engine) == numbers(engine, "scratch") != []


def test_every_view_is_filled_and_every_row_accounted_for(pipeline, files):
    assert fill(files, overrides=[]).exit_code == 0
    days = query(
        pipeline,
        """SELECT rows_read, rows_fitted,
            (SELECT count(*) FROM rejected_quotes r WHERE r.trade_date = d.trade_date),
            (SELECT count(*) FROM quote_fits q WHERE q.trade_date = d.trade_date)
        FROM day_status d""",
    )
    assert len(days) == 5
    for read, fitted, rejected, fits in days:
        assert (read, fits) == (fitted + rejected, 3 * fitted)
        assert read == len(pd.read_csv(files[0]))
    views = "validation_results curve_history forward_history risk_history"
    for view in f"{views} bates_history heston_history merton_history".split():
        assert query(pipeline, f"SELECT count(DISTINCT trade_date) FROM {view}") == [(5,)]
    rates = query(pipeline, "SELECT jump_rate FROM bates_history ORDER BY trade_date")
    assert [rate for (rate,) in rates] == pytest.approx([0.25, 0.25, 1, 1, 1], rel=0.3)


def test_every_model_goes_through_the_same_flow(pipeline, files):
    fill(files, overrides=[f"models={','.join(MODELS)}"], end=date(2024, 1, 3))
    rows = query(
        pipeline,
        "SELECT model, count(expiry) > 0, bool_and(status = 'converged'), count(warm_start_date) "
        "FROM fit_history WHERE trade_date = '2024-01-03' GROUP BY 1",
    )
    assert {model: (per_expiry, ok, warm > 0) for model, per_expiry, ok, warm in rows} == {
        name: (model.is_per_expiry, True, True) for name, model in MODELS.items()
    }


def test_a_second_run_changes_nothing_and_says_so(pipeline, files, tmp_path):
    fill(files)
    before = query(pipeline, "SELECT * FROM day_attempts ORDER BY trade_date")
    moved = shutil.copytree(files[0].parent, tmp_path / "moved")
    assert "Nothing changed" in backfill(["SIM"], str(moved), overrides=QUICK).lines()[0]
    assert query(pipeline, "SELECT * FROM day_attempts ORDER BY trade_date") == before
    assert computed(fill(files, force=True)) == [2, 3, 4, 5, 8]


def test_daily_runs_in_any_order_give_the_backfills_numbers(pipeline, files):
    for day in (4, 2, 8, 3, 5):
        daily(["SIM"], date(2024, 1, day), str(files[0].parent), overrides=QUICK)
    assert_as_from_scratch(pipeline, files)


def test_a_bad_day_leaves_its_neighbours_and_the_next_starts_from_the_last_good(pipeline, files):
    rewrite(files[1], emptied)
    files[3].write_text("")
    summary = fill_badly(files)
    assert summary.exit_code == 1
    assert statuses(pipeline) == {
        2: "stored",
        3: "rejected",
        4: "stored",
        5: "rejected",
        8: "stored",
    }
    assert starts(pipeline) == {2: None, 4: 2, 8: 4}
    assert computed(fill_badly(files)) == []


def test_a_repeat_is_rejected_whether_yesterday_is_in_the_run_or_stored(pipeline, files):
    pd.read_csv(files[0]).assign(trade_date="2024-01-03").to_csv(files[1], index=False)
    assert "repeat" in fill_badly(files).problems()[0]
    assert "repeat" in fill_badly(files, date=date(2024, 1, 3), force=True).problems()[0]


def test_a_holiday_is_skipped(pipeline, files):
    rewrite(files[0], lambda quotes: quotes.assign(trade_date="2024-01-01"))
    files[0].rename(files[0].with_name("new-year.csv"))
    assert fill(files, [*QUICK, "instruments.SIM.calendar=XNYS"]).exit_code == 0
    assert statuses(pipeline)[1] == "skipped"
    assert computed(fill(files))[0] == 1  # a guessed calendar skips no fresh quotes


def test_on_a_guessed_calendar_only_a_holidays_stale_copy_is_skipped(pipeline, files):
    for path, day in ((files[3], "2024-01-06"), (files[4], "2024-01-07")):
        pd.read_csv(files[3]).assign(trade_date=day).to_csv(path, index=False)
    assert fill(files).exit_code == 0
    assert [statuses(pipeline)[day] for day in (6, 7)] == ["stored", "skipped"]


def test_a_corrected_file_recomputes_its_day_and_those_after(pipeline, files):
    fill(files)
    old = numbers(pipeline)
    rewrite(files[2], repriced)
    assert computed(backfill(["SIM"], str(files[2]), overrides=QUICK)) == [4, 5, 8]
    assert_as_from_scratch(pipeline, files)
    kept = "SELECT trade_date, model, parameter, value FROM superseded_parameters ORDER BY 1, 2, 3"
    assert query(pipeline, kept) == [row[:4] for row in old if row[0].day >= 4]


def test_changed_settings_recompute_every_day(pipeline, files):
    fill(files)
    changed = [*QUICK, "max_days=200"]
    assert computed(fill(files, overrides=changed)) == [2, 3, 4, 5, 8]
    assert_as_from_scratch(pipeline, files, changed)


def test_a_rejected_rerun_never_replaces_a_good_day(pipeline, files):
    fill(files)
    before = numbers(pipeline)
    rewrite(files[2], emptied)
    assert "stored earlier stays" in fill_badly(files).problems()[0]
    assert numbers(pipeline) == before


def test_days_are_replayed_after_their_files_are_gone(pipeline, files):
    changed = [*QUICK, "min_delta=0.05"]
    fill(files)
    fill(files, overrides=changed, profile="scratch")
    shutil.rmtree(files[0].parent)
    assert computed(backfill(["SIM"], "stored", overrides=QUICK)) == []
    backfill(["SIM"], "stored", overrides=changed)
    assert numbers(pipeline) == numbers(pipeline, "scratch")


def test_a_fit_that_did_not_converge_says_so_and_is_no_start(pipeline, files, monkeypatch):
    fill(files, end=date(2024, 1, 2))
    with monkeypatch.context() as patch:
        patch.setattr(optimizers, "_MAX_STEPS", 1)
        fill(files, date=date(2024, 1, 3))
    fill(files, date=date(2024, 1, 4))
    assert query(pipeline, "SELECT status FROM fit_history ORDER BY trade_date")[1] == (
        "not_converged",
    )
    assert starts(pipeline) == {2: None, 3: 2, 4: 2}


def test_a_fault_in_one_day_fails_that_day_alone_and_is_tried_again(pipeline, files, monkeypatch):
    def faulty(chain, *more, build=compute.build_market):
        return 1 / 0 if chain.trade_date.day == 4 else build(chain, *more)

    with monkeypatch.context() as patch:
        patch.setattr(compute, "build_market", faulty)
        assert "ZeroDivisionError" in fill_badly(files).problems()[0]
    assert list(statuses(pipeline).values()) == ["stored", "stored", "failed", "stored", "stored"]
    assert computed(fill(files)) == [4, 5, 8]


def test_two_expiries_fit_heston_and_bates_with_kappa_held(pipeline, files):
    rewrite(files[1], lambda quotes: quotes[quotes.expiry < "2024-02-10"])
    fill(files, overrides=[], end=date(2024, 1, 3))
    assert query(pipeline, "SELECT DISTINCT status FROM fit_history") == [("converged",)]
    full, thin = query(
        pipeline,
        "SELECT value, is_held, std_error IS NULL FROM parameter_history "
        "WHERE model = 'heston' AND parameter = 'kappa' ORDER BY trade_date",
    )
    assert (full[1:], thin) == ((False, False), (full[0], True, True))


def test_one_failing_symbol_does_not_stop_the_others(pipeline, files):
    write_days(files[0].parent, 2, "OTHER")
    with pytest.raises(IncompleteRun, match="NONE") as caught:
        backfill(["NONE", "OTHER"], str(files[0].parent), overrides=QUICK)
    assert caught.value.exit_code == 1
    assert statuses(pipeline, "OTHER") == {2: "stored", 3: "stored"}


def test_a_run_leaves_an_artifact_and_a_rejection_fails_it(pipeline, files):
    rewrite(files[1], emptied)
    state = fill(files, return_state=True)
    assert state.is_failed()
    assert "2024-01-03 rejected" in state.message
    run_id = state.state_details.flow_run_id
    assert query(pipeline, "SELECT DISTINCT flow_run_id::text FROM day_status") == [(str(run_id),)]
    with get_client(sync_client=True) as client:
        ours = [each for each in client.read_artifacts() if each.key == "jumpcal-run"]
    [artifact] = [each for each in ours if each.flow_run_id == run_id]
    assert "| SIM | 2024-01-08 | merton | converged |" in artifact.data
    assert "| SIM | 2024-01-03 | rejected |" in artifact.data


def test_a_correction_beside_a_stored_day_is_told_and_the_advice_works(pipeline, tmp_path):
    (original,) = files = write_days(tmp_path / "chains", days=1)
    fill(files)
    before = numbers(pipeline)
    correction = shutil.copy(original, original.with_stem(f"{original.stem}_corrected"))
    rewrite(correction, repriced)
    summary = fill(files)
    assert computed(summary) == []
    assert summary.lines()[-1].startswith(f"Files disagree: {original} and {correction} ")
    assert f"{original} is used" in summary.lines()[-1]

    original.rename(tmp_path / original.name)
    assert fill(files).conflicts == []
    assert numbers(pipeline) != before
