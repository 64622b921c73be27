"""Riding out a restart of the server."""

import time
from collections.abc import Callable
from functools import wraps
from typing import ParamSpec, TypeVar

from ..config.errors import DatabaseError
from .errors import ConnectionLost, NoConnection

_RESTART_SECONDS = 30
_REFUSED_SECONDS = 2
_PAUSE_SECONDS = 0.25
_REPEATS = 3

_Arguments = ParamSpec("_Arguments")
_Result = TypeVar("_Result")


def patiently(connect: Callable[[], _Result], was_up: bool) -> _Result:
    """Connect, waiting for a server that `was_up` or says that it is on its way.

    A closed port at first contact is more often a wrong one, and gets only a moment.
    """
    start = time.monotonic()
    while True:
        try:
            return connect()
        except NoConnection as error:
            was_up = was_up or error.is_restarting
            patience = _RESTART_SECONDS if was_up else _REFUSED_SECONDS * error.is_refused
            if not error.transient or time.monotonic() - start >= patience:
                raise DatabaseError(str(error), error.transient) from None
        time.sleep(_PAUSE_SECONDS)


def retried(work: Callable[_Arguments, _Result]) -> Callable[_Arguments, _Result]:
    """Repeat a function of one transaction if it loses its connection.

    It must be safe to repeat, or run under a `history_mutex`, which notices an unanswered commit.
    """

    @wraps(work)
    def repeating(*arguments: _Arguments.args, **keywords: _Arguments.kwargs) -> _Result:
        for _ in range(_REPEATS):
            try:
                return work(*arguments, **keywords)
            except ConnectionLost:
                time.sleep(_PAUSE_SECONDS)
        return work(*arguments, **keywords)

    return repeating
