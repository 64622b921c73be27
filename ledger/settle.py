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
    """Amendments for the days, from `first` on, whose fits stayed while their alerts changed.

    That happens when earlier days get a surface. The ledger's own days must all be written.
    """
    for day, result in ledger.results.items():
        if day < first or day in written or not ledger.is_stored(day):
            continue
        log = ledger.alerts(first)
        if (alerts := log.due(day)) != log.stored(day):
            kept = Kept(True, True, ledger.settings(day).profile.models)
            key = ledger.symbol, day, ledger.profile
            yield DayRecord(
                *key, "stored", None, result.lineage, result.settings, alerts=alerts, kept=kept
            )


def _prepared_here(day: Day, ledger: Ledger) -> Day:
    return prepare(day.following(ledger.chain_before(day.trade_date, ledger.last_chain)))


def _settle(day: Day, ledger: Ledger) -> Settled:
    when, step = day.trade_date, assess(day, ledger)
    if step.why is Why.CURRENT:  # it was prepared in case an earlier day changed, and none did
        return Settled(kept_outcome(ledger, when))
    record = ledger.alerts(when).with_alerts(compute(step, ledger))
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
