"""A locked profile stays as it is until `jumpcal db unlock`."""

from pathlib import Path

import pytest

from support.chains import numbers, repriced, rewrite, write_days
from support.commands import jumpcal


@pytest.fixture
def fill(pipeline, tmp_path, monkeypatch):
    """Backfills a profile that was locked from a folder which has since been left."""

    def fill(*flags, rates="4%"):
        return jumpcal("backfill", "SIM", "--source", tmp_path / "chains", "--rates", rates, *flags)

    monkeypatch.setenv("JUMPCAL_MODELS", "merton")
    fill.files = write_days(tmp_path / "chains", 2)
    Path("jumpcal.toml").write_text("models = ['merton']\nlocked = true")
    assert fill("--to", "2024-01-02").code == 0
    (elsewhere := tmp_path / "elsewhere").mkdir()
    monkeypatch.chdir(elsewhere)
    return fill


def test_no_folder_flag_or_other_input_gets_around_the_lock(pipeline, fill):
    before = numbers(pipeline)
    Path("paid.csv").write_text("ex_date,amount\n2024-02-01,1.5\n")
    for refused, what in (
        (fill("--set", "min_days=30"), "min_days from 7 to 30"),
        (fill("--set", "min_days=30", "--set", "locked=false"), "min_days from 7 to 30"),
        (fill(rates="5%"), "the rates of SIM on 2024-01-02"),
        (fill("--dividends", "paid.csv"), "the dividends of SIM on 2024-01-02"),
        (jumpcal("db", "drop", "SIM", "--yes"), "is locked"),
    ):
        assert refused.code == 2 and what in refused.err and "jumpcal db unlock" in refused.err
    assert numbers(pipeline) == before

    assert "is unlocked" in jumpcal("db", "unlock").out
    assert fill(rates="5%").code == 0 and numbers(pipeline)[: len(before)] != before


def test_a_locked_profile_takes_new_days_and_corrected_quotes(fill):
    rewrite(fill.files[0], repriced)
    run = fill()
    assert run.code == 0 and "2 days stored" in run.out and "Replaced 1 stored day" in run.out
