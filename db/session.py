"""What each transaction sets for itself. Behind a pooler, the session is other clients' too."""

from collections.abc import Sequence

import psycopg
from psycopg import sql

# Floats must come back bit for bit, and a wait for a lock must end in a fresh snapshot. None of
# this takes a snapshot, so the transaction may still choose another isolation level.
_SETTINGS = sql.SQL("""
    SET TRANSACTION ISOLATION LEVEL READ COMMITTED;
    SET LOCAL extra_float_digits = 3; SET LOCAL jit = off; SET LOCAL DateStyle = ISO;
    SET LOCAL jumpcal.as_of = {};
""")


def begin(connection: psycopg.Connection, path: Sequence[str] = (), as_of: str = "") -> None:
    """Start a transaction with our settings, a search `path`, and the views `as_of` a moment."""
    settings = _SETTINGS.format(as_of)
    connection.execute(settings + search_path(path) if path else settings)


def search_path(schemas: Sequence[str]) -> sql.Composed:
    """The statement that sets it until the transaction ends."""
    names = sql.SQL(", ").join(map(sql.Identifier, schemas))
    return sql.SQL("SET LOCAL search_path = {}").format(names)


def is_pooled(connection: psycopg.Connection) -> bool:
    """Whether a pooler is in between, which gives its clients process ids of its own making."""
    [(pid,)] = connection.execute("SELECT pg_backend_pid()")
    return pid != connection.info.backend_pid
