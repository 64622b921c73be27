"""Deleting from the embedded database when its disk is full."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress

from psycopg.errors import DiskFull

from ...config.home import RESERVE, RESERVE_BYTES, is_full
from ..connection import connect, disconnect, driver, embedded_server, external_url
from ..errors import explained

_TABLES = """
    SELECT oid::regclass::text FROM pg_class
    WHERE relkind = 'r' AND relowner = current_user::regrole ORDER BY pg_total_relation_size(oid)
"""


@contextmanager
def making_room() -> Iterator[None]:
    """Surround a deletion, from before its first connection. With room to spare, do nothing.

    On a full disk, the server gives up its reserve, and restarts with a short write-ahead log.
    Afterwards the tables are rewritten, as only that hands their free space back to the disk.
    """
    if external_url() or not is_full((server := embedded_server()).folder, 2 * RESERVE_BYTES):
        yield
        return
    (server.folder / RESERVE).unlink(missing_ok=True)
    disconnect()
    server.stop()
    yield
    with explained(), connect().connect() as outer:
        connection = driver(outer.execution_options(isolation_level="AUTOCOMMIT"))
        for (table,) in connection.execute(_TABLES).fetchall():
            with suppress(DiskFull):  # its copy does not fit, but Postgres reuses its space
                connection.execute(f"VACUUM FULL {table}".encode())
    disconnect()
    server.stop()  # its last checkpoint deletes the old files, and its next start may have room
