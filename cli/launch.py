"""Running a flow from the command line: its Prefect server, its progress bar and its summary."""

import os
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from typing import TYPE_CHECKING

from ..config.environment import prepare_prefect
from ..config.errors import JumpcalError
from ..config.faults import require_room
from ..flows.execution.progress import reporting_to
from ..flows.server.reaper import reaper
from .output import printable
from .progress import progress_bar

if TYPE_CHECKING:
    from ..ledger.runs.summary import Summary


def checked_symbols(named: list[str] | None, all_symbols: bool, source: str | None) -> list[str]:
    """Refuse a command that names none, or contradicts `--all`, before anything is started."""
    if all_symbols:
        from ..ledger.runs.request import check_all_symbols

        check_all_symbols(named, source)
    elif not named:
        raise JumpcalError("Name a symbol, such as SPX, or give --all for every one in --source.")
    return named or []


@contextmanager
def flow_session() -> Iterator[None]:
    """Start Postgres and a Prefect server, unless they run, and point the flows at them."""
    require_room()
    prepare_prefect()
    # Prefect's logs still reach its server. The terminal gets a summary instead.
    os.environ.setdefault("PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL", "CRITICAL")
    from ..db.connection import connect
    from ..flows.server.choice import choose_server

    with ExitStack() as stack:
        with progress_bar() as bar:
            bar.status("Starting Postgres and Prefect")
            stack.enter_context(reaper())
            started = choose_server(stack)
            connect()
            from ..flows import daily  # noqa: F401  (it takes as long as the server's start)

            server = started()
        stack.enter_context(server.in_use())
        yield


def run_flow(flow: Callable[[], "Summary"]) -> int:
    """Run it inside a `flow_session`, print what it did, and return the exit code."""
    from ..ledger.runs.summary import IncompleteRun

    try:
        with progress_bar() as bar, reporting_to(bar):
            summary = flow()
    except IncompleteRun as incomplete:
        summary = incomplete.summary
    for line in summary.lines():
        print(printable(line))
    for warning in summary.warnings:
        print(f"Warning: {warning}", file=sys.stderr)
    for error in summary.errors:
        print(f"Error: {error}", file=sys.stderr)
    return summary.exit_code
