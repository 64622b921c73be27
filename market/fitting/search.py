"""The global search for each model's best fit. It needs no other day, so it can run anywhere."""

import time
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from datetime import date

import numpy as np
import pandas as pd

from ...config.faults import reported
from ...config.recorded import Recorded
from ...engine import Fit
from ...engine.calibration.bands import risk_bands
from ...engine.calibration.fitter import Fitter
from ...engine.calibration.options import Options
from ...engine.calibration.search import search_basins
from ...engine.calibration.space import Space
from ...engine.calibration.thin.procedure import (
    LEAST_EXPIRIES,
    LEAST_QUOTES,
    is_thin,
    overfitting,
    search_thin,
)
from ...engine.model import Model, is_whole_process
from ...engine.numerics.arrays import Floats, Ints
from ..state import quotes_of
from .options import options_for
from .records import FitRecord


@dataclass(frozen=True, eq=False)
class Found:
    """A search's record so far, with its `best` fit unless it was skipped or failed."""

    record: FitRecord
    rows: Ints
    best: Fit | None = None
    bands: Floats | None = None
    is_thin: bool = False
    """Whether the day has too few expiries to tell all of the model's parameters."""


def search_models(
    quotes: pd.DataFrame, models: Iterable[type[Model]], settings: Recorded
) -> tuple[Found, ...]:
    """Find each model's best fit to `quotes`, which are a market's `fitted`."""
    whole, found = quotes_of(quotes), []
    for model in models:
        options = options_for(model, settings.for_model(model.name), settings.instrument)
        for expiry, rows in _groups(model, quotes):
            record = FitRecord(model.name, expiry, "skipped", n_quotes=rows.size)
            expiries = quotes.expiry.iloc[rows].nunique()
            if reason := _why_unidentified(model, options, expiries, rows.size):
                found.append(Found(replace(record, reason=reason, is_identified=False), rows))
                continue
            fitter, began = Fitter(model, whole.take(rows), options), time.perf_counter()
            thin = is_thin(model, expiries, rows.size)
            try:
                best, bands = _search(fitter, thin)
            except Exception as error:  # noqa: BLE001
                found.append(Found(failed(record, error), rows))
            else:
                found.append(Found(charged(record, fitter, began), rows, best, bands, thin))
    return tuple(found)


def failed(record: FitRecord, error: Exception) -> FitRecord:
    """The record of a fit that raised `error`. A `ValueError` is the engine's own verdict."""
    told = reported(error, f"A fit of {record.model}")
    reason = str(error if isinstance(error, ValueError) else told)
    return replace(record, status="failed", reason=reason)


def charged(record: FitRecord, fitter: Fitter, began: float) -> FitRecord:
    """The record with the fitter's evaluations, and the seconds since `began`, added to it."""
    return replace(
        record,
        evaluations=record.evaluations + fitter.evaluations,
        seconds=record.seconds + time.perf_counter() - began,
    )


def _search(fitter: Fitter, thin: bool) -> tuple[Fit, Floats | None]:
    best, basins = search_thin(fitter) if thin else search_basins(fitter)
    if not is_whole_process(fitter.model_type):
        return best, None
    return best, risk_bands(fitter, best.model, basins, overfitting(best) if thin else 1.0)


def _groups(model: type[Model], fitted: pd.DataFrame) -> Iterator[tuple[date | None, Ints]]:
    """The quotes of each fit, shortest expiry first."""
    if not model.is_per_expiry:
        yield None, np.arange(len(fitted))
        return
    expiries = fitted.expiry.to_numpy("datetime64[D]")
    for expiry in np.unique(expiries):
        yield expiry.item(), np.flatnonzero(expiries == expiry)


def _why_unidentified(
    model: type[Model], options: Options, expiries: int, quotes: int
) -> str | None:
    free = len(Space(model, options.bounds, options.fixed).names)
    least = min(model.min_expiries, LEAST_EXPIRIES) if model.fitting_order else model.min_expiries
    if expiries < least:
        return f"not identified with fewer than {least} expiries; the day has {expiries}"
    if expiries < model.min_expiries and quotes < LEAST_QUOTES:
        return (
            f"not identified with fewer than {LEAST_QUOTES} quotes on {expiries} expiries; "
            f"the day has {quotes}"
        )
    if quotes < free:
        return f"not identified: {quotes} quotes for {free} parameters"
    return None
