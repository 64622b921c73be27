"""Real chains and published values, which may not ship with the project."""

import json
import os
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
DATA = Path(os.environ.get("JUMPCAL_TEST_DATA") or ROOT.parent / "shared" / "data")


def real(name):
    """The path of a real sample. Skips the test where the samples are absent."""
    if not DATA.is_dir():
        pytest.skip("real market data is absent; point JUMPCAL_TEST_DATA at it")
    return DATA / name


def reference(name):
    """One block of published reference values."""
    return json.loads(real("../published/references.json").read_text())[name]
