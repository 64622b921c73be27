"""Runs Prefect's command line, and stops it when standard input closes.

That input is a pipe from the process that needs the server. It closes however that process ends,
so not even `kill -9` leaves a server behind.
"""

import os
import runpy
import signal
import sys
from threading import Thread


def _end_with_starter() -> None:
    os.read(sys.stdin.fileno(), 1)
    os.kill(os.getpid(), signal.SIGTERM)


if __name__ == "__main__":
    Thread(target=_end_with_starter, daemon=True).start()
    runpy.run_module("prefect", run_name="__main__")
