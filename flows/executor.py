"""Carrying out a run's jobs, so that one symbol's failure is not the others'.

A symbol that is named, or has a long history, is updated here, and its days go to the workers. The
small symbols of a whole market go to the workers whole, in batches.
"""

from collections import deque
from collections.abc import Callable, Iterable
from contextlib import nullcontext
from dataclasses import replace
from functools import partial

from ..config.errors import DatabaseError, InputError, JumpcalError, UnexpectedError, WorkerError
from ..config.faults import reported
from ..config.logs import logging_warnings
from ..db.connection import connect
from ..db.write.outbox import summed_up
from ..ledger.runs.summary import Summary
from ..tasks.step import step
from .execution.progress import Progress, progress, reporting_to
from .execution.workers import WorkerDied, Workers
from .history import update_history
from .inputs.jobs import Job, Jobs

_MAX_COST = 24
"""Of a batch, in small days: a few seconds, beside which its Prefect task costs little."""
_MAX_BATCH_BYTES, _MAX_BYTES_OUT = 32 << 20, 128 << 20
_KILLS_WORKERS = "its worker died twice, perhaps for want of memory. Run this symbol by itself"


class Executor:
    """Keeps the workers supplied, outlasts their deaths, and sums up what each job did."""

    def __init__(self, workers: Workers, summary: Summary, names_symbols: bool) -> None:
        """With `names_symbols`, an error starts with the symbol that it is about."""
        self._workers, self._summary, self._names_symbols = workers, summary, names_symbols
        self._waiting: deque[tuple[Jobs, Callable[[], list[Summary]]]] = deque()
        self._database: str | None = None
        self.done: set[str] = set()
        """The symbols that have had their turn."""

    def carry_out(self, jobs: Iterable[tuple[Job, int]]) -> None:
        """Do each job; it comes with how many are left. Raises a fault that all would meet."""
        batch: list[Job] = []
        for job, left in jobs:
            is_portable = job.request.all_symbols and job.size <= _MAX_BATCH_BYTES
            is_portable &= not job.is_long
            if not is_portable or job.size + sum(each.size for each in batch) > _MAX_BATCH_BYTES:
                self._send(batch)
            if not is_portable:
                self._collect_all()
                self._do_here(job)
                continue
            batch.append(job)
            # Batches shrink toward the end, so that the workers finish together.
            if sum(each.cost for each in batch) >= min(_MAX_COST, left / self._workers.count):
                self._send(batch)
        self._send(batch)
        self._collect_all()

    def _do_here(self, job: Job) -> None:
        with reporting_to(Progress()) if job.request.all_symbols else nullcontext():
            own = _update(job, self._workers)
        for error in own.errors:
            if isinstance(error, WorkerDied):
                self._workers.restart()
            elif isinstance(error, WorkerError):
                self._workers = Workers()
        self._count(Jobs([job]), [own])

    def _send(self, batch: list[Job]) -> None:
        """Hand `batch` to the workers, and leave it empty."""
        if batch:
            self._waiting.append((jobs := Jobs(batch), self._start(jobs)))
            batch.clear()
        while (
            len(self._waiting) > 2 * self._workers.lead
            or sum(out.size for out, _ in self._waiting) > _MAX_BYTES_OUT
        ):
            self._collect()

    def _start(self, jobs: Jobs) -> Callable[[], list[Summary]]:
        self._database = self._workers.database() if self._database is None else self._database
        return self._workers.run(update_symbols, jobs=jobs, database=self._database)

    def _collect_all(self) -> None:
        while self._waiting:
            self._collect()

    def _collect(self) -> None:
        """After a death, the symbols that were lost go one at a time, to find whose fault it is."""
        if not (lost := self._lost(*self._waiting.popleft())):
            return
        while self._waiting:
            lost += self._lost(*self._waiting.popleft())
        self._workers.restart()
        for job in map(partial(replace, is_repeated=True), lost):
            if self._lost(alone := Jobs([job]), self._start(alone)):
                self._workers.restart()
                self._count(alone, [_update(replace(job, fault=_KILLS_WORKERS), Workers())])

    def _lost(self, jobs: Jobs, promise: Callable[[], list[Summary]]) -> list[Job]:
        try:
            self._count(jobs, promise())
        except WorkerDied:
            return list(jobs)
        return []

    def _count(self, jobs: Jobs, summaries: list[Summary]) -> None:
        for job, own in zip(jobs, summaries, strict=False):
            job.close()
            fatal = next((error for error in own.errors if isinstance(error, DatabaseError)), None)
            own.errors = [self._worded(e, job) for e in own.errors if e is not fatal]
            self._summary.add(own)
            if fatal:
                raise fatal
            self.done.add(job.request.symbol)
        request = next(iter(jobs)).request
        assert request.run
        symbols = [job.request.symbol for job in jobs]
        summed_up(connect(), self._summary.profile, symbols, request.run.run_id)
        if request.all_symbols:
            progress().advance(len(jobs))

    def _worded(self, error: JumpcalError, job: Job) -> JumpcalError:
        return error.within(job.request.symbol) if self._names_symbols else error


@step
def update_symbols(jobs: Jobs, database: str) -> list[Summary]:
    """Every step of several symbols, as one task. It stops at a fault of the database."""
    jobs.register_models()
    summaries = []
    with logging_warnings(), reporting_to(Progress()):
        for job in jobs:
            summaries.append(own := _update(job, Workers(), database))
            if any(isinstance(error, DatabaseError) for error in own.errors):
                break
    return summaries


def _update(job: Job, workers: Workers, database: str = "") -> Summary:
    """Do one job. A fault becomes the status of the job's day, if it has one, or else an error."""
    own, symbol = Summary(job.request.settings.profile), job.request.symbol
    try:
        if job.fault and not job.day:
            raise InputError(job.fault)
        update_history(job, connect(database), workers, own)
    except Exception as fault:  # noqa: BLE001
        error = reported(fault, symbol)
        is_of_the_symbol = isinstance(error, InputError | UnexpectedError)
        if is_of_the_symbol and job.day and not job.fault:
            return _update(replace(job, fault=error.message, is_repeated=True), workers, database)
        own.errors.append(error)
        own.outages |= {symbol: error} if error.transient else {}
    return own
