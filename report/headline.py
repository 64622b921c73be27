"""The top of the page: what the market says on the last day, and how unusual that is."""

import math
from dataclasses import dataclass, replace
from datetime import date

import pandas as pd

from ..analysis.arguments import as_date
from .comparisons import SURE, change, standing
from .labels import long_date
from .tiles import NO_FIGURE, Tile, signed

_FLAT = 0.001  # a smaller difference of two vols has no direction worth a word


@dataclass(frozen=True)
class _Gauge:
    column: str
    title: str
    meaning: str
    is_difference: bool = False
    noise: str = ""
    """The column of an error that it has at least, if it has none of its own."""
    has_change: bool = True
    ranked_by: str | None = ""
    """The column that is ranked in its place, or None for no rank."""

    def errors(self, market: pd.DataFrame) -> pd.Series:
        return market.reindex(columns=[self.noise or f"{self.column}_error"]).iloc[:, 0]


_EX_EARNINGS = _Gauge("ex_earnings_vol_30d", "Without earnings", "30-day vol")
# Of each group, the first that the last day's quotes tell is shown.
_VOLS = (
    _Gauge("atm_vol_30d", "30-day vol", "at the money", ranked_by=_EX_EARNINGS.column),
    _Gauge("market_vix", "30-day vol", "VIX of the chain"),
    _Gauge("atm_vol_90d", "90-day vol", "at the money"),
    _Gauge("atm_vol_1y", "1-year vol", "at the money"),
)
_SKEWS = (
    _Gauge("put_skew", "30-day skew", "25-delta put less call", True),
    # Its error is not stored, and may be large where the risk reversal's is.
    _Gauge(
        "put_slope",
        "30-day skew",
        "slope at the money, per 10% lower strike",
        is_difference=True,
        has_change=False,
        ranked_by=None,
    ),
)
_SLOPES = (
    _Gauge("inversion_90d", "Term structure", "30-day less 90-day vol", True, "atm_vol_30d_error"),
    _Gauge("inversion_1y", "Term structure", "30-day less 1-year vol", True, "atm_vol_30d_error"),
)
_CRASHES = (_Gauge("crash_probability", "Price of a crash", "a 10% fall in 30 days"),)


@dataclass(frozen=True)
class Headline:
    day: date
    title: str
    lead: str
    tiles: list[Tile]
    is_stale: bool
    previous: date | None
    """The fresh day from which the tiles' changes are measured."""
    ranked_from: date | None
    """The first day that a figure is ranked against, if any is ranked."""
    lacks_figures: bool
    has_earnings: bool
    """Whether the vol of any day holds earnings."""


def headline(market: pd.DataFrame) -> Headline:
    """Of the last day in `market`, which is set against the earlier ones that are not stale."""
    market = market.loc[~market["is_stale"] | (market.index == market.index[-1])]
    last, day = market.iloc[-1], as_date(market.index[-1])
    vol, skew, slope, crash = (
        next((gauge for gauge in group if math.isfinite(last[gauge.column])), group[0])
        for group in (_VOLS, _SKEWS, _SLOPES, _CRASHES)
    )
    holds_earnings = market["atm_vol_30d"].notna() & (
        market["atm_vol_30d"] != market[_EX_EARNINGS.column]
    )
    vols = [vol]
    if vol is _VOLS[0] and holds_earnings.iloc[-2:].any():
        vols = [replace(vol, ranked_by=None), _EX_EARNINGS]
    gauges = [*vols, skew, slope, crash]
    tiles = [_tile(gauge, market) for gauge in gauges]
    ranked = [g.column for g, tile in zip(gauges, tiles, strict=True) if tile.rank is not None]
    sentences = (
        _skew(last["put_skew"], last["put_skew_error"]),
        _slope(last[slope.column], last[slope.noise]),
        _crash(last["crash_probability"]),
    )
    return Headline(
        day,
        title=f"On {long_date(day)}, {_level(vol, market, holds_earnings.iloc[-1])}.",
        lead=" ".join(filter(None, sentences)),
        tiles=[*tiles, *_spot(market)],
        is_stale=last["is_stale"],
        previous=as_date(market.index[-2]) if len(market) > 1 and not last["is_stale"] else None,
        ranked_from=as_date(market.loc[:, ranked].dropna(how="all").index.tolist()[0])
        if ranked
        else None,
        lacks_figures=any(tile.value == NO_FIGURE for tile in tiles),
        has_earnings=bool(holds_earnings.any()),
    )


def _level(gauge: _Gauge, market: pd.DataFrame, holds_earnings: bool) -> str:
    vol, without = market[[gauge.column, _EX_EARNINGS.column]].iloc[-1]
    if math.isnan(vol):
        return "no vol at a standard term is known"
    said, (_, words) = f"{gauge.title} is {vol:.1%}", _standing(gauge, market)
    if holds_earnings and not math.isnan(without):
        said += f". Without earnings it is {without:.1%}"
    return said + (words and f", {words}")


def _skew(puts_over_calls: float, error: float) -> str:
    if math.isnan(puts_over_calls):
        return ""
    if max(abs(puts_over_calls), _FLAT) < SURE * error:
        return "Puts and calls cost the same vol, within the error."
    if abs(puts_over_calls) < _FLAT:
        return "Puts and calls cost the same vol."
    dear, cheap = ("Puts", "calls") if puts_over_calls > 0 else ("Calls", "puts")
    return f"{dear} cost {100 * abs(puts_over_calls):.1f} vol points more than {cheap}."


def _slope(inversion: float, error: float) -> str:
    if math.isnan(inversion):
        return ""
    if max(abs(inversion), _FLAT) < SURE * error:
        return "The term structure is flat, within the error."
    shape = "is flat" if abs(inversion) < _FLAT else "is inverted" if inversion > 0 else "slopes up"
    return f"The term structure {shape}."


def _crash(probability: float) -> str:
    if math.isnan(probability):
        return ""
    chance = f"{probability:.1%}" if probability >= 0.0005 else "under 0.1%"
    return f"Options put the chance of a 10% fall in 30 days at {chance}."


def _tile(gauge: _Gauge, market: pd.DataFrame) -> Tile:
    values, errors = market.loc[:, gauge.column], gauge.errors(market)
    if math.isnan(last := values.iloc[-1]):
        return Tile(gauge.title, gauge.meaning, NO_FIGURE, notes=(_why_missing(gauge, market),))
    rank, words = _standing(gauge, market)
    has_change = gauge.has_change and not market["is_stale"].iloc[-1]
    notes = change(values, errors) if has_change else "", words.capitalize()
    spec, unit = ("+z.1f", " points") if gauge.is_difference else ("z.1f", "%")
    value, error = signed(format(100 * last, spec)), 100 * errors.iloc[-1]
    shown_error = (
        f"{error:.{1 if error >= 0.1 else 2}f}" if error >= 0.005 and not gauge.noise else ""
    )
    return Tile(gauge.title, gauge.meaning, value, unit, notes, rank, shown_error)


def _why_missing(gauge: _Gauge, market: pd.DataFrame) -> str:
    """Of a figure that needs more than the 30-day vol. The day's `reason` explains the others."""
    if math.isnan(market["atm_vol_30d"].iloc[-1]):
        return ""
    if gauge is _EX_EARNINGS:
        return "The quotes do not tell the event's part"
    return "The quotes do not reach 90 days" if gauge in _SLOPES else ""


def _standing(gauge: _Gauge, market: pd.DataFrame) -> tuple[tuple[float, float] | None, str]:
    if gauge.ranked_by is None:
        return None, ""
    ranked = replace(gauge, column=gauge.ranked_by or gauge.column)
    return standing(market.loc[:, ranked.column], ranked.errors(market))


def _spot(market: pd.DataFrame) -> list[Tile]:
    spots, last = market.loc[:, "spot"], market.iloc[-1]
    if last["is_stale"] and math.isnan(last["spot"]) and last["quoted_spot"] > 0:
        return [Tile("Spot", "of the stale quotes", f"{last['quoted_spot']:,.2f}")]
    if math.isnan(last["spot"]):
        return []
    move = math.nan if last["is_stale"] else last["spot"] / spots.shift().iloc[-1] - 1
    notes = (
        "" if math.isnan(move) else signed(f"{move:+z.2%}"),
        "Adjusted for this day's split" if last["split_ratio"] > 0 else "",
    )
    return [Tile("Spot", "the underlying", f"{last['spot']:,.2f}", notes=notes)]
