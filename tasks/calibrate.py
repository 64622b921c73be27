"""The one step that must go in order: each day starts from the last good one before it."""

from dataclasses import replace
from functools import cache, partial
from importlib.metadata import version

from ..db.records import DayRecord, DayStatus
from ..market.state import skipped
from ..market.validation.reasons import Reason
from .day import Batch, Day
from .fitting.regularise import regularise_day
from .lineage import archive, revision
from .lineage.history import History
from .run.outcome import Outcome, fresh_outcome, unchanged_outcome
from .step import attempt, run_id, step


class Results:
    """What became of each day of a batch, with a record where there is something to write."""

    def __init__(self) -> None:
        self.days: list[tuple[Outcome, DayRecord | None]] = []


@step
def calibrate(days: Batch, history: History) -> Results:
    """Regularise each day's fits toward the day before, and score its moves."""
    results = Results()
    for day in days:
        # A day is prepared in case an earlier one changes, which it may not have.
        if not history.is_due(day):
            results.days.append((unchanged_outcome(history, day.trade_date), None))
            continue
        record = history.alerts(day.trade_date).with_alerts(_computed(day, history))
        outcome = fresh_outcome(record, history, day)
        if not day.is_forced and _changes_nothing(record, history):
            results.days.append((replace(outcome, is_new=False, replaced=None), None))
            continue
        results.days.append((outcome, record))
        history.add(record)
    return results


def _computed(day: Day, history: History) -> DayRecord:
    when, due = day.trade_date, history.due_models(day)
    is_revised = history.is_stored(when) and history.has_quotes_of(day)
    kept = ()
    if is_revised:
        day = revision.with_stored_models(day, history)
        kept = tuple(name for name in day.profile.models if name not in due)
    if kept:
        day = attempt(partial(revision.as_amendment, history=history, due=due), day)
    if day.market and (reason := revision.why_shrunken(day, history)):
        day = replace(
            day, market=replace(day.market.emptied(Reason.DAY_REJECTED), rejection=reason)
        )
    record = _record(
        attempt(partial(regularise_day, starts=history.starts(when)), day), history, kept
    )
    # The same quotes now fail, as when the day before has turned up and they repeat it.
    return replace(record, is_overruling=is_revised and not kept and record.status == "rejected")


def _changes_nothing(record: DayRecord, history: History) -> bool:
    """A fit that had failed has failed again."""
    entry = history.entries.get(record.trade_date)
    return bool(
        entry
        and entry.failed_models
        and entry.has_surface
        and (entry.status, entry.lineage, entry.settings)
        == (record.status, record.lineage, record.settings)
    )


def _record(day: Day, history: History, kept: tuple[str, ...]) -> DayRecord:
    chain = day.chain
    status, reason = _verdict(day, kept)
    market = skipped(chain) if status == "failed" or not day.market else day.market
    fits, kept, surface = (day.fits, kept, day.surface) if status == "stored" else ((), (), None)
    atm_vols = {}
    if kept and history.lacks_surface(day.trade_date):
        atm_vols = revision.kept_atm_vols(history, day.trade_date, kept)
    elif kept:
        surface = None
    if surface and surface.reason:
        market = market.noting("No surface could be fitted; `market_history.reason` says why.")
    return DayRecord(
        symbol=history.symbol,
        trade_date=day.trade_date,
        profile=history.profile,
        status=status,
        reason=reason,
        lineage=revision.lineage(day, history, fits, kept),
        settings=day.settings.as_json(),
        package_version=_package_version(),
        flow_run_id=run_id(),
        source=chain.source,
        input=day.packed or archive.pack(chain, day.yields),
        notes=(*chain.notes, *market.notes),
        spot=market.spot,
        market_vix=market.market_vix,
        checks=market.checks,
        curve=market.curve,
        forwards=market.forwards,
        dividends=market.dividends,
        rejected=market.rejected,
        fitted=day.quotes if status == "stored" else market.fitted,
        fits=fits,
        calendar=chain.calendar,
        is_american=market.is_american,
        surface=surface,
        kept_models=kept,
        kept_atm_vols=atm_vols,
    )


def _verdict(day: Day, kept: tuple[str, ...]) -> tuple[DayStatus, str | None]:
    if day.failure:
        return "failed", day.failure
    if day.skip:
        return "skipped", day.skip
    if day.market and day.market.rejection:
        return "rejected", day.market.rejection
    if not kept and all(fit.status == "failed" for fit in day.fits):
        return "failed", f"no model could be fitted: {day.fits[0].reason}"
    return "stored", None


@cache
def _package_version() -> str:
    return version("jumpcal")
