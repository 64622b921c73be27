"""Importing the heavy libraries for less. Prefect and Great Expectations take seconds."""

import gc
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from types import ModuleType
from typing import Any

_UNUSED = ("altair", "scipy.stats")
"""Great Expectations imports these for expectations that no suite of ours has."""


@contextmanager
def lean_imports() -> Iterator[None]:
    """For the imports of a process that is ours. What they make lasts, so none of it is garbage."""
    stand_ins = [_StandIn(name) for name in _UNUSED if name not in sys.modules]
    sys.modules.update((module.__name__, module) for module in stand_ins)
    was_collecting, known = gc.isenabled(), len(sys.modules)
    gc.disable()
    try:
        yield
    finally:
        if len(sys.modules) > known:
            gc.freeze()
        if was_collecting:
            gc.enable()
        for module in stand_ins:
            _withdraw(module)


def import_steps() -> None:
    """For a local worker, before its first task."""
    with lean_imports():
        import_module("..universe", __package__)


class _StandIn(ModuleType):
    """Imports the module of its name when something is first asked of it."""

    def __getattr__(self, name: str) -> Any:
        if name == "__file__":  # `inspect` asks every module for it
            raise AttributeError(name)
        _withdraw(self)
        return getattr(import_module(self.__name__), name)


def _withdraw(stand_in: ModuleType) -> None:
    if sys.modules.get(stand_in.__name__) is stand_in:
        del sys.modules[stand_in.__name__]
