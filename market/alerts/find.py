"""A day's alerts, from its measures and those of the year before it."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date, timedelta

import numpy as np

from ...config.calendars import sessions
from ...engine.numerics.arrays import Floats
from .gauges import MARKET, RISK, Gauge
from .records import Alert, DayMeasures, Series
from .scoring import unusual_move
from .wording import sentence

LOOK_BACK = timedelta(days=365)

_USUAL_BY_IMPLIED = 0.7 / 252**0.5  # fat tails and the variance premium lower the median move
_VOL, _EX_EARNINGS = "atm_vol_30d", "ex_earnings_vol_30d"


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

    told_to = max((n for n, r in zip(session_no, readings, strict=True) if r.has_alerts), default=0)

    # A short history leans on what the options expected of the spot, if that was more than usual.
    vols = [vol for each in readings[:-1] if (vol := each.values.get((None, _VOL), 0)) > 0]
    expected = max([MARKET["spot"].prior, *(_USUAL_BY_IMPLIED * vol for vol in vols[-1:])])
    of_the_market = MARKET | {"spot": replace(MARKET["spot"], prior=expected)}

    def scored(model: str | None, gauges: dict[str, Gauge]) -> list[Alert]:
        found = []
        for measure, gauge in gauges.items():
            if move := unusual_move(
                gauge, *_series(readings, (model, measure)), session_no, told_to
            ):
                since, change = readings[move.start].trade_date, move.after - move.before
                text = sentence(symbol, day, model, gauge, move)
                found.append(Alert(measure, model, since, move.after, change, move.score, text))
        return sorted(found, key=lambda alert: -abs(alert.score))

    market = _beyond_earnings(scored(None, of_the_market), readings)
    if np.isfinite(readings[-1].values.get((None, _VOL), np.nan)):
        market = [alert for alert in market if alert.measure != "vix_30d"]
    ways = {a.score * MARKET[a.measure].stress > 0 for a in market if a.measure != "spot"}
    models = sorted({model for model, _ in readings[-1].values if model}) if ways else []
    risks = (alert for model in models for alert in scored(model, RISK))
    return (*market, *(alert for alert in risks if (alert.score > 0) in ways))


def _series(readings: Sequence[DayMeasures], series: Series) -> tuple[Floats, Floats, Floats]:
    """Values, standard errors and priced moves. Spots are of today's shares."""
    values = np.array([each.values.get(series, np.nan) for each in readings])
    none = np.zeros(values.size)
    if series != (None, "spot"):
        return values, np.array([each.errors.get(series, 0.0) for each in readings]), none
    shares = np.cumprod([each.split_ratio for each in readings])
    priced = np.array([each.earnings_move or 0.0 for each in readings])
    return values * (shares / shares[-1]), none, priced


def _beyond_earnings(alerts: list[Alert], readings: Sequence[DayMeasures]) -> list[Alert]:
    """Leave out what earnings explain: options are dearer before them, and cheaper after.

    The 30-day vol must move both with and without them, as an inferred event may come and go.
    """
    found = {alert.measure: alert for alert in alerts}
    plain, netted = found.pop(_VOL, None), found.pop(_EX_EARNINGS, None)
    if (None, _EX_EARNINGS) not in readings[-1].values:
        netted = plain
    passed = max((r.trade_date for r in readings if r.earnings_move is not None), default=date.min)
    kept = [
        alert
        for name, alert in found.items()
        if name == "spot" or passed <= alert.since or alert.score * MARKET[name].stress > 0
    ]
    if plain and netted and plain.score * netted.score > 0:
        kept.append(
            plain if (plain.value, plain.change) == (netted.value, netted.change) else netted
        )
    return sorted(kept, key=lambda alert: -abs(alert.score))
