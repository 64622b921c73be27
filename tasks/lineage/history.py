"""One symbol's stored history, as a run sees and extends it.

Each result records its input's hash, its settings and, for each model, a hash of the history that
it started from. A fit is due if any of the three has changed. So a corrected file, a filled gap and
a run that was killed are one case, and what is left to do can always be read off the database.
"""

from bisect import bisect_left, insort
from datetime import date, timedelta

import numpy as np
import pandas as pd
from sqlalchemy import Engine

from ...config.recorded import Recorded
from ...db.read.ledger import kept_input, latest_fits, ledger, stored_expiries, stored_slices
from ...db.records import DayRecord, LedgerEntry, StoredFit
from ...market.validation.sense_suite import OWN_FIGURES
from ..day import Day, Input
from . import archive, hashes
from .alerts import AlertLog

Starts = dict[tuple[str, date | None], StoredFit]
"""By model and expiry."""


class History:
    """For one pass over days, oldest first, while the symbol's lock is held."""

    def __init__(self, engine: Engine, symbol: str, profile: str) -> None:
        self.engine, self.symbol, self.profile = engine, symbol, profile
        self.entries = {entry.trade_date: entry for entry in ledger(engine, symbol, profile)}
        self._stored = [day for day, entry in self.entries.items() if entry.status == "stored"]
        self._starts: Starts = {}
        self._computed_to = date.min
        self._settings: dict[date, Recorded] = {}
        self._is_same_input: dict[tuple[str, str], bool] = {}
        self._alerts: AlertLog | None = None

    def is_due(self, day: Day) -> bool:
        """Whether computing `day` could give anything but what is stored."""
        if not self.has_quotes_of(day) or self.due_models(day):
            return True
        return day.is_replayed and self.lacks_surface(day.trade_date)

    def lacks_surface(self, day: date) -> bool:
        return self.is_stored(day) and not self.entries[day].has_surface

    def due_models(self, day: Day) -> list[str]:
        """Those of the day's models whose stored fits cannot stay."""
        asked, when = list(day.profile.models), day.trade_date
        if day.is_forced or not self.has_quotes_of(day):
            return asked
        entry, earlier, stale = self.entries[when], self.settings(when), self.stale_models(when)
        if entry.status != "stored":  # only the chain before, or what is not hashed, can change it
            return asked if stale or OWN_FIGURES in (entry.reason or "") else []
        return [
            name
            for name in asked
            if name not in earlier.profile.models
            or name in (*stale, *entry.failed_models)
            or earlier.fit_settings(name) != day.settings.fit_settings(name)
        ]

    def has_quotes_of(self, day: Day) -> bool:
        """Whether the day has a verdict on the same input, with the same choice of quotes."""
        entry = self.entries.get(day.trade_date)
        return (
            entry is not None
            and entry.status != "failed"
            and (entry.status != "skipped" or bool(day.skip))
            and self.settings(day.trade_date).selects_like(day.settings)
            and self.has_input_of(day)
        )

    def has_input_of(self, day: Day) -> bool:
        """Whether a known day was computed from this input, however it was hashed then."""
        stored = self.entries[day.trade_date].lineage.input_hash
        if stored.startswith(hashes.PREFIX):
            return stored == day.input_hash
        if (pair := (stored, day.input_hash)) not in self._is_same_input:
            is_same = stored == hashes.first_input_hash(day.chain, day.yields)
            kept = None if is_same else self.kept(day.trade_date)
            self._is_same_input[pair] = hashes.input_hash(*kept) == pair[1] if kept else is_same
        return self._is_same_input[pair]

    def is_stored(self, day: date) -> bool:
        return day in self.entries and self.entries[day].status == "stored"

    def stale_models(self, day: date) -> list[str]:
        """The models of a known `day` whose earlier days have changed since it was computed."""
        entry = self.entries[day]
        return entry.lineage.stale_models(entry.settings["models"], self.start_hash(day))

    def last_stored(self, before: date) -> date | None:
        """The last good day before `before`."""
        place = bisect_left(self._stored, before)
        return self._stored[place - 1] if place else None

    def start_hash(self, day: date) -> str:
        """The digests of every stored parameter before `day`."""
        last = self.last_stored(day)
        return self.entries[last].lineage.end_hash if last else ""

    def starts(self, day: date) -> Starts:
        """The last converged fits before `day`, whether already written or only computed."""
        if (self.last_stored(day) or date.min) > self._computed_to:
            fits = latest_fits(self.engine, self.symbol, self.profile, day)
            self._starts |= {
                (f.model, f.expiry): f for f in fits if f.trade_date > self._computed_to
            }
        return self._starts

    def alerts(self, day: date) -> AlertLog:
        """Of `day` and later days, whether already written or only computed."""
        self._alerts = self._alerts or AlertLog(self.engine, self.symbol, self.profile, day)
        return self._alerts

    def kept(self, day: date) -> Input | None:
        """The input from which `day` was computed."""
        content = kept_input(self.engine, self.symbol, self.profile, day)
        return archive.unpack(content) if content else None

    def settings(self, day: date) -> Recorded:
        """The settings with which `day` was computed."""
        if day not in self._settings:
            self._settings[day] = Recorded.from_json(self.entries[day].settings)
        return self._settings[day]

    def fits(self, day: date) -> list[StoredFit]:
        """The converged fits that are stored for `day`."""
        found = latest_fits(self.engine, self.symbol, self.profile, day + timedelta(days=1))
        return [fit for fit in found if fit.trade_date == day]

    def expiries(self, day: date) -> int:
        """How many the stored `day` has."""
        return stored_expiries(self.engine, self.symbol, self.profile, day)

    def quotes(self, day: date) -> pd.DataFrame | None:
        """The quotes that `day` was fitted to, unless it is pruned."""
        if not (slices := stored_slices(self.engine, self.symbol, self.profile, day)):
            return None
        table = pd.concat(map(pd.DataFrame, slices), ignore_index=True)
        table = table.astype({"expiry": "datetime64[s]", "bid": float, "ask": float})
        spread = table["ask"] - table["bid"]
        return table.assign(half_spread=np.where(spread > 0, spread / 2, np.nan))

    def add(self, record: DayRecord) -> None:
        """Count `record` in, as storing it will: a bad re-run never replaces a good day."""
        day, was_stored = record.trade_date, self.is_stored(record.trade_date)
        if was_stored and record.status != "stored" and not record.is_overruling:
            return
        self._settings.pop(day, None)
        self.alerts(day).add(record)
        self.entries[day] = LedgerEntry(
            day,
            record.status,
            record.reason,
            record.lineage,
            dict(record.settings),
            has_surface=True,
        )
        if was_stored:
            self._stored.remove(day)
            self._computed_to = day
        if record.status == "stored":
            insort(self._stored, day)
            self._computed_to = day
            self._starts = {key: f for key, f in self._starts.items() if (f.expiry or day) >= day}
            self._starts |= {(f.model, f.expiry): f for f in self._converged(record)}

    def _converged(self, record: DayRecord) -> list[StoredFit]:
        day = record.trade_date
        found = [
            StoredFit(
                fit.model,
                fit.expiry,
                day,
                {p.parameter: p.value for p in fit.parameters},
                fit.front_vol,
                tuple((gap.years, gap.clock_speed) for gap in fit.gaps),
            )
            for fit in record.fits
            if fit.status == "converged"
        ]
        if record.kept_models:
            found += [fit for fit in self.fits(day) if fit.model in record.kept_models]
        return found
