"""Starting the standby, what it loads, and whether that is still what a command would load."""

import os
import subprocess
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from ...config.home import state_folder
from ...flows.execution.imports import lean_imports
from ..launch import load_flows, prepare_session
from .handover import socket_file

_READ_ON_IMPORT = (
    *("PREFECT_", "GX_", "NUMBA_", "NPY_", "OPENBLAS_", "OMP_", "MKL_", "ARROW_"),
    *("PYTHON", "LD_", "TZ", "TMPDIR", "HOME"),
)
"""The beginnings of the variables that Python and the libraries read only once."""


@contextmanager
def standby() -> Iterator[None]:
    """Keep one while the context lasts. Nothing waits for it, and nothing fails without it."""
    if sys.platform != "linux":
        yield
        return
    with (state_folder("prefect") / "standby.log").open("w") as log:
        process = subprocess.Popen(
            [sys.executable, "-P", "-m", __name__.rpartition(".")[0]],
            stdin=subprocess.PIPE,
            stdout=log,
            stderr=log,
            start_new_session=True,
        )
    with process:
        try:
            yield
        finally:
            process.kill()
            socket_file().unlink(missing_ok=True)


def load() -> Callable[[], bool]:
    """Do what every run does first. The result says, in a fork, whether all of it still holds."""
    variables = _variables()
    with lean_imports():
        load_flows()
    from prefect.settings import Settings, get_current_settings

    # A package that is installed or removed changes its folder on the path.
    files = [getattr(module, "__file__", None) for module in list(sys.modules.values())]
    paths = [path for path in (*files, *sys.path) if isinstance(path, str)]
    times = _times(paths)
    return lambda: (
        _variables() == variables
        and _times(paths) == times
        # Prefect also reads its profile, and files in the working folder.
        and Settings().model_dump() == get_current_settings().model_dump()
    )


def _variables() -> dict[str, str]:
    prepare_session()
    return {name: value for name, value in os.environ.items() if name.startswith(_READ_ON_IMPORT)}


def _times(paths: Iterable[str]) -> list[int | None]:
    return [path.stat().st_ctime_ns if path.exists() else None for path in map(Path, paths)]
