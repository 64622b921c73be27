"""What the stored flags say against reading a model's parameters as news."""

from collections import Counter
from datetime import date

from sqlalchemy import Engine, select

from ..schema import fits
from .rows import fetch, is_current_in

_NAMED_DAYS = 3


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
        select(*fits.c["trade_date", "parameter", "at_bound", "is_identified", "is_regime_switch"])
        .where(is_current_in(fits, symbol, profile), fits.c.model == model, fits.c.parameter != [])
        .where(fits.c.trade_date.between(start or date.min, end or date.max))
        .order_by(fits.c.trade_date),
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
    bound = Counter(
        name
        for fit in found
        for name, is_at_bound in zip(fit.parameter, fit.at_bound, strict=True)
        if is_at_bound
    )
    if bound:
        counts = ", ".join(f"{name} in {count:,}" for name, count in bound.most_common())
        doubts.append(f"On a bound, and so no estimate, among {len(found):,} fits: {counts}.")
    return doubts
