"""The strikes and expiries that a stored model was fitted to, beyond which it extrapolates.

A pruned day no longer has its quotes. Its reach is then taken from its surface, within the limits
that the day's settings put on the models' quotes. The last fitted strike lies somewhere inside
`min_delta`, so that reach ends well short of it.
"""

import numpy as np
import pandas as pd
from scipy.special import ndtr

from ..config.profile import Profile
from ..config.recorded import Recorded
from ..db.read.frames import Views
from ..engine import ArbitrageFreeSurface
from ..market.snapshot import Reach, Snapshot

_DELTA_MARGIN = 0.1
_STRIKE_MARGIN = 2  # in mean steps between strikes
_STEPS = 200


def read_reach(views: Views, market: Snapshot, model: str) -> Reach:
    day = market.trade_date
    quotes = views.read("quote_fits", "years strike forward", trade_date=day, model=model)
    if not quotes.empty:
        log_strikes = pd.Series(np.log(quotes["strike"] / quotes["forward"]))
        ends = log_strikes.groupby(quotes["years"]).agg(["min", "max"])
        return Reach(*ends.reset_index().to_numpy().T)
    if not market.surface:
        return Reach()
    status = views.read("day_status", "settings rows_fitted", trade_date=day)
    [(_, settings, count)] = status.to_numpy()
    return _surely_fitted(market.surface, Recorded.from_json(settings).profile, count)


def _surely_fitted(surface: ArbitrageFreeSurface, profile: Profile, quote_count: int) -> Reach:
    """What the surface's quotes cover, well within the limits of `profile`."""
    expiries = [
        knots
        for knots in (each.knots for each in surface.slices)
        if knots.lowest < knots.highest
        and profile.min_days <= round(365 * knots.years) <= profile.max_days
    ]
    rows = []
    for knots in expiries:
        k = np.linspace(knots.lowest, knots.highest, _STEPS)
        width = surface.vols(k, knots.years) * knots.years**0.5
        d1 = width / 2 - k / width
        delta = ndtr(np.where(k >= 0, d1, -d1))
        if not (allowed := k[delta >= profile.min_delta]).size:
            continue
        margin = _STRIKE_MARGIN * np.ptp(allowed) * len(expiries) / quote_count
        is_inside = (k >= allowed[0] + margin) & (k <= allowed[-1] - margin)
        if (sure := k[is_inside & (delta >= profile.min_delta + _DELTA_MARGIN)]).size:
            rows.append((knots.years, sure[0], sure[-1]))
    return Reach(*np.array(rows).T)
