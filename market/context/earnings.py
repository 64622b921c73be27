"""The move that options price into earnings: on a date that is given, or one that they show.

One day cannot tell an event before the first expiry from an inverted term structure. The days
before it can: an event's variance stays as the time runs out, and does not come overnight as a
sell-off's does (Dubinsky, Johannes, Kaeck and Seeger, 2019).
"""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from datetime import date, timedelta
from functools import cache
from itertools import pairwise

import numpy as np

from ...config.calendars import session_on_or_before
from .gaps import Excess, Gaps
from .records import RECENT, Earnings, Given, KnownDay
from .returns import Move, move_between

_LONGEST_GAP, _FARTHEST = timedelta(days=46), timedelta(days=45)  # of a gap, and to its start
_LEAST_MOVE, _LEAST_SESSIONS = 0.025, 4.0  # an inferred event is as large as both of these
_SURE, _STILL_THERE = 2.0, 1.0  # in standard errors
_RISE, _FALL = 3.0, 2.0  # likewise: after a larger change in a day, earlier days do not count
_SURE_ALONE = 5.0  # in the quotes' noise, with no earlier day: a lone trade can be far off
_LONGEST_RUN = 12
_PERSISTENCE, _DAILY_DOUBT, _DAILY_CHANGE = 0.9, 0.07, 0.15
_AFTER_ONSET = 2.5  # the factor on the doubt, where the excess came overnight
_SPENT = 0.4  # an inferred event is over once less than this share of its variance is left
_LONGEST_EVE = timedelta(days=7)
_AT_HAND = timedelta(days=7)  # a sell-off swells a gap that begins as soon as this
_LATEST = 3  # an inferred event is found to be over within so many days

_Run = list[tuple[KnownDay, Excess]]
"""One gap on each of some days, the latest first."""


def quoted_on(day: KnownDay) -> date:
    """The session of the day's quotes."""
    if not day.is_stale:
        return day.trade_date
    return session_on_or_before(day.calendar, day.trade_date - timedelta(days=1))


def coming_earnings(
    days: Sequence[KnownDay], given: Given, may_infer: bool
) -> tuple[list[Earnings], float, float]:
    """The coming events of the last of `days`, and their part of its 30-day total variance.

    The third figure is that part's standard error. Both are NaN if the quotes cannot tell.
    """
    today, now = days[-1], quoted_on(days[-1])
    dated = [event for event in given.earnings if event[1] > now]
    found: list[tuple[Earnings, Excess | None]] = list(_dated(today, dated))
    is_recent = any(now - RECENT < by for _, by in given.earnings)
    if may_infer and not is_recent and (excess := _inferred(days)):
        after = max(excess.after or now, now)
        found = [(Earnings(after, excess.by, "inferred", *_move(excess)), excess)]
    share = error = 0.0
    for event, excess in found:
        weight = _weight(today, event, excess)
        if weight:
            share += weight * max(excess.variance, 0) if excess else math.nan
            error = math.hypot(error, weight * excess.error if excess else math.nan)
    return [event for event, _ in found], share, error


def passed_earnings(
    days: Sequence[KnownDay], coming: Sequence[Earnings], moves: Sequence[Move]
) -> Iterator[Earnings]:
    """Each event that is over on the last of `days` and was not before, with its outcome."""
    today = days[-1]
    fresh = [day for day in days[:-1] if not day.is_stale and day.context]
    if today.is_stale or not fresh or today.trade_date - fresh[-1].trade_date > _LONGEST_EVE:
        return
    for event in _coming_on(fresh[-1]):
        if event.source == "file" and event.by_date <= today.trade_date:
            eves = (day for day in reversed(fresh) if day.trade_date <= event.after_date)
            eve = next(eves, fresh[-1])
            priced = next((e for e in _coming_on(eve) if e.by_date == event.by_date), event)
            yield _outcome(priced, eve, today, moves)
        elif event.source == "inferred" and not coming_includes(coming, event):
            yield from _inferred_outcome(event, [*fresh[-_LATEST:], today], moves)


def _inferred_outcome(
    event: Earnings, days: Sequence[KnownDay], moves: Sequence[Move]
) -> Iterator[Earnings]:
    """The outcome of an event that the last of `days` no longer shows, unless it only faded.

    Noisy quotes may show it for a day or two too long, so it is put on the day when its variance
    fell the most. A squared return as large as that fall counts for as much again.
    """
    found = []
    for eve, after in pairwise(days):
        priced = next((e for e in _coming_on(eve) if coming_includes([e], event)), None)
        if priced and (then := _excess_by(eve, event.by_date)):
            fall = then.variance - _left(then, after)
            move = move_between(moves, eve.trade_date, after.trade_date) or 0.0
            found.append((fall + min(move**2, fall), priced, eve, after, then))
    if found:
        _, priced, eve, after, then = max(found, key=lambda each: each[0])
        now = _excess_by(days[-1], then.by)
        has_dropped = now and _leap(now, then, days[-1], eve) < -_FALL
        if has_dropped or _left(then, days[-1]) < _SPENT * then.variance:
            dated = replace(priced, after_date=eve.trade_date, by_date=after.trade_date)
            yield _outcome(dated, eve, after, moves)


def _left(then: Excess, later: KnownDay) -> float:
    """What is left of an event's variance; all of it, if the later day cannot tell."""
    if then.by <= later.trade_date:
        return 0.0
    now = _excess_by(later, then.by)
    return max(now.variance, now.over(then)) if now else then.variance


def _outcome(event: Earnings, eve: KnownDay, after: KnownDay, moves: Sequence[Move]) -> Earnings:
    return replace(
        event,
        is_past=True,
        realized_move=move_between(moves, eve.trade_date, after.trade_date),
        vol_crush=eve.measure("atm_vol_30d") - after.measure("atm_vol_30d"),
    )


def coming_includes(coming: Sequence[Earnings], event: Earnings) -> bool:
    """Whether one of `coming` can be the same event."""
    return any(e.after_date < event.by_date and event.after_date < e.by_date for e in coming)


def _coming_on(day: KnownDay) -> list[Earnings]:
    return [each for each in day.context.earnings if not each.is_past] if day.context else []


def _dated(
    today: KnownDay, dates: list[tuple[date, date]]
) -> Iterator[tuple[Earnings, Excess | None]]:
    """An expiry between an event's two dates may or may not hold it, so it is left out."""
    unsure = [e for e in today.terms.expiry if any(after < e < by for after, by in dates)]
    gaps = Gaps(today, quoted_on(today), unsure)
    places = [gaps.place(by) for _, by in dates]
    for number, (event, place) in enumerate(zip(dates, places, strict=True)):
        if place is None and number:
            return
        is_alone = place is not None and places.count(place) == 1
        excess = gaps.excess(place, places) if place is not None and is_alone else None
        if excess and excess.variance > _STILL_THERE * excess.error:
            yield Earnings(*event, "file", *_move(excess)), excess
        else:
            yield Earnings(*event, "file", None, None, _why_untold(place, is_alone, excess)), excess


def _why_untold(place: int | None, is_alone: bool, excess: Excess | None) -> str:
    if place is None:
        return "No expiry after it is quoted."
    if not is_alone:
        return "No expiry lies between it and another event."
    if not excess:
        return "No other expiry tells the variance of ordinary days."
    most = math.sqrt(max(excess.variance, 0) + 2 * excess.error)
    return f"Its variance is within the quotes' error, which allows a move of up to {most:.1%}."


def _move(excess: Excess) -> tuple[float, float]:
    move = math.sqrt(excess.variance)
    return move, float(excess.error) / (2 * move)


def _weight(today: KnownDay, event: Earnings, excess: Excess | None) -> float:
    """The share of an event's variance in the surface at 30 days, which is linear across a gap."""
    dates = today.terms.expiry
    after = excess.after if excess else max((e for e in dates if e < event.by_date), default=None)
    by = excess.by if excess else min((e for e in dates if e >= event.by_date), default=None)
    if not by:
        return 0.0
    start, end = (((when or today.trade_date) - today.trade_date).days for when in (after, by))
    if end <= 30:  # past the last expiry, the surface holds its vol
        return 30 / end if by == dates[-1] else 1.0
    return max((30 - start) / (end - start), 0.0)


def _inferred(days: Sequence[KnownDay]) -> Excess | None:
    """The gap with the surest event. One that was found the day before needs less to stay."""
    now, gaps_of = quoted_on(days[-1]), cache(lambda n: Gaps(days[n], quoted_on(days[n])))
    known = [e for day in days[-2:-1] for e in _coming_on(day) if e.source == "inferred"]
    expiries, best, most = gaps_of(-1).expiries, None, 0.0
    for place, (after, by) in enumerate(pairwise([now, *expiries])):
        if after - now > _FARTHEST:
            break
        is_known = coming_includes(known, Earnings(after, by, "inferred", None, None))
        own = gaps_of(-1).excess(place) if by - after <= _LONGEST_GAP else None
        if not (is_known or (own and own.variance > _STILL_THERE * own.error)):
            continue
        run, leap = _run(days, gaps_of, by)
        if not run or by - after > _LONGEST_GAP:
            continue
        excess = replace(_pooled(run), after=after if place else None, by=by)
        is_sudden = leap > _RISE and after - now <= _AT_HAND
        is_plain = place and not is_sudden and excess.variance > _SURE_ALONE * excess.noise
        if len(run) == 1 and not is_plain:
            continue
        score = _score(run, is_sudden)
        if is_known and run[1:] and excess.variance > _STILL_THERE * excess.error:
            score = _SURE + excess.variance / excess.error
        least = max(_LEAST_MOVE**2, _LEAST_SESSIONS * excess.session) / (1 + is_known)
        if score >= _SURE and score > most and excess.variance >= least:
            best, most = excess, score
    return best


def _run(days: Sequence[KnownDay], gaps_of: Callable[[int], Gaps], by: date) -> tuple[_Run, float]:
    """The excess of the gap that holds `by`, from today back to its last leap; and that leap."""
    run: _Run = []
    for back in range(1, min(len(days), _LONGEST_RUN) + 1):
        gaps, day = gaps_of(-back), days[-back]
        if (place := gaps.place(by)) is None or not (excess := gaps.excess(place)):
            continue
        if run and not -_FALL < (leap := _leap(run[-1][1], excess, run[-1][0], day)) < _RISE:
            return run, leap
        run.append((day, excess))
    return run, 0.0


def _pooled(run: _Run) -> Excess:
    """The latest excess, steadied by earlier ones as far as it is noisy and they are recent."""
    variance, noise, doubt = np.array([(e.variance, e.noise, e.doubt) for _, e in run]).T
    drift = _ages(run) * (_DAILY_CHANGE * float(np.median(variance))) ** 2
    weights = 1 / (noise**2 + doubt**2 / 4 + drift) ** 2
    weights /= weights.sum()
    pooled = weights @ variance, math.sqrt(weights**2 @ (noise**2 + drift)), weights @ doubt
    return replace(run[0][1], **dict(zip(("variance", "noise", "doubt"), pooled, strict=True)))


def _ages(run: _Run) -> np.ndarray:
    return np.array([np.busday_count(day.trade_date, run[0][0].trade_date) for day, _ in run])


def _excess_by(day: KnownDay, by: date) -> Excess | None:
    gaps = Gaps(day, quoted_on(day))
    return None if (place := gaps.place(by)) is None else gaps.excess(place)


def _leap(later: Excess, earlier: Excess, later_day: KnownDay, earlier_day: KnownDay) -> float:
    """The rise of an excess between two days, in standard deviations of an ordinary change."""
    days = max(np.busday_count(earlier_day.trade_date, later_day.trade_date), 1)
    usual = math.hypot(_DAILY_DOUBT * earlier.ordinary, _DAILY_CHANGE * earlier.variance)
    error = math.hypot(later.noise, earlier.noise, usual * math.sqrt(days))
    # The gap itself must have changed, and not only the neighbours that it is compared with.
    rises = later.variance - earlier.variance, later.over(earlier) - earlier.variance
    return min(rises, key=abs) / error


def _score(run: _Run, is_sudden: bool) -> float:
    """A constant variance over its standard error, by generalised least squares on the run."""
    ages = _ages(run)
    figures = [(e.variance - e.trend, e.noise, e.doubt, e.ordinary) for _, e in run]
    variance, noise, doubt, ordinary = np.array(figures).T
    doubt = doubt * (_AFTER_ONSET if is_sudden else 1)
    covariance = np.outer(doubt, doubt) * _PERSISTENCE ** np.abs(ages[:, None] - ages)
    covariance += np.diag(noise**2 + (_DAILY_DOUBT * ordinary) ** 2 / 2)
    weights = np.linalg.solve(covariance, np.ones(ages.size))
    return float(weights @ variance / math.sqrt(weights.sum()))
