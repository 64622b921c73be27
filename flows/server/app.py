"""The process of a local Prefect server. Its input is a pipe that closes when its starter ends."""

import gc
import os
import signal
import sqlite3
import sys
from contextlib import closing, suppress
from http.client import HTTPConnection, HTTPException
from pathlib import Path
from threading import Thread
from typing import Any

_UNWATCHED = {
    "server.register_blocks_on_start": False,
    "server.memoize_block_auto_registration": False,
    "server.services.task_run_recorder.batch_size": 200,
}
"""Only the web interface needs the catalogue of blocks, or each task's state written at once."""


def _serve(host: str, port: int, is_temporary: bool) -> None:
    gc.disable()  # the start makes much that lasts, and little garbage
    import uvicorn
    from prefect.server.api.server import create_app
    from prefect.settings import temporary_settings

    class Server(uvicorn.Server):
        async def startup(self, *args: Any, **kwargs: Any) -> None:
            await super().startup(*args, **kwargs)
            if self.started and migrates:
                _record_migration()
            gc.freeze()
            gc.enable()
            Thread(target=_warm_up, args=(host, port), daemon=True).start()

    settings: dict[Any, Any] = dict(_UNWATCHED) if is_temporary else {}
    if is_temporary and _is_migrated():
        settings["server.database.migrate_on_start"] = False
    if is_temporary and _has_no_automations():
        settings["server.services.triggers.enabled"] = False
    with temporary_settings(settings) as chosen:
        migrates = chosen.server.database.migrate_on_start
        app = create_app(ephemeral=is_temporary)
        Thread(target=_end_with_starter, daemon=True).start()
        Server(uvicorn.Config(app, host, port, log_level="warning", lifespan="on")).run()


def _is_migrated() -> bool:
    """Whether this release of Prefect left the schema as it is. Asking Prefect takes a second."""
    with suppress(OSError, sqlite3.Error):
        if database := _database():
            return database.with_suffix(".migrated").read_text() == _schema(database)
    return False


def _has_no_automations() -> bool:
    """Those that a user made in the interface of `serve` apply to a temporary server too."""
    with suppress(OSError, sqlite3.Error):
        if database := _database():
            return not _rows(database, "SELECT 1 FROM automation LIMIT 1")
    return False


def _record_migration() -> None:
    with suppress(OSError, sqlite3.Error):
        if database := _database():
            database.with_suffix(".migrated").write_text(_schema(database))


def _database() -> Path | None:
    """The server's file, if it uses SQLite."""
    from prefect.settings import get_current_settings

    url = get_current_settings().server.database.connection_url
    driver, _, path = (url.get_secret_value() if url else "").partition(":///")
    return Path(path) if driver.startswith("sqlite") and Path(path).is_file() else None


def _schema(database: Path) -> str:
    import prefect

    return f"{prefect.__version__} {_rows(database, 'SELECT version_num FROM alembic_version')}"


def _rows(database: Path, query: str) -> list[Any]:
    with closing(sqlite3.connect(database)) as connection:
        return connection.execute(query).fetchall()


def _warm_up(host: str, port: int) -> None:
    """Routes are built on first use, and this request passes them all and opens the database."""
    with suppress(OSError, HTTPException), closing(HTTPConnection(host, port)) as connection:
        connection.request("GET", "/api/ready")
        connection.getresponse()


def _end_with_starter() -> None:
    os.read(sys.stdin.fileno(), 1)
    os.kill(os.getpid(), signal.SIGTERM)


if __name__ == "__main__":
    _serve(sys.argv[1], int(sys.argv[2]), "--temporary" in sys.argv)
