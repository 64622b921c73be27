"""The global search, for each of a profile's models."""

import time
from collections.abc import Iterator
from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd

from ...db.records import FitRecord
from ...engine.calibration.bands import risk_bands
from ...engine.calibration.fitter import Fitter
from ...engine.calibration.options import Options
from ...engine.calibration.search import search_basins
from ...engine.calibration.space import Space
from ...engine.model import Model, is_whole_process
from ...engine.numerics.arrays import Ints
from ...market.state import surface_of
from ..day import Day
from .options import options_for
from .records import Found, charged, failed


def search_day(day: Day) -> Day:
    """Find each model's best fit."""
    if (quotes := day.quotes) is None:
        return day
    whole, found = surface_of(quotes), []
    for model in day.models:
        options = options_for(model, day.settings.for_model(model.name), day.instrument)
        for expiry, rows in _groups(model, quotes):
            record = FitRecord(model.name, expiry, "skipped", n_quotes=rows.size)
            if reason := _why_unidentified(model, options, quotes.expiry.iloc[rows]):
                found.append(Found(replace(record, reason=reason, is_identified=False), rows))
                continue
            fitter, began = Fitter(model, whole.take(rows), options), time.perf_counter()
            try:
                best, basins = search_basins(fitter)
                bands = risk_bands(fitter, best.model, basins) if is_whole_process(model) else None
            except Exception as error:  # noqa: BLE001
                found.append(Found(failed(record, error), rows))
            else:
                found.append(Found(charged(record, fitter, began), rows, best, bands))
    return replace(day, found=tuple(found))


def _groups(model: type[Model], fitted: pd.DataFrame) -> Iterator[tuple[date | None, Ints]]:
    """The quotes of each fit, shortest expiry first."""
    if not model.is_per_expiry:
        yield None, np.arange(len(fitted))
        return
    expiries = fitted.expiry.to_numpy("datetime64[D]")
    for expiry in np.unique(expiries):
        yield expiry.item(), np.flatnonzero(expiries == expiry)


def _why_unidentified(model: type[Model], options: Options, expiries: pd.Series) -> str | None:
    free = len(Space(model, options.bounds, options.fixed).names)
    if (count := expiries.nunique()) < model.min_expiries:
        return f"not identified with fewer than {model.min_expiries} expiries; the day has {count}"
    if len(expiries) < free:
        return f"not identified: {len(expiries)} quotes for {free} parameters"
    return None
