"""The day's rate curve, and each expiry's discount factor and forward."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ..config.errors import Message
from ..config.instruments import Instrument
from ..config.profile import Profile
from ..engine.implied.american_parity import next_rate
from ..engine.implied.parity import UNKNOWN, Estimate, implied_rate
from ..engine.pricing.cash_dividends import NO_DIVIDENDS, CashDividends
from ..feeds.rates.yields import Yields
from . import rate_curve
from .dividends.find import FoundDividends, find_dividends, given_dividends
from .expiries import ExpiryQuotes, split
from .forwards import choose, imply
from .rate_curve import RateCurve
from .records import ForwardRecord
from .state import MarketState, schedule_of

_RATE_EXPIRIES = 5
_RATE_ROUNDS = 20
_SETTLED_RATE = 1e-4
_DIVIDEND_ROUNDS, _SETTLED_WITH_DIVIDENDS = 4, 1e-3
_STALE_SPOT = 0.01
_RATE_GAP, _TELLING_YEARS = 0.02, 0.2

NO_RATES = "no_rates"
"""The code of every note that giving rates would remove."""

# Notes hold no figure of the day, so that a backfill's summary can count them.
_CURVE_NOTES = {
    "implied": Message(NO_RATES, "No rates were given; they are implied from put-call parity."),
    "assumed": Message(
        NO_RATES,
        "No rates were given and the quotes do not tell the rate; it leans on a prior of "
        "usual rates. Give them with {flag:rates}.",
    ),
    "assumed_zero": Message(
        NO_RATES,
        "No rates were given and the chain implies none; they are taken as zero. "
        "Give them with {flag:rates}.",
    ),
}
_DIVIDEND_NOTES = {
    frozenset(): "dividends as a continuous yield",
    frozenset({"file"}): "the cash dividends given",
    frozenset({"inferred"}): "cash dividends inferred from the forwards",
    frozenset({"file", "inferred"}): "the cash dividends given, and others inferred",
}
_METHOD_NOTES = {
    "column": "from the file's forward column",
    "interpolated": "interpolated between other expiries",
    "extrapolated": "extrapolated from other expiries",
    "spot": "from the spot, the rate and {dividends}",
    "smile": "those at which the puts' vols meet the calls'",
    "intrinsic": "from the prices of options deep in the money",
    "none": "unknown, for want of a call and a put at one strike",
}


def add_forwards(
    market: MarketState, yields: Yields | None, profile: Profile, instrument: Instrument
) -> MarketState:
    """Give every quote its forward and discount factor, and say what was assumed."""
    if market.rejection:
        return market
    market = replace(market, is_american=bool(market.quotes["is_american"].any()))
    expiries = split(market)
    years = np.array([expiry.years for expiry in expiries])
    curve, dividends = _curve_and_dividends(market, expiries, years, yields, profile)
    market = replace(market, dividends=dividends.records)
    rates = curve.zero.rate(years)
    discounts = np.exp(-_price_rates(market, curve, years) * years)

    implied, cash = dividends.implied, schedule_of(dividends.records)
    implied_spot = np.nan if instrument.is_volatility else implied.spot
    spot = market.spot if market.spot > 0 else implied_spot
    forwards, methods = choose(
        expiries, implied, rates, discounts, spot, profile, instrument.is_volatility, cash
    )
    # Early exercise is valued on the spot that the forwards grew from.
    exercise_spot = spot if "spot" in methods or np.isnan(implied_spot) else implied_spot
    exercise_spots = np.where(exercise_spot > 0, exercise_spot, forwards * discounts)

    days = (expiry.quotes["expiry"][0].astype("datetime64[D]").item() for expiry in expiries)
    records = map(
        ForwardRecord, days, years.tolist(), forwards.tolist(), discounts.tolist(), methods
    )
    notes = (
        *_price_notes(market, curve, profile),
        *_dividend_notes(market, dividends),
        *_rate_notes(market, expiries[-1], yields, curve),
        *_spot_notes(market.spot, implied_spot),
        *_forward_notes(methods, market, profile),
    )
    sizes = [expiry.quotes["line"].size for expiry in expiries]
    market = market.noting(*notes).with_columns(
        forward=np.repeat(forwards, sizes),
        discount=np.repeat(discounts, sizes),
        spot=np.repeat(exercise_spots, sizes),
    )
    return replace(market, spot=spot, curve=curve.record, forwards=tuple(records))


def _price_rates(market: MarketState, curve: RateCurve, years: np.ndarray) -> np.ndarray:
    return np.zeros(years.size) if market.chain.is_undiscounted else curve.zero.rate(years)


def _curve_and_dividends(
    market: MarketState,
    expiries: list[ExpiryQuotes],
    years: np.ndarray,
    yields: Yields | None,
    profile: Profile,
) -> tuple[RateCurve, FoundDividends]:
    """Rates that American quotes imply depend on the dividends, so the two are iterated.

    A few cash dividends with a large yield beside them tell the rate worse than a yield alone.
    """
    curve = _curve(market, expiries, years, yields, profile.curve)
    rates = _price_rates(market, curve, years)
    if not market.is_american:
        return curve, FoundDividends((), imply(expiries, rates, market.spot))

    def find(rates: np.ndarray) -> FoundDividends:
        return find_dividends(market.chain, expiries, rates, market.spot, profile.infer_dividends)

    is_implied, dividends = curve.record.source in ("implied", "assumed"), find(rates)
    if is_implied and dividends.is_contradicted:  # the fault may be the rates', which ignored them
        given = schedule_of(given_dividends(market.chain))
        if retried := _american_curve(market, expiries, profile.curve, given, curve):
            found = find(retried.zero.rate(years))
            if not found.is_contradicted:
                return retried, found
    for _ in range(_DIVIDEND_ROUNDS):
        if not (is_implied and dividends.are_most_of_the_payout(years, rates)):
            break
        cash = schedule_of(dividends.records)
        curve = _american_curve(market, expiries, profile.curve, cash, curve) or curve
        before, rates = rates, curve.zero.rate(years)
        if np.abs(rates - before).max() < _SETTLED_WITH_DIVIDENDS:
            implied = imply(expiries, rates, market.spot, dividends.implied, cash)
            return curve, replace(dividends, implied=implied)
        dividends = find(rates)
    return curve, dividends


def _curve(
    market: MarketState,
    expiries: list[ExpiryQuotes],
    years: np.ndarray,
    yields: Yields | None,
    shape: str,
) -> RateCurve:
    """The zero curve from the rates given, else the file's, else parity's, else zero."""
    day = market.chain.trade_date
    curve = rate_curve.from_yields(yields, shape) if yields else None
    if not curve:
        stated = np.array([expiry.stated("rate") for expiry in expiries])
        curve = rate_curve.from_column(years, stated, shape, day)
    if not curve and not market.chain.is_undiscounted:
        curve = _implied_curve(market, expiries, years, shape)
    return curve or rate_curve.zero_curve(day)


def _implied_curve(
    market: MarketState, expiries: list[ExpiryQuotes], years: np.ndarray, shape: str
) -> RateCurve | None:
    if any(expiry.is_american for expiry in expiries):
        return _american_curve(market, expiries, shape)
    estimates = [implied_rate(expiry.pairs) for expiry in expiries]
    return _from_parity(market, years, estimates, shape)


def _from_parity(
    market: MarketState, years: np.ndarray, estimates: list[Estimate], shape: str
) -> RateCurve | None:
    day, is_traded = market.chain.trade_date, market.basis == "last"
    return rate_curve.from_parity(years, estimates, shape, day, is_traded)


def _american_curve(
    market: MarketState,
    expiries: list[ExpiryQuotes],
    shape: str,
    dividends: CashDividends = NO_DIVIDENDS,
    start: RateCurve | None = None,
) -> RateCurve | None:
    """The curve that a few long expiries imply. In short ones a dividend outweighs interest."""
    if not (expiries := [expiry for expiry in expiries if expiry.is_firm]):
        return None
    picks = np.linspace(2 * len(expiries) // 3, len(expiries) - 1, _RATE_EXPIRIES).round()
    longer = [expiries[i] for i in np.unique(picks.astype(int))]
    sample = list(dict.fromkeys([expiries[0], *longer]))  # the first gives the spot
    years, skipped = np.array([expiry.years for expiry in sample]), len(sample) - len(longer)

    curve, implied = None, None
    rates = start.zero.rate(years) if start else np.zeros(years.size)
    for _ in range(_RATE_ROUNDS):
        implied = imply(sample, rates, market.spot, implied, dividends)
        estimates = [
            next_rate(expiry.pairs, implied.spot, forward, rate, dividends)
            if forward > 0
            else UNKNOWN
            for expiry, forward, rate in zip(
                longer, implied.forwards[skipped:], rates[skipped:], strict=True
            )
        ]
        curve = _from_parity(market, years[skipped:], estimates, shape)
        if not curve:
            break
        before, rates = rates, curve.zero.rate(years)
        if np.abs(rates - before).max() < _SETTLED_RATE:
            break
    return curve


def _price_notes(market: MarketState, curve: RateCurve, profile: Profile) -> Iterator[str]:
    if market.chain.is_undiscounted:
        yield "Prices are forward values, so they are not discounted."
    elif note := _CURVE_NOTES.get(curve.record.source):
        yield note
    if curve.record.source == "implied" and market.basis == "last":
        yield Message(
            NO_RATES,
            "Trades at different times can put implied rates far off; {flag:rates} is safer.",
        )
    if market.basis != "vols" and np.ptp(sides := market.quotes["is_call"]) == 0:
        side = "calls" if sides[0] else "puts"
        hint = "; to fit those in the money too, {set:side={side}}" * (profile.side == "otm")
        yield Message("one_side", "The chain has {side} only" + hint + ".", side=side)


def _dividend_notes(market: MarketState, dividends: FoundDividends) -> Iterator[str]:
    if dividends.is_contradicted:
        yield Message(
            "dividends_contradicted",
            "Put-call parity contradicts the dividends given, so they are not used. Check that the "
            "dates are ex-dates, and the amounts as paid, not adjusted for a later split.",
        )
    if market.is_american:
        sources = frozenset(each.source for each in dividends.records)
        yield f"American prices are made European, with {_DIVIDEND_NOTES[sources]}."
    elif market.chain.dividends:
        yield "The dividends given are not used: they serve to convert American prices."


def _rate_notes(
    market: MarketState, longest: ExpiryQuotes, yields: Yields | None, curve: RateCurve
) -> Iterator[str]:
    if yields and len(yields.quotes) == 1:
        yield "One rate is given, so the curve is flat."
    is_given = curve.record.source not in _CURVE_NOTES and not market.chain.is_undiscounted
    is_telling = market.basis == "quotes" and longest.years > _TELLING_YEARS
    if is_given and is_telling and not longest.is_american:
        implied, error = implied_rate(longest.pairs)
        if abs(implied - curve.zero.rate([longest.years])[0]) > _RATE_GAP + 3 * error:
            yield Message(
                "rates_contradicted",
                "The rates given are over 2 points from those that put-call parity implies. Check "
                "their currency, and state their unit with {set:rate_unit=percent} or "
                "{set:rate_unit=decimal}.",
            )


def _spot_notes(stated: float, implied: float) -> Iterator[str]:
    if np.isnan(stated) and implied > 0:
        yield "The file has no spot; it is implied from the forwards."
    elif abs(stated / implied - 1) > _STALE_SPOT:
        yield f"The file's spot may be stale: it is over {_STALE_SPOT:.0%} from the implied one."


def _forward_notes(methods: list[str], market: MarketState, profile: Profile) -> Iterator[str]:
    dividends = f"a dividend yield of {profile.dividend_yield:.2%}"
    if not profile.dividend_yield and np.isfinite(market.quotes["dividend_yield"]).any():
        dividends = "the file's dividend yield"
    if market.dividends:
        dividends = "the cash dividends"
    for method, count in Counter(methods).items():
        if words := _METHOD_NOTES.get(method):
            words = words.format(dividends=dividends)
            yield f"{'The' if count == len(methods) else 'Some'} forwards are {words}."
