"""The one task that must go in order: each day starts from the last good one before it."""

from ..ledger.day import Day
from ..ledger.ledger import Ledger
from ..ledger.settle import Settled, settle
from .step import Batch, step


@step
def calibrate(days: Batch[Day], ledger: Ledger) -> Batch[Settled]:
    """Regularise each day's fits toward the day before, score its moves, and judge the result."""
    return Batch(each for day in days for each in settle(day, ledger))
