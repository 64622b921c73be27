"""A chain as sorted arrays, and what can be measured on it before any forward is known."""

import math

import numpy as np
import pandas as pd

from ..feeds.chain import Chain
from .market import Basis, Columns, numbers, take, unscreened

_CARRIED = ("volume", "spot", "forward", "rate")


def from_chain(chain: Chain) -> tuple[Basis, Columns]:
    """Every row, in an order that depends on its content alone.

    `value` is the mid, the last price or the vol, as the basis has it, and `spread` is in the same
    unit, or 0 if there is none. Of a contract's several rows, the tightest comes first.
    """
    frame = chain.quotes
    basis, value, spread = _values(frame)
    quotes = unscreened(chain).quotes | {name: numbers(frame, name) for name in _CARRIED}
    quotes |= {
        "value": value,
        "spread": spread,
        "is_american": frame["is_american"].to_numpy(bool) & (basis != "vols"),
        "is_unread": (frame["problem"] != "").to_numpy(bool),
        "is_adjusted": _is_adjusted(frame["root"]),
    }
    quotes = {name: _finite(column) for name, column in quotes.items()}
    return basis, take(quotes, _order(quotes))


def typical(values: np.ndarray) -> float:
    """The median of the values that are present, or NaN."""
    present = values[~np.isnan(values)]
    return float(np.median(present)) if present.size else math.nan


def copy_numbers(quotes: Columns) -> np.ndarray:
    """0 for a contract's first row, 1 for its second, and so on."""
    side = np.nan_to_num(quotes["is_call"], nan=2)
    keys = quotes["years"], quotes["expiry"], quotes["strike"], side
    is_first = np.append(True, np.any([key[1:] != key[:-1] for key in keys], axis=0))
    position = np.arange(side.size)
    return position - np.maximum.accumulate(position * is_first)


def is_repeated(quotes: Columns, basis: Basis, previous: Chain) -> np.ndarray:
    """Whether the previous chain has each row's strike and quote.

    Expiries are not compared, as those of a vol grid move with the day. Its vols may rest for a
    day while the underlying moves, so that must be unchanged too.
    """
    frame = previous.quotes
    _, value, spread = _values(frame)
    earlier = {"strike": numbers(frame, "strike"), "value": value, "spread": spread}
    if basis == "vols":
        earlier |= {name: numbers(frame, name) for name in ("spot", "forward")}
    now, then = (_row_hashes([table[name] for name in earlier]) for table in (quotes, earlier))
    return pd.Index(now).isin(then)


def _values(frame: pd.DataFrame) -> tuple[Basis, np.ndarray, np.ndarray]:
    names = "bid", "ask", "last", "vol", "bid_vol", "ask_vol"
    bid, ask, last, vol, bid_vol, ask_vol = (_finite(numbers(frame, name)) for name in names)
    if np.isnan(bid + ask).all():
        if (last > 0).any():
            return "last", last, np.zeros(last.size)
        vol = np.where(np.isnan(vol), (bid_vol + ask_vol) / 2, vol)
        if (vol > 0).any():
            return "vols", vol, np.nan_to_num(ask_vol - bid_vol)
    return "quotes", (bid + ask) / 2, ask - bid


def _finite(column: np.ndarray) -> np.ndarray:
    return np.where(np.isinf(column), np.nan, column) if column.dtype.kind == "f" else column


def _is_adjusted(roots: pd.Series) -> np.ndarray:
    """After a corporate action, the old contracts get the root with a digit added."""
    codes, distinct = pd.factorize(roots, use_na_sentinel=False)
    names = [str(name) for name in distinct]
    return np.array([name[-1:].isdigit() and name[:-1] in names for name in names], bool)[codes]


def _order(quotes: Columns) -> np.ndarray:
    names = "line", "volume", "value", "spread", "is_call", "strike", "expiry", "years"
    return np.lexsort([quotes[name] for name in names])


def _row_hashes(columns: list[np.ndarray]) -> np.ndarray:
    hashes = np.zeros(columns[0].size, np.uint64)
    for column in columns:
        hashes = pd.util.hash_array(hashes ^ np.nan_to_num(column, nan=-1.0).view(np.uint64))
    return hashes
