"""The stored rows that a report is made from, other than those of single quotes."""

from collections import Counter
from dataclasses import dataclass, replace
from datetime import date
from typing import Self

import pandas as pd

from ..analysis.histories import nearest_month
from ..analysis.market_days import are_stale, read_market_days
from ..config.errors import JumpcalError
from ..db.read.frames import Views
from ..engine.models import MODELS

BANDED = "total_vol", "jump_share", "crash_probability"
BANDS = [f"{name}_{end}" for name in BANDED for end in ("low", "high")]
FLAGS = "is_regime_switch", "is_identified"

_EVENT = "after_date by_date source implied_move"
_SLOPE_SPAN = 0.1  # of the strike: the slope over it is of a risk reversal's size


@dataclass(frozen=True, eq=False)
class Stored:
    """The rows of the SQL views that a report shows. Each frame is sorted by its `trade_date`."""

    days: pd.DataFrame
    """Every day but the skipped ones."""
    market: pd.DataFrame
    """Indexed by stored day, from the history's first: a figure is ranked among them all."""
    alerts: pd.DataFrame
    earnings: pd.DataFrame
    """Each day's coming events, the nearest first."""
    outcomes: pd.DataFrame
    models: list[str]
    """The models with parameters on any of the days."""
    fits: pd.DataFrame
    parameters: pd.DataFrame
    """Of a model that is fitted by expiry, those of each day's expiry nearest to 30 days.
    Each row has its fit's flags."""
    gaps: pd.DataFrame
    """The gaps of the last day's implied clocks."""
    risks: pd.DataFrame
    comparison: pd.DataFrame
    rejections: pd.DataFrame
    failed_checks: pd.DataFrame

    @classmethod
    def read(cls, views: Views, models: list[str]) -> Self:
        days = views.read(
            "day_status",
            "status rows_read rows_fitted source notes is_pruned",
            status=["stored", "rejected", "failed"],
        )
        if "stored" not in set(days["status"]):
            raise JumpcalError(
                f"{views.symbol} has no stored day between those dates. `jumpcal status` shows "
                "which days are stored."
            )
        parameters = views.read(
            "parameter_history",
            "model expiry parameter value std_error at_bound lower_bound upper_bound is_held",
            model=models,
        )
        fits = views.read("fit_history", f"model expiry status reason {' '.join(FLAGS)}")
        keys = ["trade_date", "model", "expiry"]
        parameters = parameters.merge(
            fits.loc[:, [*keys, *FLAGS]].drop_duplicates(keys), "left", keys
        )
        by_model = {
            model: nearest_month(rows) if MODELS[str(model)].is_per_expiry else rows
            for model, rows in parameters.groupby("model")
        }
        return cls(
            days=days,
            market=_market(replace(views, start=date.min)),
            alerts=views.read("alert_history", "measure model score text"),
            earnings=views.read(
                "earnings_history", f"{_EVENT} implied_move_error reason"
            ).sort_values(["trade_date", "by_date"]),
            outcomes=views.read("earnings_outcomes", f"{_EVENT} realized_move vol_crush"),
            models=[model for model in models if model in by_model],
            fits=fits,
            parameters=pd.concat(by_model.values()).sort_index() if by_model else parameters,
            gaps=views.read(
                "event_history",
                "model after_expiry by_expiry clock_speed implied_move",
                trade_date=_dates(parameters)[-1:],
            ),
            risks=views.read(
                "risk_history", " ".join(["model diffusion_vol is_extrapolated", *BANDED, *BANDS])
            ),
            comparison=views.read(
                "model_comparison",
                "model n_quotes n_parameters iv_rmse next_day_iv_rmse within_spread "
                "out_of_sample_rank",
            ),
            rejections=views.read(
                "rejection_counts", "reason rows_rejected", trade_date=_dates(days)
            ),
            failed_checks=views.read("validation_results", "expectation severity", success=False),
        )

    @property
    def dates(self) -> list[date]:
        return _dates(self.days)

    def reason_totals(self) -> dict[str, int]:
        """How many rows were not fitted for each reason, the commonest first."""
        totals = Counter[str]()
        for _, reason, rows in self.rejections.itertuples(index=False):
            totals[reason] += rows
        return dict(totals.most_common())

    def figures(self, model: str) -> pd.DataFrame:
        """By day on which `model` was fitted: its errors, its risk measures and its flags."""
        flags = self.parameters[["trade_date", "model", *FLAGS]]
        fits, *others = (
            rows.loc[rows["model"] == model].drop_duplicates("trade_date").set_index("trade_date")
            for rows in (self.comparison, self.risks, flags)
        )
        return fits.join([rows.drop(columns="model") for rows in others])

    def parameter_figures(self, model: str) -> dict[str, pd.DataFrame]:
        """Each parameter's rows by day, in the model's order."""
        own = self.parameters.loc[self.parameters["model"] == model].set_index("trade_date")
        return {str(name): rows for name, rows in own.groupby("parameter", sort=False)}


def _market(views: Views) -> pd.DataFrame:
    """Skew and term structure are signed so that, like the others, they rise with fear.

    `spot` is in the shares of the last day. A stale day has one only if a close was given.
    """
    market = read_market_days(views)
    actions = views.read("corporate_action_history", "ratio").set_index("trade_date")
    ratios = actions["ratio"].reindex(market.index)
    later_splits = ratios.prod() / ratios.fillna(1.0).cumprod()
    has_close = market["spot_return"].notna() | (market["spot"] != market["quoted_spot"])
    return market.assign(
        is_stale=are_stale(market),
        spot=market["spot"].where(has_close | ~are_stale(market)) / later_splits,
        split_ratio=ratios,
        put_skew=-market["risk_reversal_30d"],
        put_skew_error=market["risk_reversal_30d_error"],
        put_slope=-_SLOPE_SPAN * market["atm_skew_30d"],
        inversion_90d=market["atm_vol_30d"] - market["atm_vol_90d"],
        inversion_1y=market["atm_vol_30d"] - market["atm_vol_1y"],
    )


def _dates(days: pd.DataFrame) -> list[date]:
    return days["trade_date"].dt.date.tolist()
