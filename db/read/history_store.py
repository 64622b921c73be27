"""A ledger's storage on Postgres: the days seen, their kept inputs, fits, quotes and measures."""

import json
from collections.abc import Sequence
from dataclasses import dataclass, fields
from datetime import date
from functools import cache
from itertools import compress
from math import nan
from typing import Any

import numpy as np
import pandas as pd
from sqlalchemy import Engine, Select, Text, cast, func, select, text

from ...ledger.records import Lineage, Result
from ...market.context.records import KnownDay
from ...market.fitting.records import StoredFit
from ..schema import day_fits, day_results, forwards, inputs, slices, surfaces
from .known_days import known_days
from .rows import fetch, is_of

# Walks down the index `jumpcal_fit_start`, one step for each expiry and model, so that the cost
# does not grow with the history. A fit to the whole surface sorts as an endless expiry.
_NEXT_START = """
    SELECT coalesce(expiry, 'infinity') AS ends, model, expiry, trade_date, parameter, value,
        is_held, front_vol, result_id, fit_no
    FROM jumpcal_day_fit f
    WHERE symbol = :symbol AND profile = :profile AND status = 'converged'
        AND trade_date < :before AND coalesce(expiry, 'infinity') >= :before {below}
        AND (SELECT status FROM jumpcal_result r WHERE r.result_id = f.result_id) = 'stored'
    ORDER BY 1 DESC, model DESC, trade_date DESC LIMIT 1
"""
_BELOW_LAST = "AND (coalesce(expiry, 'infinity'), model) < (walk.ends, walk.model)"
_LATEST_FITS = text(f"""
    WITH RECURSIVE walk AS (
        ({_NEXT_START.format(below="")})
        UNION ALL
        SELECT step.* FROM walk, LATERAL ({_NEXT_START.format(below=_BELOW_LAST)}) step
    )
    SELECT model, expiry, trade_date, parameter, value, is_held, front_vol, ARRAY(
        SELECT ARRAY[years, clock_speed] FROM jumpcal_gap g
        WHERE (g.result_id, g.fit_no) = (walk.result_id, walk.fit_no) ORDER BY gap_no
    )
    FROM walk ORDER BY model, expiry
""")


@dataclass(frozen=True)
class HistoryStore:
    """The current results of one symbol in one profile."""

    engine: Engine
    symbol: str
    profile: str

    def results(self) -> list[Result]:
        """The result of every day seen, oldest first. Days share their equal settings."""
        surface_method = select(surfaces.c.method).where(
            surfaces.c.result_id == day_results.c.surface_id, surfaces.c.reason.is_(None)
        )
        query = (
            select(
                *day_results.c["trade_date", "status", "reason"], cast(day_results.c.settings, Text)
            )
            .add_columns(*(day_results.c[field.name] for field in fields(Lineage)))
            .add_columns(
                *day_results.c["reason_code", "source", "rows_read", "input_id", "parent_hash"]
            )
            .add_columns(day_results.c.method, func.coalesce(surface_method.scalar_subquery(), 0))
        )
        failures = (
            select(day_fits.c.trade_date, func.array_agg(day_fits.c.model.distinct()))
            .where(is_of(day_fits, self.symbol, self.profile), day_fits.c.status == "failed")
            .group_by(day_fits.c.trade_date)
        )
        failed = {day: tuple(models) for day, models in fetch(self.engine, failures)}
        parsed = cache(json.loads)
        return [
            Result(day, status, why, Lineage(*r[:4]), parsed(settings), failed.get(day, ()), *r[4:])
            for day, status, why, settings, *r in self._days(
                query.order_by(day_results.c.trade_date)
            )
        ]

    def kept_input(self, day: date) -> bytes | None:
        query = select(inputs.c.content).where(inputs.c.input_id == day_results.c.input_id)
        return next((content for (content,) in self._days(query, day, day)), None)

    def latest_fits(self, before: date) -> list[StoredFit]:
        """The last converged fit before `before`, of each model and each expiry not yet past."""
        query = _LATEST_FITS.bindparams(symbol=self.symbol, profile=self.profile, before=before)
        return [
            StoredFit(
                model,
                expiry,
                day,
                {name: nan if x is None else x for name, x in zip(names, values, strict=True)},
                vol,
                tuple(map(tuple, gaps)),
                tuple(compress(names, is_held or ())),
            )
            for model, expiry, day, names, values, is_held, vol, gaps in fetch(self.engine, query)
        ]

    def quotes(self, day: date) -> pd.DataFrame | None:
        """The quotes that `day` was fitted to, unless it is pruned."""
        query = select(slices).where(
            slices.c.result_id == day_results.c.quotes_id, ~day_results.c.is_pruned
        )
        if not (found := self._days(query.order_by(slices.c.slice_no), day, day)):
            return None
        sizes = [len(row.strike) for row in found]
        table = pd.DataFrame(
            {
                name: np.concatenate(values)
                if type(values[0]) is list
                else np.repeat(values, sizes)
                for name, *values in zip(slices.c.keys(), *found, strict=True)
            }
        ).astype({"expiry": "datetime64[s]", "bid": float, "ask": float})
        spread = table["ask"] - table["bid"]
        return table.assign(half_spread=np.where(spread > 0, spread / 2, np.nan))

    def expiries(self, day: date) -> int:
        """How many expiries `day` has a forward for."""
        query = select(func.count(forwards.c.expiry.distinct()))
        return self._days(query.where(forwards.c.result_id == day_results.c.quotes_id), day, day)[
            0
        ][0]

    def known_days(self, start: date, recent: date) -> dict[date, KnownDay]:
        return known_days(self.engine, self.symbol, self.profile, start, recent)

    def _days(self, query: Select, first: date = date.min, last: date = date.max) -> Sequence[Any]:
        is_chosen = is_of(
            day_results, self.symbol, self.profile
        ) & day_results.c.trade_date.between(first, last)
        return fetch(self.engine, query.where(is_chosen))


def last_stored_day(engine: Engine, profile: str, before: date) -> date | None:
    """The last day before `before` on which any symbol is stored."""
    is_stored = (
        day_results.c.status == "stored",
        day_results.c.profile == profile,
        day_results.c.trade_date < before,
    )
    return fetch(engine, select(func.max(day_results.c.trade_date)).where(*is_stored))[0][0]
