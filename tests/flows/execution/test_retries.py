"""A scheduled run, try by try. `test_deployments.py` leaves the tries to a worker."""

from contextlib import suppress
from datetime import UTC, date, datetime, timedelta
from uuid import uuid4

import pytest
from prefect.client.orchestration import get_client
from prefect.exceptions import Pause
from prefect.flow_engine import run_flow
from prefect.states import Pending

from jumpcal.config.errors import DatabaseError
from jumpcal.flows import executor
from jumpcal.flows import run as runs
from jumpcal.flows.daily import daily
from support.chains import statuses, write_days
from support.schedules import scheduled_run

DUE = datetime(2024, 3, 5, 23, 30, tzinfo=UTC)


@pytest.fixture
def alerts(monkeypatch):
    """The failures that each try would post."""
    told = []
    monkeypatch.setattr(
        runs,
        "notify",
        lambda summary, _r, _s, chosen=lambda x: x: told.append(chosen(summary).problems()),
    )
    return told


@pytest.fixture
def schedule(pipeline, market, monkeypatch):
    """Makes a scheduled run. The result makes its next try at once, and returns its state."""
    monkeypatch.setenv("JUMPCAL_MODELS", "merton")
    monkeypatch.setenv("JUMPCAL_RETRY_DELAYS", "0")
    market.set_clock(DUE)

    def make(*names, due=DUE, **more):
        parameters = {"symbols": list(names), **more}
        deployment = client.create_deployment(
            client.create_flow(daily), str(uuid4()), parameters=parameters
        )
        run_id = scheduled_run(client, deployment, due).id

        def try_now():
            client.set_flow_run_state(run_id, Pending(scheduled_time=due), force=True)
            with suppress(Pause):
                run_flow(daily, client.read_flow_run(run_id), parameters, return_type="state")
            return client.read_flow_run(run_id).state

        return try_now

    with get_client(sync_client=True) as client:
        yield make


def test_only_what_may_pass_is_tried_again_and_each_failure_is_told_once(
    pipeline, schedule, market, alerts
):
    market.fail("cboe", 403, None, *[503] * 4)
    try_now = schedule("ABC", "SPY", "SPX")
    assert [try_now().name for _ in range(2)] == ["AwaitingRetry"] * 2
    market.set_clock(DUE + timedelta(hours=5))
    last = try_now()
    assert (last.name, "ABC 2024-03-05 failed" in last.message) == ("Failed", True)
    assert statuses(pipeline, "SPX") == statuses(pipeline, "SPY") == {5: "stored"}
    assert market.count("cboe") == 7
    assert [[line[:3] for line in told] for told in alerts] == [["ABC"], [], []]


def test_the_previous_session_is_waited_out_until_time_is_up(schedule, market, alerts, monkeypatch):
    market.session = date(2024, 3, 4)
    try_now = schedule("SPX")
    assert try_now().name == "AwaitingRetry"
    monkeypatch.setenv("JUMPCAL_RETRY_HOURS", "0.2")
    assert try_now().name == "Failed"
    assert alerts[0] == []
    assert "still shows the session of 2024-03-04" in alerts[1][0]


def test_a_repeated_chain_is_waited_out(pipeline, schedule, market):
    before = DUE - timedelta(days=1)
    market.set_clock(before)
    old = market.reply("cboe", "/api/global/delayed_quotes/options/_SPX.json", {})
    schedule("SPX", due=before)()
    market.set_clock(DUE)
    market.fail("cboe", old.replace("2024-03-04", "2024-03-05").encode(), times=2)
    try_now = schedule("SPX")
    assert [try_now().name for _ in range(2)] == ["AwaitingRetry"] * 2
    assert statuses(pipeline) == {4: "stored", 5: "rejected"}
    assert (try_now().name, statuses(pipeline)[5]) == ("Completed", "stored")


@pytest.mark.parametrize("older_files", [0, 1])
def test_a_late_file_is_waited_for(pipeline, schedule, tmp_path, older_files):
    for path in write_days(tmp_path / "chains", 2)[older_files:]:
        path.unlink()
    try_now = schedule("SIM", due=DUE.replace(month=1, day=3), source=str(tmp_path / "chains"))
    assert try_now().name == "AwaitingRetry"
    write_days(tmp_path / "chains", 2)
    assert (try_now().name, statuses(pipeline)) == ("Completed", {3: "stored"})


def test_a_long_retry_after_sets_the_next_try(schedule, market):
    market.fail("cboe", (429, "7200"))
    moment = schedule("SPX")().state_details.scheduled_time
    assert moment - datetime.now(UTC) > timedelta(hours=1)
    assert market.count("cboe") == 1


def test_a_database_that_is_away_postpones_every_symbol(pipeline, schedule, monkeypatch):
    def away(_url=""):
        raise DatabaseError("It is restarting.", transient=True)

    try_now = schedule("SPX", "SPY")
    with monkeypatch.context() as patch:
        patch.setattr(executor, "connect", away)
        assert "SPX, SPY" in try_now().message
    assert try_now().name == "Completed"
    assert statuses(pipeline, "SPX") == statuses(pipeline, "SPY") == {5: "stored"}
