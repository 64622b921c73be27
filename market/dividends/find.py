"""A chain's cash dividends: those given, if parity bears them out, and those that it shows."""

from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np

from ...config.calendars import is_session, session_on_or_after, session_on_or_before
from ...feeds.chain import Chain
from ..expiries import ExpiryQuotes
from ..forwards import Implied, imply
from ..records import DividendRecord
from ..state import schedule_of
from .levels import Levels

_DAY = timedelta(days=1)

_Records = tuple[DividendRecord, ...]


@dataclass(frozen=True, eq=False)
class FoundDividends:
    """The cash dividends that the chain bears out, and the forwards that follow from them."""

    records: tuple[DividendRecord, ...]
    implied: Implied
    is_contradicted: bool = False
    """Whether put-call parity contradicts the dividends that were given, which are then unused."""

    def are_most_of_the_payout(self, years: np.ndarray, rates: np.ndarray) -> bool:
        """Whether the dividends explain over two thirds of the payout to the last firm forward."""
        if not (self.records and self.implied.is_firm.any()):
            return False
        last = np.flatnonzero(self.implied.is_firm)[-1]
        payout = self.implied.spot - self.implied.forwards[last] * np.exp(-rates * years)[last]
        return bool(schedule_of(self.records).present_value(years, rates)[last] > 2 / 3 * payout)


def given_dividends(chain: Chain) -> tuple[DividendRecord, ...]:
    """The dividends that the user gave with the chain."""
    return tuple(
        DividendRecord(ex_date, _years(chain, ex_date), amount, "file")
        for ex_date, amount in chain.dividends
    )


def find_dividends(
    chain: Chain, expiries: list[ExpiryQuotes], rates: np.ndarray, spot: float, may_infer: bool
) -> FoundDividends:
    """The dividends given, unless parity contradicts them, and inferred ones in the other gaps."""

    def levels(records: _Records, start: Implied | None = None) -> Levels:
        known = schedule_of(records)
        implied = imply(expiries, rates, spot, start, known)
        is_told = any(record.source == "file" for record in records)
        return Levels(expiries, rates, spot, known, implied, is_told)

    def completed(records: _Records, seen: Levels) -> tuple[_Records, Levels]:
        gap = 0
        while may_infer and (found := seen.next_dividend(gap)):
            gap, fit = found[0] + 1, found[1]
            years = float(fit.dividends.years[0])
            inferred = DividendRecord(_ex_date(chain, years), years, float(fit.scale), "inferred")
            records = tuple(sorted((*records, inferred), key=lambda record: record.years))
            seen = levels(records, seen.implied)
        return records, seen

    given = given_dividends(chain)
    cash = schedule_of(given)
    is_payable = cash.amounts.sum() < (spot if spot > 0 else _top(expiries))
    if given and is_payable and not (seen := levels(given)).contradict(cash):
        records, seen = completed(given, seen)
        if records == given or not seen.contradict(cash):  # as when one is given too late
            return FoundDividends(records, seen.implied)
    records, seen = completed((), levels(()))
    return FoundDividends(records, seen.implied, is_contradicted=bool(given))


def _top(expiries: list[ExpiryQuotes]) -> float:
    return max(expiry.quotes["strike"][-1] for expiry in expiries)


def _years(chain: Chain, ex_date: date) -> float:
    """The time to the last close that carries the dividend."""
    eve = ex_date - _DAY
    if is_session(chain.calendar, ex_date):
        eve = session_on_or_before(chain.calendar, eve)
    return max((eve - chain.trade_date).days, 0) / 365


def _ex_date(chain: Chain, years: float) -> date:
    return session_on_or_after(chain.calendar, chain.trade_date + timedelta(round(years * 365) + 1))
