"""The tables. Users read the views that `migrations/` puts on top of them.

A result is one attempt at one day, and everything else hangs from it. It never changes: entries say
which is current from when, and a result may point to the quotes, surface or fits of an earlier one.

Per-quote figures are arrays, one row for each expiry or reason: a row for each quote is several
times larger and slower to write. A fit's parameters are arrays too, so that a new model needs no
migration.
"""

from dataclasses import fields
from typing import Any

from sqlalchemy import (
    BigInteger,
    Boolean,
    CheckConstraint,
    Column,
    Date,
    DateTime,
    Double,
    ForeignKey,
    ForeignKeyConstraint,
    Identity,
    Index,
    Integer,
    LargeBinary,
    MetaData,
    Table,
    Text,
    UniqueConstraint,
    column,
    false,
    func,
    table,
    text,
)
from sqlalchemy.dialects.postgresql import ARRAY, JSONB

from ..market.fitting.records import BandsRecord, RiskRecord
from ..market.records import MarketMeasures

metadata = MetaData()


def _required(kind: Any, *names: str) -> list[Column[Any]]:
    return [Column(name, kind, nullable=False) for name in names]


def _optional(kind: Any, *names: str) -> list[Column[Any]]:
    return [Column(name, kind) for name in names]


def _moment(name: str) -> Column[Any]:
    return Column(name, DateTime(timezone=True), nullable=False, server_default=func.now())


def _key(*names: str) -> list[Column[Any]]:
    """A primary key of the result's id and positions within that result."""
    positions = [Column(name, Integer, primary_key=True) for name in names]
    return [Column("result_id", BigInteger, primary_key=True, autoincrement=False), *positions]


def _belongs_to(parent: Table, *names: str) -> ForeignKeyConstraint:
    names = names if "result_id" in names else ("result_id", *names)
    targets = [parent.c[name] for name in names]
    return ForeignKeyConstraint(names, targets, ondelete="CASCADE")


inputs = Table(
    "jumpcal_input",
    metadata,
    Column("input_id", Text, primary_key=True),
    *_required(LargeBinary, "content"),
)

runs = Table(
    "jumpcal_run",
    metadata,
    Column("run_id", BigInteger, Identity(), primary_key=True),
    _moment("started_at"),
    *_required(Text, "profile"),
    *_optional(Text, "command", "flow_run_id"),
)

profile_locks = Table(
    "jumpcal_lock",
    metadata,
    Column("profile", Text, primary_key=True),
    *_required(JSONB, "settings"),
)

_DAY = ("symbol", "profile", "trade_date")

results = Table(
    "jumpcal_result",
    metadata,
    Column("result_id", BigInteger, Identity(), primary_key=True),
    *_required(Text, "symbol", "profile"),
    *_required(Date, "trade_date"),
    *_required(Text, "status"),
    *_optional(Text, "reason"),
    *_required(Integer, "rows_read", "rows_fitted"),
    *_optional(Double, "spot", "market_vix"),
    *_required(ARRAY(Text), "notes"),
    *_required(Text, "reason_code", "calendar", "source", "input_id"),
    *_required(Text, "input_hash", "settings_hash", "start_hash", "end_hash"),
    *_required(JSONB, "settings"),
    *_required(Text, "package_version"),
    Column("run_id", ForeignKey(runs.c.run_id), nullable=False),
    *_optional(Text, "flow_run_id", "parent_hash"),
    _moment("stored_at"),
    *_required(Integer, "method"),
    # The results that hold its parts; NULL for its own. `kept_fits` has one for each kept model.
    *_optional(BigInteger, "checks_id", "quotes_id", "surface_id"),
    *_optional(JSONB, "kept_fits"),
    *_optional(DateTime(timezone=True), "quoted_at"),
    *_optional(Boolean, "is_stale"),
    Column("is_pruned", Boolean, nullable=False, server_default=false()),
    Column("is_american", Boolean, nullable=False, server_default=false()),
    CheckConstraint("status IN ('stored', 'rejected', 'failed', 'skipped')"),
    UniqueConstraint(*_DAY, "result_id", name="jumpcal_result_of_day"),
    Index("jumpcal_result_by_day", "profile", "trade_date"),
    Index("jumpcal_result_run", "run_id"),
)

# A day's last entry names its current result. An undo's entry may name none.
entries = Table(
    "jumpcal_entry",
    metadata,
    Column("symbol", Text, primary_key=True),
    Column("profile", Text, primary_key=True),
    Column("trade_date", Date, primary_key=True),
    Column("entry_id", BigInteger, Identity(), primary_key=True),
    Column("run_id", ForeignKey(runs.c.run_id), nullable=False),
    *_optional(BigInteger, "result_id"),
    _moment("since"),
    _belongs_to(results, *_DAY, "result_id"),
    Index("jumpcal_entry_run", "run_id"),
)

notices = Table(
    "jumpcal_notice",
    metadata,
    *_key(),
    *_required(Boolean, "is_owed"),
    *_required(Text, "outcome"),
    _belongs_to(results),
)

checks = Table(
    "jumpcal_check",
    metadata,
    *_key("check_no"),
    *_required(Text, "expectation", "severity"),
    *_required(Boolean, "success"),
    *_optional(Integer, "unexpected_count"),
    *_required(JSONB, "detail"),
    _belongs_to(results),
)

curves = Table(
    "jumpcal_curve",
    metadata,
    *_key(),
    *_required(Text, "source"),
    *_required(Date, "quote_date"),
    *_optional(Double, "beta0", "beta1", "beta2", "tau", "rmse", "rate_3m", "rate_1y"),
    _belongs_to(results),
)

forwards = Table(
    "jumpcal_forward",
    metadata,
    *_key("forward_no"),
    *_required(Date, "expiry"),
    *_optional(Double, "years", "forward", "discount"),
    *_required(Text, "method"),
    _belongs_to(results),
)

dividends = Table(
    "jumpcal_dividend",
    metadata,
    *_key("dividend_no"),
    *_required(Date, "ex_date"),
    *_required(Double, "years", "amount"),
    *_required(Text, "source"),
    _belongs_to(results),
)

surfaces = Table(
    "jumpcal_surface",
    metadata,
    *_key(),
    *_optional(Text, "reason"),
    *_optional(LargeBinary, "content"),
    *_required(ARRAY(Double), "forward", "implied_vol"),
    *_optional(Double, *(field.name for field in fields(MarketMeasures))),
    *_required(Integer, "method"),
    *_optional(JSONB, "atm_vols"),
    *_optional(Text, "why_missing"),
    *_optional(Double, "swap_vol_30d"),
    *_optional(ARRAY(Date), "expiry"),
    *_optional(ARRAY(Double), "years", "term_vol", "term_vol_error", "ladder"),
    _belongs_to(results),
)

# Every result has its own context and alerts, as they change with the days before it.
contexts = Table(
    "jumpcal_context",
    metadata,
    *_key(),
    *_optional(JSONB, "given"),
    *_optional(Double, "close", "split_ratio", "spot_return", "realized_vol_30d"),
    *_optional(Double, "ex_earnings_vol_30d", "ex_earnings_vol_30d_error"),
    _belongs_to(results),
)

earnings = Table(
    "jumpcal_earnings",
    metadata,
    *_key("earnings_no"),
    *_required(Date, "after_date", "by_date"),
    *_required(Text, "source"),
    *_optional(Double, "implied_move", "implied_move_error"),
    *_optional(Text, "reason"),
    *_required(Boolean, "is_past"),
    *_optional(Double, "realized_move", "vol_crush"),
    _belongs_to(results),
)

alerts = Table(
    "jumpcal_alert",
    metadata,
    *_key("alert_no"),
    *_required(Text, "measure"),
    *_optional(Text, "model"),
    *_required(Date, "since"),
    *_required(Double, "value", "change", "score"),
    *_required(Text, "text"),
    _belongs_to(results),
)

# A fit repeats its result's day so that a history is one index scan.
fits = Table(
    "jumpcal_fit",
    metadata,
    *_key("fit_no"),
    *_required(Text, "symbol", "profile"),
    *_required(Date, "trade_date"),
    *_required(Text, "model"),
    *_optional(Date, "expiry"),
    *_required(Text, "status"),
    *_optional(Text, "reason"),
    *_required(Integer, "n_quotes"),
    *_optional(Double, "iv_rmse", "best_iv_rmse", "price_rmse", "within_spread"),
    *_optional(Double, "next_day_iv_rmse"),
    *_optional(Date, "warm_start_date"),
    *_required(Integer, "evaluations"),
    *_optional(Double, "seconds"),
    *_required(ARRAY(Text), "parameter"),
    *_required(ARRAY(Double), "value", "std_error"),
    *_required(ARRAY(Boolean), "at_bound"),
    *_required(ARRAY(Double), "lower_bound", "upper_bound"),
    *_optional(Boolean, "is_regime_switch", "is_identified"),
    *_optional(Double, "front_vol"),
    *_required(Integer, "method"),
    *_optional(ARRAY(Boolean), "is_held"),
    _belongs_to(results, *_DAY, "result_id"),
    Index("jumpcal_fit_day", *_DAY, "model"),
    Index("jumpcal_fit_by_day", "profile", "trade_date"),
    Index("jumpcal_fit_failed", *_DAY, postgresql_where=text("status = 'failed'")),
    Index(
        "jumpcal_fit_start",
        "symbol",
        "profile",
        text("COALESCE(expiry, 'infinity'::date)"),
        "model",
        "trade_date",
        postgresql_where=text("status = 'converged'"),
    ),
)

risks = Table(
    "jumpcal_risk",
    metadata,
    *_key("fit_no"),
    *_optional(Double, *(field.name for field in fields(RiskRecord))),
    *(Column(f.name, Double if f.type is float else Boolean) for f in fields(BandsRecord)),
    _belongs_to(fits, "fit_no"),
)

gaps = Table(
    "jumpcal_gap",
    metadata,
    *_key("fit_no", "gap_no"),
    *_optional(Date, "after_expiry"),
    *_required(Date, "by_expiry"),
    *_required(Double, "years", "clock_speed"),
    *_optional(Double, "implied_move"),
    _belongs_to(fits, "fit_no"),
)

rejections = Table(
    "jumpcal_rejection",
    metadata,
    *_key("rejection_no"),
    *_required(Text, "reason"),
    *_required(ARRAY(Integer), "line"),
    *_required(ARRAY(Date), "expiry"),
    *_required(ARRAY(Double), "strike", "bid", "ask"),
    *_required(ARRAY(Boolean), "is_call"),
    _belongs_to(results),
)

slices = Table(
    "jumpcal_slice",
    metadata,
    *_key("slice_no"),
    *_required(Date, "expiry"),
    *_required(Double, "years", "forward", "discount"),
    *_required(ARRAY(Double), "strike", "bid", "ask", "market_price", "market_iv"),
    *_required(ARRAY(Boolean), "is_call"),
    _belongs_to(results),
)

# Its arrays line up with a slice of its result's quotes. `is_fitted` marks those that the fit used.
slice_fits = Table(
    "jumpcal_slice_fit",
    metadata,
    *_key("slice_no", "fit_no"),
    *_required(ARRAY(Double), "model_iv", "model_price"),
    *_required(ARRAY(Boolean), "is_fitted"),
    _belongs_to(results),
)

slice_surfaces = Table(
    "jumpcal_slice_surface",
    metadata,
    *_key("slice_no"),
    *_required(ARRAY(Double), "surface_iv"),
    _belongs_to(results),
)

# Views of the results and fits that are current, now or as of the transaction's `jumpcal.as_of`.
# In `day_results`, no pointer to a part is NULL.
day_results = table("jumpcal_day", *(column(each.name, each.type) for each in results.c))
day_fits = table("jumpcal_day_fit", *(column(each.name, each.type) for each in fits.c))
