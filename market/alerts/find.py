"""A day's alerts, from its measures and those of the year before it."""

from collections.abc import Sequence
from datetime import timedelta

import numpy as np

from ...config.calendars import sessions
from .gauges import MARKET, RISK, Gauge
from .records import Alert, DayMeasures
from .scoring import unusual_move
from .wording import sentence

LOOK_BACK = timedelta(days=365)


def find_alerts(symbol: str, calendar: str, readings: Sequence[DayMeasures]) -> tuple[Alert, ...]:
    """The alerts of the last of `readings`: the market's, largest first, and then the models'.

    A model's measure alerts only if option prices made an unusual move the same way.
    """
    day = readings[-1].trade_date
    readings = [each for each in readings if each.trade_date >= day - LOOK_BACK]
    session_no = np.searchsorted(
        [each.toordinal() for each in sessions(calendar, readings[0].trade_date, day)],
        [each.trade_date.toordinal() for each in readings],
    ).astype(float)

    def scored(model: str | None, gauges: dict[str, Gauge]) -> list[Alert]:
        found = []
        for measure, gauge in gauges.items():
            values = np.array([each.values.get((model, measure), np.nan) for each in readings])
            if move := unusual_move(gauge, values, session_no):
                since, change = readings[move.start].trade_date, move.after - move.before
                text = sentence(symbol, day, model, gauge, move)
                found.append(Alert(measure, model, since, move.after, change, move.score, text))
        return sorted(found, key=lambda alert: -abs(alert.score))

    has_atm_vol = np.isfinite(readings[-1].values.get((None, "atm_vol_30d"), np.nan))
    market = [a for a in scored(None, MARKET) if not (a.measure == "vix_30d" and has_atm_vol)]
    ways = {a.score * MARKET[a.measure].stress > 0 for a in market if a.measure != "spot"}
    models = sorted({model for model, _ in readings[-1].values if model}) if ways else []
    risks = (alert for model in models for alert in scored(model, RISK))
    return (*market, *(alert for alert in risks if (alert.score > 0) in ways))
