"""A user's SQL is sent as written and cannot change anything."""

import pytest

from jumpcal.config.errors import DatabaseError, JumpcalError
from jumpcal.db.read.query import run_query
from support.postgres import query
from support.records import simulated_day, store_day

WIPE = "delete from jumpcal_result"
WRITES = [
    WIPE,
    f"select 1; {WIPE}",
    f"select 1; commit; {WIPE}",
    f"commit; {WIPE}",
    f"set transaction read write; {WIPE}",
    f"with gone as ({WIPE} returning 1) select * from gone",
    f"explain analyze {WIPE}",
    f"do $$ begin {WIPE}; end $$",
    f"/* /* */ select */ {WIPE}",
    f"-- select\r{WIPE}",
    "select set_config('transaction_read_only', 'off', true), wipe()",
    "select wipe()",
    "select 1 into made",
    "select nextval('jumpcal_result_result_id_seq')",
    "copy (select 1) to program 'true'",
    "select pg_read_file('PG_VERSION')",
    "",
]


def test_nothing_can_be_changed(database):
    store_day(database, simulated_day())
    query(database, f"create function wipe() returns void language sql as '{WIPE}'")
    for statement in WRITES:
        with pytest.raises(JumpcalError):
            run_query(database, statement)
    assert query(database, "select count(*), to_regclass('made') from day_status") == [(1, None)]
    store_day(database, simulated_day(seed=1))


def test_text_is_sent_as_written(database):
    for statement, value in {
        "select '5%s %(a)s :b ; $1' as a;": "5%s %(a)s :b ; $1",
        "\ufeff-- why\n /* a /* b */ */ ((SELECT 7 % 4 as a))": 3,
        "with t(a) as (values ('é'::text)) table t -- end": "é",
    }.items():
        assert run_query(database, statement) == (["a"], [(value,)])
    assert run_query(database, "select rho from bates_history") == (["rho"], [])
    assert run_query(database, "explain select 1")[0] == ["QUERY PLAN"]


def test_a_mistake_is_one_line_with_a_suggestion(database):
    for statement, message in {
        "select kapa from bates_history": "bates_history.kappa",
        "select * from bates": "Did you mean 'bates_history'",
        "select 1 / 0": "division by zero",
        "select 'infinity'::date": "date too large",
        "select 1; select 2": "one statement at a time",
    }.items():
        with pytest.raises(JumpcalError, match=message) as caught:
            run_query(database, statement)
        assert "\n" not in str(caught.value)


def test_a_lost_connection_is_not_blamed_on_the_query(database):
    with pytest.raises(DatabaseError, match="connection to the database was lost"):
        run_query(database, "select pg_terminate_backend(pg_backend_pid()), pg_sleep(60)")
