"""The tables and views, from the SQL files beside this one, with a comment on every view column."""

from pathlib import Path

from alembic import op
from psycopg import sql
from sqlalchemy import text

revision = "0001"
down_revision = None

# In an order in which they can be dropped.
VIEWS = """
    model_comparison error_buckets quote_fits risk_history merton_history heston_history
    bates_history superseded_parameters parameter_history fit_history forward_history
    curve_history rejection_counts rejected_quotes validation_results day_attempts day_status
"""
TABLES = """
    jumpcal_slice_fit jumpcal_slice jumpcal_rejection jumpcal_risk jumpcal_fit jumpcal_forward
    jumpcal_curve jumpcal_check jumpcal_result jumpcal_input
"""

_DAY_STATUS = "stored, rejected (bad data), failed (no fit or no data) or skipped (no session)."

# A name means the same in every view, except where `view.column` says otherwise.
COMMENTS = {
    "ask": "The quoted ask; NULL if there is none.",
    "at_bound": "Whether the value sits on one of its bounds.",
    "atm_skew": "Slope of implied vol in log strike at the forward, at 30 days.",
    "best_iv_rmse": "The iv_rmse of the best fit found with no pull toward the previous day.",
    "beta0": "Nelson-Siegel level: the long zero rate. NULL for a linear curve.",
    "beta1": "Nelson-Siegel slope: the short rate less the long rate.",
    "beta2": "Nelson-Siegel curvature.",
    "bid": "The quoted bid; NULL if there is none.",
    "calendar": "The exchange calendar that was used, such as XNYS.",
    "crash_probability": "Risk-neutral probability of a fall of 10% or more in 30 days.",
    "curve_history.source": "Where the rates came from.",
    "day_attempts.status": _DAY_STATUS,
    "day_status.status": _DAY_STATUS,
    "detail": "The expectation's type, arguments and counts.",
    "diffusion_vol": "The part of total_vol without jumps, annualised.",
    "discount": "Discount factor to the settlement moment.",
    "evaluations": "How often the optimiser priced the quotes.",
    "excess_kurtosis": "Excess kurtosis of the 30-day log return.",
    "expectation": "The name of what was checked.",
    "expected_jump": "Mean relative change of the price in one jump.",
    "expiry": "The options' expiry date. NULL for a fit to the whole surface, or if unreadable.",
    "feller_ratio": "2 kappa theta / xi^2. Below 1 the variance can reach zero. Never imposed.",
    "flow_run_id": "The Prefect flow run that made the result.",
    "forward": "Forward price of the underlying at the settlement moment.",
    "in_sample_rank": "1 for the day's lowest iv_rmse.",
    "input_hash": "Digest of the quotes and rates as pulled.",
    "is_call": "True for a call, false for a put.",
    "is_pruned": "Whether the day's rows in quote_fits and rejected_quotes were removed.",
    "iv_bias": "Mean of model less market implied vol, as a decimal.",
    "iv_rmse": "Root mean square of model less market implied vol, as a decimal.",
    "jump_mean": "Mean of the log jump.",
    "jump_rate": "Expected jumps per year.",
    "jump_share": "The jumps' share of the 30-day variance, from 0 to 1.",
    "jump_std": "Standard deviation of the log jump.",
    "kappa": "Speed at which the variance reverts to theta, per year.",
    "line": "Where the row stood in its source.",
    "lower_bound": "The least value that the fit was allowed to take.",
    "market_iv": "Black implied vol of market_price, as a decimal.",
    "market_price": "The price that was fitted.",
    "market_vix": "Model-free 30-day vol of the day's chain, as a decimal: 0.2 is a VIX of 20.",
    "maturity": "Bucket of days to settlement. It includes its lower end.",
    "method": "How the forward was found.",
    "model": "The model's name, such as bates or sabr.",
    "model_iv": "Black implied vol of model_price, as a decimal; NULL if it has none.",
    "model_price": "The model's discounted price.",
    "moneyness": "Bucket of strike over forward. It includes its lower end.",
    "n_parameters": "How many parameters the model has, summed over expiries.",
    "n_quotes": "How many quotes were fitted.",
    "next_day_iv_rmse": "Out of sample: the previous fit's iv_rmse today, its vol level refitted.",
    "notes": "What was assumed or noticed in making the result.",
    "out_of_sample_rank": "1 for the day's lowest next_day_iv_rmse.",
    "package_version": "The release of jumpcal that made the result.",
    "parameter": "The parameter's name, as in Python.",
    "price_rmse": "Root mean square of model less market price, in the quotes' currency.",
    "profile": "The named set of settings. Histories of different profiles never mix.",
    "quote_date": "The date of the rates, which may be before trade_date.",
    "rate_1y": "One-year zero rate, as a decimal, compounded continuously.",
    "rate_3m": "Three-month zero rate, as a decimal, compounded continuously.",
    "reason": "Why the status is what it is; NULL if all went well.",
    "rejected_quotes.reason": "Why the row was not fitted.",
    "rejection_counts.reason": "Why the rows were not fitted.",
    "result_id": "Identifies one result of one day. Later results have higher numbers.",
    "rho": "Correlation of the price with its variance.",
    "rmse": "Root mean square error of the curve against the zero rates, as a decimal.",
    "rows_fitted": "How many quotes passed every filter.",
    "rows_read": "How many quotes the source had for the day.",
    "rows_rejected": "How many of the day's rows were not fitted for this reason.",
    "seconds": "How long the fit took.",
    "settings": "The settings with which the result was made.",
    "severity": "critical, warning or info. A critical failure rejects the day.",
    "sigma": "Volatility of the diffusion, as a decimal.",
    "skewness": "Skewness of the 30-day log return.",
    "source": "The file or live source of the quotes.",
    "spot": "The underlying's price, if the source gave one.",
    "standing": "current, superseded, or set_aside: a bad re-run of a day that was stored.",
    "status": "The fit's outcome: converged, not_converged, skipped or failed.",
    "std_error": "Standard error of the value. NULL if it was fixed; huge if it is unidentified.",
    "stored_at": "When the result was written.",
    "strike": "The strike price.",
    "success": "Whether the expectation held.",
    "superseded_at": "When a later result took its place.",
    "symbol": "The underlying, such as SPX.",
    "tau": "Nelson-Siegel decay time, in years.",
    "theta": "Long-run variance.",
    "total_vol": "Standard deviation of the 30-day log return, annualised.",
    "trade_date": "The session in which the options were quoted.",
    "unexpected_count": "How many rows broke the expectation; NULL if it is about the whole day.",
    "upper_bound": "The greatest value that the fit was allowed to take.",
    "v0": "Variance now.",
    "value": "The parameter's risk-neutral value.",
    "warm_start_date": "The day from whose parameters the fit started; NULL if from none.",
    "within_spread": "Share of the quotes that the model prices inside the bid-ask, from 0 to 1.",
    "xi": "Volatility of the variance.",
    "years": "Time to the settlement moment, ACT/365.",
}


def upgrade() -> None:
    for part in ("tables", "views"):
        _execute(Path(__file__).with_name(f"r0001_{part}.sql").read_text("utf-8"))
    columns = text("SELECT attname FROM pg_attribute WHERE attrelid = to_regclass(:view)")
    for view in VIEWS.split():
        names = op.get_bind().scalars(columns, {"view": view})
        _execute(";".join(_comment(view, name) for name in names))


def downgrade() -> None:
    _execute(f"DROP VIEW {', '.join(VIEWS.split())}; DROP TABLE {', '.join(TABLES.split())}")


def _comment(view: str, column: str) -> str:
    comment = COMMENTS.get(f"{view}.{column}") or COMMENTS[column]
    return f"COMMENT ON COLUMN {view}.{column} IS {sql.quote(comment)}"


def _execute(script: str) -> None:
    op.get_bind().exec_driver_sql(script, execution_options={"no_parameters": True})
