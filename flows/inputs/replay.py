"""Days from the kept input, for `--source stored`: a profile's own, or a fork's from its parent."""

import os
import shlex
from dataclasses import replace
from datetime import date, timedelta

from ...config.errors import InputError
from ...config.recorded import READING_FACTS
from ...config.settings import load_settings, profile_flag
from ...db.read.history_store import HistoryStore
from ...feeds.quotes.parse.restate import restated
from ...ledger.day import Day
from ...ledger.ledger import Ledger
from ...ledger.runs.request import Request
from ...tasks.pull import pull_dividends
from .pulled import Pulled
from .rates import RateSupply

_DAY = timedelta(days=1)


def replayed(request: Request, ledger: Ledger) -> Pulled:
    """The kept days that `request` asks for, under its settings."""
    origins = _origins(request, ledger)
    first, last = request.day or request.start or date.min, request.day or request.end or date.max
    dates = sorted(day for day in origins if first <= day <= last)
    if not dates:
        profile = request.from_profile or (ledger.profile if ledger.results else "default")
        raise InputError(
            f"No such day of {request.symbol} is stored in profile {profile!r}. `jumpcal status` "
            "shows what is, and --from-profile names the profile to replay."
        )
    replay = _Replay(request, ledger, origins, dates)
    return Pulled(dates, replay.read, replay.errors, replay.warnings)


class _Replay:
    def __init__(
        self, request: Request, ledger: Ledger, origins: dict[date, Ledger], dates: list[date]
    ) -> None:
        self._request, self._ledger, self._origins = request, ledger, origins
        self._rates = RateSupply(request, dates, ledger) if request.rates else None
        self._with_dividends = pull_dividends(request)
        settings = request.supplied.usual_settings or load_settings(ledger.profile)
        usual = replace(request, settings=settings).recorded
        is_bare = usual == request.recorded and not (
            request.rates or request.dividends or request.force or request.from_profile
        )
        # The command that `status` advises must change no fit, also on days that are up to date.
        self._only_renews = is_bare and any(
            ledger.lacks_surface(day) and ledger.storage.kept_input(day) for day in dates
        )
        self._lost, self._held, self._unapplied = set[date](), set[str](), dict[str, str]()
        self._dropped: dict[str, set[date]] = {}

    def read(self, when: date) -> Day | None:
        request, origin = self._request, self._origins[when]
        if not (day := origin.kept_day(when)):
            self._lost.add(when)
            return None
        is_own = origin is self._ledger
        nearest = self._ledger.last_stored(when + _DAY) or self._ledger.last_stored(date.max)
        recorded = request.recorded
        if self._only_renews and nearest:
            recorded = day.settings if is_own else self._ledger.settings(nearest)
            self._unapplied |= request.recorded.changes_from(recorded)
            if is_own:
                return replace(day, is_replayed=True)
        if nearest and not is_own:
            for name in (*self._dropped, *self._own_files(nearest, origin)):
                self._dropped.setdefault(name, set()).add(when)
        given = request.settings.instruments.get(request.symbol)
        chain, facts = restated(day.chain, day.settings.instrument, given)
        as_read = {name: getattr(facts, name) for name in READING_FACTS}
        self._held |= {
            name for name in as_read if as_read[name] != getattr(request.instrument, name)
        }
        settings = replace(
            recorded,
            instrument=request.instrument.model_copy(update=as_read),
            forked_from=None if is_own else origin.profile,
        )
        chain = self._with_dividends(chain)
        pulled = self._rates.paired(chain) if self._rates else (chain, day.yields)
        new = Day.of(pulled, settings, is_forced=request.force, is_replayed=True)
        return replace(
            new,
            input_id=day.input_id if new.input_hash == day.input_hash else None,
            parent_hash=None if is_own else origin.results[when].lineage.input_hash,
        )

    def _own_files(self, day: date, parent: Ledger) -> list[str]:
        """Which of rates and dividends a fork's `day` has of its own, that this run lacks."""
        result = self._ledger.results[day]
        if result.parent_hash in (None, result.lineage.input_hash):
            return []
        if not ((own := self._ledger.kept(day)) and (theirs := parent.kept(day))):
            return []
        differ = {
            "rates": own[1] != theirs[1],
            "dividends": own[0].dividends != theirs[0].dividends,
        }
        return [name for name in differ if differ[name] and not getattr(self._request, name)]

    def errors(self) -> list[str]:
        if not (lost := sorted(self._lost)):
            return []
        advice = _from_source(self._origins[lost[0]], lost, " --force")
        return [f"{_span(self._ledger, lost)} cannot be replayed: the input is pruned. {advice}"]

    def warnings(self) -> list[str]:
        symbol, told = self._request.symbol, []
        if self._unapplied:
            told.append(
                f"The days of {symbol} kept their own settings, as some were due a new surface. "
                "Once none is, running this again would replace them, changing "
                f"{'; '.join(self._unapplied.values())}."
            )
        for name, days in self._dropped.items():
            told.append(
                f"{_span(self._ledger, sorted(days))} has the parent profile's {name}, and not "
                f"those that this fork was given. For those, run this again with --{name}."
            )
        if held := sorted(self._held):
            told.append(
                f"The kept input of {symbol} stays as it was read, with another "
                f"{' and '.join(held)}. To change that, set instruments.{symbol}.{held[0]}, or "
                "backfill from the source."
            )
        return told


def why_left_outdated(ledger: Ledger) -> list[str]:
    """A warning, if days still start from parameters that have since changed."""
    stale = [day for day in ledger.replayable if ledger.is_stored(day) and ledger.stale_models(day)]
    if not stale or ledger.kept(stale[0]):
        return []
    later = sorted(day for day in ledger.results if day >= stale[0])
    return [
        f"{_span(ledger, later)} is out of date: an earlier day has changed, and the input is "
        f"pruned. {_from_source(ledger, later)}"
    ]


def _origins(request: Request, ledger: Ledger) -> dict[date, Ledger]:
    """For each day, the ledger whose input to take."""
    own = dict.fromkeys(ledger.replayable, ledger)
    forks = (result.settings.get("forked_from") for result in ledger.results.values())
    name = request.from_profile or (next(filter(None, forks), None) if own else "default")
    if not name or name == ledger.profile:
        return own
    assert isinstance(ledger.storage, HistoryStore)
    parent = Ledger(replace(ledger.storage, profile=name))
    if request.from_profile:
        return dict.fromkeys(parent.replayable, parent)
    return own | {day: parent for day in parent.replayable if _is_news(day, parent, ledger)}


def _is_news(day: date, parent: Ledger, fork: Ledger) -> bool:
    """A fork takes the days that it lacks, and those that its parent has since corrected."""
    if not fork.is_stored(day):
        return (
            day not in fork.results
            or fork.results[day].status != "rejected"
            or parent.is_stored(day)
        )
    return fork.results[day].parent_hash not in (None, parent.results[day].lineage.input_hash)


def _span(ledger: Ledger, days: list[date]) -> str:
    return f"{ledger.symbol} " + (f"from {days[0]} to {days[-1]}" if days[1:] else f"on {days[0]}")


def _from_source(ledger: Ledger, days: list[date], flags: str = "") -> str:
    """The command that reads these days again, with their own settings."""
    sources = {path for day in days for path in ledger.results[day].source.split(", ") if path}
    is_files = sources and all(map(os.path.exists, sources))
    source = shlex.quote(os.path.commonpath(map(os.path.abspath, sources))) if is_files else "FILES"
    flags += ledger.settings(days[0]).as_flags(ledger.symbol) + profile_flag(ledger.profile)
    return (
        f"Run `jumpcal backfill {ledger.symbol} --source {source} --from {days[0]} "
        f"--to {days[-1]}{flags}`, with --rates and --dividends if you gave them before."
    )
