"""Every use of Prefect that its manual does not describe, each with its reason.

`pyproject.toml` caps Prefect at the minor release that `tests/flows/test_prefect_adapter.py` has
passed with. To raise the cap, run those tests and `tests/flows/execution`.
"""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import Any, NoReturn

from prefect import State
from prefect.context import SettingsContext, get_settings_context
from prefect.events.worker import EventsWorker
from prefect.exceptions import Pause
from prefect.logging.handlers import APILogWorker
from prefect.task_runners import ProcessPoolTaskRunner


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
