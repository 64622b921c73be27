"""A chain as sorted arrays, and what can be measured on it before any forward is known."""

import numpy as np
import pandas as pd

from ..feeds.chain import Chain
from ..feeds.ladders import is_quoted
from ..feeds.problems import is_adjusted
from .state import Basis, Columns, by_expiry, numbers, take, unscreened

_CARRIED = ("last", "volume", "spot", "forward", "rate", "dividend_yield")
_OTHER_SPOT = 0.2
_OTHER_PRICE = 0.05


def from_chain(chain: Chain) -> tuple[Basis, Columns]:
    """Every row, in an order that depends on its content alone.

    `value` is the mid, the last price or the vol, as the basis has it, and `spread` is in the same
    unit, or 0 if there is none. Of a contract's several rows, the tightest comes first.
    """
    frame = chain.quotes
    basis, quotes = as_numbers(chain)
    is_flagged = is_adjusted(frame)
    quotes |= {
        "is_american": frame["is_american"].to_numpy(bool) & (basis != "vols"),
        "is_unread": (frame["problem"] != "").to_numpy(bool) & ~is_flagged,
        "is_adjusted": is_flagged | (_is_adjusted(frame) & (basis != "vols")),
    }
    return basis, take(quotes, _order(quotes))


def copy_numbers(quotes: Columns) -> np.ndarray:
    """0 for a contract's first row, 1 for its second, and so on."""
    years, expiry, strike, side = (quotes[n] for n in ("years", "expiry", "strike", "is_call"))
    is_other_side = side[1:] > side[:-1]  # a vol of neither side repeats any at its strike
    differences = [key[1:] != key[:-1] for key in (years, expiry, strike)]
    is_first = np.append(True, np.any([*differences, is_other_side], axis=0))
    position = np.arange(side.size)
    return position - np.maximum.accumulate(position * is_first)


def is_disputed(quotes: Columns) -> np.ndarray:
    """Whether each row repeats a contract, at a price that no spread reconciles with its first."""
    value, spread = quotes["value"], quotes["spread"]
    first = np.arange(value.size) - copy_numbers(quotes)
    reach = np.maximum(spread + spread[first], _OTHER_PRICE * value)
    is_plain = ~(quotes["is_adjusted"] | quotes["is_unread"])
    return (np.abs(value - value[first]) > reach) & is_plain & is_plain[first]


def is_of_another_spot(quotes: Columns) -> np.ndarray:
    """Whether each row's spot is far from the middle one of its expiry."""
    spot, is_far = quotes["spot"], np.zeros(quotes["spot"].size)
    for rows in by_expiry(quotes):
        middle = np.sort(spot[rows])[np.count_nonzero(spot[rows] > 0) // 2]
        is_far[rows] = np.abs(spot[rows] - middle) > _OTHER_SPOT * middle
    return is_far


def as_numbers(chain: Chain) -> tuple[Basis, Columns]:
    """The figures of every row, in the file's order."""
    basis, value, spread = _values(chain.quotes)
    carried = {name: numbers(chain.quotes, name) for name in _CARRIED}
    return basis, unscreened(chain).quotes | carried | {"value": value, "spread": spread}


def _values(frame: pd.DataFrame) -> tuple[Basis, np.ndarray, np.ndarray]:
    names = "bid", "ask", "last", "vol", "bid_vol", "ask_vol"
    bid, ask, last, vol, bid_vol, ask_vol = (numbers(frame, name) for name in names)
    if not is_quoted(bid, ask, last):
        return "last", last, np.zeros(last.size)
    vol = np.where(np.isnan(vol), (bid_vol + ask_vol) / 2, vol)
    if np.isnan(bid + ask).all() and (vol > 0).any():
        return "vols", vol, np.nan_to_num(ask_vol - bid_vol)
    return "quotes", (bid + ask) / 2, ask - bid


def _is_adjusted(frame: pd.DataFrame) -> np.ndarray:
    """After a corporate action, the old contracts get the root with a digit added."""
    codes, distinct = pd.factorize(frame["root"], use_na_sentinel=False)
    names = [str(name) for name in distinct]
    return np.array([name[-1:].isdigit() and name[:-1] in names for name in names], bool)[codes]


def _order(quotes: Columns) -> np.ndarray:
    names = "line", "last", "volume", "value", "spread", "is_call", "strike", "expiry", "years"
    return np.lexsort([quotes[name] for name in names])
