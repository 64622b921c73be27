"""What a chain has in common with the one before it."""

import numpy as np
import pandas as pd
from pandas.util import hash_array

from ...feeds.ladders import median
from ..state import Basis, Columns

_MANY_TRADED = 100
_MANY_VALUES = 100


def is_repeated(quotes: Columns, basis: Basis, previous: Columns) -> np.ndarray:
    """Whether the previous chain has each row's contract and quote.

    Where a file gives lengths of time, its expiries move with the day, and where it gives vols by
    moneyness, its strikes move with the spot.
    """
    names = ("value", "spread") if basis == "vols" else ("strike", "value", "spread")
    by_date, by_time = (_is_among(quotes, previous, term, *names) for term in ("expiry", "years"))
    return max(by_date, by_time, key=np.sum)


def is_trade_repeated(quotes: Columns, previous: Columns) -> np.ndarray | None:
    """Whether the previous chain has each traded row's volume and last price; NaN for the rest.

    A feed pulled overnight shows new quotes beside the last session's trades. None where too few
    contracts traded for that to stand out.
    """
    has_traded = (quotes["volume"] > 0) & (quotes["last"] > 0)
    if has_traded.sum() < _MANY_TRADED:
        return None
    is_repeat = _is_among(quotes, previous, "expiry", "strike", "volume", "last")
    return np.where(has_traded, is_repeat, np.nan)


def is_coarse(quotes: Columns) -> bool:
    """Whether there are so few different values that a quiet day may change next to none."""
    return np.unique(quotes["value"]).size < _MANY_VALUES


def may_rest(quotes: Columns, basis: Basis, previous: Columns) -> bool:
    """Whether the underlying shows a new day, on which every quote could yet be the same.

    Coarse prices can if it moved by less than their spread. Vols can whenever it moved.
    """
    moves = (abs(median(quotes[name]) - median(previous[name])) for name in ("spot", "forward"))
    move = next((move for move in moves if move > 0), 0)
    if basis == "vols":
        return move > 0
    return is_coarse(quotes) and 0 < move < median(quotes["spread"])


def _is_among(quotes: Columns, previous: Columns, *names: str) -> np.ndarray:
    def rows(table: Columns) -> pd.Index:
        hashes = np.zeros(table["line"].size, np.uint64)
        for name in names:
            bits = np.nan_to_num(table[name].astype(float), nan=-1.0).view(np.uint64)
            hashes = hash_array(hashes ^ bits)  # pyright: ignore[reportCallIssue]
        return pd.Index(hashes)

    return rows(quotes).isin(rows(previous)).astype(float)
