"""Whether a file's small rates are decimals, or per cent from the years of zero rates."""

import numpy as np

_HIGH = 0.075
_ZERO_RATES = np.datetime64("2008-12-01"), np.datetime64("2022-04-01")
_WIDEST_SPREAD = 0.03
_LARGEST_DAILY_MOVE, _FEWEST_MOVES = 0.004, 4


def doubt_of_decimals(days: np.ndarray, years: np.ndarray, rates: np.ndarray) -> str | None:
    """What no large money market has shown, if `rates` are decimals, each of a day and tenor."""
    is_short = np.isfinite(rates) & (years > 0) & (years <= 1)
    if not is_short.any():
        return None
    day, years, rates = days[is_short].astype(np.int64), years[is_short], rates[is_short]
    order = np.lexsort((years, day))
    starts = np.flatnonzero(np.r_[True, day[order][1:] != day[order][:-1]])
    spreads = np.maximum.reduceat(rates[order], starts) - np.minimum.reduceat(rates[order], starts)
    if np.median(spreads) > _WIDEST_SPREAD:
        return f"its first year would span {100 * np.median(spreads):.1f} points"
    order = np.lexsort((day, years))
    is_next = (np.diff(years[order]) == 0) & (np.diff(day[order]) == 1)
    moves = np.abs(np.diff(rates[order]))[is_next]
    if moves.size >= _FEWEST_MOVES and moves.mean() > _LARGEST_DAILY_MOVE:
        return f"they would move by {100 * moves.mean():.1f} points a day"
    is_of_zero_rates = (days >= _ZERO_RATES[0]) & (days < _ZERO_RATES[1])
    if is_of_zero_rates[is_short].all() and np.median(rates) > _HIGH:
        return f"they would be {np.median(rates):.1%} when most rates were near zero"
    return None
