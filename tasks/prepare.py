"""The task that needs no other day's fit, and so can run on any worker and in any order."""

from ..ledger import compute
from ..ledger.day import Day
from .step import Batch, step


@step
def prepare(days: Batch[Day]) -> Batch[Day]:
    """Validate each chain, fit its curve, forwards and surface, and search its models."""
    return Batch(map(compute.prepare, days))
