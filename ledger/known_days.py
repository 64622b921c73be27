"""A history's contexts and alerts. They follow from its days, in whatever order those came."""

from bisect import bisect_left, insort
from dataclasses import replace
from datetime import date

from ..config.instruments import is_a_stock
from ..config.recorded import Recorded
from ..market.alerts.find import LOOK_BACK
from ..market.alerts.gauges import RISK
from ..market.alerts.records import Series
from ..market.context.find import judged_day
from ..market.context.records import RECENT, Given, KnownDay
from .records import DayRecord


class KnownDays:
    """The stored days, with those that a pass has added since."""

    def __init__(self, symbol: str, days: dict[date, KnownDay], given: Given) -> None:
        """`given` is what this run's files say. It is added to what each day was given before."""
        self._symbol, self._days, self._given = symbol, days, given
        self._dates = sorted(days)

    def get(self, day: date) -> KnownDay | None:
        return self._days.get(day)

    def with_unused_closes(self, first: date) -> list[date]:
        """The days from `first` on whose close, as this run gives it, their quotes contradict."""
        given = dict(self._given.closes)
        days = (self._days[when] for when in self._dates if when >= first and when in given)
        return [day.trade_date for day in days if day.context and not day.context.close]

    def judged(self, day: KnownDay, settings: Recorded) -> KnownDay:
        """`day` with the context and alerts that it should have, given the days before it."""
        when = day.trade_date
        year = [self._days[each] for each in self._before(when, when - LOOK_BACK)]
        eve = [each for each in year[-1:] if each.trade_date >= when - RECENT]
        holders = (self._days.get(when), *eve)  # a new day takes over its eve's files
        had = (each.context.given for each in holders if each and each.context)
        given = next((each for each in had if each != Given()), Given()).updated(self._given, when)
        return judged_day(
            self._symbol, [*year, day], given, is_a_stock(self._symbol, settings.instrument)
        )

    def completed(self, record: DayRecord, settings: Recorded) -> DayRecord:
        """`record` with its context and alerts."""
        if record.status != "stored":
            return record
        day = self.judged(self._as_stored(record), settings)
        return replace(record, context=day.context, alerts=day.alerts)

    def add(self, record: DayRecord) -> None:
        """Count in a record that becomes its day's current result."""
        when, day = record.trade_date, self._as_stored(record)
        if self._days.pop(when, None):
            self._dates.remove(when)
        if record.status == "stored":
            self._days[when] = day
            insort(self._dates, when)

    def _before(self, day: date, first: date) -> list[date]:
        return self._dates[bisect_left(self._dates, first) : bisect_left(self._dates, day)]

    def _as_stored(self, record: DayRecord) -> KnownDay:
        """An amendment keeps the stored spot and kept fits, and the surface unless it has one."""
        values: dict[Series, float] = {(None, "spot"): record.spot}
        day = KnownDay(record.trade_date, record.calendar, values)
        if record.kept.models:
            day = self._days[record.trade_date]
            values = {s: x for s, x in day.values.items() if s[0] in (None, *record.kept.models)}
        if (surface := record.surface) and not (record.kept.models and record.kept.surface):
            values |= {(None, name): x for name, x in vars(surface.measures).items()}
            day = replace(day, terms=surface.terms, ladder=surface.ladder)
            day = replace(day, has_surface=bool(surface.content), is_stale=bool(record.is_stale))
        for fit in record.fits:
            if fit.risk and not fit.expiry and fit.status == "converged":
                values |= {(fit.model, name): getattr(fit.risk, name) for name in RISK}
        return replace(day, values=values, context=record.context, alerts=record.alerts)
