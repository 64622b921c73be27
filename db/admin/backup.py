"""Backups that any Postgres from 14 on, and any later release, can restore.

A backup is a zip file: each table in Postgres's binary COPY format, and a manifest with the
revision and the columns. It holds no SQL. An older backup is loaded into temporary tables of its
own revision, migrated there and copied over, all in one transaction.
"""

import os
import tempfile
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from datetime import UTC, datetime
from pathlib import Path
from typing import BinaryIO, Literal
from zipfile import ZIP_DEFLATED, BadZipFile, ZipFile

import psycopg
from psycopg import errors
from pydantic import BaseModel, Field
from sqlalchemy import Connection, Engine

from ...config.errors import InputError, JumpcalError
from ..connection import driver, transaction
from ..schema import metadata
from ..write.binary import copy_statement
from .migrate import lock_schema, revisions, upgrade_to
from .placement import VERSION_TABLE

_MANIFEST = "manifest.json"
_CHUNK_BYTES = 1 << 20
_ALL_TABLES = ", ".join(table.name for table in metadata.sorted_tables)
_COUNT_DAYS = "SELECT count(*) FROM jumpcal_day"
_RESTART_IDS = ";".join(
    f"""SELECT setval(counter, last) FROM (SELECT max({name}_id) AS last FROM jumpcal_{name}) ids,
        pg_get_serial_sequence('jumpcal_{name}', '{name}_id') counter
    WHERE last > coalesce(pg_sequence_last_value(counter), 0)"""
    for name in ("run", "result", "entry")
)
_STAGED_COLUMNS = """
    SELECT relname::text, array_agg(attname::text)
    FROM pg_class JOIN pg_attribute ON attrelid = pg_class.oid AND attnum > 0 AND NOT attisdropped
    WHERE relnamespace = pg_my_temp_schema() AND relkind = 'r' AND relname <> %s GROUP BY relname
"""
_BAD_ROWS = (
    *(psycopg.DataError, psycopg.IntegrityError, psycopg.InternalError),
    *(errors.ProtocolViolation, errors.ProgramLimitExceeded),
)


class _SavedTable(BaseModel):
    name: str
    columns: list[str]
    rows: int


class _Manifest(BaseModel):
    format: Literal["jumpcal backup"]
    revision: str = Field(pattern=r"^\d{1,9}$")
    made_at: datetime
    tables: list[_SavedTable]
    """In an order in which they can be loaded."""


def backup(engine: Engine, path: Path, overwrite: bool = False) -> int:
    """Write one moment's state to `path`, whole or not at all. Returns the number of days."""
    try:
        if path.is_dir():
            raise JumpcalError(f"{path} is a folder. Name a file, such as {path / 'backup.zip'}.")
        if path.exists() and not (overwrite and path.is_file()):
            raise JumpcalError(f"{path} exists. Name another file, or add --force to replace it.")
        with tempfile.TemporaryDirectory(prefix=".jumpcal-", dir=path.parent) as scratch:
            draft = Path(scratch, "backup")
            draft.touch(mode=0o600)
            with draft.open("wb") as file:
                with ZipFile(file, "w", ZIP_DEFLATED, compresslevel=1) as archive:
                    days = _save(engine, archive)
                file.flush()
                os.fsync(file)
            draft.replace(path)
    except OSError as error:
        raise JumpcalError(f"Cannot write {path}: {error.strerror}.") from None
    return days


def restore(engine: Engine, path: Path, replace: bool = False) -> int:
    """Load a backup, whole or not at all. Returns the number of days.

    A database that has results is refused, unless `replace` says to discard them.
    """
    try:
        with path.open("rb") as file:
            archive = _verified(file, path)
            manifest = _read_manifest(archive, path)
            with transaction(engine) as connection:
                _empty(connection, replace)
                with _empty_tables(connection, manifest.revision) as columns:
                    _check_tables(manifest, columns)
                    for table in manifest.tables:
                        _load_table(driver(connection), archive, table)
                connection.exec_driver_sql(_RESTART_IDS)
                connection.exec_driver_sql(f"ANALYZE {_ALL_TABLES}")
                return connection.exec_driver_sql(_COUNT_DAYS).scalar_one()
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from None
    except BadZipFile as damage:
        raise InputError(
            f"{path} is damaged, or was not made by `jumpcal db backup`: {damage}. "
            "Nothing was changed. Restore another copy."
        ) from None


def _save(engine: Engine, archive: ZipFile) -> int:
    with transaction(engine) as connection:
        # Locking before the snapshot is taken means that no restore can empty it.
        connection.exec_driver_sql("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ, READ ONLY")
        connection.exec_driver_sql("SET LOCAL statement_timeout = 0")
        connection.exec_driver_sql(f"LOCK TABLE {_ALL_TABLES} IN ACCESS SHARE MODE")
        days = connection.exec_driver_sql(_COUNT_DAYS).scalar_one()
        tables = [
            _save_table(driver(connection), archive, table.name, table.c.keys())
            for table in metadata.sorted_tables
        ]
    manifest = _Manifest(
        format="jumpcal backup", revision=revisions()[-1], made_at=datetime.now(UTC), tables=tables
    )
    archive.writestr(_MANIFEST, manifest.model_dump_json(indent=1))
    return days


def _save_table(
    connection: psycopg.Connection, archive: ZipFile, name: str, columns: list[str]
) -> _SavedTable:
    with connection.cursor() as cursor, archive.open(name, "w", force_zip64=True) as member:
        with cursor.copy(copy_statement(name, columns, "TO STDOUT")) as copy:
            for chunk in copy:
                member.write(chunk)
        return _SavedTable(name=name, columns=columns, rows=cursor.rowcount)


def _verified(file: BinaryIO, path: Path) -> ZipFile:
    """The archive, once every member has been read and matches its checksum."""
    try:
        archive = ZipFile(file)
        is_intact = archive.testzip() is None
    except RuntimeError as error:  # which NotImplementedError is too
        how = "compressed in an unknown way" if type(error) is NotImplementedError else "encrypted"
        raise InputError(
            f"{path} is {how}, or else damaged. Unpack it, and pack its files as a plain zip."
        ) from None
    except Exception:  # noqa: BLE001  (zipfile passes on whatever its decompressors raise)
        raise BadZipFile("it is no complete zip file") from None
    if not is_intact:
        raise BadZipFile("a checksum is wrong")
    return archive


def _read_manifest(archive: ZipFile, path: Path) -> _Manifest:
    try:
        with archive.open(_MANIFEST) as member:
            manifest = _Manifest.model_validate_json(member.read(_CHUNK_BYTES))
    except (KeyError, ValueError):
        raise BadZipFile(f"it has no valid {_MANIFEST}") from None
    if not {table.name for table in manifest.tables} <= set(archive.namelist()):
        raise BadZipFile("a table's file is missing")
    if manifest.revision not in revisions():
        raise InputError(
            f"{path} was made by a newer jumpcal, at revision {manifest.revision}. Upgrade jumpcal."
        )
    return manifest


def _check_tables(manifest: _Manifest, columns: Mapping[str, Collection[str]]) -> None:
    """Refuse a manifest that does not list just these tables and columns, each once."""
    listed = sorted((table.name, sorted(table.columns)) for table in manifest.tables)
    if listed != sorted((name, sorted(names)) for name, names in columns.items()):
        raise BadZipFile(f"its tables and columns are not those of revision {manifest.revision}")


def _empty(connection: Connection, replace: bool) -> None:
    connection.exec_driver_sql("SET LOCAL statement_timeout = 0")
    lock_schema(connection)
    connection.exec_driver_sql(f"LOCK TABLE {_ALL_TABLES}")
    days = connection.exec_driver_sql(_COUNT_DAYS).scalar_one()
    if days and not replace:
        raise JumpcalError(
            f"The database already holds {days} day{'s' * (days != 1)}. "
            "Restore into an empty one, or add --replace to discard everything in it."
        )
    connection.exec_driver_sql(f"TRUNCATE {_ALL_TABLES}")


@contextmanager
def _empty_tables(connection: Connection, revision: str) -> Iterator[Mapping[str, Collection[str]]]:
    """The tables to load a backup of `revision` into, each with its columns.

    An older revision's are temporary. On exit they are migrated, and copied to the real ones.
    """
    if revision == revisions()[-1]:
        yield {table.name: table.c.keys() for table in metadata.sorted_tables}
        return
    path = connection.exec_driver_sql("SHOW search_path").scalar_one()
    home = connection.exec_driver_sql("SELECT quote_ident(current_schema())").scalar_one()
    connection.exec_driver_sql("SET LOCAL search_path = pg_temp")
    upgrade_to(connection, revision)
    staged = connection.exec_driver_sql(_STAGED_COLUMNS, (VERSION_TABLE,))
    yield {row.relname: row.array_agg for row in staged}
    upgrade_to(connection, revisions()[-1])
    for table in metadata.sorted_tables:
        columns = ", ".join(connection.exec_driver_sql(f"TABLE pg_temp.{table} LIMIT 0").keys())
        copy = f"INSERT INTO {home}.{table} ({columns}) SELECT {columns} FROM pg_temp.{table}"
        connection.exec_driver_sql(copy, execution_options={"no_parameters": True})
    connection.exec_driver_sql("DISCARD TEMP")
    connection.exec_driver_sql("SELECT set_config('search_path', %s, true)", (path,))


def _load_table(connection: psycopg.Connection, archive: ZipFile, table: _SavedTable) -> None:
    with connection.cursor() as cursor, archive.open(table.name) as member:
        try:
            with cursor.copy(copy_statement(table.name, table.columns, "FROM STDIN")) as copy:
                while chunk := member.read(_CHUNK_BYTES):
                    copy.write(chunk)
        except _BAD_ROWS as error:
            raise BadZipFile(f"{table.name} has a row that cannot be loaded") from error
        if cursor.rowcount != table.rows:
            raise BadZipFile(f"{table.name} has {cursor.rowcount} rows, not {table.rows}")
