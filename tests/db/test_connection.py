"""`JUMPCAL_DATABASE_URL`: its spellings, and failures that name a cause but no password."""

import socket
import traceback

import pytest
from hypothesis import given
from hypothesis import strategies as st
from psycopg.conninfo import conninfo_to_dict

from jumpcal.config.errors import DatabaseError
from jumpcal.db.connection import connect
from jumpcal.db.read.history_store import HistoryStore
from jumpcal.db.url import format_url, parse_url
from support.postgres import cut_connections

PARAMETERS = {"user": "me", "password": "pw", "host": "db", "port": "5433", "dbname": "vol"}


@pytest.mark.parametrize(
    "url",
    [
        "postgresql://me:pw@db:5433/vol",
        " postgres://me:pw@db:5433/vol\n",
        "postgresql+psycopg://me:pw@db:5433/vol",
        "postgresql+psycopg2://me:p%77@db:5433/vol",
        "jdbc:postgresql://db:5433/vol?user=me&password=pw",
        "host=db port=5433 dbname=vol user=me password='pw'",
    ],
)
def test_common_spellings_mean_the_same(url):
    assert parse_url(url) == PARAMETERS


@pytest.mark.parametrize("password", ["p@ss", "a/b", "a:b", "50%", "a#b?c", "a b"])
def test_a_password_need_not_be_escaped(password):
    url = f"postgresql://me:{password}@db:5433/vol?application_name=me@desk"
    assert parse_url(url) == PARAMETERS | {"password": password, "application_name": "me@desk"}


@given(
    st.text(st.characters(codec="utf-8", exclude_characters="\0"), min_size=1),
    st.sampled_from(["db", "/run/my sockets", "::1", "one,two"]),
)
def test_libpq_reads_back_a_formatted_url(text, host):
    parameters = PARAMETERS | {"user": text, "password": text, "dbname": text, "host": host}
    url = format_url(parameters)
    assert conninfo_to_dict(url) == parse_url(url) == parameters


def failure(monkeypatch, url):
    monkeypatch.setenv("JUMPCAL_DATABASE_URL", url)
    with pytest.raises(DatabaseError) as caught:
        connect()
    assert "hunter2" not in "".join(traceback.format_exception(caught.value))
    return str(caught.value)


@pytest.mark.parametrize(
    "url",
    [
        "mysql://me:hunter2@127.0.0.1/vol",
        "postgresql://me:hunter2/vol",
        "postgresql://me:hunter2@127.0.0.1/vol?colour=red",
        "me:hunter2@127.0.0.1",
    ],
)
def test_a_bad_url_is_not_echoed(monkeypatch, url):
    assert "Write it as postgresql://USER" in failure(monkeypatch, url)


def test_an_unreachable_server_is_named(monkeypatch):
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        port = closed.getsockname()[1]
        message = failure(monkeypatch, f"postgresql://me:a@hunter2@127.0.0.1:{port}/vol")
    assert f"port {port}" in message
    assert "Check that the server is running" in message


def test_a_wrong_password_or_database_is_named(monkeypatch, postgres):
    assert "Check the user and password" in failure(monkeypatch, postgres.url(password="hunter2"))
    assert '"nowhere" does not exist. Create it' in failure(
        monkeypatch, postgres.url(dbname="nowhere")
    )


def test_the_engine_is_cached_and_outlives_its_connections(database, postgres):
    cut_connections(postgres)
    assert HistoryStore(database, "SIM", "default").results() == []
    assert connect() is database
