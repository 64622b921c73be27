"""An event study: what changed in the market's measures, in a model's, and in the returns."""

from dataclasses import dataclass
from datetime import date, timedelta
from os import PathLike

import numpy as np
import pandas as pd

from ..config.calendars import sessions
from ..config.crises import find_crisis, window
from ..config.errors import InputError, JumpcalError
from ..config.settings import load_settings
from ..db.as_of import Moment
from ..db.read.doubts import gap_doubts, parameter_doubts, settings_doubts, stale_doubts
from .arguments import DateLike, check, locate, optional_date
from .measures import read_measures
from .significance import last_day_p_value, noise_p_value, shift_p_value
from .statistics import compare_means, correlation, describe_returns

SIDE_DAYS = 80

_COLUMNS = (
    *("before", "after", "change", "welch_t", "p_value", "autocorrelation", "n_before", "n_after"),
    *("sd_before", "sd_after", "t_before", "t_after"),
    *("welch_p_value", "event_day_change", "event_day_p_value"),
)


@dataclass(frozen=True, eq=False)
class Study:
    """What changed at `event`, the first day after. `start` and `end` bound the days used."""

    symbol: str
    model: str
    start: date
    event: date
    end: date
    days_before: int
    days_after: int
    changes: pd.DataFrame
    """By measure, the market's first: its mean on each side, its move on the day, and tests."""
    returns: pd.DataFrame
    """By period: the underlying's daily log returns, with tests of their normality."""
    vix: pd.DataFrame | None
    """By measure: its correlation with the VIX, in levels and in daily changes."""
    cautions: tuple[str, ...] = ()
    """What speaks against reading the changes as news."""


def study(
    symbol: str,
    event: DateLike | None = None,
    *,
    crisis: str | None = None,
    model: str | None = None,
    profile: str | None = None,
    start: DateLike | None = None,
    end: DateLike | None = None,
    vix: str | PathLike[str] | None = None,
    risk_aversion: float = 0.0,
    as_of: Moment | None = None,
) -> Study:
    """Compare the days before `event` with the days from it on.

    `p_value` says how unusual each change is for the whole stored history, whatever the window.
    Stale days are left out, and returns are adjusted for splits.

    Args:
        symbol: The underlying.
        event: The first day of "after".
        crisis: A named window, for whichever of `event`, `start` and `end` is not given.
        model: Default: Bates, or else the first one stored. Of a model that is fitted by expiry,
            each day's expiry nearest to 30 days is studied. `"market"` needs no model, and is the
            default where there is no fit.
        profile: The history to read. Default: that of the settings.
        start: The first day. Default: up to 80 stored days before the event.
        end: The last day. Default: up to 80 stored days from it on.
        vix: A file of daily closes, to correlate the measures with.
        risk_aversion: As for `history`.
        as_of: Read the history as it stood at this moment. A date means its end.

    Returns:
        The changes and their tests.

    Example:
        >>> from jumpcal.analysis import study
        >>> found = study("SIM", "2024-01-24", profile="demo", start="2024-01-22")
        >>> found.days_before, "total_vol" in found.changes.index
        (2, True)
    """
    check(crisis=crisis, vix=vix)
    if not (event := event_day(event, crisis)):
        raise JumpcalError("A study needs an `event`, as YYYY-MM-DD, or the name of a `crisis`.")
    start, end = window(crisis, optional_date(start), optional_date(end))
    database, symbol, profile = locate(symbol, profile, as_of)
    stored = read_measures(symbol, model, profile, risk_aversion, as_of)
    before, after = _sides(stored.days, start, event, end)
    first, last = before[0], after[-1]
    within = slice(pd.Timestamp(first), pd.Timestamp(last))
    measures = stored.values.loc[within].dropna(axis=1, how="all")
    if measures.empty:
        raise JumpcalError(f"{symbol} has no surface on these days. `jumpcal status` says why.")
    sessions_a_year = len(sessions(stored.calendar, event - timedelta(364), event))
    where = database, symbol, profile
    return Study(
        symbol,
        stored.model,
        first,
        event,
        last,
        len(before),
        len(after),
        changes(stored.values.loc[:, measures.columns], first, event, last, stored.errors),
        _returns(stored.returns.loc[within], event, sessions_a_year),
        None if vix is None else _against_vix(measures, str(vix), profile),
        (
            *stale_doubts(*where, start or first, end or last),
            *gap_doubts(*where, first, last),
            *settings_doubts(*where, stored.model, first, last),
            *parameter_doubts(*where, stored.model, first, last, event),
        ),
    )


def event_day(event: DateLike | None, crisis: str | None) -> date | None:
    """The day of the event: `event` if it is given, else that of the named crisis."""
    return optional_date(event) or (find_crisis(crisis).event if crisis else None)


def changes(
    measures: pd.DataFrame, first: date, event: date, last: date, errors: pd.DataFrame | None = None
) -> pd.DataFrame:
    """The table `Study.changes`, from a whole history with a row for each session.

    No p-value is below the chance that the measure's `errors` alone make the change.
    """
    edges = pd.DatetimeIndex([first, event, last + timedelta(1)])
    start, day, stop = map(int, np.searchsorted(measures.index, edges))
    noises = (pd.DataFrame() if errors is None else errors).reindex_like(measures)
    rows = {}
    for name, values in measures.items():
        series, noise = values.to_numpy(float), noises[name].to_numpy(float)
        shift = shift_p_value(series, start, day, stop)
        move = last_day_p_value(series[: day + 1])
        rows[str(name)] = compare_means(*_split(values.iloc[start:stop], event)) | {
            "p_value": np.maximum(shift, noise_p_value(series, noise, start, day, stop)),
            "event_day_change": series[day] - series[day - 1],
            "event_day_p_value": np.maximum(
                move, noise_p_value(series, noise, day - 1, day, day + 1)
            ),
        }
    return _table("measure", rows).loc[:, list(_COLUMNS)]


def _sides(
    days: list[date], start: date | None, event: date, end: date | None
) -> tuple[list[date], list[date]]:
    chosen = [day for day in days if (start or date.min) <= day <= (end or date.max)]
    before, after = [day for day in chosen if day < event], [day for day in chosen if day >= event]
    if not (before and after):
        which, known = ("these", chosen) if chosen else ("the stored ones", days)
        raise JumpcalError(
            f"A study needs days on both sides of {event}, and {which} run from "
            f"{known[0]} to {known[-1]}. Backfill more days, "
            "or move the event or the window."
        )
    return before if start else before[-SIDE_DAYS:], after if end else after[:SIDE_DAYS]


def _returns(returns: pd.Series, event: date, sessions_a_year: int) -> pd.DataFrame:
    """The return into the window's first day began before it, and is left out."""
    before, after = _split(returns.iloc[1:], event)
    periods = {"before": before, "after": after, "all": np.concatenate([before, after])}
    return _table(
        "period", {name: describe_returns(each, sessions_a_year) for name, each in periods.items()}
    )


def _against_vix(measures: pd.DataFrame, source: str, profile: str) -> pd.DataFrame:
    from ..feeds.closes import read_closes

    closes = read_closes(source, load_settings(profile))
    vix = closes.reindex(measures.index).to_numpy(float)
    if np.isnan(vix).all():
        raise InputError(
            f"{source} has no close on the days of the study. It runs from "
            f"{closes.index[0]:%Y-%m-%d} to {closes.index[-1]:%Y-%m-%d}."
        )
    rows = {
        name: {
            "n": int(np.isfinite(values + vix).sum()),
            "levels": correlation(values, vix),
            "daily_changes": correlation(np.diff(values), np.diff(vix)),
        }
        for name, values in zip(measures.columns, measures.to_numpy().T, strict=True)
    }
    return _table("measure", rows)


def _split(values: pd.Series, event: date) -> tuple[np.ndarray, np.ndarray]:
    known = values.dropna()
    is_before = known.index < pd.Timestamp(event)
    return known.to_numpy()[is_before], known.to_numpy()[~is_before]


def _table(key: str, rows: dict[str, dict[str, float]]) -> pd.DataFrame:
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis(key)
