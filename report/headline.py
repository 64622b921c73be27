"""The top of the page: one model's last day, how well it fitted, and what moved."""

import math
from dataclasses import dataclass
from typing import Any

import pandas as pd

from ..engine.models import MODELS
from .labels import label, long_date, model_title
from .stored import Stored

_UNUSUAL = 1.25  # the ratio to the median error from which a fit is called better or worse

# The column, its title, the factor and format in which it is shown, and its unit.
_TILES = (
    ("spot", "Spot", 1, ",.2f", ""),
    ("iv_rmse", "Fit error", 100, ".2f", " vol points"),
    ("total_vol", "30-day vol", 100, ".1f", "%"),
    ("jump_share", "Variance from jumps", 100, ".1f", "%"),
    ("crash_probability", "10% fall in 30 days", 100, ".1f", "%"),
)


@dataclass(frozen=True)
class Tile:
    title: str
    value: str
    unit: str
    change: str
    """Since the fitted day before; empty if there is none."""


@dataclass(frozen=True)
class Headline:
    fit: str
    moves: str
    tiles: list[Tile]


def headline(stored: Stored, model: str) -> Headline:
    figures = stored.figures(model)
    *earlier, last = figures.tail(2).reset_index().to_dict("records")
    previous = earlier[0] if earlier else None
    return Headline(
        fit=f"On {long_date(last['trade_date'])}, {model_title(model)} fits "
        f"{last['n_quotes']:,.0f} quotes to {100 * last['iv_rmse']:.2f} vol points"
        f"{_verdict(figures.loc[:, 'iv_rmse'])}.",
        moves=_moves(stored, model, previous, last) if previous else "",
        tiles=[
            Tile(title, f"{factor * last[name]:{spec}}", unit, _change(name, spec, previous, last))
            for name, title, factor, spec, unit in _TILES
            if math.isfinite(last[name])
        ],
    )


def _verdict(errors: pd.Series) -> str:
    if len(errors) < 5:
        return ""
    last, usual = errors.iloc[-1], errors.median()
    if last > _UNUSUAL * usual:
        return f", worse than its usual {100 * usual:.2f}"
    if last < usual / _UNUSUAL:
        return f", better than its usual {100 * usual:.2f}"
    return ", about as well as usual"


def _moves(stored: Stored, model: str, previous: dict[Any, Any], last: dict[Any, Any]) -> str:
    """Parameters are compared on the optimiser's scale, where equal steps are equal news."""
    specs = MODELS[model].parameters()
    values = {
        name: rows["value"].tail(2).tolist()
        for name, rows in stored.parameter_figures(model).items()
    }
    steps = {name: abs(specs[name].z(b) - specs[name].z(a)) for name, (a, b) in values.items()}
    name = max(steps, key=steps.__getitem__)
    since = f"Since {long_date(previous['trade_date'])}"
    was, now = values[name]
    if f"{was:.3g}" == f"{now:.3g}":
        return f"{since}, its parameters have hardly moved."
    meaning = label(model, name).meaning.lower()
    return f"{since}, {name} ({meaning}) has moved most, from {was:.3g} to {now:.3g}."


def _change(name: str, spec: str, previous: dict[Any, Any] | None, last: dict[Any, Any]) -> str:
    if not previous or not math.isfinite(previous[name]):
        return ""
    if name == "spot":
        return f"{last[name] / previous[name] - 1:+z.2%}"
    points = f"{100 * (last[name] - previous[name]):+{spec}}"
    return f"{points} points" if float(points) else "unchanged"
