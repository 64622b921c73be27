"""A day's steps, from a chain to its market. The flows, `load_market` and `inspect` all take them.

The result depends on the arguments alone, to the last bit, so a day can be built on any worker and
in any order.
"""

from dataclasses import replace

import pandas as pd

from ..config.faults import reported
from ..config.instruments import Instrument
from ..config.profile import Profile
from ..engine.numerics.threads import one_blas_thread
from ..feeds.chain import Chain
from ..feeds.rates.yields import Yields
from .curve import add_forwards
from .selection import select
from .state import MarketState
from .surface import no_surface, surface_record
from .validation.screen import screen


@one_blas_thread()
def build_market(
    chain: Chain,
    previous: Chain | None,
    yields: Yields | None,
    profile: Profile,
    instrument: Instrument,
    *,
    with_surface: bool = True,
) -> MarketState:
    """Screen a chain, find its rate curve and forwards, select its quotes and fit their surface.

    A day that is no market comes back with a `rejection`, and skips the steps that are left.

    Args:
        chain: The day's quotes, as they were read.
        previous: The chain of the session before, against which a stale copy shows.
        yields: The day's quoted rates. Default: the chain's own, else those that parity implies.
        profile: The settings that select the quotes.
        instrument: The underlying's conventions.
        with_surface: If false, the surface is left for a later `add_surface`.
    """
    market = screen(chain, previous, profile, instrument.is_volatility)
    market = add_forwards(market, yields, profile, instrument)
    market = select(market, profile)
    return add_surface(market, instrument) if with_surface else market


@one_blas_thread()
def add_surface(
    market: MarketState, instrument: Instrument, stored_quotes: pd.DataFrame | None = None
) -> MarketState:
    """Fit the arbitrage-free surface, and read the market's measures off it.

    A fault here does not fail the day, as the models need no surface: it becomes `surface.reason`,
    and its traceback goes to the log.

    Args:
        market: As `build_market` gives it.
        instrument: The underlying's conventions.
        stored_quotes: Quotes that an earlier release selected from the same chain. They become
            the result's `fitted`, in place of those that were just selected.
    """
    if market.rejection:
        return market
    if stored_quotes is not None:
        market = replace(market, stored_quotes=stored_quotes)
    try:
        surface = surface_record(market, instrument.is_volatility)
    except Exception as error:  # noqa: BLE001
        told = reported(error, f"The surface of {market.chain.symbol} on {market.chain.trade_date}")
        surface = no_surface(market, str(error if isinstance(error, ValueError) else told))
    return replace(market, surface=surface)
