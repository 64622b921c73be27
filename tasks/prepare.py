"""The steps that need no other day's result, and so can run anywhere, in any order."""

from collections.abc import Callable
from dataclasses import replace

from .curve import add_forwards
from .day import Batch, Day
from .fitting import search_day
from .market import skipped
from .step import attempt, step
from .validate import screen, select


@step
def validate(days: Batch) -> Batch:
    """Set aside the rows that are no quotes, and the days that are no market."""

    def work(day: Day) -> Day:
        if day.skip:
            return replace(day, market=skipped(day.chain), previous=None)
        return replace(day, market=screen(day.chain, day.previous, day.profile), previous=None)

    return _each(work, days)


@step
def curve(days: Batch) -> Batch:
    """Fit the rate curve, find the forwards, and choose the quotes to fit."""

    def work(day: Day) -> Day:
        if not (market := day.usable_market):
            return day
        market = add_forwards(market, day.yields, day.profile, day.instrument)
        return replace(day, market=select(market, day.profile))

    return _each(work, days)


@step
def search(days: Batch) -> Batch:
    """Find each model's best fit, without looking at yesterday."""
    return _each(search_day, days)


def _each(work: Callable[[Day], Day], days: Batch) -> Batch:
    return Batch(attempt(work, day) for day in days)
