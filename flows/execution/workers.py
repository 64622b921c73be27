"""Where tasks run: here, in local processes, or on a Dask cluster."""

import logging
import socket
from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor, CancelledError, Future
from contextlib import ExitStack, contextmanager
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

from prefect import Task
from prefect.context import FlowRunContext

from ...config.errors import JumpcalError, WorkerError
from ...config.logs import logger
from ...db.connection import database_url, external_url
from ...db.url import parse_url
from ...ledger.day import Day
from ...tasks.prepare import prepare
from ...tasks.step import Batch, called, step
from ..prefect_adapter import process_pool
from .parcels import pack, parcel_files, unpack

if TYPE_CHECKING:
    from prefect_dask.task_runners import DaskTaskRunner

Promise = Callable[[], Batch[Day]]
"""Waits for a batch."""

_T = TypeVar("_T")
_LOOPBACK = ("localhost", "127.0.0.1", "::1")


class WorkerDied(WorkerError):
    """Other workers can be had, by `Workers.restart`."""


class Workers:
    """This process alone: a batch is worked on when it is asked for."""

    count = 1
    lead = 0
    """How many batches are out while one is calibrated."""

    def start(self, days: Batch[Day]) -> Promise:
        """Have `days` prepared."""
        return self.run(prepare, days=days)

    def run(self, task: Task[..., _T], **parameters: Any) -> Callable[[], _T]:
        """Have one task run. What is returned waits for its result."""
        return partial(called(task), **parameters)

    def restart(self) -> None:
        """Make up for workers that have died. No task may be out."""

    def database(self) -> str:
        """The URL that a task needs in order to `connect`, if any."""
        return ""


class _Processes(Workers):
    def __init__(self, stack: ExitStack, count: int) -> None:
        self.count, self.lead = count, count + 1
        self._files = stack.enter_context(parcel_files())
        self._stack = stack.enter_context(ExitStack())
        self.restart()

    def start(self, days: Batch[Day]) -> Promise:
        file = pack(days, next(self._files))
        promise = self.run(prepare_parcel, file=file)
        return lambda: unpack(promise())

    def restart(self) -> None:
        self._stack.close()
        self._runner = self._stack.enter_context(process_pool(self.count))

    def run(self, task: Task[..., _T], **parameters: Any) -> Callable[[], _T]:
        future: Any
        try:
            future = self._runner.submit(task, parameters)
        except BrokenExecutor as error:
            (future := Future()).set_exception(error)
        return partial(_awaited, future.result, BrokenExecutor)


class _Cluster(Workers):
    """Workers that cannot reach Prefect's server do the same work without telling it."""

    def __init__(self, runner: "DaskTaskRunner") -> None:
        threads: Any = runner.client.nthreads()
        self.count = sum(threads.values())
        self.lead = self.count + 1
        self._runner, self._client = runner, runner.client
        names: Any = runner.client.run(socket.gethostname)
        self._is_local = set(names.values()) == {socket.gethostname()}
        context = FlowRunContext.get()
        host = context.client.api_url.host if context else "localhost"
        self._is_tracked = self._is_local or host not in _LOOPBACK

    def database(self) -> str:
        host = parse_url(url).get("host", "") if (url := external_url()) else ""
        if not self._is_local and (host in ("", *_LOOPBACK) or host.startswith("/")):
            raise JumpcalError(
                "With --all, workers store their symbols themselves, and those on other machines "
                "cannot reach this database. Set JUMPCAL_DATABASE_URL to a server that they can."
            )
        return url or database_url()

    def run(self, task: Task[..., _T], **parameters: Any) -> Callable[[], _T]:
        from distributed import KilledWorker

        promise: Any
        with self._watched():
            if self._is_tracked:
                promise = self._runner.submit(task, parameters).result
            else:
                promise = self._client.submit(task.fn, **parameters, pure=False).result
        return self._watched()(partial(_awaited, promise, KilledWorker))

    @contextmanager
    def _watched(self) -> Iterator[None]:
        """Dask raises any of several errors, by what it was doing when the scheduler went."""
        from distributed.comm.core import CommClosedError

        try:
            yield
        except Exception as error:
            is_cut_off = isinstance(error, CancelledError | CommClosedError)
            if not is_cut_off and self._client.status == "running":
                raise
            raise WorkerError(
                "The Dask scheduler was lost: start it and run the command again, as the days "
                "before are stored."
            ) from error


class _ToTheLog(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        logger.log(record.levelno, "Dask: %s", self.format(record))


def start_workers(stack: ExitStack, count: int = 1, scheduler: str | None = None) -> Workers:
    """Workers that last until `stack` is closed."""
    if count < 1:
        raise JumpcalError(f"--workers must be 1 or more, not {count}.")
    if scheduler:
        return _Cluster(_connect(stack, scheduler))
    return _Processes(stack, count) if count > 1 else Workers()


@step
def prepare_parcel(file: Path) -> Path:
    """`prepare`, for a batch in a file."""
    return pack(prepare.fn(unpack(file)), file)


def _awaited(promise: Callable[[], _T], death: type[Exception]) -> _T:
    try:
        return promise()
    except death:
        raise WorkerDied(
            "A worker died, perhaps for want of memory. The days before are stored: run the "
            "command again to finish."
        ) from None


def _connect(stack: ExitStack, address: str) -> "DaskTaskRunner":
    try:
        from prefect_dask.task_runners import DaskTaskRunner
    except ImportError:
        raise JumpcalError(
            "--scheduler needs Dask. Install jumpcal with its extra, as `jumpcal[dask]`."
        ) from None
    stack.enter_context(_dask_in_the_log())
    try:
        runner = stack.enter_context(DaskTaskRunner(address=address, client_kwargs={"timeout": 15}))
        runner.client.wait_for_workers(1, timeout=120)
    except (OSError, ValueError) as error:
        raise JumpcalError(
            f"No Dask scheduler with a worker answers at {address}: {error}. Check --scheduler."
        ) from None
    return runner


@contextmanager
def _dask_in_the_log() -> Iterator[None]:
    """Dask would print its own tracebacks."""
    dask = logging.getLogger("distributed")
    handlers = dask.handlers
    dask.handlers = [_ToTheLog(logging.WARNING)]
    try:
        yield
    finally:
        dask.handlers = handlers
