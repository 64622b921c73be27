"""A flow that is called from Python finds its server as a command does.

Left to itself, Prefect would start an open server, and another in each worker.
"""

import atexit
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import cache
from threading import Lock

from prefect.context import FlowRunContext, TaskRunContext
from prefect.settings import get_current_settings

from ..prefect_adapter import AnyFlow, called_inside, flush
from .access import Server
from .choice import existing_server, wants_auth
from .local import temporary_server

_starting = Lock()


def finds_its_server(flow: AnyFlow) -> AnyFlow:
    """A copy of `flow` whose call chooses a server, as Prefect connects before the body runs."""
    return called_inside(_its_server, flow)


@contextmanager
def _its_server() -> Iterator[None]:
    server = _server()
    with ExitStack() as stack:
        if server.url != get_current_settings().api.url:
            stack.callback(flush)  # the next call may find another server
        stack.enter_context(server.in_use())
        yield


def _server() -> Server:
    if parent := FlowRunContext.get() or TaskRunContext.get():
        return Server(get_current_settings().api.url or str(parent.client.api_url).rstrip("/"))
    with _starting:
        return existing_server() or _lasting_server()


@cache
def _lasting_server() -> Server:
    """A temporary server that stays until Python exits, so that only the first call waits."""
    stack = ExitStack()
    atexit.register(stack.close)
    return stack.enter_context(temporary_server(wants_auth(), is_brief=False))()
