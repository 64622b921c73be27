"""Running the steps that need no other day ahead of the one that does: here, or on workers."""

from collections import deque
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from typing import Any

from prefect import Task
from prefect.task_runners import ProcessPoolTaskRunner, TaskRunner

from ..config.errors import JumpcalError
from ..tasks.day import Batch, Day
from ..tasks.history import History

_MOST_DAYS = 48
_MOST_ROWS = 80_000


class Workers:
    """Local processes or a Dask cluster, started when first needed. One worker is this process."""

    def __init__(self, stack: ExitStack, count: int = 1, scheduler: str | None = None) -> None:
        if count < 1:
            raise JumpcalError(f"--workers must be 1 or more, not {count}.")
        self._stack, self._count, self._scheduler = stack, count, scheduler
        self._runner: TaskRunner[Any] | None = None
        if scheduler:
            self._runner, self._count = _dask(stack, scheduler)

    def map(
        self,
        task: Task[[Batch], Batch],
        days: Iterator[Day],
        history: History,
        on_current: Callable[[Day], None],
    ) -> Iterator[Batch]:
        """`task`'s results for the days that may be due, in order. The rest go to `on_current`.

        While a day that is due has not been calibrated, any later day may turn out to be.
        """
        waiting: deque[tuple[list[Day], Callable[[], Batch]]] = deque()
        batch: list[Day] = []
        sent = 0
        for day in days:
            ahead = (earlier for group, _ in waiting for earlier in group)
            if not any(map(history.is_due, [day, *batch, *ahead])):
                on_current(day)
                continue
            batch.append(day)
            size = min(2 ** (sent // self._count), _MOST_DAYS)  # small at first, for quick results
            if len(batch) >= size or sum(len(day.chain.quotes) for day in batch) >= _MOST_ROWS:
                waiting.append((batch, self._start(task, batch)))
                batch, sent = [], sent + 1
                if len(waiting) > self._lead:
                    yield waiting.popleft()[1]()
        for share in _split(batch, self._count):
            waiting.append((share, self._start(task, share)))
        while waiting:
            yield waiting.popleft()[1]()

    @property
    def _lead(self) -> int:
        """How many batches are out while one is calibrated."""
        return self._count + 1 if self._runner else 0

    def _start(self, task: Task[[Batch], Batch], days: list[Day]) -> Callable[[], Batch]:
        if self._count > 1 and not self._runner:
            self._runner = self._stack.enter_context(ProcessPoolTaskRunner(self._count))
        if not self._runner:
            return lambda: task(Batch(days))
        return self._runner.submit(task, {"days": Batch(days)}).result


def _split(days: list[Day], parts: int) -> list[list[Day]]:
    size = -(-len(days) // parts) or 1
    return [days[first : first + size] for first in range(0, len(days), size)]


def _dask(stack: ExitStack, address: str) -> tuple[TaskRunner[Any], int]:
    try:
        from prefect_dask.task_runners import DaskTaskRunner
    except ImportError:
        raise JumpcalError(
            "--scheduler needs Dask. Install jumpcal with its extra, as `jumpcal[dask]`."
        ) from None
    try:
        runner = DaskTaskRunner(address=address, client_kwargs={"timeout": 15})
        stack.enter_context(runner).client.wait_for_workers(1, timeout=120)
    except (OSError, ValueError) as error:
        raise JumpcalError(
            f"No Dask scheduler with a worker answers at {address}: {error}. Check --scheduler."
        ) from None
    return runner, sum(runner.client.nthreads().values())  # pyright: ignore
