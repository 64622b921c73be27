"""The past as it stood, and runs as things to list, to plan and to take back."""

import random
from datetime import UTC, date, datetime
from pathlib import Path

import pytest

from jumpcal.analysis.simulation import simulate
from jumpcal.db.connection import connect
from support import public
from support.chains import emptied, numbers, repriced, rewrite, statuses, stored_count, write_days
from support.commands import jumpcal
from support.postgres import query

RUNS = "SELECT command, stored, rejected, restored, withdrawn FROM run_history ORDER BY run_id"


@pytest.fixture
def files(pipeline, tmp_path, monkeypatch):
    monkeypatch.setenv("JUMPCAL_MODELS", "merton")
    return write_days(tmp_path / "chains", 3)


def fill(*flags, source="chains"):
    return jumpcal("backfill", "SIM", "--source", source, *flags)


def fill_all(*flags):
    return jumpcal("backfill", "--all", "--source", "chains", *flags)


def every_view(engine):
    return {view: public.rows(engine, view, [f"{view}.*"]) for view in public.views(engine)}


def test_every_view_reads_as_of_a_moment_what_it_read_at_that_moment(pipeline, files):
    def correct(day, change):
        rewrite(files[day], change)
        fill()

    steps = [
        lambda: correct(1, repriced),
        lambda: correct(2, emptied),
        lambda: fill("--models", "sabr"),
        lambda: fill("--set", "min_days=30"),
        lambda: fill("--profile", "fork", source="stored"),
        *[lambda: jumpcal("undo", "SIM")] * 2,
    ]
    random.Random(1).shuffle(steps)
    seen = {datetime.now(UTC): every_view(pipeline)}
    for step in (lambda: fill("--from", "2024-01-03"), *steps):
        step()
        seen[datetime.now(UTC)] = every_view(pipeline)
    assert len({repr(views) for views in seen.values()}) == len(seen)
    for moment, views in seen.items():
        assert every_view(connect(as_of=moment)) == views


def test_the_past_is_read_from_the_shell_and_in_plain_sql(pipeline, files):
    fill()
    moment, then = datetime.now(UTC).isoformat(), jumpcal("history", "SIM").out
    rows = query(pipeline, statement := "SELECT sum(iv_rmse) FROM fit_history")
    fill("--set", "min_days=30")
    assert jumpcal("history", "SIM", "--as-of", moment).out == then != jumpcal("history", "SIM").out
    asked = jumpcal("sql", statement, "--as-of", moment, "--format", "csv")
    assert float(asked.csv()[0]["sum"]) == rows[0][0]
    with pipeline.begin() as connection:
        connection.exec_driver_sql(f"SET LOCAL jumpcal.as_of = '{moment}'")
        assert connection.exec_driver_sql(statement).all() == rows != query(pipeline, statement)
    assert "Give a date, such as" in jumpcal("status", "--as-of", "last week").err


def test_runs_are_listed_with_what_they_did(pipeline, files):
    rewrite(files[2], emptied)
    fill("--to", "2024-01-02")
    fill("--force")
    jumpcal("undo", "SIM")
    first, second, undo = query(pipeline, RUNS)
    assert first[0].startswith("jumpcal backfill SIM") and "--to 2024-01-02" in first[0]
    assert [first[1:], second[1:]] == [(1, 0, 0, 0), (2, 1, 0, 0)]
    assert undo == ("jumpcal undo SIM", 0, 0, 1, 2)


def test_a_dry_run_prints_the_plan_and_writes_nothing(pipeline, files):
    fill()
    rewrite(files[1], repriced)
    before = every_view(pipeline)
    plan = [line.split(None, 4) for line in fill("--dry-run").out.splitlines()[-3:]]
    assert [(row[1], row[4].split()[0]) for row in plan] == [
        ("2024-01-02", "keep"),
        ("2024-01-03", "compute"),
        ("2024-01-04", "compute"),
    ]
    assert plan[1][4].endswith("differ") and plan[2][4].endswith("about to change")
    assert "withdraw" in jumpcal("undo", "SIM", "--dry-run").out
    assert "compute" in fill_all("--dry-run").out
    assert every_view(pipeline) == before


def test_a_night_of_a_whole_market_is_undone_and_spares_a_symbol_that_was_absent(
    pipeline, files, tmp_path
):
    write_days(tmp_path / "chains", 1, "GONE")
    fill_all("--to", "2024-01-02")
    before = numbers(pipeline)
    fill_all("--from", "2024-01-03")
    assert "withdrew 2 days" in jumpcal("undo", "--all").out
    assert numbers(pipeline) == before
    assert statuses(pipeline, "GONE") == statuses(pipeline, "SIM") == {2: "stored"}
    assert "Name one symbol" in jumpcal("undo", "SIM", "--all").err


def test_drop_lists_until_it_is_told_yes_and_spares_the_inputs_of_other_profiles(pipeline, files):
    fill()
    fill("--profile", "fork", source="stored")
    forked = numbers(pipeline, "fork")
    assert "these 2 histories for good, add --yes" in jumpcal("db", "drop", "SIM").out
    assert numbers(pipeline) == forked
    assert jumpcal("db", "drop", "--profile", "default", "--yes").code == 0
    assert query(pipeline, "SELECT DISTINCT profile FROM day_attempts") == [("fork",)]
    assert fill("--profile", "fork", "--force", source="stored").code == 0
    assert numbers(pipeline, "fork") == forked
    jumpcal("db", "drop", "SIM", "--yes")
    assert query(pipeline, "SELECT count(*) FROM jumpcal_input") == [(0,)]
    assert "No such history" in jumpcal("db", "drop", "SIM").err
    assert "Name the symbols" in jumpcal("db", "drop", "--yes").err


def test_an_amendment_copies_no_quotes_and_pruning_the_past_spares_the_present(pipeline, files):
    def slices():
        return query(pipeline, "SELECT count(*) FROM jumpcal_slice")[0][0]

    fill()
    stored, moment = slices(), datetime.now(UTC)
    fill("--models", "heston")
    assert slices() == stored
    rewrite(files[1], repriced)
    fill()
    assert slices() == stored * 4 // 3
    now, then = every_view(pipeline), numbers(connect(as_of=moment))
    jumpcal("db", "prune", "--before", "2025-01-01", "--replaced")
    assert slices() == stored and every_view(pipeline) == now
    assert numbers(connect(as_of=moment)) == then


def test_a_fork_takes_its_parents_corrections(pipeline, files):
    fork = "--profile", "fork", "--set", "min_days=30"
    fill()
    fill(*fork, source="stored")
    rewrite(files[1], repriced)
    fill()
    assert "Replaced" in fill(*fork, source="stored").out
    fill("--profile", "fresh", "--set", "min_days=30")
    assert numbers(pipeline, "fork") == numbers(pipeline, "fresh")
    assert "Nothing changed" in fill(*fork, source="stored").out


def test_a_fork_with_rates_of_its_own_warns_when_it_takes_its_parents(pipeline, files):
    fork, rates = ("--profile", "fork"), "SELECT count(*) FROM curve_history WHERE source = 'flat'"
    fill()
    fill(*fork, "--rates", "0.02", source="stored")
    rewrite(files[1], repriced)
    fill()
    assert "SIM on 2024-01-03 has the parent profile's rates" in fill(*fork, source="stored").err
    assert "Warning: SIM on" not in fill(*fork, "--rates", "0.02", source="stored").err
    assert query(pipeline, rates) == [(3,)]


def test_drop_leaves_nothing_to_undo(files):
    fill()
    jumpcal("undo", "SIM")
    assert jumpcal("db", "drop", "SIM", "--yes").code == 0
    for which in ("SIM", "--all"):
        assert "There is nothing to undo" in jumpcal("undo", which).err


def test_a_backfill_adds_a_day_to_a_history_of_over_a_year(pipeline, files, tmp_path):
    [late] = simulate(1, start=date(2025, 3, 3), strikes=9)
    fill()
    late.quotes.to_csv(tmp_path / "chains" / "late.csv", index=False)
    run = fill()
    assert (run.code, stored_count(pipeline)) == (0, 4), run.err


def test_the_advice_to_redo_names_the_profile_if_the_settings_file_chooses_another(pipeline, files):
    Path("jumpcal.toml").write_text("profile = 'mine'")
    fill()
    fill("--profile", "default")
    advice = jumpcal("undo", "SIM", "--profile", "default").out.split("`")[-2]
    jumpcal(*advice.split()[1:])
    assert numbers(pipeline) == numbers(pipeline, "mine") != []
