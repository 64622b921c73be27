"""What the public functions share: checking a caller's arguments, and finding the history."""

from contextlib import suppress
from datetime import date, datetime
from numbers import Real
from os import PathLike

import numpy as np
from sqlalchemy import Engine

from ..config.errors import JumpcalError
from ..config.instruments import canonical_symbol
from ..config.settings import load_settings
from ..db.as_of import Moment
from ..db.connection import connect
from ..engine.checks import shown
from ..engine.model import Model
from ..engine.models import MODELS

DateLike = date | str
"""A date, a timestamp, or a text such as 2019-05-21."""

_FLAG = Real | np.bool_ | None, "True or False"
_KINDS = {
    "symbol": (str, 'the underlying\'s name, such as "SPX"'),
    "model": (str | None, 'a model\'s name, such as "bates"'),
    "profile": (str | None, "a profile's name"),
    "crisis": (str | None, 'a name, such as "lehman-2008"'),
    "risk_aversion": (Real | None, "a number, such as 2"),
    "american": _FLAG,
    "is_morning": _FLAG,
    "path": (str | PathLike, 'a file\'s path, such as "report.html"'),
    "vix": (str | PathLike | None, "the path of a file of closes"),
}


def check(**arguments: object) -> None:
    """Refuse any of these arguments that is not of the kind that its name stands for."""
    for name, value in arguments.items():
        kind, wanted = _KINDS[name]
        if not isinstance(value, kind):
            raise JumpcalError(f"{name} must be {wanted}. Got {shown(value)}.")


def locate(symbol: str, profile: str | None, as_of: Moment | None) -> tuple[Engine, str, str]:
    """The database as it stood at `as_of`, and the symbol and profile as they are stored in it."""
    check(symbol=symbol, profile=profile)
    symbol, profile = canonical_symbol(symbol), load_settings(profile).profile
    return connect(as_of=as_of), symbol, profile


def installed_model(name: str) -> type[Model]:
    """The class of a stored model."""
    if name not in MODELS:
        raise JumpcalError(f"{MODELS.why_missing(name)} Its history still reads in SQL.")
    return MODELS[name]


def as_date(day: DateLike) -> date:
    """The date of a `DateLike`. `pd.NaT`, though it is an instance of `date`, is refused."""
    with suppress(ValueError):
        return datetime.fromisoformat(str(day)).date()
    raise JumpcalError(f"{shown(day)} is no date. Write it as YYYY-MM-DD.")


def optional_date(day: DateLike | None) -> date | None:
    """The date of a `DateLike`, or `None` for `None`."""
    return None if day is None else as_date(day)
