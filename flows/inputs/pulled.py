"""The days that a run asks for. Each is read when the plan comes to it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import date

import pandas as pd

from ...config.errors import JumpcalError
from ...feeds.chain import Chain
from ...ledger.day import Day
from ...ledger.runs.request import Request


@dataclass(frozen=True)
class Pulled:
    """The days of one symbol, and what their source has to say."""

    dates: Sequence[date]
    read: Callable[[date], Day | None]
    """Gives None for a day whose kept input is pruned."""
    errors: Callable[[], Sequence[str]] = list
    """Of what could not be read. This and `warnings` are whole once every day has been read."""
    warnings: Callable[[], Sequence[str]] = list
    outage: JumpcalError | None = None
    """Why a session is missing, if a later try may find it."""


def absent_day(
    request: Request, day: date, *, failure: str | None = None, skip: str | None = None
) -> Day:
    """A session for which there is no chain: this run's `failure`, or a gap to `skip`."""
    calendar, fault = request.instrument.calendar, str(failure or skip)
    chain = Chain(request.symbol, day, pd.DataFrame(), "", fault=fault, calendar=calendar)
    return Day.of((chain, None), request.recorded, failure=failure, skip=skip)
