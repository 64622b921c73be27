"""What `build_market` makes of a chain, step by step. Every row is either in play or set aside."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import Literal, Self

import numpy as np
import pandas as pd

from ..engine import Quotes
from ..engine.pricing.cash_dividends import CashDividends
from ..feeds.chain import Chain
from .records import CheckRecord, CurveRecord, DividendRecord, ForwardRecord, SurfaceRecord
from .validation.reasons import Reason

Basis = Literal["quotes", "last", "vols"]
"""What a chain offers: bids and asks, last or settlement prices alone, or implied vols."""

Columns = dict[str, np.ndarray]
"""A table as plain arrays, which cost far less to slice than a frame. `is_call` is 1, 0 or NaN."""

_REJECTED = ("line", "expiry", "years", "strike", "is_call", "bid", "ask")
_FITTED = (
    *("expiry", "years", "strike", "is_call", "bid", "ask", "forward", "discount"),
    *("market_price", "market_iv", "half_spread", "exercise_premium"),
)


@dataclass(frozen=True, eq=False)
class MarketState:
    """A chain with what the steps of `build_market` have found so far. It can be pickled."""

    chain: Chain
    quotes: Columns
    """The rows still in play, by time to expiry, strike and side. Each step adds columns."""
    basis: Basis = "quotes"
    aside: tuple[tuple[Reason, Columns], ...] = ()
    rejection: str | None = None
    """Why the whole day cannot be used, and what to do about it."""
    checks: tuple[CheckRecord, ...] = ()
    notes: tuple[str, ...] = ()
    """What was assumed."""
    spot: float = math.nan
    curve: CurveRecord | None = None
    forwards: tuple[ForwardRecord, ...] = ()
    dividends: tuple[DividendRecord, ...] = ()
    market_vix: float = math.nan
    vix_9d: float = math.nan
    vix_93d: float = math.nan
    sound: Columns | None = None
    """The quotes that the surface takes: those in play, and those that only suit no model."""
    is_american: bool = False
    """Whether any price was made European."""
    is_stale: bool = False
    """Whether the quotes are those of an earlier session."""
    stored_quotes: pd.DataFrame | None = None
    """The quotes of a stored day that is being amended. They stand in for the rows in play."""
    surface: SurfaceRecord | None = None

    @property
    def size(self) -> int:
        """How many rows are in play."""
        return self.quotes["line"].size

    @cached_property
    def fitted(self) -> pd.DataFrame:
        """The quotes to fit. Figures that no step has found yet are NaN.

        `bid` and `ask` are as quoted. `market_price` is European: the mid less `exercise_premium`.
        """
        if self.stored_quotes is not None:
            return self.stored_quotes
        missing = np.full(self.size, np.nan)
        columns = {name: self.quotes.get(name, missing) for name in _FITTED}
        return pd.DataFrame(columns | {"is_call": columns["is_call"] == 1})

    @cached_property
    def rejected(self) -> pd.DataFrame:
        """The rows set aside, in the order of their lines."""
        parts = [take(self.quotes, slice(0), _REJECTED), *(rows for _, rows in self.aside)]
        columns = {name: np.concatenate([part[name] for part in parts]) for name in _REJECTED}
        sizes = [rows["line"].size for _, rows in self.aside]
        order = np.argsort(columns["line"], kind="stable")
        reasons = pd.array([reason.value for reason, _ in self.aside], dtype="str")
        columns = take(columns, order)
        side = pd.arrays.BooleanArray(columns["is_call"] == 1, np.isnan(columns["is_call"]))
        reason = reasons.take(np.repeat(np.arange(len(sizes)), sizes)[order])
        return pd.DataFrame({**columns, "is_call": side, "reason": reason})

    def with_columns(self, **columns: np.ndarray) -> Self:
        """The same rows, with these columns added or replaced."""
        return replace(self, quotes=self.quotes | columns)

    def noting(self, *notes: str) -> Self:
        """The same market, with more notes."""
        return replace(self, notes=(*self.notes, *notes))

    def without(self, failures: list[tuple[Reason, np.ndarray]]) -> Self:
        """Set aside the rows at these positions, each for the first reason that names it."""
        is_kept, aside = np.ones(self.size, bool), list(self.aside)
        for reason, rows in failures:
            if (fresh := rows[is_kept[rows]]).size:
                aside.append((reason, take(self.quotes, fresh, _REJECTED)))
                is_kept[fresh] = False
        if is_kept.all():
            return self
        return replace(self, quotes=take(self.quotes, np.flatnonzero(is_kept)), aside=tuple(aside))

    def emptied(self, reason: Reason) -> Self:
        """Set aside every row that is still in play."""
        return self.without([(reason, np.arange(self.size))])

    def rejecting(self, why: str) -> Self:
        """The same day rejected, with no quote left to fit and no surface."""
        emptied = self.emptied(Reason.DAY_REJECTED)
        return replace(emptied, rejection=why, stored_quotes=None, surface=None)


def take(table: Columns, rows: np.ndarray | slice, names: tuple[str, ...] = ()) -> Columns:
    """Some rows of a table, with all of its columns or those named."""
    return {name: table[name][rows] for name in names or table}


def by_expiry(table: Columns) -> list[slice]:
    """The rows of each settlement moment, in a table that is sorted by it."""
    years, expiry = table["years"], table["expiry"]
    starts = 1 + np.flatnonzero((years[1:] != years[:-1]) | (expiry[1:] != expiry[:-1]))
    edges = [0, *starts.tolist(), years.size] if years.size else []
    return [slice(*pair) for pair in pairwise(edges)]


def numbers(quotes: pd.DataFrame, name: str) -> np.ndarray:
    """A column as floats; NaN where a value is infinite, or it or the column is missing."""
    if name not in quotes:
        return np.full(len(quotes), np.nan)
    values = quotes[name].to_numpy(float, na_value=np.nan)
    return np.where(np.isinf(values), np.nan, values)


def unscreened(chain: Chain) -> MarketState:
    """Every row in play, with just the columns that name it, whichever of them the chain has."""
    quotes = chain.quotes
    columns = {name: numbers(quotes, name) for name in _REJECTED if name != "expiry"}
    columns["line"] = np.nan_to_num(columns["line"]).astype(np.int64)
    expiry = quotes["expiry"] if "expiry" in quotes else np.full(len(quotes), "NaT")
    return MarketState(chain, columns | {"expiry": np.asarray(expiry, "datetime64[s]")})


def skipped(chain: Chain) -> MarketState:
    """The market of a holiday or a failed day: nothing is fitted."""
    return unscreened(chain).emptied(Reason.DAY_SKIPPED)


def schedule_of(dividends: tuple[DividendRecord, ...]) -> CashDividends:
    """The dividends, as the engine takes them."""
    return CashDividends.of((each.years, each.amount) for each in dividends)


def quotes_of(fitted: pd.DataFrame) -> Quotes:
    """The quotes of `MarketState.fitted`, as the engine takes them."""
    vols = fitted.market_iv.to_numpy(float, copy=True)
    quotes = Quotes.from_vols(
        fitted.forward,
        fitted.strike,
        fitted.years,
        np.minimum(vols, 1),  # it would take a true vol of 500% for one in per cent
        is_call=fitted.is_call,
        discount=fitted.discount,
        half_spread=fitted.half_spread,
    )
    return replace(quotes, vol=vols)
