"""A figure's change and rank, claiming no difference that its standard errors could make."""

import math

import numpy as np
import pandas as pd

from .tiles import signed

MIN_RANKED_DAYS = 20
SURE = 2
"""A difference counts from this many of its standard errors."""

_MIN_PERCENT_DAYS = 100  # fewer are counted, as a percentage would claim too much


def change(values: pd.Series, errors: pd.Series) -> str:
    """The last value's, since the one before, in points. An error that is NaN counts as 0."""
    if math.isnan(points := 100 * values.diff().iloc[-1]):
        return ""
    noise = 100 * SURE * math.hypot(*errors.fillna(0).iloc[-2:])
    if abs(points) <= noise and round(noise, 1):
        return "No clear change"
    return signed(f"{points:+.1f} points") if round(points, 1) else "unchanged"


def standing(values: pd.Series, errors: pd.Series) -> tuple[tuple[float, float] | None, str]:
    """The least and greatest share of earlier days that may be below the last, and it in words."""
    rises = (values.iloc[-1] - values.iloc[:-1]).dropna()
    if (days := len(rises)) < MIN_RANKED_DAYS:
        return None, ""
    errors = errors.fillna(0)
    noise = SURE * np.hypot(errors.iloc[-1], errors.reindex(rises.index))
    below, above = int((rises > noise).sum()), int((rises < -noise).sum())
    unsure = int((rises.abs() < noise).sum())
    ties = days - below - above - unsure
    rank = (below + ties / 2) / days, (below + ties / 2 + unsure) / days
    count = max(below, above)
    than, extreme = ("higher", "highest") if below >= above else ("lower", "lowest")
    if count == days:
        return rank, f"the {extreme} in {days + 1:,} days"
    if not count:
        same = "within its error of" if unsure else "the same as on"
        return rank, f"{same} all {days:,} earlier days"
    ends = count, count + unsure
    shares = (str(n) if days < _MIN_PERCENT_DAYS else f"{100 * n // days}%" for n in ends)
    return rank, f"{than} than on {' to '.join(dict.fromkeys(shares))} of {days:,} earlier days"
