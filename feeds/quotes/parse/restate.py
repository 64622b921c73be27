"""Restating a kept chain after the user changes its calendar, hours, currency or exercise style."""

from dataclasses import replace
from datetime import UTC

import numpy as np

from ....config.instruments import Instrument
from ...chain import Chain
from ..index.clock import ExchangeClock
from .terms import YEAR_SECONDS, assumed_style, settlement_day, settlement_moments, usually_early

_TIMING = ("calendar", "close", "settlement", "evening_roots")


def restated(
    chain: Chain, earlier: Instrument, given: Instrument | None
) -> tuple[Chain, Instrument]:
    """The chain under the facts that the user has `given`, and all that it then rests on."""
    facts = earlier.overridden_by(given)
    if not given:
        return chain, facts
    stated = {name: getattr(given, name) for name in given.model_fields_set}
    own = {name: stated.get(name, getattr(chain, name)) for name in ("calendar", "currency")}
    old, new = earlier.model_copy(update={"calendar": chain.calendar}), facts.model_copy(update=own)
    is_guessed = chain.is_calendar_guessed and given.is_calendar_guessed
    chain = replace(chain, **own, is_calendar_guessed=is_guessed)
    if chain.quotes.empty:
        return chain, facts
    if given.exercise and chain.quotes[["bid", "ask", "last"]].notna().to_numpy().any():
        quotes = chain.quotes.assign(is_american=given.exercise == "american")
        guesses = assumed_style(chain.symbol, True), assumed_style(chain.symbol, False)
        notes = tuple(note for note in chain.notes if note not in guesses)
        chain = replace(chain, quotes=quotes, notes=notes)
    if any(getattr(old, name) != getattr(new, name) for name in _TIMING):
        chain = _retimed(chain, ExchangeClock(old), ExchangeClock(new))
    return chain, facts


def _retimed(chain: Chain, old: ExchangeClock, new: ExchangeClock) -> Chain:
    """A row keeps its time to expiry if no moment of settlement explains it: the file gave it."""
    day, quotes = chain.trade_date, chain.quotes
    expiry, years = quotes["expiry"].to_numpy(copy=True), quotes["years"].to_numpy(copy=True)
    rows = np.flatnonzero(np.isfinite(years) & ~np.isnat(expiry))
    distinct, position = np.unique(expiry[rows].astype("datetime64[D]"), return_inverse=True)
    dates, roots = distinct.tolist(), quotes["root"].to_numpy(object)[rows]

    # When each row was quoted, if it settles at the close and if it settles early.
    origins = np.round(
        settlement_moments(old, day, dates)[position] - YEAR_SECONDS * years[rows, None]
    )
    close = old.close(day).timestamp()
    within = origins[(origins >= old.open(day).timestamp()) & (origins < close + 86_400)]
    moments, counts = np.unique(within, return_counts=True)
    quoted_at = close if close in moments or not moments.size else moments[counts.argmax()]
    is_explained = (origins == quoted_at).any(axis=1)
    is_early = origins[:, 0] != quoted_at

    is_usual = is_early == usually_early(roots, dates, position, old.facts)
    dates = [settlement_day(each, new.facts) for each in dates]
    is_early = np.where(is_usual, usually_early(roots, dates, position, new.facts), is_early)
    if quoted_at == close or not (new.never_closes or new.open(day).timestamp() <= quoted_at):
        quoted_at = new.close(day).timestamp()
    elif not new.never_closes:
        quoted_at = min(quoted_at, new.close(day).timestamp())
    settles = settlement_moments(new, day, dates)[position, is_early.astype(int)]
    years[rows[is_explained]] = ((settles - quoted_at) / YEAR_SECONDS)[is_explained]
    expiry[rows[is_explained]] = np.array(dates, "datetime64[D]")[position][is_explained]
    if chain.quoted_at == old.close(day):
        chain = replace(chain, quoted_at=new.close(day).astimezone(UTC))
    return replace(chain, quotes=quotes.assign(expiry=expiry, years=years))
