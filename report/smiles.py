"""Which days can be looked at in detail, and the data of each: smiles, density and curves."""

from collections.abc import Collection, Iterator
from datetime import date
from itertools import islice
from typing import Any

import numpy as np
import pandas as pd
from sqlalchemy import Engine

from ..analysis.arguments import as_date
from ..analysis.stored import read_snapshot
from ..db.read.frames import Views
from ..engine import BlackScholes, density, implied_vol
from ..market.snapshot import Snapshot
from .compact import basis_points, rounded, to_json
from .stored import Stored

MAX_DAYS = 150

_KEYS = ["strike", "years", "is_call"]
_DENSITY_GRID = np.linspace(-5.5, 3.5, 136)  # in at-the-money standard deviations


def detailed_days(
    database: Engine, views: Views, stored: Stored, events: Collection[date], budget: int
) -> dict[str, Any]:
    """The days that matter most, oldest first, as far as `budget` bytes of JSON go."""
    unpruned = stored.days.query("status == 'stored' and not is_pruned")["trade_date"]
    errors = pd.Series(stored.comparison.groupby("trade_date")["iv_rmse"].min())
    errors = errors.reindex(unpruned).fillna(stored.market["iv_rmse"])
    details = {}
    for day in islice(dict.fromkeys(_by_interest(errors, events)), MAX_DAYS):
        detail = _detail(views, stored, read_snapshot(database, views, day, stored.models))
        budget -= len(to_json(detail))
        if budget < 0:
            break
        details[day.isoformat()] = detail
    return dict(sorted(details.items()))


def _by_interest(errors: pd.Series, events: Collection[date]) -> Iterator[date]:
    """The last day, the events, the worst fits and the last week; then ever finer even steps."""
    days = list(map(as_date, errors.index))
    places = [sum(day < event for day in days) for event in events]
    yield from days[-1:]
    for reach in (1, 3):
        yield from (day for at in places for day in days[max(at - reach, 0) : at + reach])
        yield from (days[at] for at in np.argsort(-errors.to_numpy())[:reach])
        yield from days[-2 * reach :]
    # By reversed binary digits, so that the days are spread evenly wherever the list is cut.
    yield from (days[at] for at in sorted(range(len(days)), key=lambda at: f"{at:020b}"[::-1]))


def _detail(views: Views, stored: Stored, market: Snapshot) -> dict[str, Any]:
    day, curve = market.trade_date, market.curve
    quotes = _quotes(views, day)
    smiles = [rows for _, rows in quotes.groupby("years")]
    [status] = stored.days.loc[stored.days["trade_date"] == pd.Timestamp(day)].to_dict("records")
    curve_source = views.read("curve_history", "source", trade_date=day)["source"]
    return {
        "smiles": [_smile(rows, stored.models) for rows in smiles],
        "density": _density(market, smiles),
        "spot": rounded([stored.market.at[pd.Timestamp(day), "quoted_spot"]], 6)[0],
        "years": rounded(curve.years),
        "forward": rounded(curve.forwards, 6),
        "rate": rounded(curve.rates),
        "rate_source": next(iter(curve_source), None),
        "notes": status["notes"],
    }


def _quotes(views: Views, day: date) -> pd.DataFrame:
    """One row for each quote, by strike, with its bid and ask as vols and a column a model."""
    quotes = views.quotes(day).drop_duplicates(_KEYS).set_index(_KEYS)
    fits = views.read("quote_fits", " ".join([*_KEYS, "model", "model_iv"]), trade_date=day)
    for model, rows in fits.drop_duplicates([*_KEYS, "model"]).groupby("model"):
        quotes[model] = rows.set_index(_KEYS)["model_iv"]
    quotes = quotes.sort_index().reset_index()
    option = quotes[["forward", "strike", "years", "is_call", "discount"]].to_numpy(float).T
    # Not the quotes themselves: an American option's include a premium for early exercise.
    bid, ask, mid = quotes[["bid", "ask", "market_price"]].to_numpy().T
    bid, ask = implied_vol(mid + np.outer([-0.5, 0.5], ask - bid), *option)
    return quotes.assign(bid=bid, ask=ask)


def _smile(quotes: pd.DataFrame, models: list[str]) -> dict[str, Any]:
    first = quotes.iloc[0]
    vols = ["market_iv"]
    vols += ["bid", "ask"] if quotes.loc[:, "ask"].notna().any() else []
    vols += ["surface_iv"] if quotes.loc[:, "surface_iv"].notna().any() else []
    return {
        "expiry": first["expiry"].date(),
        "days": round(365 * first["years"], 2),
        "forward": first["forward"],
        "strike": rounded(quotes["strike"], 7),
        **{name: basis_points(quotes[name]) for name in vols},
        "models": {model: basis_points(quotes[model]) for model in models if model in quotes},
    }


def _density(market: Snapshot, smiles: list[pd.DataFrame]) -> dict[str, Any]:
    """The density at the expiry nearest 30 days, as the probability of 1% of the forward."""
    quotes = min(smiles, key=lambda rows: abs(rows["years"].iloc[0] - 30 / 365))
    expiry, years, forward = quotes[["expiry", "years", "forward"]].iloc[0]
    lognormal = BlackScholes(np.interp(forward, quotes["strike"], quotes["market_iv"]))
    strikes = forward * np.exp(lognormal.sigma * years**0.5 * _DENSITY_GRID)

    is_quoted = (strikes >= quotes["strike"].min()) & (strikes <= quotes["strike"].max())

    def chances(model: Any, is_shown: Any = True) -> list[float | None]:
        values = np.maximum(density(model, forward, strikes, years) * forward / 100, 0)
        return rounded(np.where(is_shown, values, np.nan), 3)

    fits = {name: own.get(None) or own.get(expiry.date()) for name, own in market.models.items()}
    return {
        "expiry": expiry.date(),
        "strike": rounded(strikes, 5),
        "lognormal": chances(lognormal),
        "surface": chances(market.surface, is_quoted) if market.surface else None,
        "models": {name: chances(fit) for name, fit in sorted(fits.items()) if fit},
    }
