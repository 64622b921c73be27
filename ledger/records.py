"""What is stored of a day: plain values, with NaN or None where there is no figure."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from datetime import date, datetime
from math import nan
from typing import Any, Literal

import pandas as pd

from ..market.alerts.records import Alert
from ..market.context.records import Context
from ..market.fitting.records import FitRecord
from ..market.records import CheckRecord, CurveRecord, DividendRecord, ForwardRecord, SurfaceRecord

DayStatus = Literal["stored", "rejected", "failed", "skipped"]

METHODS = {"quotes": 2, "surface": 2, "fit": 3}
"""The version of the method behind each part of a result. Raise it when the part's numbers change.

Nothing is recomputed for that. `jumpcal status` lists the days that an older method made.
"""


@dataclass(frozen=True)
class Run:
    """One command, or one try of a scheduled run. It is the unit that `jumpcal undo` takes back."""

    run_id: int
    flow_run_id: str | None = None


@dataclass(frozen=True)
class Lineage:
    """Digests of what a result was computed from. While they hold, nothing needs redoing."""

    input_hash: str
    settings_hash: str
    start_hash: str
    """The `end_hash` of the last stored day before this one; empty for the first."""
    end_hash: str
    """For each model, a digest of its part of `start_hash` and its parameters of this day."""

    def stale_models(self, models: Iterable[str], start_hash: str) -> list[str]:
        """The `models` that would start from other parameters, given today's `start_hash`."""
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
    """Parse a `start_hash` or an `end_hash`."""
    parts = (part.rpartition("=") for part in text.split(",") if part)
    return ModelHashes({name: digest for name, _, digest in parts})


@dataclass(frozen=True)
class Kept:
    """The parts of a day's current result that its next result points to, in place of its own."""

    quotes: bool = False
    """With their curve, forwards and dividends. The other parts can be kept only with these."""
    surface: bool = False
    models: tuple[str, ...] = ()
    """If there are any, the new result is an amendment: it also keeps the checks and the notes."""


@dataclass(frozen=True, eq=False)
class DayRecord:
    """All of one day's result, as it is written in one transaction."""

    symbol: str
    trade_date: date
    profile: str
    status: DayStatus
    reason: str | None
    lineage: Lineage
    settings: Mapping[str, Any]
    source: str = ""
    input_id: str = ""
    input: bytes | None = None
    """The chain and rates as pulled, from which the day can be replayed. None if already kept."""
    parent_hash: str | None = None
    """In a fork, the `input_hash` that the parent profile's day had when it was taken over."""
    notes: tuple[str, ...] = ()
    spot: float = nan
    market_vix: float = nan
    checks: tuple[CheckRecord, ...] = ()
    curve: CurveRecord | None = None
    forwards: tuple[ForwardRecord, ...] = ()
    dividends: tuple[DividendRecord, ...] = ()
    rejected: pd.DataFrame | None = None
    """Columns: line, expiry, strike, is_call, bid, ask, reason. Only `reason` is never missing."""
    fitted: pd.DataFrame | None = None
    """Columns: expiry, years, strike, is_call, bid, ask, forward, discount, market_price,
    market_iv. Only `bid` and `ask` may be missing."""
    fits: tuple[FitRecord, ...] = ()
    calendar: str = "XNYS"
    """The exchange calendar by which the day was judged to be a session or not."""
    is_american: bool = False
    surface: SurfaceRecord | None = None
    quoted_at: datetime | None = None
    is_stale: bool | None = None
    context: Context | None = None
    alerts: tuple[Alert, ...] = ()
    kept: Kept = Kept()
    kept_atm_vols: Mapping[str, float] = field(default_factory=dict)
    """By model, the 30-day vol of the kept fits, which the first stored format lacks."""
    is_set_aside: bool = False
    """Whether it is only a record of a bad re-run, beside a stored day that stays current."""

    @property
    def rows_fitted(self) -> int:
        return 0 if self.fitted is None else len(self.fitted)

    @property
    def rows_read(self) -> int:
        return self.rows_fitted + (0 if self.rejected is None else len(self.rejected))


@dataclass(frozen=True)
class Result:
    """Enough of a day's current result to tell whether it needs redoing."""

    trade_date: date
    status: DayStatus
    reason: str | None
    lineage: Lineage
    settings: Mapping[str, Any]
    failed_models: tuple[str, ...] = ()
    reason_code: str = ""
    source: str = ""
    rows_read: int = 0
    input_id: str = ""
    parent_hash: str | None = None
    quotes_method: int = METHODS["quotes"]
    surface_method: int = 0
    """0 if the day has no surface."""
