"""Array types, and the one way in which kernels are compiled."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..checks import shown
from .numba_adapter import cache_on_disk

Floats = NDArray[np.floating]
Complexes = NDArray[np.inexact]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]

_Function = TypeVar("_Function", bound=Callable[..., Any])


def kernel(function: _Function) -> _Function:
    """Compile with numba, cached on disk. Division by zero gives inf or NaN, as in NumPy."""
    return _compile(function, {"contract"})


def summing_kernel(function: _Function) -> _Function:
    """A kernel whose sums may be reordered, so that they run on vector registers."""
    return _compile(function, {"contract", "reassoc", "nsz"})


def inlined_kernel(function: _Function) -> _Function:
    """A kernel that is inlined, so that a loop around it can be vectorised."""
    return _compile(function, {"contract"}, forceinline=True)


def vector_kernel(function: _Function) -> _Function:
    """An inlined kernel that may take its numbers to be finite."""
    return _compile(function, {"contract", "nsz", "nnan", "ninf"}, forceinline=True)


def _compile(function: _Function, fastmath: set[str], **options: Any) -> _Function:
    compiled = numba.njit(function, nogil=True, error_model="numpy", fastmath=fastmath, **options)
    cache_on_disk(compiled, function)
    return cast(_Function, compiled)


@summing_kernel
def dot(a: Floats, b: Floats, count: int) -> float:
    """The dot product of the first `count` elements, for use in other kernels."""
    total = 0.0
    for i in range(count):
        total += a[i] * b[i]
    return total


def sides(is_call: ArrayLike) -> Bools:
    """A caller's sides as booleans. Elsewhere -1 means a put, so it must not pass for true."""
    values = np.asarray(is_call)
    if values.dtype == bool:
        return values
    for value in values.ravel().tolist() if values.dtype == object else np.unique(values).tolist():
        if not (isinstance(value, int | float | np.bool_ | np.number) and value in (0, 1)):
            raise ValueError(
                f"is_call must be True or 1 for a call, and False or 0 for a put. Got {value!r}."
            )
    return values.astype(bool)


def floats(value: ArrayLike) -> Floats:
    """A caller's number or numbers, as an array."""
    try:
        return np.asarray(value, dtype=np.float64)
    except (TypeError, ValueError) as error:
        why = f"Expected a number or an array of numbers. Got {shown(value)}."
        raise type(error)(why) from None


def flatten(*values: ArrayLike) -> tuple[tuple[int, ...], list[Floats]]:
    """Broadcast `values` together. Return their common shape and each as a new flat array."""
    arrays = np.broadcast_arrays(*map(floats, values))
    return arrays[0].shape, [array.flatten() for array in arrays]
