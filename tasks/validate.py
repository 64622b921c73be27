"""Which rows and days are usable. This file measures; the suites decide."""

from dataclasses import replace

import numpy as np

from ..config.profile import Profile
from ..feeds.chain import Chain
from . import quote_table, repeats, smiles, suites
from .expectations import enforce
from .market import Market, unscreened
from .market_vix import market_vix

_BUSY_VOLUME = 10_000

_BASIS_NOTES = {
    "last": "There are no bids and asks; last or settlement prices are fitted.",
    "vols": "There are no prices; the file's implied vols are fitted, as European ones.",
}


def screen(chain: Chain, previous: Chain | None, profile: Profile) -> Market:
    """Set aside the rows that are no quotes, and reject a day that is no market."""
    market = enforce(suites.file_suite(), unscreened(chain), chain.quotes)
    if market.rejection:
        return market
    basis, quotes = quote_table.from_chain(chain)
    market = replace(market, basis=basis, quotes=quotes, spot=quote_table.typical(quotes["spot"]))
    if market.size:
        market = _screen_rows(market)
    if market.size:
        market = _screen_chain(market, previous)
    market = _require_enough(market, profile, "enough_quotes")
    if market.rejection or basis not in _BASIS_NOTES:
        return market
    return market.noting(_BASIS_NOTES[basis])


def select(market: Market, profile: Profile) -> Market:
    """Keep the quotes that the profile wants and that their neighbours bear out."""
    if market.rejection:
        return market
    market = replace(market, market_vix=market_vix(market))
    market = _select_contracts(market, profile)
    if market.size:
        market = _select_on_smiles(market, profile)
    return _require_enough(market, profile, "enough_to_fit")


def _screen_rows(market: Market) -> Market:
    quotes = market.quotes
    names = "is_unread", "is_adjusted", "years", "strike", "bid", "ask", "value", "spread"
    measures = {name: quotes[name] for name in names}
    is_blank = np.isnan(quotes["ask"])  # unlike a zero, that is how quiet markets show no offer
    measures["is_quoted"] = np.where(is_blank & ~is_blank.all(), np.nan, quotes["ask"] > 0)
    return enforce(suites.row_suite(market.basis), market, measures)


def _screen_chain(market: Market, previous: Chain | None) -> Market:
    chain, quotes = market.chain, market.quotes
    copies = quote_table.copy_numbers(quotes)
    measures = {"copy": copies}
    if copies.any():
        measures["is_copy"] = np.sign(copies)
    if np.ptp(spots := quotes["spot"]) != 0 and (spots > 0).any():
        measures["is_of_another_spot"] = quote_table.is_of_another_spot(quotes)
    if previous:
        _, before = quote_table.as_numbers(previous)
        name = "is_resting" if repeats.may_rest(quotes, market.basis, before) else "is_repeated"
        measures[name] = repeats.is_repeated(quotes, market.basis, before)
        if (repeated := repeats.is_trade_repeated(quotes, before)) is not None:
            measures["is_trade_repeated"] = repeated
    if chain.latest_trade:
        age = (chain.trade_date - chain.latest_trade).days
        measures["days_since_trade"] = np.full(market.size, age)
    is_busy = bool(np.nansum(quotes["volume"]) >= _BUSY_VOLUME)
    suite = suites.chain_suite(measures, is_busy, repeats.is_coarse(quotes))
    return enforce(suite, market, measures)


def _select_contracts(market: Market, profile: Profile) -> Market:
    market = market.with_columns(is_call=smiles.sides(market.quotes, market.basis, profile.side))
    quotes = market.quotes
    measures = {
        "days": np.round(quotes["years"] * 365),
        "forward": quotes["forward"],
        "is_call": quotes["is_call"],
        "is_otm": smiles.is_otm(quotes),
    }
    if not np.isnan(quotes["parity_slope"]).all():
        measures["parity_slope"] = quotes["parity_slope"]
    return enforce(suites.contract_suite(measures, profile), market, measures)


def _select_on_smiles(market: Market, profile: Profile) -> Market:
    market = market.with_columns(**smiles.european(market.quotes, market.basis))
    quotes = market.quotes
    level = market.spot if market.spot > 0 else quotes["forward"]
    measures = {
        "moneyness": np.round(quotes["strike"] / level, 12),
        "volume": quotes["volume"],
        "market_iv": quotes["market_iv"],
        "delta": smiles.otm_delta(quotes),
    }
    if profile.drop_strays:
        measures["stray_score"] = scores = smiles.stray_scores(quotes, profile.side == "both")
        if market.basis == "quotes":
            measures["arbitrage"] = smiles.arbitrage(quotes, scores)
            measures["is_arbitrage"] = np.sign(measures["arbitrage"])
    return enforce(suites.smile_suite(measures, profile), market, measures)


def _require_enough(market: Market, profile: Profile, name: str) -> Market:
    suite = suites.size_suite(profile.min_quotes, name)
    return enforce(suite, market, {"line": market.quotes["line"]})
