"""The driver's errors, turned into messages that name the cause and the fix."""

from collections.abc import Iterator
from contextlib import contextmanager

import psycopg
from psycopg import errors
from sqlalchemy.exc import DBAPIError

from ..config.errors import DatabaseError

# A failed connection has no SQLSTATE, so its text is all there is to go by.
_CONNECTION_FIXES = {
    "password": "Check the user and password in JUMPCAL_DATABASE_URL.",
    "does not exist": "Create it, or correct JUMPCAL_DATABASE_URL.",
    "permission denied": "Ask the server's administrator for the CONNECT privilege.",
    "pg_hba.conf": "Ask the server's administrator to admit this user and host.",
    "too many": "Use fewer workers, or raise the server's connection limit.",
}
_UNREACHABLE = (
    "Check that the server is running and that JUMPCAL_DATABASE_URL names it, "
    "or unset that variable to use the embedded server."
)


@contextmanager
def explained() -> Iterator[None]:
    """Raise `DatabaseError` for whatever the driver raises. No statement or value is shown."""
    try:
        yield
    except DBAPIError as error:
        raise DatabaseError(_explain(error.orig or error)) from None
    except psycopg.Error as error:
        raise DatabaseError(_explain(error)) from None


def cannot_connect(error: psycopg.Error) -> DatabaseError:
    """Why a server named by the user gave no connection."""
    reason = cause(error).removeprefix("connection failed: ")
    fix = next((fix for sign, fix in _CONNECTION_FIXES.items() if sign in reason), _UNREACHABLE)
    return DatabaseError(f"Cannot connect to the database: {reason}. {fix}")


def cause(error: BaseException) -> str:
    """The first line of what the server or the driver said."""
    said = error.diag.message_primary if isinstance(error, psycopg.Error) else None
    return " ".join((said or str(error)).partition("\n")[0].split()).rstrip(".")


def is_lost_connection(error: BaseException) -> bool:
    """Whether the server went away, as opposed to refusing one statement."""
    return isinstance(error, psycopg.OperationalError | psycopg.InterfaceError) and (
        error.sqlstate or "08"
    ).startswith(("08", "57P"))


def _explain(error: BaseException) -> str:
    reason = cause(error)
    if is_lost_connection(error):
        return (
            f"The connection to the database was lost: {reason}. "
            "Only whole days are stored; run the command again."
        )
    if isinstance(error, errors.InsufficientPrivilege | errors.ReadOnlySqlTransaction):
        return (
            f"The database role may not do this: {reason}. Point JUMPCAL_DATABASE_URL at the "
            "role that owns jumpcal's tables, or have that role grant the right."
        )
    if isinstance(error, errors.DuplicateTable):
        return (
            f"A name that jumpcal needs is taken: {reason}. "
            "Give it a schema of its own: CREATE SCHEMA jumpcal AUTHORIZATION your_role."
        )
    if isinstance(error, errors.DiskFull):
        return f"The database's disk is full: {reason}. Free some space; see `jumpcal db prune`."
    return f"The database refused the request: {reason}."
