"""Keeping two runs of one history apart.

The mutex is an advisory lock of an open transaction, on a connection of its own. So it goes when
its process dies, and a pooler can neither lend it to another client nor leave it behind. It may
also be lost, as in a restart. Hence nothing is committed without proof that it is still held, and
it is taken again only if the history is as this run left it.
"""

import secrets
import selectors
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any

import psycopg
from psycopg.pq import TransactionStatus
from sqlalchemy import Connection, Engine

from ...config.errors import DatabaseError
from ..connection import driver, guarded_by
from ..errors import SMALL_POOL, ConnectionLost, explained
from ..locks import lock_key
from ..retry import retried

_POLL_SECONDS = 0.25
_HEARTBEAT_SECONDS = 1
_POOL_SECONDS = 15
_NO_TIMEOUTS = """
    SELECT set_config(name, '0', true) FROM pg_settings
    WHERE name IN ('idle_in_transaction_session_timeout', 'transaction_timeout')
"""
_TAKE = """
    SELECT pg_try_advisory_xact_lock(%s) AND pg_try_advisory_xact_lock_shared(%s),
        pg_advisory_xact_lock(%s)
"""
_HAS_WRITTEN = "SELECT WHERE pg_current_xact_id_if_assigned() IS NOT NULL"
_STATE = """
    SELECT count(*), max(entry_id) FROM jumpcal_entry
    WHERE symbol = coalesce(%s, symbol) AND profile = %s
"""


@contextmanager
def history_mutex(
    engine: Engine, symbol: str | None, profile: str, on_wait: Callable[[], None]
) -> Iterator[None]:
    """Be the only run of this history or, with no `symbol`, of every history in the profile.

    `on_wait` is called once if another run must end first. The mutex covers every `transaction`
    inside the block, in this thread or in a copy of its context.
    """
    lock = _Lock(engine, symbol, profile)
    try:
        if not lock.take():
            on_wait()
            while not lock.take():  # waiting in the server would tie up a pooler's connection
                time.sleep(_POLL_SECONDS)
        with guarded_by(lock.transaction):
            yield
    finally:
        lock.release()


class _Lock:
    def __init__(self, engine: Engine, symbol: str | None, profile: str) -> None:
        self._engine, self._history = engine, (symbol, profile)
        self._holder: _Holder | None = None
        self._state: Any = None
        self._commits = lock_key("commits", symbol, profile)

    @retried
    def take(self) -> bool:
        """Take it if it is free, and note the history as the last holder's commits leave it."""
        self.release()
        with explained(), self._engine.connect() as spare:
            self._holder = _Holder.of(self._engine, *self._history)
            if not self._holder:
                return False
            _require_answer(spare)
            spare.exec_driver_sql("SELECT pg_advisory_xact_lock(%s)", (self._commits,))
            self._state = driver(spare).execute(_STATE, self._history).fetchone()
        return True

    def release(self) -> None:
        if self._holder:
            self._holder.close()
        self._holder = None

    @contextmanager
    def transaction(self, begin: Callable[[], Any]) -> Iterator[Connection]:
        """The transaction that `begin` gives, which commits only while the lock is ours."""
        holder = self._regain()
        with begin() as outer:
            yield outer
            connection = driver(outer)
            is_open = connection.info.transaction_status == TransactionStatus.INTRANS
            if not (is_open and connection.execute(_HAS_WRITTEN).rowcount):
                return
            connection.execute("SELECT pg_advisory_xact_lock_shared(%s)", [self._commits])
            holder.prove(connection)
            state = connection.execute(_STATE, self._history).fetchone()
        self._state = state

    def _regain(self) -> "_Holder":
        if self._holder and self._holder.is_alive():
            return self._holder
        ours = self._state
        try:
            if self.take() and self._holder and self._state == ours:
                return self._holder
            raise DatabaseError(
                "The connection to the database was lost, and meanwhile the history of "
                f"{self._history[0] or 'a symbol'} has changed, or another run has taken it over. "
                "Only whole days are stored; run the command again.",
                transient=True,
            )
        except BaseException:
            self.release()
            self._state = ours
            raise


class _Holder:
    """The open transaction. It is kept busy, since a pooler may end one that is idle."""

    def __init__(self, pooled: Connection, token: int) -> None:
        self._pooled, self._connection, self._token = pooled, driver(pooled), token
        self._is_done = threading.Event()
        self._heart = threading.Thread(target=self._beat, daemon=True)
        self._heart.start()

    @classmethod
    def of(cls, engine: Engine, symbol: str | None, profile: str) -> "_Holder | None":
        """A holder of the history, if that is free. It also locks a token that only it knows."""
        pooled, token, whole = engine.connect(), secrets.randbits(63), lock_key("profile", profile)
        keys = lock_key("symbol", symbol, profile) if symbol else whole, whole, token
        try:
            if pooled.exec_driver_sql(_TAKE, keys).scalar():
                pooled.exec_driver_sql(_NO_TIMEOUTS)
                return cls(pooled, token)
        except BaseException:
            pooled.invalidate()
            raise
        pooled.close()
        return None

    def is_alive(self) -> bool:
        with suppress(psycopg.Error):
            return bool(self._connection.execute("SELECT"))
        return False

    def prove(self, connection: psycopg.Connection) -> None:
        """Ask the server that is about to commit whether the token is still locked."""
        attempt = "SELECT WHERE pg_try_advisory_xact_lock_shared(%s)"
        if connection.execute(attempt, [self._token]).rowcount:
            raise ConnectionLost.by("the run's lock went with it")

    def close(self) -> None:
        self._is_done.set()
        self._heart.join(_POOL_SECONDS)

    def _beat(self) -> None:
        while not self._is_done.wait(_HEARTBEAT_SECONDS) and self.is_alive():
            pass
        self._is_done.wait()
        try:
            self._connection.rollback()
        except psycopg.Error:  # a lost connection has let go already
            self._pooled.invalidate()
        self._pooled.close()


def _require_answer(spare: Connection) -> None:
    """If locks had all of a pooler's connections, their runs would wait for one another."""
    wire = driver(spare).pgconn
    try:
        wire.send_query(b"SELECT")
        with selectors.DefaultSelector() as selector:
            selector.register(wire.socket, selectors.EVENT_READ)
            if not selector.select(_POOL_SECONDS):
                raise DatabaseError(SMALL_POOL, transient=True)
        while wire.get_result():
            pass
    except BaseException:
        spare.invalidate()
        raise
