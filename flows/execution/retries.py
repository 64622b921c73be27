"""A scheduled run tries again by going back to Prefect as `AwaitingRetry`, with no process.

A flow's `retries` would wait inside the process, which holds a runner's slot, and would try
every failure again. What one try must tell the next is kept in the run's labels.
"""

from dataclasses import dataclass, replace
from datetime import UTC, datetime, timedelta
from typing import NoReturn

from prefect.client.orchestration import SyncPrefectClient
from prefect.client.schemas.objects import FlowRun
from prefect.states import AwaitingRetry

from ...config.logs import logger, redacted
from ...config.operation import Operation
from ...ledger.runs.summary import Summary
from ..prefect_adapter import leave_flow_run

_WAITING, _FAILED = "jumpcal.waiting", "jumpcal.failed"


@dataclass(frozen=True)
class Retries:
    """Those of one scheduled run. Its scheduled time, and so its session, never changes."""

    client: SyncPrefectClient
    run: FlowRun
    settings: Operation

    @property
    def waiting(self) -> list[str]:
        """The symbols that the last try left to this one."""
        return self._label(_WAITING).splitlines()

    @property
    def failures(self) -> str:
        """What went wrong for good in the earlier tries."""
        return self._label(_FAILED)

    def next_try(self, summary: Summary) -> datetime | None:
        """When to try again, if that may help and there is time."""
        if not summary.outages:
            return None
        now = datetime.now(UTC)
        asked = max(error.retry_after for error in summary.outages.values())
        moment = now + timedelta(seconds=max(60 * self.settings.retry_minutes, asked))
        limit = (self.run.start_time or now) + timedelta(hours=self.settings.retry_hours)
        return moment if moment < limit else None

    def postpone(self, summary: Summary, moment: datetime) -> NoReturn:
        """End this try as a suspended run ends: with no final state."""
        failures = "\n".join([self.failures, *settled(summary).problems()]).strip()
        self._note("\n".join(summary.outages), redacted(failures))
        message = f"Trying {', '.join(summary.outages)} again at {moment:%H:%M} UTC."
        logger.warning(message)
        state = AwaitingRetry(scheduled_time=moment, message=message)
        # The server refuses it if the run is being cancelled.
        leave_flow_run(self.client.set_flow_run_state(self.run.id, state).state or state)

    def finish(self) -> None:
        """A retry by hand, after this, is of every symbol."""
        if self.waiting:
            self._note("", "")

    def _label(self, name: str) -> str:
        return str(self.run.labels.get(name, ""))

    def _note(self, waiting: str, failures: str) -> None:
        self.client.update_flow_run_labels(self.run.id, {_WAITING: waiting, _FAILED: failures})


def settled(summary: Summary) -> Summary:
    """`summary` less the failures that the next try will mend or meet again."""
    latest = {day.symbol: day for day in summary.outcomes}
    outcomes = [
        day
        for day in summary.outcomes
        if not (day.is_bad and day.symbol in summary.outages)
        or (day.is_new and day is not latest[day.symbol])
    ]
    errors = [error for error in summary.errors if not error.transient]
    return replace(summary, outcomes=outcomes, errors=errors)
