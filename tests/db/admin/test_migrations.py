"""Migrations: they match the models, run once, and leave other people's tables alone."""

from concurrent.futures import ThreadPoolExecutor

import psycopg
import pytest

from jumpcal.config.errors import DatabaseError
from jumpcal.db.admin import migrate
from jumpcal.db.connection import connect, database_url, disconnect
from jumpcal.db.read.history_store import HistoryStore
from jumpcal.db.schema import metadata
from support.postgres import query
from support.records import simulated_day, store_day

DEFINITIONS = """
    with ours as (
        select oid, relname from pg_class where relnamespace = current_schema()::regnamespace
            and relkind = 'r' and relname <> 'jumpcal_version')
    select relname, concat_ws(' ', attname, format_type(atttypid, atttypmod), attnotnull,
        attidentity, pg_get_expr(adbin, adrelid))
    from ours join pg_attribute on attrelid = oid and attnum > 0 and not attisdropped
        left join pg_attrdef on (adrelid, adnum) = (attrelid, attnum)
    union select relname, pg_get_constraintdef(c.oid)
    from ours join pg_constraint c on conrelid = ours.oid
    union select relname, pg_get_indexdef(indexrelid, 0, true)
    from ours join pg_index on indrelid = oid
"""


@pytest.fixture
def guest(postgres, blank_database, monkeypatch):
    """Prepares a blank database, with `{role}` for a new role's name, and logs in as that role."""

    def log_in(*statements):
        login = postgres.create_role()
        prepared = (text.format(role=login["user"], db=blank_database) for text in statements)
        postgres.execute(*prepared, dbname=blank_database)
        url = postgres.url(dbname=blank_database, **login)
        monkeypatch.setenv("JUMPCAL_DATABASE_URL", url)
        return url

    return log_in


def first_value(url, statement):
    with psycopg.connect(url) as connection:
        return connection.execute(statement).fetchone()[0]


def test_the_migrations_build_what_the_models_describe(database):
    with database.begin() as connection:
        migrated = set(connection.exec_driver_sql(DEFINITIONS))
        connection.exec_driver_sql("create schema modelled; set local search_path = modelled")
        metadata.create_all(connection)
        assert set(connection.exec_driver_sql(DEFINITIONS)) == migrated


def test_simultaneous_first_uses_migrate_once(postgres, blank_database):
    def first_use(_):
        with psycopg.connect(postgres.url(dbname=blank_database)) as connection:
            schema, *_ = migrate.ensure_current(connection)
            return connection.execute(f"select * from {schema}.jumpcal_version").fetchall()

    with ThreadPoolExecutor(3) as pool:
        assert list(pool.map(first_use, range(3))) == [[(migrate.revisions()[-1],)]] * 3


def test_an_older_database_is_upgraded_on_first_use(database, later_release):
    store_day(database, simulated_day())
    later_release()
    assert query(connect(), "select tau from jumpcal_curve") == [(3.0,)]


def test_a_newer_database_is_refused(database):
    query(database, "update jumpcal_version set version_num = '9999'")
    disconnect()
    with pytest.raises(DatabaseError, match=r"revision 9999, newer .* Upgrade jumpcal"):
        connect()


@pytest.mark.parametrize(
    ("grant", "schema"),
    [
        ("grant create on database {db} to {role}", "jumpcal"),
        ("create schema jumpcal authorization {role}", "jumpcal"),
        ("create schema {role} authorization {role}", "role_"),
        ("grant create on schema public to {role}", "public"),
    ],
)
def test_a_role_uses_the_room_it_was_given_beside_other_tables(guest, grant, schema):
    url = guest(
        "create table alembic_version as select 'theirs' as version_num",
        "create table result as select 1",
        "grant select on alembic_version to {role}",
        grant,
    )
    store_day(connect(), simulated_day())
    disconnect()
    assert query(connect(), "select current_schema()")[0][0].startswith(schema)
    assert first_value(url, "table alembic_version") == "theirs"
    assert first_value(url, "select count(*) from bates_history") == 1


def test_a_role_with_other_work_keeps_its_search_path_and_its_tables(guest):
    url = guest(
        "grant create on database {db} to {role}",
        "create table day_status as select 'theirs'",
        "grant create on schema public to {role}",
        "alter table day_status owner to {role}",
    )
    store_day(connect(), simulated_day())
    assert first_value(url, "show search_path") == '"$user", public'
    assert first_value(url, "table day_status") == "theirs"
    assert first_value(database_url(), "table day_status") == "SIM"


def test_a_schema_named_in_the_url_is_used_whatever_its_name(guest, monkeypatch):
    url = guest('create schema "Vol Desk" authorization {role}')
    monkeypatch.setenv("JUMPCAL_DATABASE_URL", url + "&options=-csearch_path%3D%22Vol%5C%20Desk%22")
    assert first_value(database_url(), "select current_schema()") == "Vol Desk"


def test_a_taken_name_stops_the_migration_whole(guest):
    url = guest("grant create on schema public to {role}", "create table quote_fits ()")
    with pytest.raises(DatabaseError, match=r"quote_fits.*CREATE SCHEMA jumpcal"):
        connect()
    assert first_value(url, "select count(*) from pg_class where relname ~ '^jumpcal'") == 0


def test_a_role_with_no_room_is_told_what_to_ask_for(guest):
    guest()
    with pytest.raises(DatabaseError, match='CREATE SCHEMA jumpcal AUTHORIZATION "role_'):
        connect()


def test_an_analyst_reads_once_granted_and_never_writes(guest):
    owner = guest("grant create on database {db} to {role}")
    store_day(connect(), simulated_day())
    guest("grant create on schema public to {role}")
    with pytest.raises(DatabaseError, match="Have its owner run") as refusal:
        connect()
    with psycopg.connect(owner) as connection:
        connection.execute(str(refusal.value).partition("run: ")[2])

    assert len(HistoryStore(connect(), "SIM", "default").results()) == 1
    assert first_value(database_url(), "select count(*) from quote_fits") == 45
    with pytest.raises(DatabaseError, match="may not do this: permission denied"):
        store_day(connect(), simulated_day(seed=1))
