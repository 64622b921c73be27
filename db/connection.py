"""Reaching the database: the one in `JUMPCAL_DATABASE_URL`, or else the embedded one."""

import atexit
import os
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar
from functools import partial
from typing import TYPE_CHECKING, Any, cast
from weakref import WeakKeyDictionary

import psycopg
from sqlalchemy import Connection, Engine, create_engine, event

from ..config.errors import DatabaseError
from ..config.home import disk_full, home, is_full
from .admin.migrate import ensure_current
from .as_of import Moment, parse_moment
from .errors import cannot_connect, cause, explained
from .retry import patiently, retried
from .session import begin, is_pooled
from .url import format_url, parse_url

if TYPE_CHECKING:
    from .embedded.server import EmbeddedServer

_OLDEST_SERVER = 14
_RECOVERY_SECONDS = 60
_DEFAULTS = {"connect_timeout": "10", "application_name": "jumpcal", "keepalives_idle": "60"}

_OTHER_CLIENTS = """
    SELECT count(*) FROM pg_stat_activity
    WHERE backend_type = 'client backend' AND pid <> pg_backend_pid()
"""

_Begin = Callable[[], AbstractContextManager[Connection]]
_Guard = Callable[[_Begin], AbstractContextManager[Connection]]

_engines: dict[str, Engine] = {}
_search_paths: WeakKeyDictionary[psycopg.Connection, list[str]] = WeakKeyDictionary()
_guards: ContextVar[tuple[_Guard, ...]] = ContextVar("guards", default=())


@retried
def connect(url: str = "", as_of: Moment | None = None) -> Engine:
    """An engine on a migrated database. Starts the embedded server if need be.

    A worker is given the `url` of its flow's database. With `as_of`, the engine reads the history
    as it stood at that moment, and must not be used to write.
    """
    moment = None if as_of is None else parse_moment(as_of)
    if url := url or external_url():
        key, opener = url, partial(_open_external, parse_url(url))
    else:
        server = embedded_server()
        # The password tells a home from an earlier one at the same path.
        key, opener = f"{server} {server.start()['password']}", partial(_open_embedded, server)
    if key not in _engines:
        _engines[key] = create_engine(
            "postgresql+psycopg://",
            creator=_Connector(opener),
            pool_pre_ping=True,
            max_overflow=-1,
            use_native_hstore=False,
        )
        event.listen(_engines[key], "begin", _begin)
    with transaction(_engines[key]):
        return _engines[key].execution_options(as_of=moment) if moment else _engines[key]


def database_url() -> str:
    """A URL, password included, on which psql sees the views with no prefix, if it can."""
    with transaction(connect()) as connection:
        schema = connection.exec_driver_sql("SELECT quote_ident(current_schema())").scalar_one()
        takes_options = not is_pooled(driver(connection))
    url = external_url()
    if not url:
        return format_url(embedded_server().start())
    parameters = parse_url(url)
    option = f"-csearch_path={schema},public".replace("\\", "\\\\").replace(" ", "\\ ")
    if takes_options and not (options := parameters.get("options", "")).endswith(option):
        parameters["options"] = f"{options} {option}".strip()
    return format_url(parameters)


def external_url() -> str:
    """The user's own database, or an empty text if the embedded one is to be used."""
    return os.environ.get("JUMPCAL_DATABASE_URL", "").strip()


def embedded_server() -> "EmbeddedServer":
    """The server of the present home, running or not."""
    if os.name != "posix":
        raise DatabaseError(
            "The embedded Postgres needs Linux, macOS or WSL. "
            "Set JUMPCAL_DATABASE_URL to a server of your own."
        )
    from .embedded.server import EmbeddedServer

    return EmbeddedServer(home() / "postgres")


@contextmanager
def stopping_if_idle() -> Iterator[None]:
    """Afterwards, stop the embedded server, unless it ran before or somebody else is using it."""
    is_ours = not external_url() and not embedded_server().is_running()
    try:
        yield
    finally:
        if is_ours and embedded_server().is_running():
            with transaction(connect()) as connection:
                is_used = connection.exec_driver_sql(_OTHER_CLIENTS).scalar_one()
            disconnect()
            if not is_used:
                embedded_server().stop()


@atexit.register
def disconnect() -> None:
    """Close every idle connection of this process. The server keeps running."""
    while _engines:
        _engines.popitem()[1].dispose()


@contextmanager
def transaction(engine: Engine) -> Iterator[Connection]:
    """A transaction whose failures are `DatabaseError`s."""
    start: _Begin = engine.begin
    for guard in _guards.get():
        start = partial(guard, start)
    with explained(), start() as connection:
        yield connection


@contextmanager
def guarded_by(guard: _Guard) -> Iterator[None]:
    """Inside, every `transaction` goes through `guard`, which is given the means to begin it."""
    token = _guards.set((*_guards.get(), guard))
    try:
        yield
    finally:
        _guards.reset(token)


def driver(connection: Connection) -> psycopg.Connection:
    """The psycopg connection underneath, for COPY and for text that must go as it is."""
    return cast(psycopg.Connection, connection.connection.driver_connection)


class _Connector:
    """Makes an engine's connections, and remembers whether its server has ever answered."""

    def __init__(self, opener: Callable[[], psycopg.Connection]) -> None:
        self._opener, self._was_up = opener, False

    def __call__(self) -> psycopg.Connection:
        connection = patiently(partial(_prepared, self._opener), self._was_up)
        self._was_up = True
        return connection


def _begin(outer: Connection) -> None:
    connection = driver(outer)
    try:
        if not connection.autocommit:
            as_of = outer.get_execution_options().get("as_of")
            begin(connection, _search_paths[connection], as_of.isoformat() if as_of else "")
    except BaseException:
        outer.invalidate()
        raise


def _prepared(opener: Callable[[], psycopg.Connection]) -> psycopg.Connection:
    """Each new connection checks the schema, since the server may not be the one of before."""
    connection = opener()
    try:
        with explained():
            if (major := connection.info.server_version // 10_000) < _OLDEST_SERVER:
                raise DatabaseError(
                    f"The server runs Postgres {major}. Use {_OLDEST_SERVER} or later."
                )
            _search_paths[connection] = ensure_current(connection)
    except BaseException:
        connection.close()
        raise
    return connection


def _open(parameters: dict[str, str]) -> psycopg.Connection:
    arguments: dict[str, Any] = _DEFAULTS | parameters | {"client_encoding": "UTF8"}
    return psycopg.connect(**arguments, prepare_threshold=None)


def _open_external(parameters: dict[str, str]) -> psycopg.Connection:
    try:
        return _open(parameters)
    except psycopg.Error as error:
        raise cannot_connect(error) from None


def _open_embedded(server: "EmbeddedServer") -> psycopg.Connection:
    """Try again while the server is dying or recovering; a plain refusal is final."""
    deadline = time.monotonic() + _RECOVERY_SECONDS
    while True:
        try:
            return _open(server.start())
        except psycopg.Error as error:
            reason = cause(error)
        is_refusal = "FATAL" in reason and not any(
            sign in reason for sign in ("the database system", "terminating connection")
        )
        if is_refusal or time.monotonic() > deadline:
            if is_full(server.folder):
                raise DatabaseError(disk_full(server.folder))
            raise DatabaseError(
                f"Cannot connect to the embedded Postgres: {reason}. Run `jumpcal db stop` and "
                f"try again. To reset its password, also delete {server.folder / 'password'}.",
                transient=not is_refusal,
            )
        time.sleep(0.1)


def _forget_parents_connections() -> None:
    for engine in _engines.values():
        engine.dispose(close=False)


if os.name == "posix":
    os.register_at_fork(after_in_child=_forget_parents_connections)
