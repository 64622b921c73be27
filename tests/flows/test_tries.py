"""Each try of a scheduled run is a run of its own in the ledger."""

from contextlib import suppress
from datetime import UTC, datetime
from uuid import uuid4

from prefect.client.orchestration import get_client
from prefect.exceptions import Pause
from prefect.flow_engine import run_flow
from prefect.states import Pending

from jumpcal.flows.daily import daily
from support.chains import numbers, repriced, rewrite, statuses, write_days
from support.commands import jumpcal
from support.postgres import query
from support.schedules import scheduled_run

DUE = datetime(2024, 1, 2, 23, 30, tzinfo=UTC)


def test_undoing_a_later_try_brings_back_the_day_stored_by_hand(pipeline, tmp_path, monkeypatch):
    def next_try():
        client.set_flow_run_state(run_id, Pending(scheduled_time=DUE), force=True)
        with suppress(Pause):
            run_flow(daily, client.read_flow_run(run_id), parameters, return_type="state")
        return client.read_flow_run(run_id).state.name

    monkeypatch.setenv("JUMPCAL_MODELS", "merton")
    (late := tmp_path / "late").mkdir()
    parameters = {"symbols": ["SIM"], "source": str(late)}
    with get_client(sync_client=True) as client:
        flow_id = client.create_flow(daily)
        deployment = client.create_deployment(flow_id, str(uuid4()), parameters=parameters)
        run_id = scheduled_run(client, deployment, DUE).id
        assert (next_try(), statuses(pipeline)) == ("AwaitingRetry", {2: "failed"})

        assert jumpcal("run", "SIM", "--source", *write_days(tmp_path / "own", 1)).code == 0
        by_hand = numbers(pipeline)
        rewrite(*write_days(late, 1), repriced)
        assert next_try() == "Completed"
        assert numbers(pipeline) != by_hand != []

    assert "earlier results are current again for 2024-01-02" in jumpcal("undo", "SIM").out
    assert (statuses(pipeline), numbers(pipeline)) == ({2: "stored"}, by_hand)
    tries = f"SELECT failed, stored FROM run_history WHERE flow_run_id = '{run_id}' ORDER BY run_id"
    assert query(pipeline, tries) == [(1, 0), (0, 1)]
