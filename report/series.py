"""The data of the charts that run over time. A list has one entry a day, or places of days."""

from typing import Any

import numpy as np
import pandas as pd

from ..analysis.arguments import as_date
from ..db.read.market import split_words
from ..engine.models import MODELS
from .compact import rounded
from .labels import label, model_title, words
from .stored import BANDS, Stored

_FIGURES = "total_vol diffusion_vol jump_share crash_probability iv_rmse next_day_iv_rmse"
_MARKET = """
    atm_vol_30d market_vix realized_vol_30d put_skew inversion_90d inversion_1y crash_probability
    iv_rmse ex_earnings_vol_30d put_slope atm_vol_30d_error ex_earnings_vol_30d_error put_skew_error
    crash_probability_error
"""
_REASONS_SHOWN = 5


def series(stored: Stored) -> dict[str, Any]:
    days = stored.days.set_index("trade_date")
    market = stored.market.reindex(days.index)
    is_stale = market["is_stale"].eq(True)
    nearest = stored.earnings.drop_duplicates("trade_date").set_index("trade_date")
    moves = nearest[["implied_move", "implied_move_error"]]
    fresh = market[_MARKET.split()].join(moves).mask(is_stale, axis=0)
    without = fresh.loc[:, "ex_earnings_vol_30d"]
    fresh["ex_earnings_vol_30d"] = without.where(without != fresh["atm_vol_30d"])
    return {
        "days": stored.dates,
        "status": days["status"].tolist(),
        "spot": rounded(market["spot"], 6),
        "market": {name: rounded(values) for name, values in fresh.items()},
        "stale": _places(is_stale),
        "splits": [
            (as_date(day), split_words(ratio))
            for day, ratio in market.loc[:, "split_ratio"].dropna().to_dict().items()
        ],
        "earnings": _places(days.index.isin(stored.outcomes["trade_date"].tolist())),
        "alerts": _places(days.index.isin(stored.alerts["trade_date"].tolist())),
        "rows": {"Fitted": days["rows_fitted"].tolist()} | _reasons(stored, days.index),
        "models": {model: _model(stored, model, days.index) for model in stored.models},
    }


def _model(stored: Stored, model: str, days: pd.Index) -> dict[str, Any]:
    figures = stored.figures(model).reindex(days)
    return {
        "title": model_title(model),
        **{name: rounded(figures[name]) for name in (*_FIGURES.split(), *BANDS)},
        "switches": _places(figures["is_regime_switch"].eq(True)),
        "unidentified": _places(figures["is_identified"].eq(False)),
        "extrapolated": _places(figures["is_extrapolated"].eq(True)),
        "parameters": {
            name: _parameter(model, name, rows, days)
            for name, rows in stored.parameter_figures(model).items()
        },
    }


def _places(is_marked: Any) -> list[int]:
    return np.flatnonzero(is_marked).tolist()


def _parameter(model: str, name: str, rows: pd.DataFrame, days: pd.Index) -> dict[str, Any]:
    every_day = rows.reindex(days)
    return {
        "unit": label(model, name).unit,
        "is_scale": MODELS[model].parameters()[name].scale is None,
        "value": rounded(every_day["value"]),
        "error": rounded(every_day["std_error"], 2),
        "at_bound": days.get_indexer(rows.query("at_bound").index).tolist(),
        "held": _places(every_day["is_held"].eq(True)),
        "bounds": rounded(rows[["lower_bound", "upper_bound"]].iloc[-1]),
    }


def _reasons(stored: Stored, days: pd.Index) -> dict[str, list[int]]:
    """The rows not fitted, for the commonest reasons and for all others together."""
    counts = stored.rejections.pivot(index="trade_date", columns="reason", values="rows_rejected")
    counts = counts.reindex(days).fillna(0).astype(int)
    order = list(stored.reason_totals())
    shown = {words(reason): counts[reason].tolist() for reason in order[:_REASONS_SHOWN]}
    if others := order[_REASONS_SHOWN:]:
        shown["Other reasons"] = counts[others].sum(axis=1).tolist()
    return shown
