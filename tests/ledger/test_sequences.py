"""Any sequence of runs, kills and undos, on simulated chains and with no server."""

import pytest
from hypothesis import HealthCheck, given
from hypothesis import settings as trying
from hypothesis import strategies as st

from jumpcal.ledger.ledger import Ledger
from jumpcal.ledger.plan import Why, plan
from support.ledgers import DAYS, MemoryStore, fill, fresh_backfill, reader, remembering, settings

VERSIONS = st.sampled_from(["good", "good", "corrected", "empty", "misdated", "copy"])
BOTH = "merton", "black_scholes"
RUNS = st.fixed_dictionaries(
    {
        "files": st.dictionaries(st.sampled_from(DAYS), VERSIONS, min_size=1),
        "recorded": st.sampled_from([settings(BOTH), settings(BOTH, min_days=30)])
        | st.just(settings(BOTH, stability=0)),
        "lead": st.integers(0, 3),
        "killed_after": st.none() | st.none() | st.integers(0, 2),
    }
)
UNDOS = st.integers(1, 3)


@pytest.fixture(autouse=True)
def quick(monkeypatch):
    remembering(monkeypatch)


def carried_out(store, files, recorded, **more):
    """Run it, and check it against its dry run and against a second run."""
    steps = plan(Ledger(store), list(files), reader(files, recorded))
    foreseen = {step.trade_date for step in steps if step.why is not Why.CURRENT}
    assert set(fill(store, files, recorded, **more)) <= foreseen
    if more["killed_after"] is None:
        count = len(store.entries)
        fill(store, files, recorded)
        assert len(store.entries) == count


@trying(max_examples=20, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(st.lists(RUNS | RUNS | UNDOS, min_size=2, max_size=6))
def test_the_history_is_a_fresh_backfills_an_undo_is_exact_and_the_past_stays(actions):
    store = MemoryStore()
    past = [(0, {})]  # after each run that changed something: how many entries, and what was read
    for action in actions:
        if isinstance(action, dict):
            carried_out(store, **action)
        elif action < len(past):
            store.undo(action)
            assert store.numbers() == past[-1 - action][1]
        if len(store.entries) > past[-1][0]:
            past.append((len(store.entries), store.numbers()))
    fill(store, {})  # any run finishes what a killed one left
    assert store.numbers() == fresh_backfill(store).numbers()
    assert [store.numbers(count) for count, _ in past] == [read for _, read in past]


@trying(max_examples=8, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(st.lists(st.tuples(st.sets(st.sampled_from(DAYS)), st.sampled_from(BOTH)), max_size=4))
def test_models_that_are_added_in_any_order_give_the_numbers_of_one_run(runs):
    store, whole, files = MemoryStore(), MemoryStore(), dict.fromkeys(DAYS, "good")
    for days, model in runs:
        fill(store, dict.fromkeys(sorted(days), "good"), settings([model]), lead=2)
    for each in (store, whole):
        fill(each, files, settings(BOTH))
    assert store.numbers() == whole.numbers()
