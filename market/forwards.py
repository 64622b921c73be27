"""Each expiry's forward, by the best method that the chain allows."""

import math
from dataclasses import dataclass

import numpy as np

from ..config.profile import Profile
from ..engine.implied import parity
from ..engine.implied.american_parity import next_forward
from ..engine.implied.smile_forward import smile_forward
from ..engine.pricing.cash_dividends import NO_DIVIDENDS, CashDividends
from .expiries import ExpiryQuotes

_ROUNDS = 8
_SETTLED = 2e-5
_TELLING_YEARS, _CLEAR_YIELD = 0.1, 0.0075


@dataclass(frozen=True, eq=False)
class Implied:
    """The forwards that put-call parity gives; NaN where no strike has both a call and a put."""

    forwards: np.ndarray
    is_firm: np.ndarray
    spot: float


def imply(
    expiries: list[ExpiryQuotes],
    rates: np.ndarray,
    spot: float,
    start: Implied | None = None,
    dividends: CashDividends = NO_DIVIDENDS,
) -> Implied:
    """The forwards by parity, and the spot that they point to.

    American forwards are iterated, from `start` if given. The file's `spot` may be stale, so it
    serves for that only where a single expiry cannot tell the carry.
    """
    years = np.array([expiry.years for expiry in expiries])
    is_firm = np.array([expiry.is_firm for expiry in expiries])
    forwards = start.forwards.copy() if start else _european_forwards(expiries, rates)
    is_firm &= forwards > 0
    used = is_firm if is_firm.any() else forwards > 0
    if not used.any():
        return Implied(forwards, is_firm, math.nan)

    paid = dividends.at_expiry(years, rates)

    def level() -> float:
        if used.sum() == 1 and spot > 0:
            return spot
        return parity.implied_spot(years[used], (forwards + paid)[used], rates[used][0])

    moving = [i for i, expiry in enumerate(expiries) if expiry.is_american and forwards[i] > 0]
    for _ in range(_ROUNDS):
        before, today = forwards.copy(), level()
        for i in moving:
            better = next_forward(expiries[i].pairs, today, forwards[i], rates[i], dividends).value
            forwards[i] = better if better > 0 else forwards[i]
        moving = [i for i in moving if abs(forwards[i] / before[i] - 1) > _SETTLED]
    return Implied(forwards, is_firm, level())


def _european_forwards(expiries: list[ExpiryQuotes], rates: np.ndarray) -> np.ndarray:
    discounts = (math.exp(-rate * e.years) for e, rate in zip(expiries, rates, strict=True))
    estimates = map(parity.implied_forward, (expiry.pairs for expiry in expiries), discounts)
    return np.array([estimate.value for estimate in estimates])


def choose(
    expiries: list[ExpiryQuotes],
    implied: Implied,
    rates: np.ndarray,
    discounts: np.ndarray,
    spot: float,
    profile: Profile,
    is_volatility: bool,
    dividends: CashDividends,
) -> tuple[np.ndarray, list[str]]:
    """Each forward with its method: the first that gives one, or NaN and `none`.

    A volatility index cannot be held, so neither carry nor other expiries tell its futures.
    Forwards are carried and interpolated with their cash dividends added back.
    """
    years = np.array([expiry.years for expiry in expiries])
    payouts = np.nan_to_num([expiry.stated("dividend_yield") for expiry in expiries])
    carry = rates - (profile.dividend_yield or payouts)
    paid = dividends.at_expiry(years, rates)
    in_cash = np.minimum(years, dividends.years.max(initial=0.0))  # no yield is due for this time
    carried = spot * np.exp(carry * years + (rates - carry) * in_cash) - paid
    column = np.array([expiry.stated("forward") for expiry in expiries])
    forwards, methods = np.full(years.size, np.nan), np.full(years.size, "none", object)

    def offer(method: str, values: np.ndarray) -> None:
        is_taken = np.isnan(forwards) & (values > 0)
        forwards[is_taken], methods[is_taken] = values[is_taken], method

    def interpolate() -> None:
        if not is_volatility:
            offer("interpolated", _between(years, forwards + paid) - paid)

    def extend() -> None:
        interpolate()
        if not is_volatility:
            offer("extrapolated", _beyond(years, forwards + paid, carry) - paid)

    if profile.forwards == "spot":
        offer("spot", carried)
    offer("parity", np.where(implied.is_firm, implied.forwards, np.nan))
    offer("column", column)
    interpolate()
    offer("parity", implied.forwards)
    if np.isnan(forwards).any():
        offer("smile", np.array(list(map(_from_smile, expiries, discounts))))
    extend()
    if np.isnan(forwards).any():
        intrinsic = np.array(list(map(_from_one_side, expiries, discounts)))
        lacks_only_yield = rates.any() and (carry == rates).all()
        if not (is_volatility or (lacks_only_yield and _pays(expiries, carried / intrinsic))):
            offer("spot", carried)
        offer("intrinsic", intrinsic)
    extend()
    return forwards, methods.tolist()


def _pays(expiries: list[ExpiryQuotes], excess: np.ndarray) -> bool:
    """Whether deep European options show dividends: a forward under the spot with interest."""
    yields = [
        math.log(ratio) / expiry.years
        for expiry, ratio in zip(expiries, excess, strict=True)
        if ratio > 0 and expiry.years > _TELLING_YEARS and not expiry.is_american
    ]
    return bool(yields) and bool(np.median(yields) > _CLEAR_YIELD)


def _between(years: np.ndarray, forwards: np.ndarray) -> np.ndarray:
    """Log-linear between the known forwards."""
    if not (known := forwards > 0).any():
        return forwards
    return np.exp(np.interp(years, years[known], np.log(forwards[known]), np.nan, np.nan))


def _beyond(years: np.ndarray, forwards: np.ndarray, carry: np.ndarray) -> np.ndarray:
    """Extrapolate from the nearest known forward, at the mean carry if they span enough time."""
    if not (known := np.flatnonzero(forwards > 0)).size:
        return forwards
    first, last = known[0], known[-1]
    nearest = np.where(years < years[first], first, last)
    gap, span = years - years[nearest], years[last] - years[first]
    if span > 0:
        own = math.log(forwards[last] / forwards[first]) / span
        carry = np.where(np.abs(gap) <= 2 * span, own, carry)
    return forwards[nearest] * np.exp(carry * gap)


def _from_smile(expiry: ExpiryQuotes, discount: float) -> float:
    if not expiry.has_prices:
        return math.nan
    strike, value, side = (expiry.quotes[name] for name in ("strike", "value", "is_call"))
    return smile_forward(strike, value, side == 1, expiry.years, discount)


def _from_one_side(expiry: ExpiryQuotes, discount: float) -> float:
    quotes = expiry.quotes
    is_call = bool(np.mean(quotes["is_call"] == 1) >= 0.5)
    rows = (quotes["is_call"] == is_call) & expiry.has_prices
    return parity.one_sided_forward(
        quotes["strike"][rows], quotes["value"][rows], is_call, discount
    )
