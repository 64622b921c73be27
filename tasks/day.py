"""A day on its way through the steps."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date

import pandas as pd

from ..config.instruments import Instrument
from ..config.profile import Profile
from ..config.recorded import Recorded
from ..db.records import FitRecord
from ..engine.model import Model
from ..feeds.chain import Chain
from ..feeds.rates.yields import Yields
from ..market.records import SurfaceRecord
from ..market.state import MarketState
from .fitting.records import Found


@dataclass(frozen=True, eq=False)
class Day:
    """What was pulled, and what each step has added. It can be sent to another machine."""

    chain: Chain
    yields: Yields | None
    settings: Recorded
    input_hash: str
    models: tuple[type[Model], ...]
    """Those to fit. The classes travel with the day, as a worker may not know them by name."""
    is_forced: bool = False
    is_replayed: bool = False
    """Only a replay gives a surface to a day that was stored without one."""
    previous: Chain | None = None
    """The chain of the session before, to tell a repeat."""
    skip: str | None = None
    """Why the day is not calibrated, though nothing went wrong in this run."""
    packed: bytes | None = None
    """The input as it is kept."""
    market: MarketState | None = None
    stored_quotes: pd.DataFrame | None = None
    """Those of the stored result, if this one amends it."""
    surface: SurfaceRecord | None = None
    found: tuple[Found, ...] = ()
    fits: tuple[FitRecord, ...] = ()
    failure: str | None = None

    @property
    def trade_date(self) -> date:
        return self.chain.trade_date

    @property
    def profile(self) -> Profile:
        return self.settings.profile

    @property
    def instrument(self) -> Instrument:
        return self.settings.instrument

    @property
    def quotes(self) -> pd.DataFrame | None:
        """Those to fit, if the day has passed every step so far."""
        if not (market := self.usable_market):
            return None
        return market.fitted if self.stored_quotes is None else self.stored_quotes

    @property
    def usable_market(self) -> MarketState | None:
        """The market, if the day has passed every step so far."""
        is_stopped = self.skip or self.failure or (self.market and self.market.rejection)
        return None if is_stopped else self.market


class Batch:
    """Days in order. Prefect passes this on as it is; a list it would search for futures."""

    def __init__(self, days: Iterator[Day] | list[Day]) -> None:
        self._days = list(days)

    def __iter__(self) -> Iterator[Day]:
        return iter(self._days)


Input = tuple[Chain, Yields | None]
