"""Behind PgBouncer."""

import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack

import psycopg
import pytest

from jumpcal.config.errors import DatabaseError
from jumpcal.db.connection import connect, disconnect
from jumpcal.db.write import mutex as lock
from jumpcal.db.write.mutex import history_mutex
from support.chains import numbers, write_days
from support.commands import jumpcal
from support.pgbouncer import pgbouncer
from support.postgres import query
from support.records import simulated_day, store_day

CHANGED_SETTINGS = """
    select name from pg_settings
    where source = 'session' and name <> 'application_name' and name not like 'transaction%'
"""
LOCKS = """
    select objid from pg_locks join pg_database d on d.oid = database
    where locktype = 'advisory' and datname = current_database()
"""


@pytest.fixture
def pooler(postgres, blank_database, tmp_path, monkeypatch):
    """A function that starts one with the given settings, and points jumpcal at it."""
    with ExitStack() as stack:

        def start(**settings):
            url = stack.enter_context(pgbouncer(postgres, blank_database, tmp_path, **settings))
            monkeypatch.setenv("JUMPCAL_DATABASE_URL", url)
            return url

        yield start
        disconnect()


def succeed(*arguments):
    finished = jumpcal(*arguments)
    assert finished.code == 0, finished.err
    return finished.out


def test_every_command_works_and_leaves_nothing_behind(pipeline, pooler, tmp_path):
    write_days(tmp_path / "chains", 2)
    backfill = ("backfill", "SIM", "--source", "chains", "--models", "merton")
    succeed(*backfill)
    pooler()
    succeed(*backfill)
    assert numbers(connect()) == numbers(pipeline) != []
    assert "2024-01-03" in succeed("sql", "select max(trade_date) from day_status")
    assert "ok" in succeed("status")
    succeed("db", "backup", "history.zip")
    succeed("db", "prune", "--before", "2024-01-03", "--inputs")
    succeed("db", "restore", "history.zip", "--replace")
    assert numbers(connect()) == numbers(pipeline)

    url = succeed("db", "url").strip()
    with psycopg.connect(url) as one, psycopg.connect(url) as other:
        for client in (one, other):  # which have the whole pool between them
            assert client.execute(LOCKS).fetchall() == []
            assert client.execute("table pg_prepared_statements").fetchall() == []
            assert client.execute(CHANGED_SETTINGS).fetchall() == []


def test_runs_take_turns_in_a_pool_of_two_that_ends_idle_transactions(
    pooler, postgres, blank_database, monkeypatch
):
    monkeypatch.setattr(lock, "_HEARTBEAT_SECONDS", 0.1)
    monkeypatch.setenv("JUMPCAL_DATABASE_URL", postgres.url(dbname=blank_database))
    query(connect(), f"alter database {blank_database} set transaction_timeout = '2s'")
    pooler(idle_transaction_timeout=2)
    engine, is_waiting, has_started = connect(), threading.Event(), threading.Event()

    def second_run():
        with history_mutex(engine, "SIM", "default", is_waiting.set):
            has_started.set()

    with ThreadPoolExecutor(1) as pool:
        with history_mutex(engine, "SIM", "default", pytest.fail):
            second = pool.submit(second_run)
            assert is_waiting.wait(60)
            assert not has_started.wait(3)
            store_day(engine, simulated_day())
        second.result()


def test_a_pool_of_one_is_refused_for_a_run_but_can_be_read(pooler, monkeypatch):
    monkeypatch.setattr(lock, "_POOL_SECONDS", 0.5)
    pooler(default_pool_size=1)
    with (
        pytest.raises(DatabaseError, match="pool_size to at least one more"),
        history_mutex(connect(), "SIM", "default", pytest.fail),
    ):
        pass
    assert query(connect(), LOCKS) == []


def test_statement_mode_and_startup_options_are_refused(pooler, monkeypatch):
    url = pooler(pool_mode="statement")
    with pytest.raises(DatabaseError, match="pool_mode to transaction") as caught:
        connect()
    assert not caught.value.transient
    monkeypatch.setenv("JUMPCAL_DATABASE_URL", f"{url}&options=-cwork_mem%3D8MB")
    assert "ALTER ROLE" in jumpcal("status").err
