"""The rules on recomputing, one at a time. `test_sequences.py` tries them in any order."""

from dataclasses import replace

import pytest

from jumpcal.ledger.day import Day
from jumpcal.ledger.ledger import Ledger
from jumpcal.ledger.plan import Why, plan
from jumpcal.ledger.records import Kept
from support.ledgers import (
    DAYS,
    MemoryStore,
    chain,
    fill,
    fresh_backfill,
    reader,
    remembering,
    run,
    settings,
)

GOOD = dict.fromkeys(DAYS[:4], "good")
A, B, C, D, E = DAYS


@pytest.fixture
def store(monkeypatch):
    remembering(monkeypatch)
    fill(store := MemoryStore(), GOOD)
    return store


def reasons(store, files, recorded=None, **more):
    steps = plan(Ledger(store), list(files), reader(files, recorded, **more))
    return {step.trade_date: step.why for step in steps}


def statuses(store):
    return [record.status for record in store.current().values()]


def test_a_plan_says_why_each_day_is_kept_or_computed(store):
    assert reasons(store, GOOD | {E: "good"}) == dict.fromkeys(GOOD, Why.CURRENT) | {E: Why.NEW}
    assert reasons(store, {C: "corrected"}) == {C: Why.INPUT, D: Why.FOLLOWS}
    assert reasons(store, {D: "good"}, settings(min_days=30)) == {D: Why.SETTINGS}
    assert reasons(store, {D: "good"}, settings(stability=0)) == {D: Why.SETTINGS}
    assert reasons(store, {D: "good"}, settings(["black_scholes"])) == {D: Why.MODEL}
    assert reasons(store, {D: "good"}, is_forced=True) == {D: Why.FORCED}


def test_a_run_that_was_killed_leaves_its_work_in_the_next_plan(store):
    fill(store, {B: "corrected"}, killed_after=1)
    assert reasons(store, {}) == {C: Why.START, D: Why.FOLLOWS}
    del store.inputs[store.current()[C].input_id]
    assert reasons(store, {}) == {C: Why.PRUNED}


def test_later_days_keep_their_quotes_and_surface_and_a_new_model_keeps_the_fits(store):
    assert fill(store, {C: "corrected"}) == [C, D]
    assert [store.current()[day].kept for day in (C, D)] == [Kept(), Kept(True, True)]
    fill(store, {D: "good"}, settings(["black_scholes"]))
    assert store.current()[D].kept == Kept(True, True, ("merton",))


@pytest.mark.parametrize("lead", [0, 3])
@pytest.mark.parametrize("version", ["empty", "copy"])
def test_a_bad_rerun_is_set_aside_and_no_later_day_is_written(store, version, lead):
    before = store.numbers()
    assert fill(store, {B: version}, lead=lead) == [B]
    assert store.records[-1].is_set_aside and store.numbers() == before


def test_a_day_is_not_judged_against_a_chain_that_was_set_aside(store):
    days = {A: chain(A, "corrected"), B: replace(chain(C, "misdated"), trade_date=B), C: chain(C)}
    run(store, list(days), lambda day: Day.of((days[day], None), settings()), lead=3)
    assert statuses(store) == ["stored"] * 4
    assert store.numbers() == fresh_backfill(store).numbers()


def test_stored_quotes_that_turn_out_a_repeat_are_rejected_as_in_a_fresh_backfill(monkeypatch):
    remembering(monkeypatch)
    fill(store := MemoryStore(), {A: "good", C: "copy"})
    assert statuses(store) == ["stored", "stored"]
    fill(store, {B: "good"})
    assert statuses(store) == ["stored", "stored", "rejected"]


@pytest.mark.parametrize("again", [{}, {C: "misdated"}], ids=["replayed", "read as at first"])
def test_a_day_mended_by_naming_its_columns_survives_the_backfill_of_an_earlier_day(
    monkeypatch, again
):
    remembering(monkeypatch)
    fill(store := MemoryStore(), {C: "misdated"})
    assert statuses(store) == ["rejected"] and fill(store, {C: "misdated"}) == []
    fill(store, {C: "good"})
    fill(store, {B: "good"} | again)
    assert statuses(store) == ["stored", "stored"]
    assert store.current()[C].fits[0].warm_start_date == B


def test_each_try_is_undone_by_itself(store):
    failing = lambda day: replace(reader({E: "good"})(day), failure="the source is down")  # noqa: E731
    assert [run(store, [E], failing) for _ in range(2)] == [[E], []]
    fill(store, {E: "good"})
    by_hand = store.numbers()
    fill(store, {E: "corrected"})
    store.undo()
    assert store.numbers() == by_hand
