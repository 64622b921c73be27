"""Grouping the days that may be due into batches, and keeping the workers ahead of the store."""

from collections import deque
from collections.abc import Iterable, Iterator
from math import ceil

from ...ledger.day import Day
from ...tasks.step import Batch
from .workers import Promise, Workers

_MAX_DAYS = 48
_MAX_ROWS = 60_000


def prepared(days: Iterable[tuple[Day, int]], workers: Workers) -> Iterator[Batch[Day]]:
    """The days in order, once `workers` have prepared them. Each comes with how many may follow."""
    waiting: deque[Promise] = deque()
    batch: list[Day] = []
    sent = 0
    for day, left in days:
        batch.append(day)
        size = min(2 ** (sent // workers.count), _MAX_DAYS)  # small at first, for quick results
        if workers.count > 1:  # and small at the end, so that the workers finish together
            size = min(size, ceil((left + len(batch)) / workers.count))
        if len(batch) >= size or sum(len(day.chain.quotes) for day in batch) >= _MAX_ROWS:
            waiting.append(workers.start(Batch(batch)))
            batch, sent = [], sent + 1
            if len(waiting) > workers.lead:
                yield waiting.popleft()()
    if batch:
        waiting.append(workers.start(Batch(batch)))
    while waiting:
        yield waiting.popleft()()
