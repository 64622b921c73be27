"""The underlying's returns, adjusted for splits. A stale day's spot is no price."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from itertools import pairwise

from .records import Given, KnownDay
from .splits import is_like_a_split

_OTHER_SHARES = 0.35  # in logs: a close this far from the spot is adjusted, or another symbol's
_MONTH, _ENOUGH_RETURNS, _ENOUGH_DAYS = timedelta(days=30), 14, 24


@dataclass(frozen=True)
class Move:
    """A log return between two days that have a price."""

    start: date
    end: date
    size: float


def usable_close(day: KnownDay, given: Given) -> float | None:
    """The day's official close, unless its quotes contradict it."""
    close = dict(given.closes).get(day.trade_date)
    is_other = close and abs(math.log(close / day.measure("spot"))) > _OTHER_SHARES
    return None if is_other else close


def moves(days: Sequence[KnownDay], given: Given) -> list[Move]:
    """Up to the last of `days`, which has its context's `close` and `split_ratio` already."""
    closes = dict(given.closes)
    if any(day.trade_date in closes and not usable_close(day, given) for day in days[-1:]):
        closes = {}
    spots = {d.trade_date: d.measure("spot") for d in days if not d.is_stale}
    spots = {when: spot for when, spot in spots.items() if spot > 0}
    closes |= {d.trade_date: d.context.close for d in days if d.context and d.context.close}
    splits = [(d.trade_date, d.context.split_ratio) for d in days if d.context]
    found = []
    for (start, old), (end, new) in pairwise(sorted((spots | closes).items())):
        plain = math.log(new / old)
        ratio = math.prod(ratio for when, ratio in splits if ratio and start < when <= end)
        size = min(plain, plain + math.log(ratio), key=abs)  # the closes may be adjusted already
        if {start, end} <= spots.keys() or not is_like_a_split(size):  # no quotes to judge that by
            found.append(Move(start, end, size))
    return found


def move_between(found: Sequence[Move], start: date, end: date) -> float | None:
    """The log return from one day to another, if both have a price."""
    own = [move for move in found if start <= move.start and move.end <= end]
    is_whole = own and sum((move.end - move.start).days for move in own) == (end - start).days
    return sum(move.size for move in own) if is_whole else None


def realized_vol(found: Sequence[Move], day: date) -> float | None:
    """The root of the squared returns of the past 30 days, a year. A return may span a gap."""
    own = [move for move in found if move.start >= day - _MONTH]
    days = sum((move.end - move.start).days for move in own)
    if len(own) < _ENOUGH_RETURNS or days < _ENOUGH_DAYS:
        return None
    return math.sqrt(365 * sum(move.size**2 for move in own) / days)
