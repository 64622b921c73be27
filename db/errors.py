"""The driver's errors, turned into messages that name the cause and the fix."""

import os
from collections.abc import Iterator
from contextlib import contextmanager

import psycopg
from psycopg import errors
from sqlalchemy.exc import DBAPIError

from ..config.errors import DatabaseError
from ..config.home import disk_full, home

SMALL_POOL = (
    "The pooler has no connection to spare. Each run needs one for its lock and shares another: "
    "set PgBouncer's pool_size to at least one more than the number of runs at a time."
)
_LOGIN = "Check the user and password in JUMPCAL_DATABASE_URL."
_MISSING = "Create it, or correct JUMPCAL_DATABASE_URL."
_MORE_SPACE = (
    "Have space added on its server, then run the command again. `jumpcal db prune` needs some "
    "itself, so it helps only after that."
)
# A failed connection has no SQLSTATE, so its text is all there is to go by.
_CONNECTION_FIXES = {
    "No space left": _MORE_SPACE,
    "password": _LOGIN,
    "authentication failed": _LOGIN,
    "no such user": _LOGIN,
    "does not exist": _MISSING,
    "no such database": _MISSING,
    "permission denied": "Ask the server's administrator for the CONNECT privilege.",
    "pg_hba.conf": "Ask the server's administrator to admit this user and host.",
    "unsupported startup parameter": "The pooler does not take it: remove it from "
    "JUMPCAL_DATABASE_URL or PGOPTIONS, and set it with ALTER ROLE instead.",
    "the database system": "Try again once it is up.",
    "too many": "Use fewer workers, or raise the server's connection limit.",
}
_RESTARTING = ("the database system", "terminating connection", "server_login_retry")
_REFUSED = ("Connection refused", "No such file", "closed the connection", "Connection reset")
_PASSING = (
    *("timeout", "timed out", "unreachable", "No route", "Temporary failure", "SSL SYSCALL"),
    *("too many", "connection slots", "no more connections", "cannot connect to server"),
)
_UNREACHABLE = (
    "Check that the server is running and that JUMPCAL_DATABASE_URL names it, "
    "or unset that variable to use the embedded server."
)


class NoConnection(DatabaseError):
    """The server gave no connection."""

    is_restarting = False
    is_refused = False


class ConnectionLost(NoConnection):
    """A connection went away, and its transaction with it."""

    is_restarting = True

    @classmethod
    def by(cls, reason: str) -> "ConnectionLost":
        return cls(
            f"The connection to the database was lost: {reason}. "
            "Only whole days are stored; run the command again.",
            transient=True,
        )


@contextmanager
def explained() -> Iterator[None]:
    """Raise `DatabaseError` for whatever the driver raises. No statement or value is shown."""
    try:
        yield
    except DBAPIError as error:
        raise _translate(error.orig or error) from None
    except psycopg.Error as error:
        raise _translate(error) from None


def cannot_connect(error: psycopg.Error) -> DatabaseError:
    """Why a server named by the user gave no connection."""
    reason = cause(error).removeprefix("connection failed: ")
    fix = next((fix for sign, fix in _CONNECTION_FIXES.items() if sign in reason), _UNREACHABLE)
    failure = NoConnection(f"Cannot connect to the database: {reason}. {fix}")
    failure.is_restarting = any(sign in reason for sign in _RESTARTING)
    failure.is_refused = any(sign in reason for sign in _REFUSED)
    failure.transient = any(sign in reason for sign in (*_RESTARTING, *_REFUSED, *_PASSING))
    return failure


def cause(error: BaseException) -> str:
    """The first line of what the server or the driver said."""
    said = error.diag.message_primary if isinstance(error, psycopg.Error) else None
    return " ".join((said or str(error)).partition("\n")[0].split()).rstrip(".")


def is_lost_connection(error: BaseException) -> bool:
    """Whether the server went away, as opposed to refusing one statement."""
    return isinstance(error, psycopg.OperationalError | psycopg.InterfaceError) and (
        error.sqlstate or "08"
    ).startswith(("08", "57P"))


def _translate(error: BaseException) -> DatabaseError:
    reason = cause(error)
    if "statement pooling" in reason:
        return DatabaseError(
            "The pooler is in statement mode, which allows no transactions. Set PgBouncer's "
            "pool_mode to transaction, or point JUMPCAL_DATABASE_URL at the server itself."
        )
    if "query_wait_timeout" in reason:
        return DatabaseError(f"{SMALL_POOL} Or else the server behind it is down.", transient=True)
    if is_lost_connection(error):
        return ConnectionLost.by(reason)
    is_passing = isinstance(error, errors.DeadlockDetected | errors.LockNotAvailable)
    return DatabaseError(_explain(error), is_passing)


def _explain(error: BaseException) -> str:
    reason = cause(error)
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
        if not os.environ.get("JUMPCAL_DATABASE_URL"):
            return disk_full(home())
        return f"The database's disk is full: {reason}. {_MORE_SPACE}"
    return f"The database refused the request: {reason}."
