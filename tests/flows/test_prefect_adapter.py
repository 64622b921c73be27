"""What jumpcal asks of Prefect beyond its manual. `execution/test_retries.py` leaves a flow run."""

from prefect import flow, get_run_logger, task
from prefect.client.orchestration import get_client
from prefect.client.schemas.filters import LogFilter
from prefect.runtime import flow_run

from jumpcal.flows.prefect_adapter import flush, process_pool
from jumpcal.flows.server.called import finds_its_server


def test_a_workers_log_is_with_the_flows_server_after_a_flush(prefect_server):
    @task
    def speak():
        get_run_logger().warning("from a worker")

    @flow
    def pooled():
        with process_pool(1) as pool:
            pool.submit(speak, {}).result()
        return flow_run.get_id()

    with prefect_server.in_use(), get_client(sync_client=True) as client:
        run_id = pooled()
        flush()
        logs = client.read_logs(LogFilter(flow_run_id={"any_": [run_id]}))
    assert "from a worker" in [log.message for log in logs]


def test_a_flow_that_finds_its_server_keeps_every_option():
    def hook(*_): ...

    @flow(retries=2, timeout_seconds=5, validate_parameters=False, on_failure=[hook], version="7")
    def original():
        """Its description."""

    copy = finds_its_server(original)
    assert vars(copy) == vars(original) | {"enclosure": copy.enclosure}
    changed = copy.with_options(retries=3)
    assert (type(changed), changed.retries, changed.on_failure_hooks) == (type(copy), 3, [hook])
