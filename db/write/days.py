"""Storing a day: one result, the parts that are its own, and the entry that makes it current."""

from dataclasses import fields
from functools import cache
from importlib.metadata import version
from typing import Any

import numpy as np
import psycopg
from psycopg.rows import dict_row
from psycopg.types.json import Jsonb
from sqlalchemy import Engine, Table

from ...config.errors import code_of
from ...ledger.records import METHODS, DayRecord, Run
from ...market.fitting.records import FitRecord, ParameterRecord
from .. import schema
from ..connection import driver, transaction
from .binary import Row, copy_rows, storable, to_json
from .outbox import Notice
from .quotes import rejection_rows, slice_rows

_THE_DAY = "(symbol, profile, trade_date) = (%(symbol)s, %(profile)s, %(trade_date)s)"
_CURRENT = f"""
    SELECT *, (SELECT max(fit_no) + 1 FROM jumpcal_day_fit
        WHERE {_THE_DAY} AND model = ANY(%(models)s)) AS next_fit_no
    FROM jumpcal_day WHERE {_THE_DAY}
"""
_IS_LAST_ATTEMPT = f"""
    SELECT FROM jumpcal_result
    WHERE result_id = (SELECT max(result_id) FROM jumpcal_result WHERE {_THE_DAY})
        AND (status, reason, input_id, settings_hash)
            = (%(status)s, %(reason)s, %(input_id)s, %(settings_hash)s)
"""
_COLUMNS = [c.name for c in schema.results.c if c.name not in ("result_id", "stored_at")]
_INSERT = f"""
    WITH result AS (
        INSERT INTO jumpcal_result ({", ".join(_COLUMNS)})
        VALUES ({", ".join(f"%({name})s" for name in _COLUMNS)}) RETURNING *
    ), entry AS (
        INSERT INTO jumpcal_entry (symbol, profile, trade_date, run_id, result_id)
        SELECT symbol, profile, trade_date, run_id, result_id FROM result WHERE %(is_current)s
    ), notice AS (
        INSERT INTO jumpcal_notice (result_id, is_owed, outcome)
        SELECT result_id, %(is_owed)s, %(outcome)s FROM result WHERE %(outcome)s <> ''
    )
    SELECT result_id FROM result
""".encode()
_OF_THE_QUOTES = (
    *("rows_read", "rows_fitted", "spot", "market_vix", "notes", "calendar", "source"),
    *("input_id", "is_pruned", "is_american", "method", "checks_id"),
)


def store_day(engine: Engine, record: DayRecord, run: Run, notice: Notice | None = None) -> None:
    """Write `record` in one transaction, with the `notice` that is to be given of it.

    A result that is set aside has no per-quote rows and no input, and is not written twice running.
    """
    result = _result_row(record) | vars(run) | vars(notice or Notice(False, ""))
    with transaction(engine) as outer:
        connection = driver(outer)
        if record.is_set_aside and connection.execute(_IS_LAST_ATTEMPT, result).rowcount:
            return
        if record.kept.quotes:
            result |= _kept_parts(connection, record, result)
        if record.input and not (record.is_set_aside or record.kept.models):
            _keep_input(connection, record.input_id, record.input)
        [(result["result_id"],)] = connection.execute(_INSERT, result)
        day = {name: result[name] for name in ("result_id", "symbol", "profile", "trade_date")}
        for table, rows in _own_rows(record, result).items():
            copy_rows(connection, table, ({**day, **row} for row in rows))


def _result_row(record: DayRecord) -> dict[str, Any]:
    given = vars(record) | vars(record.lineage)
    return {name: storable(given.get(name)) for name in _COLUMNS} | {
        "reason_code": code_of(record.reason),
        "settings": Jsonb(record.settings, to_json),
        "rows_read": record.rows_read,
        "rows_fitted": record.rows_fitted,
        "package_version": _package_version(),
        "method": METHODS["quotes"],
        "is_pruned": record.is_set_aside,
        "is_current": not record.is_set_aside,
    }


def _kept_parts(connection: psycopg.Connection, record: DayRecord, result: Row) -> dict[str, Any]:
    """The columns by which the new result points to parts of the current one."""
    kept, cursor = record.kept, connection.cursor(row_factory=dict_row)
    [old] = cursor.execute(_CURRENT, {**result, "models": list(kept.models)})
    fits = {name: (old["kept_fits"] or {}).get(name, old["result_id"]) for name in kept.models}
    names = (*_OF_THE_QUOTES, *("quoted_at", "is_stale") * kept.surface) if kept.models else ()
    return {name: old[name] for name in names} | {
        "parent_hash": record.parent_hash or old["parent_hash"],
        "quotes_id": old["quotes_id"],
        "surface_id": old["surface_id"] if kept.surface else None,
        "kept_fits": Jsonb(fits) if fits else None,
        "next_fit_no": old["next_fit_no"],
    }


def _keep_input(connection: psycopg.Connection, input_id: str, content: bytes) -> None:
    """Send the input unless it is kept already. The row's lock holds `prune` off meanwhile."""
    is_kept = "SELECT FROM jumpcal_input WHERE input_id = %s FOR KEY SHARE"
    if not connection.execute(is_kept, [input_id]).rowcount:
        insert = "INSERT INTO jumpcal_input VALUES (%s, %b) ON CONFLICT DO NOTHING"
        connection.execute(insert, [input_id, content])


def _own_rows(record: DayRecord, result: Row) -> dict[Table, list[Row]]:
    """The rows of each table, for the parts that the result does not point to."""
    kept, surface = record.kept, None if record.kept.surface else record.surface
    fits = dict(enumerate(record.fits, result.get("next_fit_no") or 0))
    rows: dict[Table, list[Row]] = {
        schema.alerts: _numbered("alert_no", record.alerts),
        schema.checks: _numbered("check_no", () if kept.models else record.checks),
        schema.fits: [{"fit_no": n, **_fit_row(fit)} for n, fit in fits.items()],
        schema.risks: [
            {"fit_no": n, **vars(fit.risk), **vars(fit.bands)}
            for n, fit in fits.items()
            if fit.risk
        ],
        schema.gaps: [
            {"fit_no": n, **gap} for n, fit in fits.items() for gap in _numbered("gap_no", fit.gaps)
        ],
    }
    if context := record.context:
        given = {
            "closes": [(str(day), close) for day, close in context.given.closes],
            "earnings": [list(map(str, event)) for event in context.given.earnings],
        }
        rows[schema.contexts] = [vars(context) | {"given": given if any(given.values()) else None}]
        rows[schema.earnings] = _numbered("earnings_no", context.earnings)
    if surface:
        terms = surface.terms
        more = {"method": METHODS["surface"], "atm_vols": record.kept_atm_vols}
        more |= {"expiry": np.array(terms.expiry, "datetime64[D]"), "years": terms.years}
        more |= {"term_vol": terms.atm_vol, "term_vol_error": terms.atm_vol_error}
        rows[schema.surfaces] = [vars(surface) | vars(surface.measures) | more]
    if record.fitted is not None and record.rows_fitted and not result["is_pruned"]:
        vols = surface.surface_iv if surface and surface.content else None
        tables = schema.slices, schema.slice_fits, schema.slice_surfaces
        rows.update(zip(tables, slice_rows(record.fitted, fits, vols), strict=True))
    if kept.quotes:
        return rows | {schema.slices: []}
    if record.rejected is not None and not result["is_pruned"]:
        rows[schema.rejections] = list(rejection_rows(record.rejected))
    return rows | {
        schema.curves: [vars(record.curve)] if record.curve else [],
        schema.forwards: _numbered("forward_no", record.forwards),
        schema.dividends: _numbered("dividend_no", record.dividends),
    }


def _numbered(position: str, records: tuple[Any, ...]) -> list[Row]:
    return [{position: number, **vars(each)} for number, each in enumerate(records)]


def _fit_row(fit: FitRecord) -> Row:
    arrays = {
        field.name: [getattr(parameter, field.name) for parameter in fit.parameters]
        for field in fields(ParameterRecord)
    }
    return vars(fit) | arrays | {"method": METHODS["fit"]}


@cache
def _package_version() -> str:
    return version("jumpcal")
