"""What must be told reaches the webhook once, whatever stops a run."""

import pytest

from jumpcal.flows import run as runs
from jumpcal.flows.backfill import backfill
from jumpcal.flows.execution.workers import WorkerDied, Workers
from support.chains import write_days
from support.commands import jumpcal
from support.postgres import query


@pytest.fixture(autouse=True)
def crash(pipeline, tmp_path, monkeypatch):
    monkeypatch.setenv("JUMPCAL_MODELS", "merton")
    write_days(tmp_path / "chains", 6)


def fill():
    return jumpcal("backfill", "SIM", "--source", "chains")


def assert_told_once(engine, hook):
    stored = query(engine, "SELECT symbol, trade_date::text, text FROM alert_history")
    told = [(a["symbol"], a["trade_date"], a["text"]) for b in hook.bodies for a in b["alerts"]]
    assert sorted(told) == sorted(stored) != []
    assert query(engine, "SELECT count(*) FROM jumpcal_notice") == [(0,)]


def test_alerts_wait_for_a_webhook_that_is_down(pipeline, hook):
    hook.status = 503
    run = fill()
    assert run.code == 0 and "The webhook was not told (status 503)" in run.err
    assert "secret" not in run.out + run.err
    hook.status = 200
    assert "Nothing changed" in fill().out
    fill()
    assert_told_once(pipeline, hook)


def test_the_alerts_of_an_undone_run_wait_until_it_is_redone(pipeline, hook):
    hook.status = 503
    fill()
    jumpcal("undo", "SIM")
    hook.status = 200
    jumpcal("backfill", "SIM", "--source", "chains", "--to", "2024-01-02")
    assert hook.bodies == []
    jumpcal("undo", "SIM", "--runs", 2)
    assert "Nothing changed" in fill().out
    assert_told_once(pipeline, hook)


def test_alerts_outlast_a_run_that_is_killed_before_it_posts(pipeline, hook, monkeypatch):
    with monkeypatch.context() as killed:
        killed.setattr(runs, "notify", lambda *_: None)
        fill()
    fill()
    assert_told_once(pipeline, hook)


def test_days_that_a_worker_stored_before_it_died_are_this_runs_news(
    pipeline, hook, tmp_path, monkeypatch
):
    class DyingOnce(Workers):
        deaths = 0

        def run(self, task, **parameters):
            def result():
                summaries = task(**parameters)
                self.deaths += 1
                if self.deaths == 1:
                    raise WorkerDied
                return summaries

            return result

    write_days(tmp_path / "chains", 6, "TWIN")
    monkeypatch.setattr(runs, "start_workers", lambda *_: DyingOnce())
    summary = backfill([], "chains", all_symbols=True)
    assert summary.lines()[0].endswith("12 days stored.")
    assert_told_once(pipeline, hook)


def test_alerts_that_waited_through_an_undo_and_a_new_run_are_told_once(pipeline, hook):
    hook.status = 503
    fill()
    jumpcal("undo", "SIM")
    hook.status = 200
    fill()
    assert_told_once(pipeline, hook)


def test_alerts_that_another_run_told_meanwhile_are_not_told_again(pipeline, hook, monkeypatch):
    later = []
    with monkeypatch.context() as held_up:
        held_up.setattr(runs, "notify", lambda *arguments: later.append(arguments))
        fill()
    fill()
    runs.notify(*later[0])
    assert_told_once(pipeline, hook)
