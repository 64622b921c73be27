"""Files that give other figures for the same contracts at the same time, as a correction does."""

from datetime import datetime

import numpy as np
import pandas as pd

from ....config.errors import Message, first_few
from ...chain import Chain

KEY = ("root", "expiry", "strike", "is_call", "problem")
"""What makes rows of two files the same contract's."""
_FIGURES = (
    *("bid", "ask", "last", "vol", "bid_vol", "ask_vol"),
    *("volume", "spot", "forward", "rate", "dividend_yield"),
)


def conflict(
    built: list[tuple[Chain, datetime]], quotes: pd.DataFrame, own: np.ndarray, chosen: np.ndarray
) -> str | None:
    """The note on files that disagree. A row is of file `own`, and read from file `chosen`."""
    is_passed_over = (own != chosen) & (quotes["problem"] == "").to_numpy()
    found = []
    for used, other in np.unique([chosen[is_passed_over], own[is_passed_over]], axis=1).T:
        (first, moment), (second, other_moment) = built[used], built[other]
        rows = quotes.loc[is_passed_over & (chosen == used) & (own == other)]
        if moment == other_moment and (count := _differing(first.quotes, second.quotes, rows)):
            found.append(_words(first, second, count))
    return first_few(" ", found, " pairs") or None


def _differing(used: pd.DataFrame, other: pd.DataFrame, rows: pd.DataFrame) -> int:
    """How many of `rows` are not in `used`. A column that only one file has does not count."""
    filled = set(used.dropna(axis=1, how="all")) & set(other.dropna(axis=1, how="all"))
    shared = [name for name in _FIGURES if name in filled]
    names = [*KEY, *shared]
    is_known = pd.concat([used[names], rows[names]]).duplicated().to_numpy()[len(used) :]
    return len(rows.loc[~is_known].drop_duplicates(list(KEY)))


def _words(used: Chain, other: Chain, count: int) -> str:
    extent = f"disagree on {count:,} contract{'s' * (count > 1)} of {used.trade_date}"
    if used.source == other.source:
        words = (
            "Two tables in {source} {extent}. The first is used. To choose, "
            "delete the other, or name a sheet with {set:sheet=NAME}."
        )
        return Message("conflict", words, source=used.source, extent=extent)
    return (
        f"{used.source} and {other.source} {extent}. {used.source} is used, as the first by name. "
        "To choose, move the wrong file out of the source (or rename a correction of a few rows "
        "to come first), and run the day again."
    )
