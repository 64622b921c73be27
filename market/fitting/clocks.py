"""A fit's implied clock, to and from its stored form."""

from datetime import date, timedelta
from itertools import pairwise

import numpy as np

from ...config.calendars import sessions
from ...engine import Fit
from ...engine.analytics.events import implied_moves
from ...engine.clock import Clock, clock_of, on_clock
from ...engine.model import Model
from ..state import MarketState
from .records import GapRecord, StoredFit


def stored_model(model_type: type[Model], fit: StoredFit, today: date) -> Model:
    """The model of a stored fit, on what is left of its implied clock `today`."""
    clock = Clock.of(fit.gaps).after((today - fit.trade_date).days / 365)
    return on_clock(model_type(**fit.parameters), clock)


def gap_records(fit: Fit, market: MarketState, is_volatility: bool) -> tuple[GapRecord, ...]:
    """The gaps of a fit's implied clock; none if it is on the calendar.

    Options on a volatility index have no implied moves, as each expiry has its own underlying.
    """
    if not (clock := clock_of(fit.model)):
        return ()
    quotes, chain = market.fitted, market.chain
    dates = dict(zip(quotes["years"], quotes["expiry"].to_numpy("datetime64[D]"), strict=True))
    expiries: list[date] = [dates[end].item() for end in clock.ends]
    counts = [
        len(sessions(chain.calendar, after + timedelta(days=1), by))
        for after, by in pairwise([chain.trade_date, *expiries])
    ]
    moves = implied_moves(clock, fit.surface, np.array(counts, float))
    moves[:] = np.nan if is_volatility else moves
    columns = [None, *expiries[:-1]], expiries, clock.ends, clock.speeds, moves.tolist()
    return tuple(GapRecord(*row) for row in zip(*columns, strict=True))
