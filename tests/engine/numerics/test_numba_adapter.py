"""Compiled kernels are kept for just as long as their sources."""

import os
import shutil

import pytest

from jumpcal.engine.numerics.arrays import dot
from support.data import ROOT
from support.processes import run

ARRAYS = """
from numba import njit
from .numba_adapter import cache_on_disk

def kernel(function):
    cache_on_disk(compiled := njit(function), function)
    return compiled
"""
OUTER = """
from .arrays import kernel
from .inner import inner

@kernel
def outer():
    return inner()
"""
INNER = """
from . import constants
from .arrays import kernel

@kernel
def inner():
    return constants.VALUE
"""
WITHOUT_HOOKS = """
import sys, numba, numpy
from numba.core import caching
numba.njit(lambda: 0)()  # numba's own lazy imports need the hooks
{change}
import jumpcal.engine
from jumpcal.engine.numerics.arrays import dot
print(dot(numpy.arange(3.0), numpy.arange(3.0), 3), dot.stats.cache_path)
"""
CALL = "from toy.outer import outer; print(outer(), len(outer.stats.cache_hits))"


@pytest.fixture
def toy(tmp_path):
    """A package of two kernels and a constant, compiled as the engine's are."""
    toy = tmp_path / "toy"
    toy.mkdir()
    for name in ("__init__.py", "numba_adapter.py"):
        shutil.copy(ROOT / "engine" / "numerics" / name, toy)
    (toy / "arrays.py").write_text(ARRAYS)
    (toy / "outer.py").write_text(OUTER)
    (toy / "inner.py").write_text(INNER)
    return toy


def test_a_change_two_imports_away_compiles_again_and_no_other_does(toy):
    def value_and_hits(value):
        (toy / "constants.py").write_text(f"VALUE = {value}")
        return run("python", "-B", "-c", CALL, env={"NUMBA_CACHE_DIR": None}).split()

    assert value_and_hits(1) == ["1", "0"]
    (toy / "unrelated.py").touch()
    os.utime(toy / "outer.py", (0, 0))
    assert value_and_hits(1) == ["1", "1"]
    assert value_and_hits(2) == ["2", "0"]
    assert len(list(toy.rglob("*.nbc"))) == 2


def test_the_engines_kernels_are_cached():
    assert dot.stats.cache_path


@pytest.mark.parametrize(
    "change",
    [
        "sys.modules['numba.core.caching'] = None",
        "del caching.CompileResultCacheImpl",
        "caching.FunctionCache.__init__ = lambda self, function, more: None",
        "caching.FunctionCache.__init_subclass__ = "
        "classmethod(lambda cls: delattr(cls, '_impl_class'))",
    ],
    ids=["module", "class", "signature", "hook"],
)
def test_the_engine_imports_and_runs_without_numbas_cache_hooks(change):
    output = run("python", "-c", WITHOUT_HOOKS.format(change=change))
    assert output.count("compiles jumpcal's kernels anew") == 1
    assert output.split()[-2:] == ["5.0", "None"]
