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
from ..engine.implied.surface.month import term_figures
from ..engine.implied.surface.posterior import NoisySmile, noisy_smiles
from . import smiles
from .measures.figures import told_figures
from .records import DELTAS, TERMS, MarketMeasures, SurfaceRecord, TermStructure
from .state import Columns, MarketState, quotes_of, schedule_of, take
from .validation.reasons import Reason

_MONTH = 30 / 365
_WING_DELTA = 0.01  # a quote with less shapes the tails, but gives way to the others
_FEW_TICKS = 2.5
_LONGEST_TERM = 1.0  # of the term structure that is kept, in years
_NOT_LISTED = (Reason.UNREADABLE, Reason.BAD_STRIKE, Reason.ADJUSTED, Reason.EXPIRED)


def surface_record(market: MarketState, is_volatility: bool) -> SurfaceRecord:
    """The surface through the market's `sound` quotes. Raises `ValueError` if there is none.

    On a volatility index each expiry has an underlying of its own, so there is no calendar order.
    """
    body, wings = _body_and_wings(market)
    quotes, fitted = quotes_of(pd.DataFrame(body)), quotes_of(market.fitted)
    further = quotes_of(pd.DataFrame(wings)) if wings["line"].size else None
    surface = fit_surface(quotes, further, is_ordered=not is_volatility)
    noisy = _noisy_smiles(surface, body, wings)
    figures, why_missing = told_figures(term_figures(surface, noisy, _MONTH), noisy)
    vols, deltas = quote_vols(surface, fitted), np.array(DELTAS) / 100
    grid = [measures.vols_by_delta(surface, days / 365, deltas) for days in TERMS]
    skewness, kurtosis = measures.skewness_and_kurtosis(surface, _MONTH)
    found = replace(
        _of_the_chain(market),
        **figures,
        atm_vol_90d=measures.atm_vol(surface, 90 / 365),
        atm_vol_1y=measures.atm_vol(surface, 1.0),
        skewness=skewness,
        excess_kurtosis=kurtosis,
        within_spread=fitted.within_spread(vols),
        iv_rmse=float(np.sqrt(np.mean((vols - fitted.vol) ** 2))),
    )
    return SurfaceRecord(
        found,
        content=surface.to_bytes(),
        forward=_forwards(market, quotes, surface),
        implied_vol=np.concatenate(grid).tolist(),
        surface_iv=vols,
        why_missing=why_missing,
        swap_vol_30d=measures.swap_vol(surface, _MONTH) if found.atm_vol_30d > 0 else math.nan,
        terms=_term_structure(noisy, body),
        ladder=_ladder(market),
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


def _body_and_wings(market: MarketState) -> tuple[Columns, Columns]:
    """A close of a tick or two is only the least that can be paid, so it is no wing."""
    assert market.sound is not None
    quotes = market.sound
    is_body = quotes["delta"] >= min(_WING_DELTA, quotes["delta"].max())
    is_wing = ~is_body & smiles.is_otm(quotes)
    if market.basis == "last":
        tick = np.diff(np.unique(np.round(quotes["value"], 9)), prepend=0.0).min()
        is_wing &= quotes["value"] > _FEW_TICKS * tick
    return take(quotes, np.flatnonzero(is_body)), take(quotes, np.flatnonzero(is_wing))


def _noisy_smiles(surface: ArbitrageFreeSurface, body: Columns, wings: Columns) -> list[NoisySmile]:
    wings = take(wings, np.flatnonzero(np.isin(wings["years"], body["years"])))
    quotes = quotes_of(pd.DataFrame({name: np.append(body[name], wings[name]) for name in body}))
    at_the_forward = [surface.vols(np.zeros(1), years)[0] for years in quotes.maturities.tolist()]
    return noisy_smiles(quotes, np.array(at_the_forward))


def _term_structure(noisy: list[NoisySmile], quotes: Columns) -> TermStructure:
    dates = dict(zip(quotes["years"].tolist(), quotes["expiry"].astype("M8[D]"), strict=True))
    rows = [
        (dates[each.years].item(), each.years, vol, vol * each.level_error)
        for each in noisy
        if each.years <= _LONGEST_TERM
        for vol in [math.exp(each.level)]
    ]
    return TermStructure(*map(list, zip(*rows, strict=True)))


def _ladder(market: MarketState) -> list[float]:
    listed = (rows["strike"] for reason, rows in market.aside if reason not in _NOT_LISTED)
    return np.unique(np.concatenate([market.quotes["strike"], *listed])).tolist()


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
