"""What became of a day, in brief: enough for a summary, an artifact and an alert."""

from dataclasses import dataclass, replace
from datetime import date

from ...config.recorded import Recorded
from ...db.records import DayRecord, DayStatus, FitRecord
from ...engine.models import MODELS
from ...market.alerts.records import Alert, Series
from ...market.records import MarketMeasures
from ..day import Day
from ..lineage.history import History, Starts


@dataclass(frozen=True)
class Move:
    """A parameter's change since the last stored day. `size` is on the optimiser's scale."""

    model: str
    parameter: str
    before: float
    after: float
    size: float


@dataclass(frozen=True)
class FitBrief:
    model: str
    status: str
    reason: str | None
    iv_rmse: float
    parameters: dict[str, float]
    """Empty for a fit to one expiry."""


@dataclass(frozen=True)
class Outcome:
    """`is_new` is false for a day that was already there, for the same input and settings."""

    symbol: str
    trade_date: date
    status: DayStatus
    reason: str | None
    is_new: bool = True
    rows_read: int = 0
    rows_fitted: int = 0
    notes: tuple[str, ...] = ()
    fits: tuple[FitBrief, ...] = ()
    unmet: tuple[tuple[str, int | None], ...] = ()
    """The expectations that were not met, with their counts of rows."""
    moves: tuple[Move, ...] = ()
    surface: MarketMeasures | None = None
    alerts: tuple[Alert, ...] = ()
    alerted_before: frozenset[Series] = frozenset()
    """What the day had alerts on before this run."""
    replaced: tuple[str, ...] | None = None
    """If it took the place of stored fits: the settings that differed."""
    has_new_input: bool = False
    """Whether those fits were made from other quotes, rates or dividends."""

    @property
    def is_bad(self) -> bool:
        return self.status in ("rejected", "failed")

    @property
    def is_written(self) -> bool:
        return self.is_new and self.status == "stored"

    @property
    def new_alerts(self) -> list[Alert]:
        """A day that is computed again does not repeat itself."""
        return [alert for alert in self.alerts if alert.series not in self.alerted_before]

    def after(self, first: "Outcome") -> "Outcome":
        """The outcome of a day that one run has computed twice, for different models."""
        refitted = {fit.model for fit in self.fits}
        fits = (*(fit for fit in first.fits if fit.model not in refitted), *self.fits)
        before = (first if first.is_new else self).alerted_before
        replaced = first.replaced or self.replaced
        is_other = first.has_new_input or self.has_new_input
        return replace(
            self, fits=fits, alerted_before=before, replaced=replaced, has_new_input=is_other
        )

    @property
    def failed_fits(self) -> list[FitBrief]:
        return [fit for fit in self.fits if fit.status == "failed"]


def unchanged_outcome(history: History, day: date) -> Outcome:
    """The outcome of a day that needed no work."""
    entry = history.entries[day]
    return Outcome(history.symbol, day, entry.status, entry.reason, is_new=False)


def fresh_outcome(record: DayRecord, history: History, pulled: Day) -> Outcome:
    """The outcome of a day just computed, before `history` has counted it in."""
    day, reason, replaced = record.trade_date, record.reason, None
    starts = history.starts(day)
    if history.is_stored(day):
        earlier = history.settings(day)
        if record.status != "stored" and not record.is_overruling:
            reason = f"{reason} (the result stored earlier stays)"
        elif {*earlier.profile.models} - {*record.kept_models, *history.entries[day].failed_models}:
            replaced = tuple(Recorded.from_json(record.settings).changes_from(earlier).values())
    rejected, fitted = (0 if t is None else len(t) for t in (record.rejected, record.fitted))
    return Outcome(
        symbol=record.symbol,
        trade_date=record.trade_date,
        status=record.status,
        reason=reason,
        rows_read=rejected + fitted,
        rows_fitted=fitted,
        notes=record.notes,
        fits=tuple(map(_brief, record.fits)),
        unmet=tuple((c.expectation, c.unexpected_count) for c in record.checks if not c.success),
        moves=tuple(move for fit in record.fits for move in _moves(fit, starts)),
        surface=record.surface.measures if record.surface and record.surface.content else None,
        alerts=record.alerts,
        alerted_before=frozenset(alert.series for alert in history.alerts(day).stored(day)),
        replaced=replaced,
        has_new_input=replaced is not None and not history.has_input_of(pulled),
    )


def _brief(fit: FitRecord) -> FitBrief:
    values = {} if fit.expiry else {p.parameter: p.value for p in fit.parameters}
    return FitBrief(fit.model, fit.status, fit.reason, fit.iv_rmse, values)


def _moves(fit: FitRecord, starts: Starts) -> list[Move]:
    start = starts.get((fit.model, None))
    if not start or fit.status != "converged":
        return []
    specs, moves = MODELS[fit.model].parameters(), []
    for entry in fit.parameters:
        before, spec = start.parameters[entry.parameter], specs[entry.parameter]
        size = abs(spec.z(entry.value) - spec.z(before))
        moves.append(Move(fit.model, entry.parameter, before, entry.value, size))
    return moves
