"""Every use of Prefect that its manual does not describe, each with its reason.

`pyproject.toml` caps Prefect at the minor release that `tests/flows/test_prefect_adapter.py` has
passed with. To raise the cap, run those tests and `tests/flows/execution`.
"""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager
from functools import partial
from typing import Any, NoReturn, TypeVar, cast

from prefect import Flow, State
from prefect.context import SettingsContext, get_settings_context
from prefect.events.worker import EventsWorker
from prefect.exceptions import Pause
from prefect.logging.handlers import APILogWorker
from prefect.task_runners import ProcessPoolTaskRunner

AnyFlow = TypeVar("AnyFlow", bound=Flow[..., Any])

_OPTIONS = (
    *("name", "version", "description", "flow_run_name", "task_runner", "log_prints"),
    *("retries", "retry_delay_seconds", "timeout_seconds"),
    *("persist_result", "result_storage", "result_serializer", "cache_result_in_memory"),
)
_HOOKS = ("on_completion", "on_failure", "on_cancellation", "on_crashed", "on_running")


def called_inside(context: Callable[[], AbstractContextManager[object]], flow: AnyFlow) -> AnyFlow:
    """A copy of `flow` whose every call from Python is made inside `context()`.

    Prefect has no hook before it connects to a server, and a plain wrapper would be no flow to
    deploy. So this is a subclass, built from the attributes in which a flow keeps its options.
    """
    options = {name: getattr(flow, name) for name in _OPTIONS}
    options |= {name: getattr(flow, f"{name}_hooks") for name in _HOOKS}
    copy = _Enclosed(flow.fn, validate_parameters=flow.should_validate_parameters, **options)
    copy.enclosure = context
    return cast(AnyFlow, copy)


class _Enclosed(Flow[..., Any]):
    enclosure: Callable[[], AbstractContextManager[object]]

    def __call__(self, *args: Any, **kwargs: Any) -> Any:
        with self.enclosure():
            return super().__call__(*args, **kwargs)

    def with_options(self, **options: Any) -> Flow[..., Any]:
        return called_inside(self.enclosure, super().with_options(**options))


def process_pool(count: int) -> ProcessPoolTaskRunner:
    """A pool of `count` processes whose logs and events go to the server now in use.

    Prefect relays them through a thread that does not inherit `temporary_settings`, and so would
    start a server of its own, with no password. The only code of ours that this thread runs is a
    message processor's factory.
    """
    factory = partial(_adopt_settings, get_settings_context())
    return ProcessPoolTaskRunner(count, subprocess_message_processor_factories=[factory])


def _adopt_settings(context: SettingsContext) -> Callable[..., Any]:
    SettingsContext(profile=context.profile, settings=context.settings).__enter__()
    return lambda *message: message


def flush() -> None:
    """Send the queued logs and events, before their server stops.

    Prefect does so only when Python exits. Task states travel as events, so they would be lost.
    """
    with ThreadPoolExecutor(1) as thread:  # under a notebook's event loop, these would not wait
        for worker in (APILogWorker, EventsWorker):
            thread.submit(worker.drain_all, timeout=5)


def leave_flow_run(state: State[Any]) -> NoReturn:
    """End the running flow, and leave it in the `state` that the server already has.

    `suspend_flow_run` ends a flow in this way, but only a person can resume that one.
    """
    raise Pause(state=state)
