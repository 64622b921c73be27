"""A day's context and alerts, from what is known of it and of the days before."""

import math
from collections.abc import Sequence
from dataclasses import fields, replace
from datetime import timedelta
from typing import TypeVar

from ...config.calendars import session_on_or_before
from ..alerts.find import find_alerts
from ..alerts.records import Series
from ..state import MarketState
from . import returns
from .earnings import coming_earnings, passed_earnings
from .records import RECENT, Context, Earnings, Given, KnownDay
from .splits import split_ratio

_T = TypeVar("_T", Context, Earnings)
_MONTH = 30 / 365
_DIGITS = 9  # so that the same days give the same figures on any machine


def known_day(market: MarketState) -> KnownDay:
    """A market with its surface as a stored day, with no fits and no context yet."""
    chain, surface = market.chain, market.surface
    assert surface
    values: dict[Series, float] = {(None, name): x for name, x in vars(surface.measures).items()}
    found = bool(surface.content), market.is_stale, surface.terms, surface.ladder
    return KnownDay(
        chain.trade_date, chain.calendar, values | {(None, "spot"): market.spot}, *found
    )


def judged_day(symbol: str, days: Sequence[KnownDay], given: Given, has_earnings: bool) -> KnownDay:
    """The last of `days` with its context and its alerts. The others have theirs."""
    day = replace(days[-1], context=find_context(days, given, has_earnings), alerts=())
    if not day.has_surface:
        return day
    readings = [each.watched for each in (*days[:-1], day)]
    return replace(day, alerts=find_alerts(symbol, day.calendar, readings))


def find_context(days: Sequence[KnownDay], given: Given, has_earnings: bool) -> Context:
    """The context of the last of `days`, which are oldest first.

    Earnings on the dates `given` are always priced. Others are inferred only with `has_earnings`.
    """
    today, when = days[-1], days[-1].trade_date
    earlier = [day for day in days[:-1] if day.trade_date >= when - RECENT]
    judged = next((day for day in reversed(earlier) if day.has_surface), None)
    ratio = split_ratio(judged, today) if judged else None
    context = Context(given, returns.usable_close(today, given), ratio)
    days = [*earlier, replace(today, context=context)]
    moves = returns.moves(days, given)
    eve = session_on_or_before(today.calendar, when - timedelta(days=1))
    eve = max([eve, *(day.trade_date for day in earlier[-1:])])  # it may be a special session

    coming, share, error = coming_earnings(days, given, has_earnings)
    vol, vol_error = today.measure("atm_vol_30d"), today.measure("atm_vol_30d_error")
    rest = vol**2 - share / _MONTH
    ex_vol = math.sqrt(rest) if rest > 0 else math.nan
    past = passed_earnings(days, coming, moves)
    return _as_stored(
        replace(
            context,
            spot_return=returns.move_between(moves, eve, when),
            realized_vol_30d=returns.realized_vol(moves, when),
            ex_earnings_vol_30d=ex_vol if share else vol,
            ex_earnings_vol_30d_error=math.hypot(vol * vol_error, error / _MONTH / 2) / ex_vol,
            earnings=tuple(map(_as_stored, (*past, *coming))),
        ),
        exact=("close", "split_ratio", *["ex_earnings_vol_30d"] * (not share)),
    )


def _as_stored(record: _T, exact: Sequence[str] = ()) -> _T:
    values = {field.name: getattr(record, field.name) for field in fields(record)}
    figures = {
        name: None if math.isnan(x) else x if name in exact else round(float(x), _DIGITS)
        for name, x in values.items()
        if isinstance(x, float)
    }
    return replace(record, **figures)
