"""Storing a day."""

from dataclasses import fields
from typing import Any

import psycopg
from psycopg.types.json import Jsonb
from sqlalchemy import Engine, Table

from .. import schema
from ..connection import driver, transaction
from ..locks import lock_key
from ..records import DayRecord, FitRecord, ParameterRecord
from .alerts import insert_alerts
from .binary import Row, copy_rows, storable, to_json
from .copies import copy_result
from .journal import retire
from .quotes import rejection_rows, slice_rows

_THE_DAY = "symbol = %(symbol)s AND profile = %(profile)s AND trade_date = %(trade_date)s"
_STORED = f"""
    SELECT result_id FROM jumpcal_result WHERE {_THE_DAY} AND is_current AND status = 'stored'
"""
_FORGET_SAME_ATTEMPT = f"""
    DELETE FROM jumpcal_result
    WHERE {_THE_DAY} AND status = %(status)s AND reason IS NOT DISTINCT FROM %(reason)s
        AND input_hash = %(input_hash)s AND settings_hash = %(settings_hash)s
        AND superseded_at IS NULL
    RETURNING is_current
"""
_SET_ATM_VOL = """
    UPDATE jumpcal_risk r SET atm_vol = %s FROM jumpcal_fit f
    WHERE (r.result_id, r.fit_no) = (f.result_id, f.fit_no) AND f.result_id = %s AND model = %s
"""
_RESULT_COLUMNS = [
    column.name
    for column in schema.results.c
    if column.name not in ("result_id", "stored_at", "superseded_at")
]
_INSERT_RESULT = f"""
    INSERT INTO jumpcal_result ({", ".join(_RESULT_COLUMNS)})
    VALUES ({", ".join(f"%({name})s" for name in _RESULT_COLUMNS)}) RETURNING result_id
""".encode()


def store_day(engine: Engine, record: DayRecord) -> bool:
    """Write `record` in one transaction, and say whether it became the day's current result.

    It does unless the day is already stored and `record` is not: then it is kept as an attempt.
    """
    result = _result_row(record)
    with transaction(engine) as outer:
        connection = driver(outer)
        key = lock_key("day", record.symbol, record.profile, record.trade_date)
        connection.execute("SELECT pg_advisory_xact_lock(%s)", [key])
        if record.kept_models:
            _amend(connection, record, result)
            return True
        _keep_input(connection, record)
        is_current = _make_room(connection, record, result)
        result |= {"is_current": is_current, "is_pruned": not is_current}
        [(result["result_id"],)] = connection.execute(_INSERT_RESULT, result)
        rows = _market_rows(record) | _fit_rows(record) | _surface_rows(record)
        _insert(connection, result, rows | (_quote_rows(record) if is_current else {}))
        insert_alerts(connection, result["result_id"], record.alerts)
    return is_current


def _amend(connection: psycopg.Connection, record: DayRecord, result: Row) -> None:
    """A copy of the stored result, in which the record's fits replace all but the kept models'."""
    [(earlier,)] = connection.execute(_STORED, result)
    retire(connection, record.symbol, record.profile, record.trade_date, record.flow_run_id)
    copy = copy_result(connection, earlier, result, record.kept_models)
    rows = _fit_rows(record)
    quotes = {} if copy.is_pruned else _quote_rows(record)
    rows[schema.slice_fits] = quotes.get(schema.slice_fits, [])
    for own in rows.values():
        own[:] = ({**row, "fit_no": row["fit_no"] + copy.next_fit_no} for row in own)
    if record.surface:
        connection.execute("DELETE FROM jumpcal_surface WHERE result_id = %s", [copy.result_id])
        rows |= _surface_rows(record) | {
            schema.slice_surfaces: quotes.get(schema.slice_surfaces, [])
        }
    for model, vol in record.kept_atm_vols.items():
        connection.execute(_SET_ATM_VOL, [storable(vol), copy.result_id, model])
    _insert(connection, {**result, "result_id": copy.result_id, "is_current": True}, rows)
    insert_alerts(connection, copy.result_id, record.alerts)


def _insert(connection: psycopg.Connection, result: Row, children: dict[Table, list[Row]]) -> None:
    names = "result_id", "symbol", "profile", "trade_date", "is_current"
    parent = {name: result[name] for name in names}
    for table, rows in children.items():
        copy_rows(connection, table, ({**parent, **row} for row in rows))


def _keep_input(connection: psycopg.Connection, record: DayRecord) -> None:
    """Send the input unless it is kept already. The lock holds `prune` off until the commit."""
    if record.input is None:
        return
    input_hash = record.lineage.input_hash
    is_kept = "SELECT FROM jumpcal_input WHERE input_hash = %s FOR KEY SHARE"
    if not connection.execute(is_kept, [input_hash]).rowcount:
        connection.execute(
            "INSERT INTO jumpcal_input (input_hash, content) VALUES (%s, %b) "
            "ON CONFLICT DO NOTHING",
            [input_hash, record.input],
        )


def _make_room(connection: psycopg.Connection, record: DayRecord, result: Row) -> bool:
    """Retire what `record` replaces, and say whether it is to be the current one."""
    if record.status != "stored":
        if (True,) in connection.execute(_FORGET_SAME_ATTEMPT, result).fetchall():
            return True  # the day stands as it stood, so there is nothing to undo
        if not record.is_overruling and connection.execute(_STORED, result).rowcount:
            return False
    retire(connection, record.symbol, record.profile, record.trade_date, record.flow_run_id)
    return True


def _result_row(record: DayRecord) -> dict[str, Any]:
    given = vars(record) | vars(record.lineage)
    rejected, fitted = (
        0 if rows is None else len(rows) for rows in (record.rejected, record.fitted)
    )
    return {name: storable(given[name]) for name in _RESULT_COLUMNS if name in given} | {
        "settings": Jsonb(record.settings, to_json),
        "rows_read": rejected + fitted,
        "rows_fitted": fitted,
    }


def _market_rows(record: DayRecord) -> dict[Table, list[Row]]:
    return {
        schema.checks: [{"check_no": n, **vars(c)} for n, c in enumerate(record.checks)],
        schema.curves: [vars(record.curve)] if record.curve else [],
        schema.forwards: [{"forward_no": n, **vars(f)} for n, f in enumerate(record.forwards)],
        schema.dividends: [{"dividend_no": n, **vars(d)} for n, d in enumerate(record.dividends)],
    }


def _fit_rows(record: DayRecord) -> dict[Table, list[Row]]:
    fits = list(enumerate(record.fits))
    return {
        schema.fits: [{"fit_no": n, **vars(fit), **_parameter_arrays(fit)} for n, fit in fits],
        schema.risks: [
            {"fit_no": n, **vars(fit.risk), **vars(fit.bands)} for n, fit in fits if fit.risk
        ],
        schema.gaps: [
            {"fit_no": n, "gap_no": number, **vars(gap)}
            for n, fit in fits
            for number, gap in enumerate(fit.gaps)
        ],
    }


def _surface_rows(record: DayRecord) -> dict[Table, list[Row]]:
    surface = record.surface
    return {schema.surfaces: [vars(surface) | vars(surface.measures)] if surface else []}


def _parameter_arrays(fit: FitRecord) -> Row:
    return {
        field.name: [getattr(parameter, field.name) for parameter in fit.parameters]
        for field in fields(ParameterRecord)
    }


def _quote_rows(record: DayRecord) -> dict[Table, list[Row]]:
    rows: dict[Table, list[Row]] = {}
    if record.rejected is not None and len(record.rejected):
        rows[schema.rejections] = list(rejection_rows(record.rejected))
    if record.fitted is not None and len(record.fitted):
        vols = record.surface.surface_iv if record.surface and record.surface.content else None
        tables = schema.slices, schema.slice_fits, schema.slice_surfaces
        rows.update(zip(tables, slice_rows(record.fitted, record.fits, vols), strict=True))
    return rows
