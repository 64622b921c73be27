"""When a chain's quotes were taken, and whether that was in an earlier session than its own."""

from datetime import date, datetime, timedelta

import numpy as np

from ...config.calendars import session_close, session_on_or_before, session_open
from ...feeds.chain import Chain
from ...feeds.ladders import median
from ..state import Columns

_MOSTLY = 0.8
_LATE = timedelta(hours=1)  # some options trade on after the close
_HOUR = 1 / 24  # in days: summer time moves a close by this much


def is_of_an_earlier_session(chain: Chain, quotes: Columns) -> bool:
    """Whether the chain's moment, or else its volumes, are those of a session before its own.

    A thin stock with no trade today shows no volume. Some sources show each contract's volume of
    whichever day it last traded on, and theirs says nothing.
    """
    day = chain.trade_date
    if chain.quoted_at:
        limit = session_close(chain.calendar, _session_before(chain)) + _LATE
        return chain.quoted_at < min(limit, session_open(chain.calendar, day))
    has_volume = (quotes["volume"] > 0)[~(quotes["last"] <= 0)]
    return bool(
        (chain.latest_trade or day) < day and 0 < has_volume.sum() < _MOSTLY * has_volume.size
    )


def repeats_the_day_before(quotes: Columns, before: Columns, is_repeated: np.ndarray) -> bool:
    """Whether the stated spot and most quotes are the previous chain's."""
    return bool(is_repeated.mean() >= _MOSTLY and median(quotes["spot"]) == median(before["spot"]))


def quoted_at(chain: Chain, is_stale: bool) -> datetime | None:
    """An input that an earlier release kept has no moment, but its `years` may show the close."""
    moment = chain.quoted_at
    if is_stale:
        earlier = _session_before(chain)
        close = session_close(chain.calendar, min(chain.latest_trade or earlier, earlier))
        return moment if moment and moment <= close + _LATE else close
    if moment or "years" not in chain.quotes:
        return moment
    days = 365 * chain.quotes["years"].to_numpy(float)
    is_whole = (np.abs(days - np.round(days)) < 1.01 * _HOUR).any()
    return session_close(chain.calendar, chain.trade_date) if is_whole else None


def _session_before(chain: Chain) -> date:
    return session_on_or_before(chain.calendar, chain.trade_date - timedelta(days=1))
