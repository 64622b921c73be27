"""The last day's term structure and 30-day smile, beside those of earlier days."""

from typing import Any

import pandas as pd

from ..db.read.frames import Views
from .compact import rounded
from .labels import long_date
from .stored import Stored

_DAYS_BACK = 0, 7, 30


def shapes(views: Views, stored: Stored) -> list[dict[str, Any]]:
    """Newest first: the last stored day, and the last fresh ones a week and a month before it."""
    days = stored.days.query("status == 'stored'")["trade_date"]
    is_stale = stored.market.loc[days, "is_stale"].to_numpy()
    days = days.loc[~is_stale | (days == days.iloc[-1])]
    earlier = (days[days <= days.iloc[-1] - pd.Timedelta(days=back)] for back in _DAYS_BACK)
    chosen = dict.fromkeys(each.tolist()[-1].date() for each in earlier if len(each))
    return [
        _shape(
            long_date(day), views.read("surface_history", "days delta implied_vol", trade_date=day)
        )
        for day in chosen
    ]


def _shape(title: str, vols: pd.DataFrame) -> dict[str, Any]:
    """The smile runs over puts' deltas: the 25-delta call has the strike of the 75-delta put."""
    vols = vols.dropna().query("delta != -0.5")
    vols = vols.assign(put_delta=(-100 * vols["delta"]).round() % 100)
    term = vols.query("put_delta == 50").sort_values("days")
    smile = vols.query("days == 30").sort_values("put_delta")
    return {
        "title": title,
        "term": {"x": rounded(term["days"]), "vol": rounded(term["implied_vol"])},
        "smile": {"x": rounded(smile["put_delta"]), "vol": rounded(smile["implied_vol"])},
    }
