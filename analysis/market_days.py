"""The market's figures on every stored day, whichever release stored it."""

import pandas as pd

from ..db.read.frames import Views
from ..db.read.market import FIGURES


def read_market_days(views: Views) -> pd.DataFrame:
    """The columns of `market_history` by `trade_date`, also for a day that has no surface.

    `quoted_spot`, `market_vix` and `calendar` are those of `day_status`. `is_stale` is NA on a day
    that an earlier release stored, and there `ex_earnings_vol_30d` is `atm_vol_30d`.
    `ex_earnings_vol_30d_error` is added.
    """
    status = views.read("day_status", "spot market_vix calendar is_stale", status="stored")
    days = (
        status.rename(columns={"spot": "quoted_spot"})
        .astype({"is_stale": "boolean"})
        .merge(views.read("market_history", " ".join([*FIGURES, "reason"])), "left", "trade_date")
        .merge(views.ex_earnings_errors(), "left", "trade_date")
        .set_index("trade_date")
    )
    return days.assign(
        spot=days["spot"].fillna(days.loc[:, "quoted_spot"]),
        ex_earnings_vol_30d=days["ex_earnings_vol_30d"].mask(
            days["is_stale"].isna(), days["atm_vol_30d"]
        ),
    )


def are_stale(days: pd.DataFrame) -> pd.Series:
    """Whether each of `days` is known to be stale."""
    return days.loc[:, "is_stale"].astype("boolean").fillna(False).astype(bool)
