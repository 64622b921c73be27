"""What is stored of a day: plain values, with NaN or None where there is no figure."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from datetime import date
from typing import TYPE_CHECKING, Any, Literal

if TYPE_CHECKING:
    import numpy as np
    import pandas as pd

    from ..market.alerts.records import Alert
    from ..market.records import (
        CheckRecord,
        CurveRecord,
        DividendRecord,
        ForwardRecord,
        SurfaceRecord,
    )

DayStatus = Literal["stored", "rejected", "failed", "skipped"]
FitStatus = Literal["converged", "not_converged", "skipped", "failed"]

NAN = float("nan")


@dataclass(frozen=True)
class ParameterRecord:
    """A fitted value. `std_error` is NaN if the parameter was held fixed."""

    parameter: str
    value: float
    std_error: float
    at_bound: bool
    lower_bound: float
    upper_bound: float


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
    rows: "np.ndarray | None" = None
    """Positions in `DayRecord.fitted` of the quotes that the two arrays below belong to."""
    model_iv: "np.ndarray | None" = None
    model_price: "np.ndarray | None" = None


@dataclass(frozen=True)
class Lineage:
    """What a result was computed from. Equal inputs here mean that nothing needs redoing."""

    input_hash: str
    settings_hash: str
    start_hash: str
    """The `end_hash` of the last stored day before this one; empty for the first."""
    end_hash: str
    """For each model, a digest of its part of `start_hash` and its parameters of this day."""

    def stale_models(self, models: Iterable[str], start_hash: str) -> list[str]:
        """Those that would start from other parameters now."""
        if start_hash == self.start_hash:
            return []
        then, now = model_hashes(self.start_hash), model_hashes(start_hash)
        return [name for name in models if then[name] != now[name]]


class ModelHashes(dict[str, str]):
    """Digests by model, written `bates=ab,merton=cd`. One with no name stands for all others."""

    def __missing__(self, _model: str) -> str:
        return self.get("", "")

    def __str__(self) -> str:
        own = sorted(item for item in self.items() if not item[0] or item[1] != self[""])
        return ",".join(f"{name}={digest}".lstrip("=") for name, digest in own)


def model_hashes(text: str) -> ModelHashes:
    """A `start_hash` or an `end_hash`, read."""
    parts = (part.rpartition("=") for part in text.split(",") if part)
    return ModelHashes({name: digest for name, _, digest in parts})


@dataclass(frozen=True, eq=False)
class DayRecord:
    """All of one day's result. It is written in one transaction."""

    symbol: str
    trade_date: date
    profile: str
    status: DayStatus
    reason: str | None
    lineage: Lineage
    settings: Mapping[str, Any]
    package_version: str
    flow_run_id: str | None = None
    source: str = ""
    input: bytes | None = None
    """The quotes and rates as pulled, from which the day can be replayed."""
    notes: tuple[str, ...] = ()
    spot: float = NAN
    market_vix: float = NAN
    checks: "tuple[CheckRecord, ...]" = ()
    curve: "CurveRecord | None" = None
    forwards: "tuple[ForwardRecord, ...]" = ()
    dividends: "tuple[DividendRecord, ...]" = ()
    rejected: "pd.DataFrame | None" = None
    """Columns: line, expiry, strike, is_call, bid, ask, reason. Only `reason` is never missing."""
    fitted: "pd.DataFrame | None" = None
    """Columns: expiry, years, strike, is_call, bid, ask, forward, discount, market_price,
    market_iv. Only `bid` and `ask` may be missing."""
    fits: tuple[FitRecord, ...] = field(default=())
    calendar: str = "XNYS"
    """The exchange calendar by which the day was judged to be a session or not."""
    is_american: bool = False
    surface: "SurfaceRecord | None" = None
    alerts: "tuple[Alert, ...]" = ()
    """All of the day's, also where the record is an amendment."""
    kept_models: tuple[str, ...] = ()
    """If there are any, the record amends the stored day: its market and these fits stay."""
    kept_atm_vols: Mapping[str, float] = field(default_factory=dict)
    """By model, for kept fits that were stored without one."""
    is_overruling: bool = False
    """It replaces a stored day though it is not stored itself."""


@dataclass(frozen=True)
class LedgerEntry:
    """Enough of a day's current result to tell whether it needs redoing."""

    trade_date: date
    status: DayStatus
    reason: str | None
    lineage: Lineage
    settings: dict[str, Any]
    source: str = ""
    rows_read: int = 0
    failed_models: tuple[str, ...] = ()
    has_surface: bool = False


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
