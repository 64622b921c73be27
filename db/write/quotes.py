"""A day's per-quote figures, regrouped into the array rows in which they are stored."""

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from ...market.fitting.records import FitRecord
from .binary import Row

_SHARED_BY_SLICE = ("years", "forward", "discount")


def rejection_rows(rejected: pd.DataFrame) -> Iterator[Row]:
    """One row for each reason."""
    columns = _columns(rejected, "line", "strike", "is_call", "bid", "ask")
    codes, reasons = pd.factorize(rejected["reason"])
    for number, reason in enumerate(reasons):
        members = np.flatnonzero(codes == number)
        arrays = {name: values[members] for name, values in columns.items()}
        yield {"rejection_no": number, "reason": str(reason), **arrays}


def slice_rows(
    fitted: pd.DataFrame, fits: Mapping[int, FitRecord], surface_iv: np.ndarray | None
) -> tuple[list[Row], list[Row], list[Row]]:
    """For each settlement moment: its quotes, each fit's figures for them, and the surface's."""
    per_quote = ("strike", "is_call", "bid", "ask", "market_price", "market_iv")
    columns = _columns(fitted, *_SHARED_BY_SLICE, *per_quote)
    shared = {name: columns.pop(name) for name in ("expiry", *_SHARED_BY_SLICE)}
    slice_of, groups = _group(list(shared.values()))
    slices: list[Row] = [
        {"slice_no": number}
        | {name: values[members[0]] for name, values in shared.items()}
        | {name: values[members] for name, values in columns.items()}
        for number, members in enumerate(groups)
    ]
    slice_fits: list[Row] = [
        {"fit_no": fit_no, **row}
        for fit_no, fit in fits.items()
        for row in _model_rows(fit, slice_of, groups)
    ]
    surfaces: list[Row] = [
        {"slice_no": number, "surface_iv": surface_iv[members]}
        for number, members in enumerate(groups)
        if surface_iv is not None
    ]
    return slices, slice_fits, surfaces


def _model_rows(fit: FitRecord, slice_of: np.ndarray, groups: list[np.ndarray]) -> Iterator[Row]:
    if fit.model_iv is None or fit.model_price is None:
        return
    rows = slice(None) if fit.rows is None else fit.rows
    model_iv, model_price = np.full((2, len(slice_of)), np.nan)
    is_fitted = np.zeros(len(slice_of), bool)
    model_iv[rows], model_price[rows], is_fitted[rows] = fit.model_iv, fit.model_price, True
    for number in np.unique(slice_of[rows]):
        members = groups[number]
        yield {
            "slice_no": number,
            "model_iv": model_iv[members],
            "model_price": model_price[members],
            "is_fitted": is_fitted[members],
        }


def _columns(quotes: pd.DataFrame, *names: str) -> dict[str, np.ndarray]:
    """`expiry` as days and `names` as floats, whichever way the frame marks what is missing."""
    numbers = {name: quotes[name].to_numpy(float, na_value=np.nan) for name in names}
    return {"expiry": quotes["expiry"].to_numpy("datetime64[D]"), **numbers}


def _group(keys: list[np.ndarray]) -> tuple[np.ndarray, list[np.ndarray]]:
    """Each row's group, and each group's rows in their order, for rows equal in all `keys`."""
    order = np.lexsort(keys[::-1])
    is_new = np.any([key[order][1:] != key[order][:-1] for key in keys], axis=0)
    group_of = np.empty(len(order), int)
    group_of[order] = np.concatenate(([0], np.cumsum(is_new)))
    return group_of, np.split(order, np.flatnonzero(is_new) + 1)
