"""Refusing an argument of the wrong kind where it enters, in words that name it and the fix."""

from numbers import Real
from typing import Any

import numpy as np

NUMBER = Real | np.ndarray, "a number"
"""The first two arguments of `require`. NumPy gives some numbers as arrays of no dimension."""


def require(kind: Any, wanted: str, /, **arguments: object) -> None:
    """Raise `TypeError` unless each argument is an instance of `kind`, which `wanted` describes."""
    for name, value in arguments.items():
        if not isinstance(value, kind):
            raise TypeError(f"{name} must be {wanted}. Got {shown(value)}.")


def shown(value: object) -> str:
    """A value as an error names it: by its `repr` if that is short, and else by its class."""
    text = f"the class {value.__name__}" if isinstance(value, type) else repr(value)
    return text if len(text) <= 40 and "\n" not in text else f"a {type(value).__name__}"
