"""What is found of a day's market, as plain values that can be stored."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any, Literal


@dataclass(frozen=True)
class CheckRecord:
    """The result of one expectation."""

    expectation: str
    severity: Literal["critical", "warning", "info"]
    success: bool
    unexpected_count: int | None
    detail: Mapping[str, Any]
    """The expectation's type, arguments and counts as JSON, for Data Docs."""


@dataclass(frozen=True)
class CurveRecord:
    """The day's zero curve. The Nelson-Siegel parameters are NaN for a linear one."""

    source: str
    quote_date: date
    beta0: float
    beta1: float
    beta2: float
    tau: float
    rmse: float
    rate_3m: float
    rate_1y: float


@dataclass(frozen=True)
class ForwardRecord:
    """One settlement moment. A date with morning and evening contracts has two."""

    expiry: date
    years: float
    forward: float
    discount: float
    method: str


@dataclass(frozen=True)
class DividendRecord:
    """A cash dividend that the conversion of American quotes allowed for."""

    ex_date: date
    years: float
    """To the last close at which the stock carries it."""
    amount: float
    source: Literal["file", "inferred"]


@dataclass(frozen=True)
class DayChecks:
    """What the expectations found on one day."""

    symbol: str
    profile: str
    trade_date: date
    checks: tuple[CheckRecord, ...]


@dataclass(frozen=True)
class MarketMeasures:
    """What options cost, with no model. NaN where the quotes do not tell."""

    atm_vol_30d: float = math.nan
    atm_vol_90d: float = math.nan
    atm_vol_1y: float = math.nan
    risk_reversal_30d: float = math.nan
    butterfly_30d: float = math.nan
    vix_9d: float = math.nan
    vix_30d: float = math.nan
    vix_93d: float = math.nan
    crash_probability: float = math.nan
    skewness: float = math.nan
    excess_kurtosis: float = math.nan
    within_spread: float = math.nan
    iv_rmse: float = math.nan
    atm_vol_30d_error: float = math.nan
    risk_reversal_30d_error: float = math.nan
    crash_probability_error: float = math.nan
    atm_skew_30d: float = math.nan


@dataclass(frozen=True)
class TermStructure:
    """Each expiry's vol at the forward, from its own quotes alone, with its standard error."""

    expiry: Sequence[date] = ()
    years: Sequence[float] = ()
    atm_vol: Sequence[float] = ()
    atm_vol_error: Sequence[float] = ()


TERMS = (10, 30, 60, 91, 182, 365, 730)
DELTAS = (*range(-10, -51, -5), *range(50, 9, -5))
"""The days and the deltas, in per cent and by rising strike, of the stored grid. They are fixed."""


@dataclass(frozen=True, eq=False)
class SurfaceRecord:
    """The day's arbitrage-free surface, or the `reason` why there is none."""

    measures: MarketMeasures
    reason: str | None = None
    content: bytes | None = None
    forward: Sequence[float] = ()
    """At each of `TERMS`."""
    implied_vol: Sequence[float] = ()
    """At each of `DELTAS`, term after term."""
    surface_iv: Any = None
    """An array, with an element for each fitted quote."""
    why_missing: str | None = None
    """Why any of the figures that have an error is NaN."""
    swap_vol_30d: float = math.nan
    """The surface's own `vix_30d`, for days whose quotes give none."""
    terms: TermStructure = TermStructure()
    ladder: Sequence[float] = ()
    """The distinct strikes that are listed, by which the next day shows a split."""
