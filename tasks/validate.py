"""The step that screens a chain."""

from dataclasses import replace

from ..market.state import skipped
from ..market.validation.screen import screen
from .day import Batch, Day
from .lineage import archive
from .step import attempt_each, step


@step
def validate(days: Batch) -> Batch:
    """Set aside the rows that are no quotes, and the days that are no market."""

    def work(day: Day) -> Day:
        if day.skip:
            return replace(day, market=skipped(day.chain), previous=None)
        market = screen(day.chain, day.previous, day.profile, day.instrument.is_volatility)
        packed = archive.pack(day.chain, day.yields)  # here, as this step can run on any worker
        return replace(day, market=market, previous=None, packed=packed)

    return attempt_each(work, days)
