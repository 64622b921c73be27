"""Ends a command's helper processes if the command itself is killed.

Prefect's temporary server and the workers would outlive a `kill -9`. This small process reads a
pipe from the command, and the pipe closes however the command ends. Postgres is meant to stay:
it is nobody's child.
"""

import os
import select
import signal
import subprocess
import sys
import time
from contextlib import AbstractContextManager, nullcontext, suppress

import psutil

_LOOK_EVERY = 0.5
_PATIENCE = 5


def reaper() -> AbstractContextManager[object]:
    """Watch over the Python processes that this one starts while the context lasts."""
    if os.name != "posix":
        return nullcontext()
    older = [str(child.pid) for child in psutil.Process().children()]
    return subprocess.Popen(
        [sys.executable, "-P", __file__, str(os.getpid()), *older],
        stdin=subprocess.PIPE,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
    )


def _watch(command: psutil.Process, spared: set[int]) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    python, helpers = psutil.Process().exe(), set[psutil.Process]()
    while not select.select([sys.stdin], [], [], _LOOK_EVERY)[0]:
        with suppress(psutil.Error):
            children = (child for child in command.children() if child.pid not in spared)
            helpers |= {child for child in children if _is_helper(child, python)}
        helpers = set(filter(_is_alive, helpers))
    for end in (psutil.Process.terminate, psutil.Process.kill):
        for helper in helpers:
            with suppress(psutil.Error):
                end(helper)
        deadline = time.monotonic() + _PATIENCE
        while (helpers := set(filter(_is_alive, helpers))) and time.monotonic() < deadline:
            time.sleep(0.02)


def _is_helper(child: psutil.Process, python: str) -> bool:
    """Not multiprocessing's resource tracker, which ignores SIGTERM and ends with its users."""
    return child.exe() == python and "resource_tracker import" not in " ".join(child.cmdline())


def _is_alive(helper: psutil.Process) -> bool:
    """One that has ended stays a zombie while the command waits for this process."""
    with suppress(psutil.Error):
        return helper.is_running() and helper.status() != psutil.STATUS_ZOMBIE
    return False


if __name__ == "__main__":
    _watch(psutil.Process(int(sys.argv[1])), {os.getpid(), *map(int, sys.argv[2:])})
