"""Splits, reverse splits and bonus issues, from two days' quotes.

A split divides the spot and the ladder of strikes by one simple ratio, and leaves the vol alone. A
crash leaves the ladder where it was, and moves the vol.
"""

import math
from fractions import Fraction

import numpy as np

from ...engine.numerics.arrays import Floats
from .records import KnownDay

_SMALL = (Fraction(n + 1, n) for n in (2, 3, 4, 5, 10))
_UNEVEN = (Fraction(*pair) for pair in ((7, 5), (8, 5), (5, 3), (7, 4), (5, 2), (7, 2), (15, 2)))
_WHOLE = map(Fraction, (*range(2, 21), *range(25, 51, 5), 60, 70, 75, 80, 100, 150, 200, 250))
_RATIOS = [x for ratio in (*_SMALL, *_UNEVEN, *_WHOLE) for x in (ratio, 1 / ratio)]

_LEAST_MOVE = 0.05
_ORDINARY_MOVE = 4.0  # what is left of the move, in standard deviations
_SAME_STRIKE, _CENT = 1e-3, 0.0051  # adjusted strikes are rounded
_MOST = 0.7
# In logs. Where the ladder does not show the ratio itself, the vol must be the surer sign.
_SAME_VOL, _SURELY_SAME_VOL, _PLAIN_RATIO = 0.25, 0.15, math.log(1.9)


def split_ratio(before: KnownDay, today: KnownDay) -> float | None:
    """How many new shares an old one became between the two days, if it did."""
    fall = math.log(before.measure("spot") / today.measure("spot"))
    if not (abs(fall) > _LEAST_MOVE and len(before.ladder) and len(today.ladder)):
        return None
    (old_vol, old_error), (new_vol, new_error) = _vol(before), _vol(today)
    change = abs(math.log(new_vol / old_vol)) - 2 * math.hypot(old_error, new_error)
    usual = old_vol * math.sqrt((today.trade_date - before.trade_date).days / 252)
    ratios = [r for r in _RATIOS if abs(fall - math.log(r)) < _ORDINARY_MOVE * usual]
    if not (ratios and change < _SAME_VOL):
        return None

    def rest(ratio: Fraction) -> float:
        return abs(fall - math.log(ratio))

    old, new = np.array(before.ladder), np.array(today.ladder)
    stayed = _listed(old, new)
    is_pegged = _listed(old * math.exp(-fall), new) > _MOST  # as a grid by moneyness is
    moved = {ratio: _listed(old / float(ratio), new) for ratio in ratios}
    best = max(ratios, key=lambda ratio: (moved[ratio], -rest(ratio)))
    if moved[best] > max(stayed, _MOST) and not (is_pegged and rest(best) < _SAME_STRIKE):
        return float(best)
    # After a reverse split, the exchange lists new strikes in place of adjusting the old ones.
    best = min(
        ratios, key=lambda r: (rest(r) / usual) ** 2 / 4 + math.log(r.numerator * r.denominator)
    )
    is_plain = abs(math.log(best)) > _PLAIN_RATIO and change < _SURELY_SAME_VOL
    return float(best) if is_plain and stayed < moved[best] + 1 - _MOST and stayed < _MOST else None


def is_like_a_split(move: float) -> bool:
    """Whether a log return is near that of a ratio of 3 to 2 or more."""
    return abs(move) > 0.35 and any(abs(move - math.log(ratio)) < 0.06 for ratio in _RATIOS)


def _vol(day: KnownDay) -> tuple[float, float]:
    """At 30 days, or else at the first expiry; with its relative error."""
    vol, error = day.measure("atm_vol_30d"), day.measure("atm_vol_30d_error")
    if math.isnan(vol) and day.terms.years:
        vol, error = day.terms.atm_vol[0], day.terms.atm_vol_error[0]
    return vol, error / vol


def _listed(strikes: Floats, ladder: Floats) -> float:
    """The share of `strikes` that are on the `ladder`."""
    gaps = np.abs(strikes[:, None] - ladder).min(axis=1)
    return float(np.mean(gaps <= np.maximum(_SAME_STRIKE * strikes, _CENT)))
