"""How unusual a change is for a persistent, heavy-tailed series. NaN where that cannot be told.

A series has one value for each session, and NaN where none is stored. Every test is two-sided.
"""

import math

import numpy as np
import pandas as pd
from scipy import signal, stats

from ..engine.numerics.arrays import Floats

MIN_DAYS = 10

_OWN_SHARE = 0.2  # of a window's length: the run of dates that count as the event itself
_MAX_RANK_FLOOR = 0.04  # a rank that cannot go this low could not reject at 5%
_BLOCKS, _DRAWS, _LAG = 8, 9999, 5
_RECENT_DAYS = 20
_ROUNDING, _MAX_STILL_SHARE = 1e-6, 0.25


def shift_p_value(series: Floats, start: int, event: int, stop: int) -> float:
    """Of the mean of `series[event:stop]` less that of `series[start:event]`.

    It is ranked among the same difference at other dates. Where those are too few, or none is as
    large, daily changes are resampled instead.
    """
    sides = series[start:event], series[event:stop]
    counts = [int(np.isfinite(side).sum()) for side in sides]
    if min(counts) < MIN_DAYS or np.nanmax(series) - np.nanmin(series) <= _rounding(series):
        return math.nan
    size = abs(float(np.nanmean(sides[1]) - np.nanmean(sides[0]))) - _rounding(series)
    others = np.abs(_shifts_elsewhere(series, start, event, stop))
    # Neighbouring dates share their days, so the event counts as a run of dates, not as one.
    own = max(_OWN_SHARE * (stop - start), 1)
    floor, larger = own / (others.size + own), int((others >= size).sum())
    if floor > _MAX_RANK_FLOOR:
        return _resampled(series, start, event, stop, size)
    if larger:
        return (larger + own) / (others.size + own)
    # Doubled, because this is a second try at the same question.
    return float(np.fmin(floor, 2 * _resampled(series, start, event, stop, size)))


def last_day_p_value(series: Floats) -> float:
    """Of the last session's change, in units of the mean absolute change of the 20 before it.

    It is the share of earlier days that scored as high, and no less than Student's t with three
    degrees of freedom gives: that tail reaches beyond what a short history has seen.
    """
    moves = np.abs(np.diff(series))
    if not moves.size or np.isnan(moves[-1]):
        return math.nan
    moves = moves[np.isfinite(moves)]
    recent = moves[-_RECENT_DAYS - 1 : -1]
    if recent.size < MIN_DAYS or _is_stuck(recent, series):
        return math.nan
    usual = np.asarray(pd.Series(moves).shift().rolling(_RECENT_DAYS, MIN_DAYS).mean())
    score = moves[-1] / usual[-1]
    share = (moves >= score * usual)[:-1].sum() / np.isfinite(usual).sum()
    mean_absolute_t = 2 * math.sqrt(3) / math.pi
    return float(max(share, 2 * stats.t.sf(score * mean_absolute_t, df=3)))


def noise_p_value(series: Floats, errors: Floats, start: int, event: int, stop: int) -> float:
    """The chance of the same shift as in `shift_p_value` from independent, normal `errors` alone.

    It is 0 where no error is known.
    """
    means, variance = [], 0.0
    for side in slice(start, event), slice(event, stop):
        if not (is_known := np.isfinite(series[side])).any():
            return math.nan
        means.append(series[side][is_known].mean())
        variance += np.nansum(errors[side][is_known] ** 2) / is_known.sum() ** 2
    return math.erfc(abs(means[1] - means[0]) / math.sqrt(2 * variance)) if variance else 0.0


def _shifts_elsewhere(series: Floats, start: int, event: int, stop: int) -> Floats:
    """At each date whose window does not hold the event, and is about as well filled."""

    def trailing_means(side: Floats) -> Floats:
        enough = math.ceil(0.8 * np.isfinite(side).sum())
        return np.asarray(pd.Series(series).rolling(side.size, enough).mean())

    before, after = event - start, stop - event
    dates = np.arange(before, series.size - after + 1)
    dates = dates[(dates + after <= event) | (dates - before > event)]
    shifts = trailing_means(series[event:stop])[dates + after - 1]
    shifts -= trailing_means(series[start:event])[dates - 1]
    return shifts[np.isfinite(shifts)]


def _resampled(series: Floats, start: int, event: int, stop: int, size: float) -> float:
    """The share of paths that shift by `size`, among those made of blocks of the daily shocks.

    A shock is a day's change, net of mean reversion. Each block has a random sign, and the event
    day's own shock is in none.
    """
    changes = np.diff(series, prepend=np.nan)
    changes[event] = np.nan
    is_known = np.isfinite(changes)
    if is_known.sum() < MIN_DAYS or any(
        _is_stuck(each, series) for each in (changes, changes[start:stop])
    ):
        return math.nan
    centred = series - np.nanmean(series)
    kept = _persistence(centred)
    shocks = (changes + (1 - kept) * np.roll(centred, 1))[is_known]
    before, after = np.isfinite(series[start:event]), np.isfinite(series[event:stop])
    # What each day's shock adds to the difference of means, from well before the window on.
    days = np.concatenate([np.zeros(stop - start), before / -before.sum(), after / after.sum()])
    weights = np.asarray(signal.lfilter([1], [1, -kept], days[::-1]))[::-1]
    random, shifts = np.random.default_rng(0), np.zeros(_DRAWS)
    for block in np.array_split(weights, math.ceil(weights.size / (shocks.size // _BLOCKS))):
        sums = np.correlate(np.resize(shocks, shocks.size + block.size - 1), block)
        shifts += random.choice(np.concatenate([sums, -sums]), _DRAWS)
    return float((np.abs(shifts) >= size).sum() + 1) / (_DRAWS + 1)


def _persistence(centred: Floats) -> float:
    """The share of a deviation that lasts a day. It errs toward 1, a random walk.

    It is measured over a week, which a day's noise biases less, and raised by its bias in a small
    sample and by its standard error.
    """
    pairs = np.array([centred[:-_LAG], centred[_LAG:]])
    early, late = pairs[:, np.isfinite(pairs).all(axis=0)]
    if early.size < MIN_DAYS or early @ late <= 0:
        return 1.0
    kept = min((early @ late / (early @ early)) ** (1 / _LAG), 1)
    return min(kept + 4 / early.size + math.sqrt((1 - kept**2) / early.size), 1)


def _is_stuck(changes: Floats, series: Floats) -> bool:
    """A parameter that is fixed, or rests on a bound, says nothing of how far it moves if free."""
    return (np.abs(changes) <= _rounding(series)).sum() > _MAX_STILL_SHARE * np.isfinite(
        changes
    ).sum()


def _rounding(series: Floats) -> float:
    return _ROUNDING * float(np.nanmedian(np.abs(series)))
