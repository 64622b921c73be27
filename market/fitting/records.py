"""A model's fit as plain values that can be stored, with NaN or None where there is no figure."""

from dataclasses import dataclass
from datetime import date
from typing import Literal

import numpy as np

FitStatus = Literal["converged", "not_converged", "skipped", "failed"]

NAN = float("nan")


@dataclass(frozen=True)
class ParameterRecord:
    """A parameter's value. One that `is_held` was not fitted, and its `std_error` is NaN."""

    parameter: str
    value: float
    std_error: float
    at_bound: bool
    lower_bound: float
    upper_bound: float
    is_held: bool = False


@dataclass(frozen=True)
class RiskRecord:
    """Risk-neutral measures of one model, at 30 days."""

    total_vol: float
    diffusion_vol: float
    jump_share: float
    skewness: float
    excess_kurtosis: float
    crash_probability: float
    expected_jump: float
    atm_skew: float
    feller_ratio: float
    atm_vol: float = NAN


@dataclass(frozen=True)
class BandsRecord:
    """The range of the risk measures among fits that are about as good as the stored one."""

    total_vol_low: float = NAN
    total_vol_high: float = NAN
    jump_share_low: float = NAN
    jump_share_high: float = NAN
    crash_probability_low: float = NAN
    crash_probability_high: float = NAN
    is_extrapolated: bool | None = None


@dataclass(frozen=True)
class GapRecord:
    """The implied clock between two expiries. The gap ends at `years`."""

    after_expiry: date | None
    by_expiry: date
    years: float
    clock_speed: float
    implied_move: float


@dataclass(frozen=True, eq=False)
class FitRecord:
    """One model's fit to the whole surface, or to one `expiry`."""

    model: str
    expiry: date | None
    status: FitStatus
    reason: str | None = None
    n_quotes: int = 0
    iv_rmse: float = NAN
    best_iv_rmse: float = NAN
    price_rmse: float = NAN
    within_spread: float = NAN
    next_day_iv_rmse: float = NAN
    warm_start_date: date | None = None
    evaluations: int = 0
    seconds: float = 0.0
    parameters: tuple[ParameterRecord, ...] = ()
    risk: RiskRecord | None = None
    bands: BandsRecord = BandsRecord()
    gaps: tuple[GapRecord, ...] = ()
    is_regime_switch: bool | None = None
    is_identified: bool | None = None
    front_vol: float = NAN
    """The quotes' vol at the forward near 30 days, by which the next day knows if it is quiet."""
    rows: np.ndarray | None = None
    """Positions in `MarketState.fitted` of the quotes that the two arrays below belong to."""
    model_iv: np.ndarray | None = None
    model_price: np.ndarray | None = None

    def as_start(self, day: date) -> "StoredFit":
        """This fit of `day`, as a later day reads it back."""
        values = {each.parameter: each.value for each in self.parameters}
        gaps = tuple((gap.years, gap.clock_speed) for gap in self.gaps)
        held = tuple(each.parameter for each in self.parameters if each.is_held)
        return StoredFit(self.model, self.expiry, day, values, self.front_vol, gaps, held)


@dataclass(frozen=True)
class StoredFit:
    """A converged fit that a later day can start from."""

    model: str
    expiry: date | None
    trade_date: date
    parameters: dict[str, float]
    front_vol: float | None = None
    gaps: tuple[tuple[float, float], ...] = ()
    """Its clock, if it has one: each gap's end in years, and its speed."""
    held: tuple[str, ...] = ()
    """The parameters that it did not fit."""


Starts = dict[tuple[str, date | None], StoredFit]
"""The fits from which a day's own start, by model and expiry."""
