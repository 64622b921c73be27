"""One model's last day: how it splits vol into diffusion and jumps, and how well it fitted."""

import math
from dataclasses import dataclass
from typing import Any

import pandas as pd

from .labels import long_date, model_title
from .stored import BANDS, Stored
from .tiles import Tile

_UNUSUAL = 1.25  # the ratio to the median error from which a fit is called better or worse
_MIN_USUAL_DAYS = 5

_TILES = (
    ("total_vol", "Total vol", "30 days, jumps included"),
    ("diffusion_vol", "Diffusion vol", "30 days, without jumps"),
    ("jump_share", "Jumps", "share of 30-day variance"),
    ("crash_probability", "Crash probability", "a 10% fall in 30 days"),
)
_OF_JUMPS = "diffusion_vol", "jump_share"
_WARNINGS = (
    ("is_regime_switch", True, "Regime switch: this fit does not continue that of the day before."),
    ("is_identified", False, "Not identified: quite different parameters fit about as well."),
    ("is_extrapolated", True, "Extrapolated: no fitted expiry is near 30 days."),
)


@dataclass(frozen=True)
class VarianceSplit:
    lead: str
    tiles: list[Tile]
    warnings: list[str]
    has_bands: bool
    switches: int
    """This and the next two count days."""
    unidentified: int
    extrapolated: int


def split(stored: Stored, model: str) -> VarianceSplit:
    figures = stored.figures(model)
    [last] = figures.tail(1).reset_index().to_dict("records")
    market = stored.market.at[last["trade_date"], "crash_probability"]
    return VarianceSplit(
        lead=_lead(model_title(model), last),
        tiles=[
            Tile(title, meaning, f"{100 * last[name]:.1f}", "%", _notes(name, last, market))
            for name, title, meaning in _TILES
            if math.isfinite(last[name]) and (last["jump_share"] > 0 or name not in _OF_JUMPS)
        ],
        warnings=[text for flag, value, text in _WARNINGS if last[flag] is value],
        has_bands=bool(figures[BANDS].notna().to_numpy().any()),
        switches=int(figures.loc[:, "is_regime_switch"].eq(True).sum()),
        unidentified=int(figures.loc[:, "is_identified"].eq(False).sum()),
        extrapolated=int(figures.loc[:, "is_extrapolated"].eq(True).sum()),
    )


def fit_quality(stored: Stored, model: str) -> str:
    figures = stored.figures(model)
    [last] = figures.tail(1).reset_index().to_dict("records")
    return (
        f"On {long_date(last['trade_date'])}, {model_title(model)} fits "
        f"{last['n_quotes']:,.0f} quotes to {100 * last['iv_rmse']:.2f} vol points"
        f"{_verdict(figures.loc[:, 'iv_rmse'])}."
    )


def _lead(title: str, last: dict[Any, Any]) -> str:
    day = long_date(last["trade_date"])
    if math.isnan(last["total_vol"]):
        return f"{title} gives no 30-day measures on {day}."
    if not last["jump_share"] > 0:
        return f"On {day}, {title} puts all of the variance in the diffusion."
    if last["is_identified"] is False:
        return f"On {day}, the quotes do not tell {title}'s jumps from its diffusion."
    return f"On {day}, {title} puts {last['jump_share']:.0%} of the variance in jumps."


def _notes(name: str, last: dict[Any, Any], market: float) -> tuple[str, ...]:
    low, high = (last.get(f"{name}_{end}", math.nan) for end in ("low", "high"))
    notes = [f"Band: {100 * low:.1f} to {high:.1%}"] if low <= high else []
    if name == "crash_probability" and math.isfinite(market):
        notes.append(f"The market's: {market:.1%}")
    return tuple(notes)


def _verdict(errors: pd.Series) -> str:
    if len(errors) < _MIN_USUAL_DAYS:
        return ""
    last, usual = errors.iloc[-1], errors.median()
    if last > _UNUSUAL * usual:
        return f", worse than its usual {100 * usual:.2f}"
    if last < usual / _UNUSUAL:
        return f", better than its usual {100 * usual:.2f}"
    return ", about as well as usual"
