"""Pruning removes the chosen days' quotes, and nothing else."""

from datetime import timedelta

from jumpcal.db.admin.prune import Pruned, prune
from jumpcal.db.read.history_store import HistoryStore
from support.postgres import query
from support.records import DAY, simulated_day, store_day

NEXT_DAY = DAY + timedelta(1)


def test_only_the_chosen_days_lose_their_quotes(database):
    for day in (DAY, NEXT_DAY):
        for changes in ({}, {"symbol": "SIM2"}, {"profile": "other"}):
            store_day(database, simulated_day(day, **changes))
    kept = "select * from parameter_history order by 1, 2, 3, 4, 6"
    parameters = query(database, kept)

    assert prune(database, NEXT_DAY, ["SIM"], "default") == Pruned(1, 0)
    assert prune(database, NEXT_DAY, ["SIM"], "default") == Pruned(0, 0)
    days = "select symbol, profile, trade_date from"
    for view in ("quote_fits", "rejected_quotes", "day_status where not is_pruned"):
        assert query(database, f"{days} day_status except {days} {view}") == [
            ("SIM", "default", DAY)
        ]
    assert query(database, kept) == parameters
    assert HistoryStore(database, "SIM", "default").kept_input(DAY)


def test_an_input_stays_while_another_profile_needs_it(database):
    for profile in ("default", "other"):
        store_day(database, simulated_day(profile=profile))
    assert prune(database, NEXT_DAY, profile="default", with_inputs=True) == Pruned(1, 0)
    assert prune(database, NEXT_DAY, with_inputs=True) == Pruned(1, 1)
    assert HistoryStore(database, "SIM", "other").kept_input(DAY) is None
