"""Grouping the days that may be due into batches, and keeping the workers ahead of the store."""

from collections import deque
from collections.abc import Callable, Iterator
from math import ceil

from ...tasks.day import Batch, Day
from ...tasks.lineage.history import History
from ...tasks.run.days import Pulled
from .workers import Promise, Steps, Workers

_MAX_DAYS = 48
_MAX_ROWS = 60_000


def in_batches(
    steps: Steps,
    pulled: Pulled,
    history: History,
    workers: Workers,
    on_current: Callable[[Day], None],
) -> Iterator[Batch]:
    """The days that may be due, after `steps`, in order. The rest go to `on_current`.

    While a day that is due has not been calibrated, any later day may turn out to be.
    """
    waiting: deque[tuple[list[Day], Promise]] = deque()
    batch: list[Day] = []
    sent = 0
    for seen, day in enumerate(pulled.days, 1):
        ahead = (earlier for group, _ in waiting for earlier in group)
        if not any(map(history.is_due, [day, *batch, *ahead])):
            on_current(day)
            continue
        batch.append(day)
        size = min(2 ** (sent // workers.count), _MAX_DAYS)  # small at first, for quick results
        if workers.count > 1:  # and small at the end, so that the workers finish together
            size = min(size, ceil((pulled.count - seen + len(batch)) / workers.count))
        if len(batch) >= size or sum(len(day.chain.quotes) for day in batch) >= _MAX_ROWS:
            waiting.append((batch, workers.start(steps, Batch(batch))))
            batch, sent = [], sent + 1
            if len(waiting) > workers.lead:
                yield waiting.popleft()[1]()
    if batch:
        waiting.append((batch, workers.start(steps, Batch(batch))))
    while waiting:
        yield waiting.popleft()[1]()
