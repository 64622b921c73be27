"""The rules on recomputing: which days a run keeps, computes or refuses, and what replaces what.

Each result records a hash of its input, its settings and, for each model, a hash of the parameters
that it started from. A fit is due if any of the three has changed. So a corrected file, a filled
gap and a run that was killed are one case, and what is left to do can be read off the ledger.
"""

from bisect import bisect_right
from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass, replace
from datetime import date
from enum import Enum, StrEnum, auto

from ..config.errors import code_of
from ..market.context.records import Given
from ..market.validation.reasons import FROM_STATED_FIGURES
from .day import Day
from .ledger import Ledger
from .records import DayRecord


class Why(Enum):
    """The reason for a day's step. Its value is the action, and the reason in words."""

    CURRENT = "keep", "it is up to date"
    NEW = "compute", "it has no result yet"
    RETRY = "compute", "it went wrong last time"
    INPUT = "compute", "its quotes, rates or dividends differ"
    SETTINGS = "compute", "its settings differ"
    FORCED = "compute", "--force is given"
    MODEL = "compute", "it lacks a model"
    START = "compute", "an earlier day has changed"
    SURFACE = "compute", "it lacks a surface by the present method"
    FOLLOWS = "compute", "an earlier day is about to change"
    PRUNED = "refuse", "its input is pruned"


@dataclass(frozen=True)
class Step:
    """What a plan has for one day. `models` are those to fit."""

    trade_date: date
    why: Why
    day: Day | None = None
    models: tuple[str, ...] = ()
    has_quotes: bool = False
    """Whether the day's current result is of the same input, with the same choice of quotes."""


class Verdict(StrEnum):
    """What becomes of a day that has been computed."""

    CURRENT = auto()
    SET_ASIDE = auto()
    """It is recorded as an attempt, and the stored day stays."""
    REPEAT = auto()
    """It went wrong as it did before, so nothing is written."""


def plan(
    ledger: Ledger, dates: Collection[date], read: Callable[[date], Day | None]
) -> Iterator[Step]:
    """A step for each of `dates`, and for each other day that may be out of date; oldest first.

    The caller may settle a step before it asks for the next, or some steps later. While a day that
    is due is not settled, each later day `FOLLOWS` it: whether that one is due in the end shows
    when its own turn comes. So the plan of a dry run, which settles nothing, is the most that the
    real run can do.

    Args:
        ledger: The history.
        dates: The days that the run asks for.
        read: Gives the input of one of them, or None if that is a kept input and it is pruned.
    """
    asked, at_hand, changes = set(dates), None, _Changes(ledger)
    for when in sorted({*asked, *ledger.replayable}):
        moving = changes.moving_models()
        if when not in asked and not moving and not ledger.stale_models(when):
            continue
        if not (day := read(when) if when in asked else ledger.kept_day(when)):
            yield Step(when, Why.PRUNED)
            continue
        day = day.following(at_hand := ledger.chain_before(when, at_hand))
        at_hand = day.chain if day.chain.is_quoted and not day.skip else at_hand
        step = assess(day if when in asked else replace(day, asked=()), ledger)
        assert step.day
        if moving:
            models = (m for m in step.day.settings.profile.models if m in (*moving, *step.models))
            why = Why.FOLLOWS if step.why is Why.CURRENT else step.why
            step = replace(step, why=why, models=tuple(models))
        changes.expect(step)
        yield step


def assess(day: Day, ledger: Ledger) -> Step:
    """Whether `day` is due, given the ledger as it stands, and which of its models are."""
    when = day.trade_date
    if ledger.is_stored(when):  # its other models stay, or are refitted with their own settings
        day = replace(day, settings=day.settings.joined_with(ledger.settings(when)))
    every, result = day.settings.profile.models, ledger.results.get(when)
    if not result:
        return Step(when, Why.NEW, day, every)
    if result.status == "failed" or (result.status == "skipped" and not day.skip):
        return Step(when, Why.RETRY, day, every)
    if not ledger.has_input_of(day):
        return Step(when, Why.INPUT, day, every)
    if not (earlier := ledger.settings(when)).selects_like(day.settings):
        return Step(when, Why.SETTINGS, day, every)

    due = {Why.FORCED: day.asked if day.is_forced else (), Why.START: ledger.stale_models(when)}
    if result.status == "stored":
        fit_settings = earlier.fit_settings, day.settings.fit_settings
        due[Why.MODEL] = [name for name in every if name not in earlier.profile.models]
        due[Why.SETTINGS] = [m for m in every if fit_settings[0](m) != fit_settings[1](m)]
        due[Why.RETRY] = [name for name in day.asked if name in result.failed_models]
    elif result.reason_code in FROM_STATED_FIGURES:  # which the input's hash leaves out
        due[Why.RETRY] = day.asked
    for why in (why for why, names in due.items() if names):
        models = (
            m for m in every if result.status != "stored" or any(m in n for n in due.values())
        )
        return Step(when, why, day, tuple(models), has_quotes=True)
    may_renew = day.is_replayed or (day.asked and ledger.given != Given())  # these need a context
    why = Why.SURFACE if may_renew and ledger.lacks_surface(when) else Why.CURRENT
    return Step(when, why, day, has_quotes=True)


def admit(record: DayRecord, step: Step, ledger: Ledger) -> Verdict:
    """Whether the `record` that `step` gave takes the place of the day's current result."""
    when, result = record.trade_date, ledger.results.get(record.trade_date)
    if ledger.is_stored(when) and record.status != "stored":
        # A bad re-run never replaces a good day. But the very quotes that were stored may now fail,
        # as when the day before has turned up and they repeat it. A fresh backfill would say so.
        is_judged_anew = step.has_quotes and (
            ledger.stale_models(when) or {*step.models} >= {*record.settings["models"]}
        )
        is_of_the_quotes = code_of(record.reason) not in FROM_STATED_FIGURES
        is_overruled = is_judged_anew and is_of_the_quotes and record.status != "failed"
        return Verdict.CURRENT if is_overruled else Verdict.SET_ASIDE
    is_repeat = (
        result is not None
        and step.why in (Why.RETRY, Why.SURFACE)
        and (result.status, result.reason) == (record.status, record.reason)
        and (result.lineage, result.settings) == (record.lineage, record.settings)
        and not (record.surface and record.surface.content and not record.kept.surface)
    )
    return Verdict.REPEAT if is_repeat else Verdict.CURRENT


class _Changes:
    """Tracks the steps that are planned and not yet settled, to tell whether later days follow."""

    def __init__(self, ledger: Ledger) -> None:
        self._ledger, self._dates = ledger, list[date]()
        self._models, self._last_due = set[str](), date.min

    def expect(self, step: Step) -> None:
        if step.why is not Why.CURRENT:
            self._dates.append(step.trade_date)
        if step.why not in (Why.CURRENT, Why.FOLLOWS):
            self._models.update(step.models)
            self._last_due = step.trade_date

    def moving_models(self) -> set[str]:
        """The models whose parameters an unsettled day may yet change."""
        if self._last_due <= self._ledger.settled_to:  # then only days that follow are unsettled
            place = bisect_right(self._dates, self._ledger.settled_to)
            self._models = set()
            for first in self._dates[place : place + 1]:
                self._models.update(self._ledger.stale_models(first))
        return self._models
