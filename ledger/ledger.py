"""One symbol's stored history in one profile, as a run sees and extends it."""

from bisect import bisect_left, bisect_right, insort
from dataclasses import replace
from datetime import date, timedelta
from typing import Protocol

import pandas as pd

from ..config.recorded import Recorded
from ..feeds.chain import Chain
from ..market.alerts.find import LOOK_BACK
from ..market.context.records import RECENT, Given, KnownDay
from ..market.fitting.records import Starts, StoredFit
from . import archive, hashes
from .day import Day, Input
from .known_days import KnownDays
from .records import METHODS, DayRecord, Result


class Storage(Protocol):
    """Where a ledger reads its history. `db.read.history_store` has the one on Postgres."""

    @property
    def symbol(self) -> str: ...
    @property
    def profile(self) -> str: ...
    def results(self) -> list[Result]: ...
    def kept_input(self, day: date) -> bytes | None: ...
    def latest_fits(self, before: date) -> list[StoredFit]: ...
    def quotes(self, day: date) -> pd.DataFrame | None: ...
    def expiries(self, day: date) -> int: ...
    def known_days(self, start: date, recent: date) -> dict[date, KnownDay]: ...


class Ledger:
    """Each day's current result. It serves one pass over the days, oldest first.

    A result that is `add`ed counts at once, whether or not it has reached the storage yet.
    """

    def __init__(self, storage: Storage) -> None:
        self.given = Given()
        """What the run's files of closes and earnings say. It is set before a day is settled."""
        self.storage, self.symbol, self.profile = storage, storage.symbol, storage.profile
        self.results = {result.trade_date: result for result in storage.results()}
        self.replayable = [d for d, r in self.results.items() if r.status in ("stored", "rejected")]
        """The days that had a verdict on their chain when the pass began."""
        self.settled_to = date.min
        """The last day on which this pass has come to a verdict."""
        self.set_aside: set[date] = set()
        """The days whose new input this pass has turned down."""
        self.last_chain: Chain | None = None
        """The latest chain with quotes that this pass has added."""
        self._stored = [day for day in self.results if self.is_stored(day)]
        self._starts: Starts = {}
        self._added_to = date.min
        self._settings: dict[date, Recorded] = {}
        self._is_same_input: dict[tuple[str, str], bool] = {}
        self._known: KnownDays | None = None
        self._known_from = date.max

    def is_stored(self, day: date) -> bool:
        return day in self.results and self.results[day].status == "stored"

    def lacks_surface(self, day: date) -> bool:
        """Whether a stored day has no surface, or one by an older method."""
        return self.is_stored(day) and self.results[day].surface_method < METHODS["surface"]

    def has_input_of(self, day: Day) -> bool:
        """Whether a known day was computed from this input, however it was hashed then."""
        stored = self.results[day.trade_date].lineage.input_hash
        if stored.startswith(hashes.PREFIX):
            return stored == day.input_hash
        if (pair := (stored, day.input_hash)) not in self._is_same_input:
            is_same = stored == hashes.first_input_hash(day.chain, day.yields)
            kept = None if is_same else self.kept(day.trade_date)
            self._is_same_input[pair] = hashes.input_hash(*kept) == pair[1] if kept else is_same
        return self._is_same_input[pair]

    def stale_models(self, day: date) -> list[str]:
        """The models of a known `day` whose earlier days have changed since it was computed."""
        result = self.results[day]
        return result.lineage.stale_models(result.settings["models"], self.start_hash(day))

    def last_stored(self, before: date) -> date | None:
        """The last good day before `before`."""
        place = bisect_left(self._stored, before)
        return self._stored[place - 1] if place else None

    def start_hash(self, day: date) -> str:
        """The digests of every stored parameter before `day`."""
        last = self.last_stored(day)
        return self.results[last].lineage.end_hash if last else ""

    def starts(self, day: date) -> Starts:
        """The last converged fits before `day`."""
        if (self.last_stored(day) or date.min) > self._added_to:
            fits = self.storage.latest_fits(day)
            self._starts |= {(f.model, f.expiry): f for f in fits if f.trade_date > self._added_to}
        return self._starts

    def fits(self, day: date) -> list[StoredFit]:
        """The converged fits that the storage has for `day`."""
        return [f for f in self.storage.latest_fits(day + timedelta(days=1)) if f.trade_date == day]

    def known(self, first: date) -> KnownDays:
        """The days from which the contexts and alerts of those from `first` on follow.

        A `first` before the last one given reads the storage again, which must then be up to date.
        """
        if not self._known or first < self._known_from:
            days = self.storage.known_days(first - LOOK_BACK, first - RECENT)
            self._known, self._known_from = KnownDays(self.symbol, days, self.given), first
        return self._known

    def settings(self, day: date) -> Recorded:
        """The settings with which a known `day` was computed."""
        if day not in self._settings:
            self._settings[day] = Recorded.from_json(self.results[day].settings)
        return self._settings[day]

    def kept(self, day: date) -> Input | None:
        """The input from which `day` was computed, unless it is pruned."""
        if not (content := self.storage.kept_input(day)):
            return None
        (chain, yields), result = archive.unpack(content), self.results[day]
        # Up to 0.2, a day that was mended by naming its columns kept the figures of its first try.
        is_doubtful = result.status == "stored" and result.input_id == result.lineage.input_hash
        return replace(chain, stated={}) if is_doubtful else chain, yields

    def kept_day(self, day: date) -> Day | None:
        """A known `day` with its own input and settings, unless its input is pruned."""
        kept, key = self.kept(day), self.results[day].input_id
        return Day.of(kept, self.settings(day), input_id=key) if kept else None

    def chain_before(self, day: date, at_hand: Chain | None) -> Chain | None:
        """The last chain with quotes before `day`: a kept one, unless `at_hand` is as late."""
        first = bisect_right(self.replayable, at_hand.trade_date) if at_hand else 0
        for earlier in reversed(self.replayable[first : bisect_left(self.replayable, day)]):
            kept = self.kept(earlier)
            if not kept or kept[0].is_quoted:
                return kept[0] if kept else None
        return at_hand

    def add(self, record: DayRecord) -> None:
        """Make `record` its day's current result."""
        day, starts = record.trade_date, self.starts(record.trade_date)
        if self.is_stored(day):
            self._stored.remove(day)
            self._added_to = day
        if record.status == "stored":
            insort(self._stored, day)
            self._added_to = day
            self._starts = {key: f for key, f in starts.items() if (f.expiry or day) >= day}
            kept = self.fits(day) if record.kept.models else ()
            fits = [fit for fit in kept if fit.model in record.kept.models]
            fits += (fit.as_start(day) for fit in record.fits if fit.status == "converged")
            self._starts |= {(fit.model, fit.expiry): fit for fit in fits}
        self.known(day).add(record)
        self._settings.pop(day, None)
        self.results[day] = Result(
            day, record.status, record.reason, record.lineage, record.settings
        )
