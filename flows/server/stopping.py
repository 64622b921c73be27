"""Stopping `serve` without losing the scheduled runs that it has begun.

As Prefect's runner stops, it cancels its runs, or leaves them crashed or running with no process.
None of those would be tried again, so they are put back in `AwaitingRetry` for the next `serve`.
"""

import asyncio
import signal
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from functools import partial
from typing import Any
from uuid import UUID

from prefect.client.orchestration import get_client
from prefect.client.schemas.filters import FlowRunFilter
from prefect.runner import Runner
from prefect.states import AwaitingRetry

from ...config.errors import JumpcalError
from ...config.settings import Settings
from ...ledger.runs.request import Request
from ...ledger.runs.summary import Summary
from ...tasks.notify import notify

_UNFINISHED = ["AwaitingRetry", "Pending", "Submitting", "Running"]
_CUT_SHORT = ["Cancelling", "Cancelled", "Crashed"]
_HEAD_START = timedelta(seconds=2)  # Ctrl-C may reach a run's process before this one


def run_until_stopped(runner: Runner) -> datetime:
    """Serve until Ctrl-C or SIGTERM, and return the moment at which that came."""
    moments = []

    def note(handler: Any, *arguments: Any) -> None:
        moments.append(datetime.now(UTC))
        handler(*arguments)

    def listen() -> None:
        for number in (signal.SIGINT, signal.SIGTERM):
            if callable(handler := signal.getsignal(number)):
                signal.signal(number, partial(note, handler))

    async def serve() -> None:
        asyncio.get_running_loop().call_soon(listen)  # once the runner has set its own handler
        await runner.start()

    with suppress(KeyboardInterrupt):
        asyncio.run(serve())
    return min(moments, default=datetime.now(UTC))


def leave_for_next_start(
    deployments: dict[str, UUID], settings: Settings, stopped_at: datetime
) -> list[str]:
    """Keep each symbol's unfinished runs, and tell the webhook. Returns the lines to print."""
    if not (left := [name for name, own in deployments.items() if _keep(own, stopped_at)]):
        return []
    error = JumpcalError(
        f"`jumpcal serve` was stopped with the scheduled run of {', '.join(left)} unfinished. "
        "Start it again, and the run goes on."
    )
    notify(summary := Summary(settings.profile, errors=[error]), Request(settings), left)
    return [str(error), *summary.warnings]


def _keep(deployment: UUID, stopped_at: datetime) -> bool:
    """Leave the deployment's unfinished scheduled runs awaiting a retry. Says if there are any.

    A run that was cancelled or had crashed before `stopped_at` stays so. So does one that
    completed as it was being cancelled.
    """
    found = False
    with get_client(sync_client=True) as client:
        chosen: Any = {
            "deployment_id": {"any_": [deployment]},
            "state": {"name": {"any_": _UNFINISHED + _CUT_SHORT}},
        }
        for run in client.read_flow_runs(flow_run_filter=FlowRunFilter(**chosen)):
            is_recent = run.state and run.state.timestamp > stopped_at - _HEAD_START
            is_due = run.auto_scheduled and (run.state_name in _UNFINISHED or is_recent)
            if is_due and not any(s.is_completed() for s in client.read_flow_run_states(run.id)):
                found = True
                if run.state_name != "AwaitingRetry":
                    state = AwaitingRetry(message="`jumpcal serve` was stopped during a try.")
                    client.set_flow_run_state(run.id, state, force=True)
    return found
