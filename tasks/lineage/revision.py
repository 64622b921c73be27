"""How a day that is computed stands to the result that is stored for it."""

from dataclasses import replace
from datetime import date

import numpy as np

from ...db.records import FitRecord, Lineage, model_hashes
from ...engine import FourierModel, risk
from ...engine.models import MODELS
from ..day import Day
from ..fitting.clocks import stored_model
from ..fitting.search import search_day
from ..surface import with_surface
from . import hashes
from .history import History

_FAR_FEWER = 0.8


def with_stored_models(day: Day, history: History) -> Day:
    """`day` with the stored day's settings for the models that it does not name."""
    if not history.is_stored(day.trade_date):
        return day
    return replace(day, settings=day.settings.joined_with(history.settings(day.trade_date)))


def as_amendment(day: Day, history: History, due: list[str]) -> Day:
    """`day` with the `due` models alone, on the stored day's quotes.

    Those are the quotes that were just chosen, unless an earlier release chose others.
    """
    found = tuple(each for each in day.found if each.record.model in due)
    day = replace(day, models=tuple(m for m in day.models if m.name in due), found=found)
    fresh, stored = day.quotes, history.quotes(day.trade_date)
    if fresh is None or stored is None:
        return day
    if all(np.array_equal(fresh[name], stored[name]) for name in ("strike", "market_iv", "years")):
        return day
    return search_day(with_surface(replace(day, stored_quotes=stored)))


def kept_atm_vols(history: History, day: date, kept: tuple[str, ...]) -> dict[str, float]:
    """Fits that were stored with no surface to compare them with lack this measure too."""
    fits = (fit for fit in history.fits(day) if fit.model in kept and fit.model in MODELS)
    models = {
        fit.model: stored_model(MODELS[fit.model], fit, day) for fit in fits if not fit.expiry
    }
    return {name: risk(m).atm_vol for name, m in models.items() if isinstance(m, FourierModel)}


def why_shrunken(day: Day, history: History) -> str | None:
    """A file that is cut at a line's end reads well. Only the stored day shows what it lacks."""
    market = day.usable_market
    if day.is_forced or not market or not history.is_stored(day.trade_date):
        return None
    if history.has_input_of(day):
        return None
    entry, expiries = history.entries[day.trade_date], {each.expiry for each in market.forwards}
    sizes = {
        "rows": (len(day.chain.quotes), entry.rows_read),
        "expiries": (len(expiries), history.expiries(day.trade_date)),
    }
    for what, (now, before) in sizes.items():
        if now < _FAR_FEWER * before:
            return (
                f"it has {now:,} {what}, and the stored day has {before:,}, so the file may be cut "
                "off. To store it all the same, add --force"
            )
    return None


def lineage(
    day: Day, history: History, fits: tuple[FitRecord, ...], kept_models: tuple[str, ...]
) -> Lineage:
    """The hashes of a day with these new fits. A kept fit keeps its own."""
    when = day.trade_date
    start, end = (model_hashes(history.start_hash(when)) for _ in range(2))
    for name in {fit.model for fit in fits}:
        own = [fit for fit in fits if fit.model == name]
        values = [
            (fit.expiry, fit.status, [p.value for p in fit.parameters], fit.front_vol)
            for fit in own
        ]
        end[name] = hashes.digest(start[name], when, values)[:16]
    input_hash = day.input_hash
    if kept_models:
        earlier = history.entries[when].lineage
        input_hash = earlier.input_hash
        for new, old in ((start, earlier.start_hash), (end, earlier.end_hash)):
            new.update({name: model_hashes(old)[name] for name in kept_models})
    settings_hash = hashes.settings_hash(day.profile, day.instrument)
    return Lineage(input_hash, settings_hash, str(start), str(end))
