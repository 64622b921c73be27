"""The day's arbitrage-free surface, and the measures that are read off it."""

import math
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.special import ndtri

from ..engine import ArbitrageFreeSurface, Quotes
from ..engine.implied.forward_curve import ForwardCurve
from ..engine.implied.surface import measures
from ..engine.implied.surface.fitting import fit_surface
from .records import DELTAS, TERMS, MarketMeasures, SurfaceRecord
from .state import MarketState, quotes_of, schedule_of

_MONTH = 30 / 365


def surface_record(market: MarketState, fitted: pd.DataFrame, is_volatility: bool) -> SurfaceRecord:
    """The surface through the `fitted` quotes. Raises `ValueError` if there is none.

    On a volatility index each expiry has an underlying of its own, so there is no calendar order.
    """
    quotes = quotes_of(fitted)
    has_wings = market.wings is not None and market.wings["line"].size > 0
    wings = quotes_of(pd.DataFrame(market.wings)) if has_wings else None
    surface = fit_surface(quotes, wings, is_ordered=not is_volatility)
    vols = quote_vols(surface, quotes)
    grid = {
        days: measures.vols_by_delta(surface, days / 365, np.array(DELTAS) / 100) for days in TERMS
    }
    by_delta = dict(zip(DELTAS, grid[30].tolist(), strict=True))
    put, call = by_delta[-25], by_delta[25]
    month, quarter, year = (measures.atm_vol(surface, days / 365) for days in (30, 90, 365))
    skewness, kurtosis = measures.skewness_and_kurtosis(surface, _MONTH)
    found = replace(
        _of_the_chain(market),
        atm_vol_30d=month,
        atm_vol_90d=quarter,
        atm_vol_1y=year,
        risk_reversal_30d=call - put,
        butterfly_30d=(call + put) / 2 - month,
        crash_probability=measures.crash_probability(surface, _MONTH),
        skewness=skewness,
        excess_kurtosis=kurtosis,
        within_spread=quotes.within_spread(vols),
        iv_rmse=float(np.sqrt(np.mean((vols - quotes.vol) ** 2))),
    )
    return SurfaceRecord(
        found,
        content=surface.to_bytes(),
        forward=_forwards(market, quotes, surface),
        implied_vol=np.concatenate(list(grid.values())).tolist(),
        surface_iv=vols,
    )


def no_surface(market: MarketState, reason: str) -> SurfaceRecord:
    """The record of a day whose surface could not be fitted. It keeps the VIX, which needs none."""
    return SurfaceRecord(_of_the_chain(market), reason)


def grid_of(surface: SurfaceRecord) -> pd.DataFrame:
    """The vols by term and delta with their strikes, as in the view `surface_history`."""
    days, forward = np.repeat(TERMS, len(DELTAS)), np.repeat(surface.forward, len(DELTAS))
    delta, vol = np.tile(DELTAS, len(TERMS)) / 100, np.array(surface.implied_vol)
    std_dev = vol * np.sqrt(days / 365)
    strike = forward * np.exp(std_dev * (std_dev / 2 - ndtri(delta % 1)))
    return pd.DataFrame(
        {"days": days, "delta": delta, "strike": strike, "forward": forward, "implied_vol": vol}
    )


def _of_the_chain(market: MarketState) -> MarketMeasures:
    return MarketMeasures(vix_9d=market.vix_9d, vix_30d=market.market_vix, vix_93d=market.vix_93d)


def quote_vols(surface: ArbitrageFreeSurface, quotes: Quotes) -> np.ndarray:
    """The surface's vol at each quote."""
    vols = np.empty(len(quotes))
    for rows in quotes.smiles:
        vols[rows] = surface.vols(quotes.log_strike[rows], float(quotes.years[rows[0]]))
    return vols


def _forwards(market: MarketState, quotes: Quotes, surface: ArbitrageFreeSurface) -> list[float]:
    """The forward at each of `TERMS`, on the curve through the expiries that the surface has.

    An expiry stands for the terms just beyond it, so nothing is carried there but dividends.
    """
    firsts = [rows[0] for rows in quotes.smiles]
    nodes = quotes.maturities, quotes.forward[firsts], quotes.discount[firsts]
    curve = ForwardCurve(*nodes, schedule_of(market.dividends))
    return [
        math.nan if math.isnan(surface.reach(years)[0]) else curve.forward(years, carry=0.0)
        for years in (days / 365 for days in TERMS)
    ]
