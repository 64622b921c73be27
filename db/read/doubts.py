"""What the stored flags, settings and dates say against reading a change as news."""

from collections import Counter
from datetime import date
from itertools import compress, pairwise

from sqlalchemy import ColumnElement, Engine, func, select

from ...config.profile import FIT_SETTINGS
from ...config.recorded import Recorded
from ..schema import day_fits, day_results
from .market import is_market
from .rows import fetch, is_of

_NAMED_DAYS = 3
_LONGEST_BREAK_DAYS = 14  # no exchange's holidays last longer


def parameter_doubts(
    engine: Engine,
    symbol: str,
    profile: str,
    model: str,
    start: date | None = None,
    end: date | None = None,
    event: date | None = None,
) -> list[str]:
    """A sentence for each flag that is raised on some day. The days nearest `event` are named."""
    found = fetch(
        engine,
        select(*day_fits.c["trade_date", "parameter", "at_bound", "is_held"])
        .add_columns(*day_fits.c["is_identified", "is_regime_switch"])
        .where(
            is_of(day_fits, symbol, profile), day_fits.c.model == model, day_fits.c.parameter != []
        )
        .where(day_fits.c.trade_date.between(start or date.min, end or date.max))
        .order_by(day_fits.c.trade_date),
    )
    doubts = []
    if unidentified := sum(fit.is_identified is False for fit in found):
        doubts.append(
            f"In {unidentified:,} of {len(found):,} fits the quotes do not tell jumps from "
            "diffusion. Read vol and the price of a crash there, not the parameters."
        )
    if switches := {fit.trade_date for fit in found if fit.is_regime_switch}:
        nearest = sorted(switches, key=lambda day: (abs(day - (event or date.max)), day))
        days = ", ".join(map(str, sorted(nearest[:_NAMED_DAYS])))
        more = f" and {len(nearest) - _NAMED_DAYS:,} more" if nearest[_NAMED_DAYS:] else ""
        doubts.append(f"The fit changed basin on {days}{more}: a step there may be no news.")
    for flag, words in ("at_bound", "On a bound"), ("is_held", "Held at a given or earlier value"):
        marked = Counter(
            name for fit in found for name in compress(fit.parameter, getattr(fit, flag) or ())
        )
        if marked:
            counts = ", ".join(f"{name} in {count:,}" for name, count in marked.most_common())
            doubts.append(f"{words}, and so no estimate, among {len(found):,} fits: {counts}.")
    return doubts


def settings_doubts(
    engine: Engine,
    symbol: str,
    profile: str,
    model: str,
    start: date | None = None,
    end: date | None = None,
) -> list[str]:
    """A sentence for each day from which `model`, or the market, has new settings."""
    first_day = func.min(day_results.c.trade_date)
    groups = fetch(
        engine,
        select(first_day, day_results.c.settings)
        .where(_is_stored(symbol, profile, start, end))
        .group_by(day_results.c.settings)
        .order_by(first_day),
    )
    applied = [(day, _applied_to(model, Recorded.from_json(stored))) for day, stored in groups]
    return [
        f"The settings change on {day} ({'; '.join(changes.values())}): a step there may be no "
        "news. `jumpcal status` lists the days."
        for (_, earlier), (day, later) in pairwise(applied)
        if (changes := later.changes_from(earlier))
    ]


def gap_doubts(engine: Engine, symbol: str, profile: str, start: date, end: date) -> list[str]:
    """A sentence on the longest break in a study's days, if it is more than holidays."""
    query = select(day_results.c.trade_date).where(_is_stored(symbol, profile, start, end))
    days = sorted(day for (day,) in fetch(engine, query))
    last, resumed = max(pairwise(days), key=lambda pair: pair[1] - pair[0], default=(end, end))
    if (resumed - last).days <= _LONGEST_BREAK_DAYS:
        return []
    return [
        f"No day is stored between {last} and {resumed}, so the means take in days far from the "
        "event. Backfill the gap, or leave it out with --from or --to."
    ]


def stale_doubts(engine: Engine, symbol: str, profile: str, start: date, end: date) -> list[str]:
    """A sentence on the stale days that a study leaves out."""
    query = select(day_results.c.trade_date).where(_is_stored(symbol, profile, start, end))
    days = sorted(day for (day,) in fetch(engine, query.where(day_results.c.is_stale)))
    if not days:
        return []
    more = f" and {len(days) - _NAMED_DAYS:,} more" if days[_NAMED_DAYS:] else ""
    named = ", ".join(map(str, days[:_NAMED_DAYS]))
    return [f"Stale days, whose quotes are an earlier session's, are left out: {named}{more}."]


def _is_stored(
    symbol: str, profile: str, start: date | None, end: date | None
) -> ColumnElement[bool]:
    is_within = day_results.c.trade_date.between(start or date.min, end or date.max)
    return is_of(day_results, symbol, profile) & (day_results.c.status == "stored") & is_within


def _applied_to(model: str, recorded: Recorded) -> Recorded:
    """Only what can move that model's figures. No setting of a fit moves the market's."""
    unused = {"models", *(FIT_SETTINGS if is_market(model) else ())}
    own = recorded.for_model(model)
    return Recorded(own.model_validate(own.model_dump(exclude=unused)), recorded.instrument)
