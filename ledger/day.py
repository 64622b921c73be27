"""A day on its way from its source to the ledger."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date
from typing import Any, Self

from ..config.recorded import Recorded
from ..engine.model import Model
from ..engine.models import MODELS
from ..feeds.chain import Chain
from ..feeds.rates.yields import Yields
from ..market.fitting.records import FitRecord
from ..market.fitting.search import Found
from ..market.state import MarketState
from . import hashes

Input = tuple[Chain, Yields | None]


@dataclass(frozen=True, eq=False)
class Day:
    """A day's input and settings, with what has been found so far. It can be sent to a worker."""

    chain: Chain
    yields: Yields | None
    settings: Recorded
    input_hash: str
    asked: tuple[str, ...]
    """The models that the run names. `settings` may gain the stored day's others."""
    is_forced: bool = False
    is_replayed: bool = False
    """Only a replay gives a surface to a day that was stored without one."""
    input_id: str | None = None
    """The key of the input, if it is kept already."""
    parent_hash: str | None = None
    skip: str | None = None
    """Why the day is not calibrated, though nothing went wrong in this run."""
    failure: str | None = None
    previous: Chain | None = None
    """The chain of the session before, against which a stale copy shows."""
    previous_date: date | None = None
    models: tuple[type[Model], ...] = ()
    """The models to search. The classes travel with the day, as a worker may not know them."""
    packed: bytes | None = None
    """The input as it is to be kept."""
    market: MarketState | None = None
    found: tuple[Found, ...] = ()
    fits: tuple[FitRecord, ...] = ()

    @classmethod
    def of(cls, pulled: Input, settings: Recorded, **more: Any) -> Self:
        """The day of this input, with all the models of `settings` asked for."""
        return cls(*pulled, settings, hashes.input_hash(*pulled), settings.profile.models, **more)

    @property
    def trade_date(self) -> date:
        return self.chain.trade_date

    @property
    def usable_market(self) -> MarketState | None:
        """The market, if the day has passed every step so far."""
        is_stopped = self.skip or self.failure or (self.market and self.market.rejection)
        return None if is_stopped else self.market

    def following(self, previous: Chain | None) -> Self:
        """This day as the session after `previous`. It is skipped if it turns out a holiday."""
        skip = (self.chain.fault and self.skip) or self.chain.holiday_after(previous)
        when = previous.trade_date if previous else None
        return replace(self, previous=previous, previous_date=when, skip=skip)

    def searching(self, names: Sequence[str]) -> Self:
        """This day with these models to search. It fails if one of them is not installed."""
        if missing := [name for name in names if name not in MODELS]:
            return replace(self, failure=MODELS.why_missing(missing[0]))
        return replace(self, models=tuple(MODELS[name] for name in names))
