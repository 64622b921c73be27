"""The task that writes results, each day in one transaction."""

from sqlalchemy import Engine

from ..db.retry import retried
from ..db.write.days import store_day
from ..db.write.outbox import Notice
from ..ledger.runs.notices import as_json, is_owed
from ..ledger.runs.request import Request
from ..ledger.settle import Settled
from .step import Batch, step


@step
def store(days: Batch[Settled], engine: Engine, request: Request) -> None:
    """Write the days in order, so that whatever stops the run leaves a whole history."""
    assert request.run
    for day in days:
        if day.record:
            notice = Notice(is_owed(day.outcome, request.settings), as_json(day.outcome))
            retried(store_day)(engine, day.record, request.run, notice)
