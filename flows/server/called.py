"""A flow that is called from Python finds its server as a command does.

Left to itself, Prefect would start an open server, and another in each worker.
"""

import atexit
from contextlib import ExitStack
from functools import cache
from threading import Lock
from typing import Any, TypeVar, cast

from prefect import Flow
from prefect.context import FlowRunContext, TaskRunContext
from prefect.settings import get_current_settings

from ..prefect_adapter import flush
from .access import Server
from .choice import existing_server, wants_auth
from .local import temporary_server

AnyFlow = TypeVar("AnyFlow", bound=Flow[..., Any])

_OPTIONS = (
    *("name", "version", "description", "flow_run_name", "task_runner", "log_prints"),
    *("retries", "retry_delay_seconds", "timeout_seconds"),
    *("persist_result", "result_storage", "result_serializer", "cache_result_in_memory"),
)
_HOOKS = ("on_completion", "on_failure", "on_cancellation", "on_crashed", "on_running")

_starting = Lock()


def finds_its_server(flow: AnyFlow) -> AnyFlow:
    """A copy of `flow` whose call chooses a server, as Prefect connects before the body runs."""
    options = {name: getattr(flow, name) for name in _OPTIONS}
    options |= {name: getattr(flow, f"{name}_hooks") for name in _HOOKS}
    copy = _Flow(flow.fn, validate_parameters=flow.should_validate_parameters, **options)
    return cast(AnyFlow, copy)


class _Flow(Flow[..., Any]):
    def __call__(self, *args: Any, **kwargs: Any) -> Any:
        server = _server()
        with ExitStack() as stack:
            if server.url != get_current_settings().api.url:
                stack.callback(flush)  # the next call may find another server
            stack.enter_context(server.in_use())
            return super().__call__(*args, **kwargs)

    def with_options(self, **options: Any) -> Flow[..., Any]:
        return finds_its_server(super().with_options(**options))


def _server() -> Server:
    if parent := FlowRunContext.get() or TaskRunContext.get():
        return Server(get_current_settings().api.url or str(parent.client.api_url).rstrip("/"))
    with _starting:
        return existing_server() or _lasting_server()


@cache
def _lasting_server() -> Server:
    """It stays until Python exits, so that only the first call waits for it."""
    stack = ExitStack()
    atexit.register(stack.close)
    return stack.enter_context(temporary_server(wants_auth(), is_brief=False))()
