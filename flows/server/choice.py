"""Which Prefect server a run reports to."""

import os
import signal
from collections.abc import Callable
from contextlib import ExitStack

from prefect.settings import get_current_settings

from ...config.errors import JumpcalError
from ...config.settings import load_settings
from ..prefect_adapter import flush
from .access import Server
from .home import check_reachable, served
from .local import temporary_server


def existing_server() -> Server | None:
    """The user's server, from the environment or their Prefect profile, else that of `serve`."""
    url, ours = get_current_settings().api.url, served()
    if not url or (ours and url.rstrip("/").replace("//localhost:", "//127.0.0.1:") == ours.url):
        return ours
    return Server(url)


def choose_server(stack: ExitStack) -> Callable[[], Server]:
    """A command's server: an existing one, else a temporary one. The result waits for it."""
    if server := existing_server():
        if not server.secret:  # our own has just answered
            check_reachable(server)
        return lambda: server

    stack.callback(signal.signal, signal.SIGINT, signal.signal(signal.SIGINT, _leave))
    started = stack.enter_context(temporary_server(wants_auth(), is_brief=True))
    stack.callback(flush)  # runs first, while the server is up
    return started


def wants_auth() -> bool:
    """The `prefect_auth` setting. Faulty settings are for the flow to report."""
    try:
        return load_settings().prefect_auth
    except JumpcalError:
        return True


def _leave(*_: object) -> None:
    """Ctrl-C ends the temporary server too, so there is nobody left to tell. Days stay whole."""
    show_cursor = "\x1b[?25h" if os.isatty(2) else ""
    os.write(2, f"{show_cursor}\nStopped. Run the command again to finish.\n".encode())
    os._exit(130)
