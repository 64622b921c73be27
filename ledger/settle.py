"""Carrying out a plan's steps in order: each day is computed, judged and entered in the ledger."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace
from datetime import date

from .compute import compute, prepare
from .day import Day
from .ledger import Ledger
from .plan import Verdict, Why, admit, assess
from .records import DayRecord, Kept
from .runs.outcome import Outcome, fresh_outcome, kept_outcome


@dataclass(frozen=True)
class Settled:
    """What became of a day, with a record if there is something to write."""

    outcome: Outcome
    record: DayRecord | None = None


def settle(day: Day, ledger: Ledger) -> list[Settled]:
    """Settle a prepared day. The first of the list is what became of the input that it came with.

    If that is set aside while the stored day is out of date, the second is that day redone.
    """
    when = day.trade_date
    if day.previous_date in ledger.set_aside:
        day = _prepared_here(day, ledger)
    settled = [_settle(day, ledger)]
    is_left_stale = when in ledger.set_aside and day.asked and ledger.stale_models(when)
    if is_left_stale and (stored := ledger.kept_day(when)):
        settled.append(_settle(_prepared_here(replace(stored, asked=()), ledger), ledger))
    ledger.settled_to = when
    return settled


def rescored(ledger: Ledger, first: date, written: Collection[date]) -> Iterator[DayRecord]:
    """Amendments for the days, from `first` on, whose fits stay while their context changes.

    That happens when earlier days get a surface, and when closes or dates of earnings are given.
    A day of an earlier release has no context, and is left alone. All days must be written.
    """
    for when in sorted(day for day in ledger.results if day >= first and ledger.is_stored(day)):
        if when in written or not (old := ledger.known(first).get(when)) or not old.context:
            continue
        result, settings = ledger.results[when], ledger.settings(when)
        new = ledger.known(first).judged(old, settings)
        if (new.context, new.alerts) != (old.context, old.alerts):
            record = DayRecord(
                *(ledger.symbol, when, ledger.profile, "stored", None, result.lineage),
                result.settings,
                context=new.context,
                alerts=new.alerts,
                kept=Kept(True, True, settings.profile.models),
            )
            ledger.known(first).add(record)
            yield record


def _prepared_here(day: Day, ledger: Ledger) -> Day:
    return prepare(day.following(ledger.chain_before(day.trade_date, ledger.last_chain)))


def _settle(day: Day, ledger: Ledger) -> Settled:
    when, step = day.trade_date, assess(day, ledger)
    if step.why is Why.CURRENT:  # it was prepared in case an earlier day changed, and none did
        return Settled(kept_outcome(ledger, when))
    record = ledger.known(when).completed(compute(step, ledger), day.settings)
    verdict = admit(record, step, ledger)
    record = replace(record, is_set_aside=verdict is Verdict.SET_ASIDE)
    outcome = fresh_outcome(record, day, ledger)
    if verdict is Verdict.REPEAT:
        return Settled(replace(outcome, is_new=False, replaced=None))
    if record.is_set_aside:
        ledger.set_aside.add(when)
    else:
        ledger.add(record)
        ledger.last_chain = day.chain if day.chain.is_quoted and not day.skip else ledger.last_chain
    return Settled(outcome, record)
