"""Choosing the quotes to fit, once forwards are known. This file measures; the suites decide.

The surface takes every sound quote. The models take those within the profile's limits on days and
delta, which keep out what no model can fit.
"""

import math
from dataclasses import replace

import numpy as np

from ..config.profile import Profile
from . import smiles
from .measures.vix import market_vix
from .state import Columns, MarketState, take
from .validation import suites
from .validation.expectations import enforce
from .validation.screen import require_enough

ENOUGH_EXPIRIES, ENOUGH_QUOTES = 2, 12
"""For Heston and Bates. A day with fewer draws on its expiries under the default `min_days`."""

_OF_THE_SURFACE = {"min_days": 1, "max_days": math.inf, "min_delta": 0}
_SHORT_EXPIRY = "Too few quotes have min_days to run, so a shorter expiry is fitted too."


def select(market: MarketState, profile: Profile) -> MarketState:
    """Keep the quotes that the profile wants and that their neighbours bear out."""
    if market.rejection:
        return market
    market = _with_vix(market)
    sides = smiles.sides(market.quotes, market.basis, profile.side)
    market = market.with_columns(is_call=sides, row=np.arange(market.size))

    widest = _surface_profile(profile)
    every = _wanted_contracts(market, widest)
    every = every.with_columns(**_measured(every, profile)) if every.size else every
    sound = _on_their_smiles(every, widest).quotes

    if every.size and (least := _min_days(sound, profile)) < profile.min_days:
        market, profile = (
            market.noting(_SHORT_EXPIRY),
            profile.model_copy(update={"min_days": least}),
        )
    market = _wanted_contracts(market, profile)
    if market.size:
        rows = np.searchsorted(every.quotes["row"], market.quotes["row"])
        market = _on_their_smiles(replace(market, quotes=take(every.quotes, rows)), profile)
    return require_enough(replace(market, sound=sound), profile, "enough_to_fit")


def _with_vix(market: MarketState) -> MarketState:
    week, month, quarter = market_vix(market, 9, 30, 93)
    if any(each.is_low for each in (week, month, quarter)):
        market = market.noting(
            "The strikes end where options are still dear, so the VIX reads low."
        )
    return replace(market, vix_9d=week.if_reached, market_vix=month.vol, vix_93d=quarter.if_reached)


def _surface_profile(profile: Profile) -> Profile:
    """`profile` with no limits on days and delta but those that differ from their defaults."""
    lifted = {name: x for name, x in _OF_THE_SURFACE.items() if _is_default(profile, name)}
    return profile.model_copy(update=lifted)


def _is_default(profile: Profile, name: str) -> bool:
    return getattr(profile, name) == Profile.model_fields[name].default


def _days(quotes: Columns) -> np.ndarray:
    return np.round(quotes["years"] * 365)


def _min_days(sound: Columns, profile: Profile) -> float:
    """The profile's, or else the days of the longest expiry from which on there are enough."""
    if not _is_default(profile, "min_days"):
        return profile.min_days
    is_usable = (sound["delta"] >= profile.min_delta) & (_days(sound) <= profile.max_days)
    days, expiries = _days(sound)[is_usable], sound["expiry"][is_usable]
    least = profile.min_days
    for shorter in np.unique(days[days < least])[::-1].tolist():
        own = expiries[days >= least]
        if own.size >= ENOUGH_QUOTES and np.unique(own).size >= ENOUGH_EXPIRIES:
            break
        least = shorter
    return least


def _wanted_contracts(market: MarketState, profile: Profile) -> MarketState:
    quotes = market.quotes
    measures = {
        "days": _days(quotes),
        "forward": quotes["forward"],
        "is_call": quotes["is_call"],
        "is_otm": smiles.is_otm_as_traded(quotes),
    }
    return enforce(suites.contract_suite(profile), market, measures)


def _measured(market: MarketState, profile: Profile) -> Columns:
    """Each quote's European price and vol, and what it shows beside its neighbours."""
    found = smiles.european(market.quotes, market)
    quotes = market.quotes | found
    level = market.spot if market.spot > 0 else quotes["forward"]
    found["moneyness"] = np.round(quotes["strike"] / level, 12)
    found["delta"] = smiles.otm_delta(quotes)
    if profile.drop_outliers:
        found["outlier_score"] = scores = smiles.outlier_scores(quotes, profile.side == "both")
        if market.basis == "quotes":
            found["arbitrage"] = smiles.arbitrage(quotes, scores)
            found["is_arbitrage"] = np.sign(found["arbitrage"])
    return found


def _on_their_smiles(market: MarketState, profile: Profile) -> MarketState:
    if not market.size:
        return market
    names = (
        "moneyness",
        "volume",
        "market_iv",
        "delta",
        "outlier_score",
        "arbitrage",
        "is_arbitrage",
    )
    measures = {name: market.quotes[name] for name in names if name in market.quotes}
    return enforce(suites.smile_suite(measures, profile), market, measures)
