"""What became of a day, in brief: enough for a summary, an artifact and the webhook."""

from dataclasses import dataclass
from datetime import date

from ...config.errors import code_of
from ...config.recorded import Recorded
from ...engine.models import MODELS
from ...market.alerts.records import Alert, Series
from ...market.fitting.records import FitRecord, Starts
from ...market.records import MarketMeasures
from ..day import Day
from ..ledger import Ledger
from ..records import DayRecord, DayStatus


@dataclass(frozen=True)
class ParameterChange:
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
    """One day of a run. It waits in the outbox as JSON, so a new field needs a default."""

    symbol: str
    trade_date: date
    status: DayStatus
    reason: str | None
    is_new: bool = True
    """False for a day that was already there, for the same input and settings."""
    reason_code: str = ""
    rows_read: int = 0
    rows_fitted: int = 0
    notes: tuple[str, ...] = ()
    fits: tuple[FitBrief, ...] = ()
    unmet: tuple[tuple[str, int | None], ...] = ()
    """The expectations that were not met, with their counts of rows."""
    moves: tuple[ParameterChange, ...] = ()
    surface: MarketMeasures | None = None
    alerts: tuple[Alert, ...] = ()
    alerted_before: frozenset[Series] = frozenset()
    """What the day had alerts on before this run."""
    replaced: tuple[str, ...] | None = None
    """If it took the place of stored fits: the settings that differed."""
    has_new_input: bool = False
    """Whether those fits were made from other quotes, rates or dividends."""
    is_amended: bool = False
    """Whether a day that was already there got other returns, earnings or alerts."""

    @property
    def is_bad(self) -> bool:
        return self.status in ("rejected", "failed")

    @property
    def new_alerts(self) -> list[Alert]:
        """The alerts that the day did not have before, so that none is told twice."""
        return [alert for alert in self.alerts if alert.series not in self.alerted_before]

    @property
    def failed_fits(self) -> list[FitBrief]:
        return [fit for fit in self.fits if fit.status == "failed"]


def kept_outcome(ledger: Ledger, day: date) -> Outcome:
    """The outcome of a day that needed no work."""
    result = ledger.results[day]
    return Outcome(ledger.symbol, day, result.status, result.reason, False, result.reason_code)


def fresh_outcome(record: DayRecord, day: Day, ledger: Ledger) -> Outcome:
    """The outcome of a day that has just been computed, before the ledger counts it in."""
    when, reason, replaced = record.trade_date, record.reason, None
    if record.is_set_aside:
        reason = f"{reason} (the result stored earlier stays)"
    elif ledger.is_stored(when):
        earlier, failed = ledger.settings(when), ledger.results[when].failed_models
        if {*earlier.profile.models} - {*record.kept.models, *failed}:
            replaced = tuple(Recorded.from_json(record.settings).changes_from(earlier).values())
    surface = None if record.kept.models and record.kept.surface else record.surface
    starts, known = ledger.starts(when), ledger.known(when).get(when)
    return Outcome(
        symbol=record.symbol,
        trade_date=when,
        status=record.status,
        reason=reason,
        reason_code=code_of(record.reason),
        rows_read=record.rows_read,
        rows_fitted=record.rows_fitted,
        notes=record.notes,
        fits=tuple(map(_brief, record.fits)),
        unmet=tuple((c.expectation, c.unexpected_count) for c in record.checks if not c.success),
        moves=tuple(move for fit in record.fits for move in _moves(fit, starts)),
        surface=surface.measures if surface and surface.content else None,
        alerts=record.alerts,
        alerted_before=frozenset(alert.series for alert in (known.alerts if known else ())),
        replaced=replaced,
        has_new_input=replaced is not None and not ledger.has_input_of(day),
    )


def _brief(fit: FitRecord) -> FitBrief:
    values = {} if fit.expiry else {p.parameter: p.value for p in fit.parameters}
    return FitBrief(fit.model, fit.status, fit.reason, fit.iv_rmse, values)


def _moves(fit: FitRecord, starts: Starts) -> list[ParameterChange]:
    start = starts.get((fit.model, None))
    if not start or fit.status != "converged":
        return []
    specs, moves = MODELS[fit.model].parameters(), []
    for entry in fit.parameters:
        before, spec = start.parameters[entry.parameter], specs[entry.parameter]
        size = abs(spec.z(entry.value) - spec.z(before))
        moves.append(ParameterChange(fit.model, entry.parameter, before, entry.value, size))
    return moves
