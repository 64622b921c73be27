"""From a day that is due to the record of its result.

`prepare` needs no other day's fit, so it can run anywhere. `compute` must go in order, as each
model is regularised toward the day before.
"""

from collections.abc import Callable
from dataclasses import replace
from datetime import date

import numpy as np

from ..config.errors import Message
from ..config.faults import reported
from ..config.logs import logging_warnings
from ..engine import FourierModel, risk
from ..engine.models import MODELS
from ..engine.numerics.threads import one_blas_thread
from ..market.build import add_surface, build_market
from ..market.fitting.clocks import stored_model
from ..market.fitting.records import FitRecord, Starts
from ..market.fitting.regularise import regularise_models
from ..market.fitting.search import search_models
from ..market.state import MarketState, skipped
from ..market.validation.freshness import quoted_at
from . import archive, hashes
from .day import Day
from .ledger import Ledger
from .plan import Step
from .records import METHODS, DayRecord, DayStatus, Kept, Lineage, model_hashes

_FAR_FEWER = 0.8
_NO_SURFACE = "No surface could be fitted; `market_history.reason` says why."


def prepare(day: Day) -> Day:
    """Build the day's market, and search its models."""
    day = replace(day, packed=None if day.input_id else archive.pack(day.chain, day.yields))
    return replace(_attempt(_searched, _attempt(_built, day)), previous=None)


def compute(step: Step, ledger: Ledger) -> DayRecord:
    """The result of a step whose day is prepared, with the parts that the stored day lends it."""
    day, when, kept = step.day, step.trade_date, Kept()
    assert day
    if (market := day.usable_market) and ledger.is_stored(when):
        if step.has_quotes:
            day, kept = _revision(day, market, step.models, ledger)
        elif why := _why_cut_short(day, market, ledger):
            day = replace(day, market=market.rejecting(why))
    searched = {found.record.model for found in day.found}  # the plan only foresaw what is due
    if not day.failure and (missing := [name for name in step.models if name not in searched]):
        day = _attempt(_searched, day.searching(missing))
    starts = ledger.starts(when)
    return _record(_attempt(lambda day: _regularised(day, step.models, starts), day), kept, ledger)


def _attempt(work: Callable[[Day], Day], day: Day) -> Day:
    """Do one step of one day. A fault fails that day alone, and its traceback goes to the log."""
    if day.failure or day.skip:
        return day
    try:
        with logging_warnings(), one_blas_thread():
            return work(day)
    except Exception as error:  # noqa: BLE001
        told = reported(error, f"{day.chain.symbol} on {day.trade_date}")
        return replace(day, failure=told.message)


def _built(day: Day) -> Day:
    profile, instrument = day.settings.profile, day.settings.instrument
    market = build_market(day.chain, day.previous, day.yields, profile, instrument)
    return replace(day, market=market, found=())


def _searched(day: Day) -> Day:
    if not (market := day.usable_market):
        return day
    return replace(day, found=day.found + search_models(market.fitted, day.models, day.settings))


def _regularised(day: Day, due: tuple[str, ...], starts: Starts) -> Day:
    if not (market := day.usable_market):
        return day
    searches = [found for name in due for found in day.found if found.record.model == name]
    return replace(day, fits=regularise_models(market, searches, day.settings, starts))


def _revision(
    day: Day, market: MarketState, due: tuple[str, ...], ledger: Ledger
) -> tuple[Day, Kept]:
    """What can stay of a stored day with the same input, and `day` on the quotes that stay."""
    when = day.trade_date
    models = tuple(name for name in day.settings.profile.models if name not in due)
    if not models and (day.is_forced or ledger.results[when].quotes_method != METHODS["quotes"]):
        return day, Kept()
    stored = ledger.storage.quotes(when)
    is_same = stored is not None and all(
        np.array_equal(market.fitted[name], stored[name])
        for name in ("strike", "market_iv", "years")
    )
    if not models and not is_same:
        return day, Kept()
    if stored is not None and not is_same:  # an earlier release chose other quotes
        day = replace(day, market=add_surface(market, day.settings.instrument, stored), found=())
    return day, Kept(True, not ledger.lacks_surface(when), models)


def _why_cut_short(day: Day, market: MarketState, ledger: Ledger) -> Message | None:
    """A file that is cut at a line's end reads well. Only the stored day shows what it lacks."""
    if day.is_forced or ledger.has_input_of(day):
        return None
    expiries = {each.expiry for each in market.forwards}
    sizes = {
        "rows": (len(day.chain.quotes), ledger.results[day.trade_date].rows_read),
        "expiries": (len(expiries), ledger.storage.expiries(day.trade_date)),
    }
    for what, (now, before) in sizes.items():
        if now < _FAR_FEWER * before:
            return Message(
                "cut_short",
                "it has {now:,} {what}, and the stored day has {before:,}, so the file may be cut "
                "off. To store it all the same, add --force",
                now=now,
                what=what,
                before=before,
            )
    return None


def _record(day: Day, kept: Kept, ledger: Ledger) -> DayRecord:
    chain, when, earlier = day.chain, day.trade_date, ledger.results.get(day.trade_date)
    status, reason = _status(day, kept)
    is_judged = status in ("stored", "rejected")
    market = day.market if day.market and is_judged else skipped(chain)
    fits, kept = (day.fits, kept) if status == "stored" else ((), Kept())
    if market.surface and market.surface.reason:
        market = market.noting(_NO_SURFACE)
    return DayRecord(
        symbol=ledger.symbol,
        trade_date=when,
        profile=ledger.profile,
        status=status,
        reason=reason,
        lineage=_lineage(day, fits, kept, ledger),
        settings=day.settings.as_json(),
        source=chain.source,
        input_id=day.input_id or hashes.input_id(day.packed or b""),
        input=day.packed,
        parent_hash=day.parent_hash or (earlier.parent_hash if earlier else None),
        notes=(*chain.notes, *market.notes),
        spot=market.spot,
        market_vix=market.market_vix,
        checks=market.checks,
        curve=market.curve,
        forwards=market.forwards,
        dividends=market.dividends,
        rejected=market.rejected,
        fitted=market.fitted,
        fits=fits,
        calendar=chain.calendar,
        is_american=market.is_american,
        surface=market.surface,
        quoted_at=quoted_at(chain, market.is_stale) if is_judged else None,
        is_stale=market.is_stale if is_judged else None,
        kept=kept,
        kept_atm_vols=_atm_vols(when, kept.models, ledger) if not kept.surface else {},
    )


def _status(day: Day, kept: Kept) -> tuple[DayStatus, str | None]:
    if day.failure:
        return "failed", day.failure
    if day.skip:
        return "skipped", day.skip
    if day.market and day.market.rejection:
        return "rejected", day.market.rejection
    if not kept.models and all(fit.status == "failed" for fit in day.fits):
        why = day.fits[0].reason
        return "failed", Message("no_fit", "no model could be fitted: {why}", why=why)
    return "stored", None


def _atm_vols(day: date, names: tuple[str, ...], ledger: Ledger) -> dict[str, float]:
    """The 30-day vol at the money of these stored fits, to compare with a new surface's."""
    fits = (f for f in (ledger.fits(day) if names else ()) if f.model in names and not f.expiry)
    models = {f.model: stored_model(MODELS[f.model], f, day) for f in fits if f.model in MODELS}
    return {name: risk(m).atm_vol for name, m in models.items() if isinstance(m, FourierModel)}


def _lineage(day: Day, fits: tuple[FitRecord, ...], kept: Kept, ledger: Ledger) -> Lineage:
    """The hashes of a day with these new fits. A kept fit keeps its own."""
    when, input_hash = day.trade_date, day.input_hash
    start, end = (model_hashes(ledger.start_hash(when)) for _ in range(2))
    for name in {fit.model for fit in fits}:
        values = [
            (fit.expiry, fit.status, [p.value for p in fit.parameters], fit.front_vol)
            for fit in fits
            if fit.model == name
        ]
        end[name] = hashes.digest(start[name], when, values)[:16]
    if kept.models:
        earlier = ledger.results[when].lineage
        input_hash = earlier.input_hash
        for new, old in ((start, earlier.start_hash), (end, earlier.end_hash)):
            new.update({name: model_hashes(old)[name] for name in kept.models})
    settings_hash = hashes.settings_hash(day.settings.profile, day.settings.instrument)
    return Lineage(input_hash, settings_hash, str(start), str(end))
