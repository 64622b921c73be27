"""Strikes and forwards of vols that are placed by delta or by log moneyness."""

from statistics import NormalDist

import numpy as np

from ....config.errors import InputError, Message
from ...cells.deltas import read_delta
from ...cells.text import simplify
from .rows import Columns, Rows

UNIT_FORWARD = 100.0
_FARTHEST_LOG = 5


def placed(rows: Rows, columns: Columns) -> Columns:
    """The columns that such a table lacks; none for any other table."""
    axis = rows.plan.views[0].get("axis")
    if axis == "delta":
        return _by_delta(rows, columns)
    if axis != "log":
        return {}
    log = rows.number("moneyness") / (100 if rows.has_percent_sign("moneyness") else 1)
    rows.flag(~(np.abs(log) < _FARTHEST_LOG), "moneyness", "not a logarithm of moneyness")
    ratio = np.exp(np.where(np.abs(log) < _FARTHEST_LOG, log, np.nan))
    title = simplify(rows.plan.title("moneyness"))
    if ("spot" in title or title.endswith("ks")) and np.isfinite(columns["spot"]).any():
        rows.notes.append("Log moneyness is taken as ln(strike / spot).")
        return {"strike": ratio * columns["spot"]}
    rows.notes.append("Log moneyness is taken as ln(strike / forward).")
    forward = _forward(rows, columns)
    return {"forward": forward, "strike": ratio * forward}


def unit_forward(rows: Rows) -> np.ndarray:
    """A smile needs no level. The spot stays unknown, so nothing is made of this one."""
    rows.notes.append(
        f"The file has no spot and no forward, so each forward is put at {UNIT_FORWARD:g}, and "
        "strikes and prices are in per cent of it."
    )
    return np.full(rows.count, UNIT_FORWARD)


def _by_delta(rows: Rows, columns: Columns) -> Columns:
    """Black's forward delta is N(d1) for a call and N(d1) - 1 for a put."""
    if rows.has_prices:
        raise InputError("its prices have deltas and no strikes. Give strikes, or vols.")
    size = rows.meaning("moneyness", lambda t: (each := read_delta(t)) and each.size, float)
    kind = rows.meaning("moneyness", lambda t: (each := read_delta(t)) and each.kind, object)
    is_put = (kind == "put") | ((kind == "") & (columns["is_call"] == 0))
    is_unsided = (kind == "") & np.isnan(columns["is_call"])
    if is_unsided.any() and not is_put.any():
        side = rows.settings.option_type
        is_put = is_unsided & (side == "put")
        fix = "." if side else "; if they are puts', {set:option_type=put}."
        words = "Deltas with no side are taken as {side}s'" + fix
        rows.notes.append(Message("delta_side", words, side=side or "call"))

    found = {"vol": _with_spreads(rows, columns["vol"], is_put)}
    vol = np.where(
        np.isnan(found["vol"]), (columns["bid_vol"] + columns["ask_vol"]) / 2, found["vol"]
    )
    std_dev = vol * np.sqrt(np.maximum(columns["years"], 0))
    sizes, position = np.unique(size, return_inverse=True)
    d1 = np.array([NormalDist().inv_cdf(each) if each > 0 else np.nan for each in sizes])[position]
    ratio = np.exp(std_dev * (std_dev / 2 - np.where(is_put, -d1, d1)))
    if rows.has("strike"):
        rows.notes.append("The forwards are those at which the strikes have their deltas.")
        forwards = np.where(size <= 1 / 2, rows.positive("strike") / ratio, np.nan)
        return {"forward": _mean_by_expiry(forwards, columns["years"])}
    rows.flag(np.isnan(size), "moneyness", "not a delta")
    rows.notes.append(
        "Deltas are taken as Black's forward deltas with no premium adjustment, and at the money "
        "as 50 delta."
    )
    forward = _forward(rows, columns)
    no_side = np.full(rows.count, np.nan)  # a vol in the money is as good as any
    return found | {"forward": forward, "strike": ratio * forward, "is_call": no_side}


def _with_spreads(rows: Rows, atm: np.ndarray, is_put: np.ndarray) -> np.ndarray:
    if not rows.has("risk_reversal"):
        return atm
    rows.notes.append(
        "A wing's vol is that at the money, the butterfly and half the risk reversal."
    )
    rows.flag_unreadable("risk_reversal", "butterfly")
    spread = rows.number("butterfly") + np.where(is_put, -1, 1) * rows.number("risk_reversal") / 2
    is_atm = rows.meaning("moneyness", lambda text: text == "atm", bool)
    vol = atm * np.where(is_atm, 1, 1 + spread / rows.positive("vol"))
    return np.where(vol > 0, vol, np.nan)


def _mean_by_expiry(forwards: np.ndarray, years: np.ndarray) -> np.ndarray:
    """Where deltas are of the spot, calls and puts err in opposite ways."""
    _, expiry = np.unique(years, return_inverse=True)
    is_known = np.isfinite(forwards)
    count = np.bincount(expiry, is_known)
    total = np.bincount(expiry, np.where(is_known, forwards, 0))
    return (total / np.where(count > 0, count, np.nan))[expiry]


def _forward(rows: Rows, columns: Columns) -> np.ndarray:
    """Any forward leaves each vol at its own distance from the money, which is what is fitted."""
    if np.isfinite(columns["forward"]).any():
        rows.flag(np.isnan(columns["forward"]), "forward", "not a positive number")
        return columns["forward"]
    if np.isnan(columns["spot"]).all():
        return unit_forward(rows)
    rows.flag(np.isnan(columns["spot"]), "spot", "not a positive number")
    rows.notes.append("The forwards are the spot, grown at the file's own rate and yield, if any.")
    carry = np.nan_to_num(columns["rate"]) - np.nan_to_num(columns["dividend_yield"])
    return columns["spot"] * np.exp(carry * columns["years"])
