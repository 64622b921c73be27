"""What validation makes of a day, for `inspect`. It is imported late, as validation is heavy."""

import math
from dataclasses import dataclass
from datetime import datetime

import numpy as np

from ..config.errors import code_of
from ..config.settings import Settings
from ..feeds.chain import Chain
from ..market.build import build_market
from ..market.curve import NO_RATES
from ..market.validation.freshness import quoted_at

_MONTH = 30 / 365


@dataclass(frozen=True)
class DayVerdict:
    """The forward and the at-the-money vol are those of the fitted expiry nearest 30 days."""

    word: str
    forward: float = math.nan
    atm_vol: float = math.nan
    reason: str | None = None
    notes: tuple[str, ...] = ()
    quoted_at: datetime | None = None


def verdict(chain: Chain, previous: Chain | None, settings: Settings) -> DayVerdict:
    """The day as a run with no `--rates` would find it, less the notes that it has no rates."""
    if holiday := chain.holiday_after(previous):
        return DayVerdict("skipped", reason=holiday)
    profile, instrument = settings.as_profile(), settings.instrument(chain.symbol)
    market = build_market(chain, previous, None, profile, instrument, with_surface=False)
    moment = quoted_at(chain, market.is_stale)
    if market.rejection:
        return DayVerdict("rejected", reason=market.rejection, quoted_at=moment)
    quotes = market.quotes
    is_near = quotes["years"] == quotes["years"][np.abs(quotes["years"] - _MONTH).argmin()]
    forward = float(quotes["forward"][is_near][0])
    vol = np.interp(forward, quotes["strike"][is_near], quotes["market_iv"][is_near])
    notes = tuple(note for note in market.notes if code_of(note) != NO_RATES)
    word = "stale" if market.is_stale else "good"
    return DayVerdict(word, forward, float(vol), notes=notes, quoted_at=moment)
