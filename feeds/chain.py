"""The quote table: what every layout and live source is turned into."""

from dataclasses import dataclass, field
from datetime import date, datetime

import pandas as pd

from ..config.calendars import is_session, is_sure, knows_holidays
from ..config.errors import Message

QUOTE_COLUMNS = {
    "line": "int64",  # in the source file
    "problem": "str",  # why the row could not be read; empty if it could
    "root": "str",  # part of a contract's key: SPX and SPXW share dates and strikes
    "expiry": "datetime64[s]",  # the date of settlement
    "years": "float64",  # ACT/365 from the quote to the moment of settlement
    "strike": "float64",
    "is_call": "boolean",  # missing for a vol that belongs to neither side
    "is_american": "bool",
    "bid": "float64",
    "ask": "float64",
    "last": "float64",  # a settlement or traded price, for sources with no bid and ask
    "vol": "float64",  # the three vols are decimals, and set only where there are no prices
    "bid_vol": "float64",
    "ask_vol": "float64",
    "volume": "float64",
    "spot": "float64",
    "forward": "float64",
    "rate": "float64",  # the continuous zero rate to expiry, where the file has one
    "dividend_yield": "float64",  # continuous, likewise
}

_QUOTED = ("strike", "is_call", "bid", "ask", "last", "vol", "ask_vol")
_MOSTLY = 0.9

Stated = dict[str, list[float]]
"""Columns for some contracts: `expiry` in days since 1970, `strike` and `is_call`, and whichever
of `vol`, `delta`, `days` and `years` the source has, in its own units."""


@dataclass(frozen=True, eq=False)
class Chain:
    """One symbol's quotes of one session, every row of the source included."""

    symbol: str
    trade_date: date
    quotes: pd.DataFrame
    source: str
    """The file or live source that it came from."""
    notes: tuple[str, ...] = ()
    """What was assumed in reading it."""
    is_undiscounted: bool = False
    """Whether prices are forward values, as Deribit's are."""
    fault: str | None = None
    """Why the day's file could not be read. `quotes` then has no columns."""
    calendar: str = "XNYS"
    currency: str = "USD"
    latest_trade: date | None = None
    """The day of the last trade in any contract, where the source tells it."""
    conflict: str | None = None
    """Which of the day's files disagree, and which is used. It is among the `notes` too."""
    dividends: tuple[tuple[date, float], ...] = ()
    """The ex-date and amount of each cash dividend that the user gave, up to the last expiry."""
    stated: Stated = field(default_factory=dict)
    """What the source says beside its prices, by which to check how they were read."""

    is_calendar_guessed: bool = False
    """Whether nothing named the calendar, so that its holidays may be another market's."""
    quoted_at: datetime | None = None
    """When the quotes were taken, in UTC, as well as the source tells it; perhaps in an earlier
    session. None for a day with no quotes, and for input that was kept without it."""

    @property
    def holiday(self) -> str | None:
        """Why the day is skipped, if it is surely no session."""
        if is_session(self.calendar, self.trade_date) or self._may_be_either:
            return None
        return f"holiday: {self.calendar} has no session on this day"

    def holiday_after(self, previous: "Chain | None") -> str | None:
        """Why the day is skipped. On a doubtful day, quotes equal to `previous` show a holiday."""
        if self._may_be_either and previous and self._repeats(previous):
            return f"holiday, it seems: the quotes are those of {previous.trade_date}"
        return self.holiday

    @property
    def calendar_note(self) -> str | None:
        """What is assumed of the day, if the calendar cannot tell whether it is a session."""
        if not self._may_be_either:
            return None
        if self.is_calendar_guessed:
            words = (
                "New York has no session on this day, but it is only a guess that its calendar "
                "applies, so the day is kept. Name one with "
                "{set:instruments.{symbol}.calendar=NAME}."
            )
            return Message("calendar_guessed", words, symbol=self.symbol)
        if knows_holidays(self.calendar, self.trade_date):
            return f"{self.calendar} lists no session on this day; it is taken for a special one."
        return (
            f"The holidays of {self.calendar} are not known for this year, so any day with new "
            "quotes counts as a session. A later exchange-calendars may list them."
        )

    @property
    def _may_be_either(self) -> bool:
        """Whether there are quotes, on a day of which the calendar is not sure."""
        if self.quotes.empty:
            return False
        is_doubted = self.is_calendar_guessed and not is_session(self.calendar, self.trade_date)
        return is_doubted or not is_sure(self.calendar, self.trade_date)

    def _repeats(self, previous: "Chain") -> bool:
        if self.latest_trade and self.latest_trade <= previous.trade_date:
            return True
        has_dates = self.quotes["expiry"].isin(previous.quotes["expiry"]).to_numpy().mean() > 1 / 2
        names = [*_QUOTED, "expiry" if has_dates else "years"]
        own, earlier = (chain.quotes[names].drop_duplicates() for chain in (self, previous))
        return bool(pd.concat([earlier, own]).duplicated().sum() >= _MOSTLY * len(own))

    @property
    def is_quoted(self) -> bool:
        """Whether the day is a session and the chain has any price or vol."""
        prices = self.quotes.filter(["ask", "last", "vol", "ask_vol"]).to_numpy()
        return not self.holiday and bool((prices > 0).any())
