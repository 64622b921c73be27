"""A history's alerts. They follow from its stored measures, in whatever order those came."""

from bisect import bisect_left, insort
from dataclasses import replace
from datetime import date

from ..market.alerts.find import LOOK_BACK, find_alerts
from ..market.alerts.gauges import MARKET, RISK
from ..market.alerts.records import Alert, DayMeasures, Series
from .records import DayRecord, ScoredDay


class AlertLog:
    """Stored days' measures and alerts, with those of the days that a pass has added since."""

    def __init__(self, symbol: str, days: dict[date, ScoredDay]) -> None:
        self._symbol, self._days = symbol, days
        self._readings = [DayMeasures(day, self._days[day].values) for day in sorted(self._days)]

    def stored(self, day: date) -> tuple[Alert, ...]:
        return tuple(self._days[day].alerts) if day in self._days else ()

    def due(self, day: date) -> tuple[Alert, ...]:
        """What a stored day's alerts should be, given the days before it as they are now."""
        return self._find(day, self._days[day])

    def with_alerts(self, record: DayRecord) -> DayRecord:
        """`record` with the alerts that its measures raise."""
        if record.status != "stored":
            return record
        return replace(record, alerts=self._find(record.trade_date, self._as_stored(record)))

    def add(self, record: DayRecord) -> None:
        """Count in a record that becomes its day's current result."""
        day, own = record.trade_date, self._as_stored(record)
        if self._days.pop(day, None):
            del self._readings[bisect_left(self._readings, day, key=_date)]
        if record.status == "stored":
            self._days[day] = own
            insort(self._readings, DayMeasures(day, own.values), key=_date)

    def _find(self, day: date, own: ScoredDay) -> tuple[Alert, ...]:
        if not own.has_surface:
            return ()
        first, end = (bisect_left(self._readings, d, key=_date) for d in (day - LOOK_BACK, day))
        readings = [*self._readings[first:end], DayMeasures(day, own.values)]
        return find_alerts(self._symbol, own.calendar, readings)

    def _as_stored(self, record: DayRecord) -> ScoredDay:
        """An amendment keeps the stored spot and kept fits, and the surface unless it has one."""
        values: dict[Series, float] = {(None, "spot"): record.spot}
        calendar, has_surface = record.calendar, False
        if record.kept.models:
            old = self._days[record.trade_date]
            values = {s: x for s, x in old.values.items() if s[0] in (None, *record.kept.models)}
            calendar, has_surface = old.calendar, old.has_surface
        if (surface := record.surface) and not (record.kept.models and record.kept.surface):
            values |= {(None, n): x for n, x in vars(surface.measures).items() if n in MARKET}
            has_surface = surface.content is not None
        for fit in record.fits:
            if fit.risk and not fit.expiry and fit.status == "converged":
                values |= {(fit.model, name): getattr(fit.risk, name) for name in RISK}
        return ScoredDay(calendar, has_surface, values, list(record.alerts))


def _date(reading: DayMeasures) -> date:
    return reading.trade_date
