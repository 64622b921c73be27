"""Running `jumpcal` inside the test's process, as the console script would."""

import csv
import io
import json
import subprocess
import sys
from contextlib import redirect_stderr, redirect_stdout
from dataclasses import dataclass
from unittest.mock import patch

import pytest

from jumpcal.cli.main import main

_LIST_MODULES = """
import atexit, sys
from jumpcal.cli.main import main
atexit.register(lambda: print(*sys.modules))
main()
"""


@dataclass(frozen=True)
class Finished:
    code: int
    out: str
    err: str

    def json(self):
        return json.loads(self.out)

    def csv(self):
        return list(csv.DictReader(io.StringIO(self.out)))


def jumpcal(*arguments, stdin=""):
    out, err = io.StringIO(), io.StringIO()
    with (
        patch.multiple(sys, argv=["jumpcal", *map(str, arguments)], stdin=io.StringIO(stdin)),
        redirect_stdout(out),
        redirect_stderr(err),
        pytest.raises(SystemExit) as stopped,
    ):
        main()
    return Finished(stopped.value.code or 0, out.getvalue(), err.getvalue())


def modules_loaded_by(*arguments):
    """What a command that succeeds has imported, in a process of its own."""
    command = [sys.executable, "-c", _LIST_MODULES, *map(str, arguments)]
    finished = subprocess.run(command, capture_output=True, text=True, check=True)
    return set(finished.stdout.splitlines()[-1].split())
