"""Alerts follow from the stored days, by whatever runs those came."""

from datetime import date

import pytest

from support.chains import repriced, rewrite, write_days
from support.commands import jumpcal
from support.postgres import query

CRASH = date(2024, 1, 5)


@pytest.fixture
def files(pipeline, tmp_path, monkeypatch):
    monkeypatch.setenv("JUMPCAL_MODELS", "merton")
    return write_days(tmp_path / "chains", 6)


def fill(*flags, source="chains"):
    run = jumpcal("backfill", "SIM", "--source", source, *flags)
    assert run.code == 0, run.err
    return run


def alerts(engine, profile="default"):
    return query(
        engine,
        "SELECT trade_date, model, measure, since, value, change, score, text FROM alert_history "
        f"WHERE profile = '{profile}' ORDER BY 1, 2, 3",
    )


def test_a_crash_alerts_alike_in_any_order_of_runs_and_is_told_once(pipeline, files):
    assert "more on that day, in the view alert_history" in fill("--models", "merton,heston").out
    whole = alerts(pipeline)
    assert {row[0] for row in whole} == {CRASH}
    assert {row[1] for row in whole} == {None, "merton", "heston"}

    fill("--profile", "parts", "--from", "2024-01-04")
    assert str(CRASH) not in fill("--profile", "parts").out
    fill("--profile", "parts", "--models", "heston")
    assert alerts(pipeline, "parts") == whole


def test_a_correction_changes_later_alerts_and_undo_brings_them_back(pipeline, files):
    fill()
    before = alerts(pipeline)
    rewrite(files[2], repriced)
    fill("--to", "2024-01-04")
    assert alerts(pipeline) != before
    jumpcal("undo", "SIM")
    assert alerts(pipeline) == before


def test_days_get_their_alerts_with_their_surface_and_so_do_the_days_after(pipeline, files):
    fill()
    whole = alerts(pipeline)
    query(pipeline, "DELETE FROM jumpcal_alert")
    query(pipeline, "DELETE FROM jumpcal_slice_surface")
    query(pipeline, "DELETE FROM jumpcal_surface")

    fill("--from", str(CRASH), source="stored")
    partial = alerts(pipeline)
    assert {row[2] for row in partial if row[0] == CRASH} == {"spot"}
    assert "1 later day changed too" in fill("--to", "2024-01-04", source="stored").err
    assert alerts(pipeline) == whole
    assert "changed" not in fill().err
    jumpcal("undo", "SIM")
    assert alerts(pipeline) == partial
