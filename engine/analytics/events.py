"""The move that the market prices into a gap between expiries, beyond its ordinary days.

A gap holds the rise in at-the-money total variance across it. What its days would ordinarily hold
is read from the gaps around it, by calendar days and by sessions, and the more is taken. So working
days are no event. The clock must run fast there too, so neither is the model's own term structure.
"""

import numpy as np

from ..clock import Clock
from ..numerics.arrays import Floats
from ..quotes import Quotes

_LONGEST = 46 / 365  # a fast gap that is longer is a term structure
_NEIGHBOURS, _ADJACENT = 6, 2
# As a share of the ordinary variance. The first gap needs more, as any sell-off raises it.
_MIN_EXCESS, _MIN_FIRST_EXCESS = 0.25, 0.75
_MIN_RISE = 0.003  # in the vol of the gap's last expiry


def implied_moves(clock: Clock, quotes: Quotes, sessions: Floats) -> Floats:
    """Each gap's implied move, a log return's standard deviation, or 0. `sessions` are by gap."""
    ends = np.array(clock.ends)
    if ends.size < 3:
        return np.full(ends.size, np.nan)
    lengths, vols = np.diff(ends, prepend=0.0), np.interp(ends, quotes.maturities, quotes.atm_vols)
    held, times = np.diff(vols**2 * ends, prepend=0.0), lengths * clock.speeds
    days = np.array([lengths, np.maximum(sessions, 0.5)])
    ordinary = _like_neighbours(held, days, _NEIGHBOURS)
    excess = held - ordinary.max(axis=0)
    # One expiry that is quoted high or low makes a fast gap beside a slow one. An event stays.
    short = np.minimum(held - ordinary.min(axis=0), 0.0)
    lasting = excess + np.minimum(np.append(short[1:], 0.0), np.append(0.0, short[:-1]))
    least = np.append(_MIN_FIRST_EXCESS, np.full(ends.size - 1, _MIN_EXCESS))
    # An inverted term structure steepens toward today, so the first gap must beat that trend too.
    second, third = np.maximum(held / days, 1e-12)[:, 1:3].T
    trend = (days[:, 0] * second * np.maximum(second / third, 1)).min()
    lasting[0] *= held[0] > (1 + _MIN_FIRST_EXCESS) * trend
    is_event = (
        (lengths <= _LONGEST)
        & (times > (1 + _MIN_EXCESS) * _like_neighbours(times, days, _ADJACENT).max(axis=0))
        & (lasting > least * np.abs(held - excess))
        & (lasting > _MIN_RISE * 2 * vols * ends)
    )
    return np.sqrt(np.where(is_event, excess, 0.0))


def _like_neighbours(amounts: Floats, days: Floats, count: int) -> Floats:
    """What each gap would hold at the median rate of those around it, for each row of `days`."""
    places = np.arange(amounts.size)
    nearest = np.argsort(np.abs(places[:, None] - places), axis=1, kind="stable")
    return days * np.median((amounts / days)[:, nearest[:, 1 : 1 + count]], axis=2)
