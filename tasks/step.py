"""How a step becomes a Prefect task.

A task run costs Prefect's server more than a small day costs to compute, so every task takes a
batch of days. The daily flow's batch holds one. In a run of a whole market, one task takes several
symbols through all the steps.
"""

import logging
from collections.abc import Callable, Iterable, Iterator
from typing import Generic, ParamSpec, TypeVar

from prefect import Task
from prefect.cache_policies import NO_CACHE
from prefect.context import FlowRunContext, TaskRunContext
from prefect.logging.handlers import APILogHandler

from ..config.errors import JumpcalError
from ..config.logs import logger

_P = ParamSpec("_P")
_R = TypeVar("_R")


class Batch(Generic[_R]):
    """Items in order. Prefect passes this on as it is, whereas it searches a list for futures."""

    def __init__(self, items: Iterable[_R]) -> None:
        self._items = list(items)

    def __iter__(self) -> Iterator[_R]:
        return iter(self._items)

    def __len__(self) -> int:
        return len(self._items)


def step(work: Callable[_P, _R]) -> Task[_P, _R]:
    """Decorate a function as a task whose result Prefect neither caches nor keeps."""
    return Task(work, cache_policy=NO_CACHE, persist_result=False)


def called(work: Task[_P, _R]) -> Callable[_P, _R]:
    """The task, if a flow calls it. Inside another task, or in a dry run, its plain function."""
    return work if FlowRunContext.get() and not TaskRunContext.get() else work.fn


def _is_in_a_run(_: logging.LogRecord) -> bool:
    return bool(TaskRunContext.get() or FlowRunContext.get())


def _drop_needless_traceback(record: logging.LogRecord) -> bool:
    """Prefect logs one for every failure, though ours say all in their message."""
    if record.exc_info and isinstance(record.exc_info[1], JumpcalError):
        record.exc_info = None
    return True


_to_the_run = APILogHandler()
_to_the_run.addFilter(_is_in_a_run)
logger.addHandler(_to_the_run)
for _name in ("prefect.flow_runs", "prefect.task_runs"):
    logging.getLogger(_name).addFilter(_drop_needless_traceback)
