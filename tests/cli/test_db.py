"""`jumpcal db`."""

from datetime import timedelta

import psycopg
import pytest

from jumpcal.db.connection import connect, disconnect, embedded_server
from support.commands import jumpcal
from support.postgres import query
from support.records import DAY, simulated_day, store_day

QUOTES = "select * from quote_fits order by trade_date, model, expiry, strike"


@pytest.fixture
def embedded(tmp_path, monkeypatch):
    monkeypatch.setenv("JUMPCAL_HOME", str(tmp_path / "my home"))
    yield
    disconnect()
    embedded_server().stop()


def test_the_embedded_history_moves_to_an_external_server(
    embedded, postgres, blank_database, monkeypatch
):
    url = jumpcal("db", "url").out.strip()
    store_day(connect(), simulated_day())
    with psycopg.connect(url) as connection:
        quotes = connection.execute(QUOTES).fetchall()
    assert "Saved 1 day to" in jumpcal("db", "backup", "history.zip").out
    assert "has stopped" in jumpcal("db", "stop").out
    assert "is not running" in jumpcal("db", "stop").out

    monkeypatch.setenv("JUMPCAL_DATABASE_URL", postgres.url(dbname=blank_database))
    assert "up to date" in jumpcal("db", "upgrade").out
    assert "Restored 1 day from" in jumpcal("db", "restore", "history.zip").out
    assert query(connect(), QUOTES) == quotes != []


def test_nothing_is_overwritten_unasked(database):
    store_day(database, simulated_day())
    jumpcal("db", "backup", "history.zip")
    for command, flag in (("backup", "--force"), ("restore", "--replace")):
        refused = jumpcal("db", command, "history.zip")
        assert (refused.code, flag in refused.err) == (2, True)
        assert jumpcal("db", command, "history.zip", flag).code == 0


def test_prune_keeps_the_parameters(database):
    later = DAY + timedelta(1)
    for day in (DAY, later):
        store_day(database, simulated_day(day))
    finished = jumpcal("db", "prune", "sim", "--before", later, "--inputs")
    assert finished.out.startswith("Removed the per-quote rows of 1 day and 1 kept input.\n")
    assert "will need their source" in finished.out
    assert query(database, "select distinct trade_date from quote_fits") == [(later,)]
    assert query(database, "select count(*) from bates_history") == [(2,)]
