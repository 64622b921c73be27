"""A series' latest move, as a multiple of its usual one.

The usual move is the median of the earlier daily ones, scaled to a normal's standard deviation. So
one crisis does not hide the next. A move over several sessions is divided by their square root.
The usual move holds the quotes' usual noise already. What the standard errors of a move's two ends
have beyond that is added to it, in squares, and so are the moves priced for any earnings between.
"""

import math
from dataclasses import dataclass

import numpy as np

from ...engine.numerics.arrays import Floats
from .gauges import Gauge

_DAY_SCORE, _WEEK_SCORE = 5.5, 3.5
_IF_CALMING = 1.6
"""A move away from stress must be this much larger: most are only the last alert's rebound."""
_STILL_MOVING = 1.0
"""The usual moves that a week's alert needs on its last day, or else it is old news."""
_WEEK = 5
_MAX_SESSIONS = 7
"""A change over a longer gap is no move."""
_PRIOR_DAYS = 5
_MIN_OF_PRIOR = 0.2
"""A series that has stood still, as a stale mark does, must not alert on its first tick."""
_MEDIAN_TO_STD = 1.4826


@dataclass(frozen=True)
class ScoredMove:
    """A measure's change up to today. `score` is its size in usual moves, with its sign."""

    start: int
    """The place in the series from which it is measured."""
    sessions: int
    before: float
    after: float
    score: float
    count: int
    """Of the earlier moves that it was compared with."""


def unusual_move(
    gauge: Gauge, values: Floats, errors: Floats, priced: Floats, session_no: Floats, told_to: float
) -> ScoredMove | None:
    """The day's move to the last of `values` if that is unusual, else the week's, else None.

    `priced` is the move that an event was expected to add on each day, on the gauge's scale.
    No move reaches back past the session `told_to`, so that none is told twice.
    """
    with np.errstate(divide="ignore", invalid="ignore"):
        scaled = gauge.scale(values)
        errors = np.nan_to_num(gauge.scale(values + errors) - scaled)
    known = np.flatnonzero(np.isfinite(scaled))
    if known.size < 2 or known[-1] != values.size - 1:
        return None
    scaled, errors, session_no = scaled[known], errors[known], session_no[known]
    gaps = np.maximum(np.diff(session_no), 1)
    if gaps[-1] > _MAX_SESSIONS or session_no[-2] < told_to:
        return None
    earlier = (np.diff(scaled) / np.sqrt(gaps))[:-1][gaps[:-1] <= _MAX_SESSIONS]
    usual = _usual_move(earlier, gauge.prior)
    held = earlier.size / (earlier.size + _PRIOR_DAYS) * float(np.median(errors[:-1])) ** 2
    errors = np.sqrt(np.maximum(errors**2 - held, 0.0))

    def move(first: int) -> ScoredMove:
        start, sessions = int(known[first]), int(gaps[first:].sum())
        noise = math.hypot(usual * sessions**0.5, errors[first], errors[-1], *priced[start + 1 :])
        score = float((scaled[-1] - scaled[first]) / noise)
        return ScoredMove(
            start, sessions, float(values[start]), float(values[-1]), score, earlier.size
        )

    def size(move: ScoredMove) -> float:
        return abs(move.score) / (1 if move.score * gauge.stress > 0 else _IF_CALMING)

    day = move(known.size - 2)
    if size(day) >= _DAY_SCORE:
        return day
    first = int(np.searchsorted(session_no, max(session_no[-1] - _WEEK, told_to)))
    if first >= known.size - 2:
        return None
    week = move(first)
    last_step = (scaled[-1] - scaled[-2]) / gaps[-1] ** 0.5
    is_moving = last_step * np.sign(week.score) >= _STILL_MOVING * usual
    return week if is_moving and size(week) >= _WEEK_SCORE else None


def _usual_move(moves: Floats, prior: float) -> float:
    own = _MEDIAN_TO_STD * float(np.median(np.abs(moves))) if moves.size else 0.0
    variance = (moves.size * own**2 + _PRIOR_DAYS * prior**2) / (moves.size + _PRIOR_DAYS)
    return max(variance**0.5, _MIN_OF_PRIOR * prior)
