"""The record of a fit, while it is being made."""

import time
from dataclasses import dataclass, replace

from ...config.faults import reported
from ...db.records import FitRecord
from ...engine import Fit
from ...engine.calibration.fitter import Fitter
from ...engine.numerics.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class Found:
    """A search's best fit, with the record so far. There is none if it was skipped or failed."""

    record: FitRecord
    rows: Ints
    best: Fit | None = None
    bands: Floats | None = None


def failed(record: FitRecord, error: Exception) -> FitRecord:
    """A fault fails one fit, and no other model's. A `ValueError` is the engine's own verdict."""
    told = reported(error, f"A fit of {record.model}")
    reason = str(error if isinstance(error, ValueError) else told)
    return replace(record, status="failed", reason=reason)


def charged(record: FitRecord, fitter: Fitter, began: float) -> FitRecord:
    return replace(
        record,
        evaluations=record.evaluations + fitter.evaluations,
        seconds=record.seconds + time.perf_counter() - began,
    )
