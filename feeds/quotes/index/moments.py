"""When a day's quotes were taken, as well as their source tells it.

This is `Chain.quoted_at`. It may lie in an earlier session, and no time to expiry depends on it.
"""

from datetime import UTC, date, datetime, timedelta

import numpy as np

from ...cells.dates import read_day
from ...cells.text import compute, convert, matches
from ..parse.rows import Rows
from .clock import ExchangeClock

_SEVERAL = 3
_LATE_TRADING = timedelta(minutes=15)  # options on indices and funds trade until 16:15


def trade_days(rows: Rows) -> np.ndarray:
    """The date of each row's last trade, as it is written; NaT where there is none."""
    if not rows.has("traded_at"):
        return np.full(rows.count, np.datetime64("NaT", "D"))
    cells = rows.text("traded_at")
    days = compute.if_else(
        matches(cells, r"\d{4}-\d\d-\d\d.*"), compute.utf8_slice_codeunits(cells, 0, 10), cells
    )
    return convert(days, lambda text: read_day(text, rows.scan.date_order), "M8[D]")


def shown_by_trades(
    trade: datetime | None, days: np.ndarray, volume: np.ndarray, clock: ExchangeClock, day: date
) -> datetime | None:
    """The time of the latest `trade`, if several contracts traded in its session.

    An earlier session counts only if the volumes are of that session alone. Fresh quotes of a
    stock with no trade today have no volume, or else, as Yahoo's do, keep each contract's last.
    """
    if trade is None or (session := clock.day(trade)) > day:
        return None
    is_latest, is_older = days == np.datetime64(trade.date()), days < np.datetime64(trade.date())
    if session < day:
        is_latest &= volume > 0
        if (volume[is_older] > 0).sum() > is_older.sum() / 2:
            return None
    if is_latest.sum() < _SEVERAL:
        return None
    return clock.local(trade) if clock.has_time(trade) else clock.close(session)


def quoted_at(
    stamp: datetime | None, traded: datetime | None, clock: ExchangeClock, day: date
) -> datetime:
    """The source's `stamp`, else the time that the trades show, else the close; in UTC.

    A stamp from the hours in which the market is shut is that of a download, not of the quotes.
    """
    close = clock.close(day)
    if stamp is None:
        moment = traded or close
    elif (
        clock.never_closes
        or clock.day(stamp) < day
        or clock.open(day) <= stamp <= close + _LATE_TRADING
    ):
        moment = stamp
    else:
        moment = traded if traded and clock.day(traded) < day else close
    return moment.astimezone(UTC)
