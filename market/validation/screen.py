"""Which rows and days are usable. This file measures; the suites decide."""

import math
from dataclasses import replace
from datetime import timedelta

import numpy as np

from ...config.errors import code_of
from ...config.profile import Profile
from ...feeds.chain import Chain
from ...feeds.ladders import median
from ...feeds.problems import has_impossible_date
from .. import quote_table
from ..state import Basis, Columns, MarketState, take, unscreened
from . import freshness, repeats, sense, suites
from .deliverables import is_of_another_forward
from .expectations import enforce
from .reasons import STALE
from .sense_suite import sense_suite
from .stated import against_stated

_BUSY_VOLUME = 10_000
_FEW_ROWS = 5
_SOUND = 0.3
_RECENT = timedelta(days=7)

_IS_STALE = "The quotes are an earlier session's, so the day makes no return and no alert."
_BASIS_NOTES = {
    "last": "There are no bids and asks; last or settlement prices are fitted.",
    "vols": "There are no prices; the file's implied vols are fitted, as European ones.",
}


def screen(
    chain: Chain, previous: Chain | None, profile: Profile, is_volatility: bool = False
) -> MarketState:
    """Set aside the rows that are no quotes, and reject a day that is no market or is misread."""
    market = enforce(suites.file_suite(), unscreened(chain), chain.quotes)
    if market.rejection:
        return market
    basis, quotes = quote_table.from_chain(chain)
    market = replace(market, basis=basis, quotes=quotes, spot=median(quotes["spot"]))
    if market.size:
        market = _judged(market, _of_the_rows(market))
    if market.size:
        market = _screen_rows(market)
    if market.size:
        market = _screen_chain(market, previous)
    if market.size:
        market = _screen_reading(market, previous, profile, is_volatility)
    market = require_enough(market, profile, "enough_quotes")
    if market.rejection or basis not in _BASIS_NOTES:
        return market
    return market.noting(_BASIS_NOTES[basis])


def _screen_rows(market: MarketState) -> MarketState:
    quotes = market.quotes
    names = "is_unread", "is_adjusted", "years", "strike", "bid", "ask", "value", "spread"
    measures = {name: quotes[name] for name in names}
    is_blank = np.isnan(quotes["ask"])  # unlike a zero, that is how quiet markets show no offer
    measures["is_quoted"] = np.where(is_blank & ~is_blank.all(), np.nan, quotes["ask"] > 0)
    return enforce(suites.row_suite(market.basis), market, measures)


def _screen_chain(market: MarketState, previous: Chain | None) -> MarketState:
    chain, quotes = market.chain, market.quotes
    copies = quote_table.copy_numbers(quotes)
    measures = {"copy": copies}
    if copies.any():
        measures["is_copy"] = np.sign(copies)
    if np.ptp(spots := quotes["spot"]) != 0 and (spots > 0).any():
        measures["is_of_another_spot"] = quote_table.is_of_another_spot(quotes)
    is_stale = freshness.is_of_an_earlier_session(chain, quotes)
    if previous:
        _, before = quote_table.as_numbers(previous)
        name = "is_resting" if repeats.may_rest(quotes, market.basis, before) else "is_repeated"
        measures[name] = repeats.is_repeated(quotes, market.basis, before)
        is_stale |= freshness.repeats_the_day_before(quotes, before, measures[name])
        if (repeated := repeats.is_trade_repeated(quotes, before)) is not None:
            measures["is_trade_repeated"] = repeated
    if chain.latest_trade:
        age = (chain.trade_date - chain.latest_trade).days
        measures["days_since_trade"] = np.full(market.size, age)
    is_busy = bool(np.nansum(quotes["volume"]) >= _BUSY_VOLUME)
    suite = suites.chain_suite(measures, is_busy, repeats.is_coarse(quotes))
    market = enforce(suite, market, measures)
    market = market.noting(_IS_STALE) if is_stale and not market.rejection else market
    return replace(market, is_stale=is_stale or code_of(market.rejection) in STALE)


def _of_the_rows(market: MarketState) -> dict[str, float]:
    """Faults that set a row aside, but show a misreading if many rows have them."""
    chain, quotes = market.chain, market.quotes
    is_priced = quotes["value"] > 0
    measures = {"expiries_ahead": _share(quotes["years"][is_priced] < -7 / 365)}
    if quotes["is_unread"].any():
        measures["dates_exist"] = _share(has_impossible_date(chain.quotes))
    if market.basis == "quotes":
        is_two_sided = (quotes["bid"] > 0) & (quotes["ask"] > 0) & (quotes["spread"] != 0)
        measures["bids_under_asks"] = _share(quotes["spread"][is_two_sided] < 0)
    measures["one_snapshot"] = _share(quote_table.is_disputed(quotes)[is_priced])
    return {name: share for name, share in measures.items() if share > 0}


def _share(is_so: np.ndarray) -> float:
    return float(is_so.mean()) if is_so.size >= _FEW_ROWS else math.nan


def _screen_reading(
    market: MarketState, previous: Chain | None, profile: Profile, is_volatility: bool
) -> MarketState:
    def sketched(basis: Basis, quotes: Columns) -> sense.Sketch:
        days = np.round(quotes["years"] * 365)
        least = profile.min_days if (days >= profile.min_days).any() else 1  # as they are selected
        return sense.sketch(quotes, basis, (least, profile.max_days), is_volatility)

    day = sketched(market.basis, market.quotes)
    if (is_other := is_of_another_forward(day)).any():
        rest = sketched(market.basis, take(market.quotes, np.flatnonzero(is_other == 0)))
        if abs(sense.parity_slope(rest)[0] - 1) < _SOUND or not rest.has_pairs:
            measures = {"is_of_another_forward": is_other}
            market, day = enforce(suites.deliverable_suite(), market, measures), rest

    measures = {"forward_agrees": sense.contradiction(day, "forward")}
    if not is_volatility:
        measures["spot_agrees"] = sense.contradiction(day, "spot")
    measures |= sense.measures(day, market.chain.trade_date)
    measures |= against_stated(day, market.chain.stated)
    if previous and market.chain.trade_date - previous.trade_date <= _RECENT:
        measures |= sense.against_previous(day, sketched(*quote_table.as_numbers(previous)))
    market = _judged(market, measures)
    failed = {check.expectation for check in market.checks if not check.success}
    unused = {name: np.full(market.size, np.nan) for name in ("spot", "forward")}
    market = market.with_columns(
        **{n: none for n, none in unused.items() if f"{n}_agrees" in failed}
    )
    return replace(market, spot=math.nan) if "spot_agrees" in failed else market


def _judged(market: MarketState, measures: dict[str, float]) -> MarketState:
    suite = sense_suite(measures)
    return enforce(suite, market, {n: [v] for n, v in measures.items()}) if suite else market


def require_enough(market: MarketState, profile: Profile, name: str) -> MarketState:
    suite = suites.size_suite(profile.min_quotes, name)
    return enforce(suite, market, {"line": market.quotes["line"]})
