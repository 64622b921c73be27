import os
import signal
from datetime import UTC, datetime, timedelta

import httpx
import pytest
from prefect.client.orchestration import get_client
from prefect.states import Cancelled, Completed

from jumpcal.config.settings import Settings
from jumpcal.db.connection import embedded_server
from jumpcal.flows.server.stopping import leave_for_next_start
from support.chains import write_days
from support.commands import jumpcal
from support.prefect import assert_guarded
from support.processes import free_port, have_ended, running, wait_for
from support.schedules import scheduled_run


def test_serve_starts_everything_runs_each_symbol_and_stops_cleanly(market, tmp_path):
    (tmp_path / "jumpcal.toml").write_text('symbols = ["SPX", "BTC"]\nmodels = ["merton"]')
    address = f"http://127.0.0.1:{(port := free_port())}"
    env = {"PREFECT_HOME": None, "PREFECT_RUNNER_POLL_FREQUENCY": "1"}

    secret = tmp_path / "home" / "prefect" / "secret"

    def ask(what):
        login = tuple(secret.read_text().strip().split(":"))
        return httpx.post(f"{address}/api/{what}/filter", auth=login, trust_env=False).json()

    def finished():
        return [run["state_type"] for run in ask("flow_runs") if run["end_time"]]

    try:
        with running("jumpcal", "serve", "--port", port, "--now", env=env) as serve:
            serve.until(lambda: "Ctrl-C" in serve.output)
            assert (
                "<title>Prefect" in httpx.get(address, trust_env=False, follow_redirects=True).text
            )
            assert_guarded(f"{address}/api", secret)
            zones = {
                d["name"]: d["schedules"][0]["schedule"]["timezone"] for d in ask("deployments")
            }
            assert zones == {"SPX": "America/New_York", "BTC": "UTC"}
            assert "already runs" in jumpcal("serve").err

            serve.until(lambda: len(finished()) == 2)
            assert finished() == ["COMPLETED"] * 2, serve.output
            helpers = serve.descendants()
            serve.terminate()
            assert "Traceback" not in serve.finish()
            assert str(secret) in serve.output
            assert secret.read_text().strip() not in serve.output
        wait_for(lambda: have_ended(helpers))
        assert not embedded_server().is_running()
        stored = jumpcal("sql", "select symbol from merton_history order by 1", "--format", "csv")
        assert stored.out.split() == ["symbol", "BTC", "SPX"]
    finally:
        embedded_server().stop()


@pytest.mark.parametrize(
    ("symbols", "message"), [([], "Name the symbols"), (["DAX"], "DAX has no live source")]
)
def test_nothing_starts_without_something_to_run(symbols, message, tmp_path):
    finished = jumpcal("serve", *symbols)
    assert (finished.code, message in finished.err) == (2, True)
    assert not (tmp_path / "home").exists()


@pytest.mark.parametrize(
    ("stop", "moment"), [(signal.SIGTERM, "AwaitingRetry"), (signal.SIGINT, "Running")]
)
def test_a_scheduled_run_outlasts_a_stop_and_the_webhook_is_told(
    pipeline, hook, tmp_path, stop, moment
):
    """SIGTERM comes as a try ends. Ctrl-C comes in the middle of one, and reaches every process."""
    (chains := tmp_path / "chains").mkdir()
    profile = stop.name.lower()  # a deployment of its own
    command = ("jumpcal", "serve", "SIM", "--source", chains, "--profile", profile)
    env = {"PREFECT_RUNNER_POLL_FREQUENCY": "1", "JUMPCAL_MODELS": "merton"}
    env["JUMPCAL_RETRY_MINUTES"] = "60"
    due = datetime(2024, 1, 3, 23, 45, tzinfo=UTC)  # not when serve's own schedule makes a run

    def state(run):
        return client.read_flow_run(run.id).state

    with get_client(sync_client=True) as client:
        with running(*command, env=env, start_new_session=True) as serve:
            serve.until(lambda: "Ctrl-C" in serve.output)
            deployment = client.read_deployment_by_name(f"daily/SIM-{profile}").id
            unwanted = scheduled_run(client, deployment, due + timedelta(days=20_000))
            client.set_flow_run_state(unwanted.id, Cancelled(), force=True)
            run = scheduled_run(client, deployment, due)
            serve.until(lambda: state(run).name == moment)
            (os.killpg if stop == signal.SIGINT else os.kill)(serve.pid, stop)
            output = serve.finish()
        assert (state(run).name, state(unwanted).name) == ("AwaitingRetry", "Cancelled"), output
        (told,) = hook.bodies[-1]["failures"]
        assert "run of SIM unfinished" in told
        assert told in output

        if stop == signal.SIGTERM:
            return  # one restart shows that a waiting run is taken up
        write_days(chains, 2)
        with running(*command, env=env) as serve:
            serve.until(lambda: "Ctrl-C" in serve.output and state(run).is_final())
            serve.until(lambda: len(serve.descendants()) == 1)  # only the reaper is left
            serve.terminate()
            assert "unfinished" not in serve.finish()
        assert state(run).name == "Completed"


def test_a_run_that_completed_as_serve_stopped_is_not_run_again(prefect_server):
    with get_client(sync_client=True) as client:
        deployment = client.create_deployment(client.create_flow_from_name("stopped"), "late")
        run = scheduled_run(client, deployment, datetime(2024, 1, 3, 23, 45, tzinfo=UTC))
        for state in Completed(), Cancelled():
            client.set_flow_run_state(run.id, state, force=True)
        assert leave_for_next_start({"SIM": deployment}, Settings(), datetime.now(UTC)) == []
        assert client.read_flow_run(run.id).state_name == "Cancelled"
