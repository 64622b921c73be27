"""A run that loses its lock."""

from contextvars import Context
from datetime import timedelta

import pytest

from jumpcal.config.errors import DatabaseError
from jumpcal.db.connection import transaction
from jumpcal.db.write.mutex import history_mutex
from support.chains import stored_count
from support.postgres import cut_connections, query
from support.records import DAY, simulated_day, store_day

CUT_THE_LOCK = """
    select pg_terminate_backend(pid, 60000) from pg_locks join pg_database d on d.oid = database
    where locktype = 'advisory' and datname = current_database() group by pid
"""


def locked(engine):
    return history_mutex(engine, "SIM", "default", pytest.fail)


def test_it_is_taken_again_if_nobody_came_between(database, postgres):
    with locked(database):
        store_day(database, simulated_day())
        cut_connections(postgres)
        store_day(database, simulated_day(DAY + timedelta(1)))
        assert len(query(database, CUT_THE_LOCK)) == 1
    assert stored_count(database) == 2


def test_nothing_is_written_while_another_run_has_it_or_after_that_one_wrote(database):
    other, others_lock = Context(), locked(database)
    with locked(database):
        query(database, CUT_THE_LOCK)
        other.run(others_lock.__enter__)
        with pytest.raises(DatabaseError, match="another run") as caught:
            store_day(database, simulated_day())
        assert caught.value.transient
        other.run(store_day, database, simulated_day(DAY - timedelta(1)))
        other.run(others_lock.__exit__, None, None, None)
        for _ in range(2):
            with pytest.raises(DatabaseError, match="another run"):
                store_day(database, simulated_day())
    assert stored_count(database) == 1


def test_a_transaction_under_way_does_not_commit_without_it(database):
    store_day(database, simulated_day())
    with (
        locked(database),
        pytest.raises(DatabaseError, match="lock went"),
        transaction(database) as connection,
    ):
        connection.exec_driver_sql("update jumpcal_result set status = 'failed', reason = 'x'")
        query(database, CUT_THE_LOCK)
    assert stored_count(database) == 1
