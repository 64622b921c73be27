"""The rows of the page's tables. The template formats them."""

from datetime import date
from typing import Any, cast

import pandas as pd

from ..analysis.arguments import as_date
from ..db.admin.health import Problem
from .stored import Stored

Records = list[dict[Any, Any]]


def alert_days(stored: Stored, symbol: str) -> Records:
    """Newest first. Within a day, the market's own come first, and the largest of them."""
    alerts = stored.alerts.assign(
        is_of_model=stored.alerts["model"].notna(), size=-stored.alerts["score"].abs()
    )
    days = alerts.sort_values(["is_of_model", "size"]).groupby("trade_date")["text"]
    return [
        {"day": day, "texts": [_undated(text, symbol, day) for text in texts]}
        for day, texts in reversed([(as_date(cast(date, day)), texts) for day, texts in days])
    ]


def priced_events(stored: Stored) -> Records | None:
    """The last day's, by the first model with a clock. None if nothing looked for them."""
    gaps = stored.gaps.dropna(subset="implied_move")
    for model in stored.models:
        if len(own := gaps.loc[gaps["model"] == model]):
            own = own.assign(after_expiry=own["after_expiry"].fillna(own["trade_date"]))
            return _records(own.query("implied_move > 0").sort_values("by_expiry"))
    return None


def coming_earnings(stored: Stored) -> Records:
    """As the last stored day prices them."""
    return _records(stored.earnings.loc[stored.earnings["trade_date"] == stored.market.index[-1]])


def past_earnings(stored: Stored) -> Records:
    """Newest first."""
    return _records(stored.outcomes)[::-1]


def missing_figures(stored: Stored) -> Records:
    """The days that lack a figure or their whole surface, with the reason. Newest first."""
    days = stored.market.reindex(stored.days["trade_date"]).dropna(subset="reason")
    return _records(days.assign(has_surface=days["iv_rmse"].notna()))[::-1]


def surface_score(stored: Stored) -> dict[str, Any]:
    """Means over the days that have a surface."""
    days = stored.market.reindex(stored.days["trade_date"]).dropna(subset="iv_rmse")
    return {"days": len(days)} | {name: days[name].mean() for name in ("iv_rmse", "within_spread")}


def model_scores(stored: Stored) -> Records:
    """Each model's means over the days on which it was fitted."""
    fits = stored.comparison.assign(is_best=stored.comparison["out_of_sample_rank"] == 1)
    scores = fits.groupby("model").agg(
        days=("trade_date", "size"),
        n_parameters=("n_parameters", "median"),
        iv_rmse=("iv_rmse", "mean"),
        next_day_iv_rmse=("next_day_iv_rmse", "mean"),
        within_spread=("within_spread", "mean"),
        days_best=("is_best", "sum"),
    )
    return _records(scores.reindex(stored.models))


def last_parameters(stored: Stored, model: str) -> Records:
    """Each one's last row, with the number of days on which it was held."""
    return [
        _records(rows.tail(1))[0] | {"days_held": rows["is_held"].tolist().count(True)}
        for rows in stored.parameter_figures(model).values()
    ]


def row_fates(stored: Stored) -> Records:
    """How many of the rows read were fitted, and how many were not for each reason."""
    fitted, total = stored.days[["rows_fitted", "rows_read"]].to_numpy().sum(axis=0)
    counts = {"fitted": fitted} | stored.reason_totals()
    if unexplained := total - sum(counts.values()):
        counts["not fitted, reason pruned"] = unexplained
    return [{"fate": fate, "rows": rows, "share": rows / total} for fate, rows in counts.items()]


def troubled_fits(stored: Stored) -> Records:
    """Fits that did not converge, were skipped or failed, counted by reason."""
    fits = stored.fits.loc[stored.fits["status"] != "converged"].fillna({"reason": ""})
    return _counted(fits, ["model", "status", "reason"])


def failed_checks(stored: Stored) -> Records:
    """Those of severity `info` only filter rows, which `row_fates` tells."""
    checks = stored.failed_checks
    return _counted(checks.loc[checks["severity"] != "info"], ["expectation", "severity"])


def problems_between(problems: list[Problem], start: date, end: date) -> list[Problem]:
    """Newest first."""
    return [each for each in reversed(problems) if each.last_day >= start and each.first_day <= end]


def _undated(alert: str, symbol: str, day: date) -> str:
    text = alert.removeprefix(f"{symbol} {day}: ")
    return text[:1].upper() + text[1:]


def _counted(rows: pd.DataFrame, keys: list[str]) -> Records:
    counts = rows.groupby(keys).agg(days=("trade_date", "nunique"), last=("trade_date", "max"))
    return sorted(_records(counts), key=lambda record: -record["days"])


def _records(frame: Any) -> Records:
    return frame.reset_index().to_dict("records")
