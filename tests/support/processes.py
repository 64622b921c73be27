"""Real child processes, which are ended however a test goes."""

import os
import socket
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager, suppress
from pathlib import Path

import psutil

BIN = Path(sys.executable).parent
PATIENCE = 300


class Child(subprocess.Popen):
    """A program of this environment. What it prints is in `output`."""

    def __init__(self, program, *arguments, env=None, **more):
        self._file = tempfile.TemporaryFile("a+")  # noqa: SIM115
        command = [str(BIN / program), *map(str, arguments)]
        env = {k: v for k, v in (os.environ | (env or {})).items() if v is not None}
        super().__init__(command, env=env, stdout=self._file, stderr=self._file, **more)

    @property
    def output(self):
        self._file.seek(0)
        return self._file.read()

    def finish(self):
        """Wait for a good end, and return the output."""
        assert self.wait(PATIENCE) == 0, self.output
        return self.output

    def until(self, condition):
        """Wait for `condition` to hold while the program runs."""

        def holds():
            result = condition()
            assert result or self.poll() is None, self.output
            return result

        return wait_for(holds)

    def descendants(self):
        return psutil.Process(self.pid).children(recursive=True)


@contextmanager
def running(program, *arguments, **more):
    child = Child(program, *arguments, **more)
    try:
        yield child
    finally:
        if child.poll() is None:
            for process in [*child.descendants(), child]:
                with suppress(psutil.Error):
                    process.kill()
        child.wait()


def run(program, *arguments, **more):
    with running(program, *arguments, **more) as child:
        return child.finish()


def wait_for(condition):
    deadline = time.monotonic() + PATIENCE
    while not (result := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.05)
    return result


def have_ended(processes):
    def is_alive(process):
        with suppress(psutil.NoSuchProcess):
            return process.is_running() and process.status() != psutil.STATUS_ZOMBIE

    return not any(map(is_alive, processes))


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]
