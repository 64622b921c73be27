"""How near the dearest kernel, that of Heston's variance, runs to the machine's limit."""

import re
import timeit
from collections.abc import Callable
from typing import Any

import numba
import numpy as np

from ..engine.parts import square_root
from ..engine.pricing.lewis import Grid
from .targets import show

_OPERATION = re.compile(r"= f(?:mul|add|sub|div) [a-z ]*<(\d+) x double>")


def kernel() -> None:
    """Its vector operations are counted in the compiler's output. BLAS sets the limit."""
    print("The kernel of Heston's variance, with five derivatives")
    cached: Any = square_root._fill
    compiled = numba.jit(**cached.targetoptions)(cached.py_func)
    years = np.geomspace(0.02, 2, 40)
    z, times = Grid.standard(years, 0.02 * years).nodes
    rows = np.empty((6, z.size), np.complex128)
    seconds = _least_time(lambda: compiled(rows[0], rows[1:], z, times, 0.02, 3.0, 0.04, 0.8, -0.7))
    widths = _OPERATION.findall(compiled.inspect_llvm(compiled.signatures[0]))
    matrix = np.ones((600, 600))
    limit = 2 * len(matrix) ** 3 / _least_time(lambda: matrix @ matrix)
    show("numbers in a vector register", max(map(int, widths), default=1), least=2)
    show("operations a node", len(widths))
    show("nanoseconds a node", 1e9 * seconds / z.size)
    show(
        "share of a matrix product's operations a second, %",
        100 * len(widths) * z.size / seconds / limit,
    )


def _least_time(work: Callable[[], object]) -> float:
    return min(timeit.repeat(work, number=1, repeat=50))
