"""A stored history is never replaced in silence, and every piece of advice works when followed."""

import re
import shlex
from pathlib import Path

import pandas as pd
import pytest

from jumpcal.engine import Merton
from jumpcal.market import build
from jumpcal.market.state import MarketState
from support import public
from support.chains import numbers, repriced, rewrite, statuses, write_days
from support.commands import jumpcal
from support.postgres import query

_OF_EVERY_ATTEMPT = ("day_attempts", "superseded_parameters", "run_history")


@pytest.fixture
def files(pipeline, tmp_path, monkeypatch):
    monkeypatch.setenv("JUMPCAL_MODELS", "merton")
    return write_days(tmp_path / "chains", 3)


def fill(*flags, source="chains"):
    return jumpcal("backfill", "SIM", "--source", source, *flags)


def follow(advice):
    return jumpcal(*shlex.split(re.search(r"`jumpcal ([^`]+)`", advice)[1]))


def everything(engine):
    views = public.views(engine).keys() - _OF_EVERY_ATTEMPT
    return {view: public.rows(engine, view, [f"{view}.*"]) for view in views}


def fits_of(engine, model):
    views = "fit_history", "parameter_history", "risk_history", "quote_fits"
    return [sorted(query(engine, f"SELECT * FROM {v} WHERE model = '{model}'")) for v in views]


def test_an_experiment_is_announced_and_undone_whole_and_so_is_the_undo(pipeline, files):
    fill("--to", "2024-01-03")
    before = everything(pipeline)
    run = fill("--set", "min_days=30")
    assert run.code == 0 and run.err.count("Warning: Replacing stored days of SIM") == 1
    assert "Replaced 2 stored days, changing min_days from 7 to 30" in run.out
    after = everything(pipeline)

    undone = follow(run.out)
    assert "current again for 2 days" in undone.out and "withdrew 2024-01-04" in undone.out
    assert everything(pipeline) == before != after
    assert "Nothing changed" in fill("--to", "2024-01-03").out
    follow(undone.out)
    assert everything(pipeline) == after
    assert "Use --runs 4 or fewer" in jumpcal("undo", "SIM", "--runs", 9).err
    jumpcal("undo", "SIM", "--runs", 3)
    assert everything(pipeline) == before
    assert "nothing to undo" in jumpcal("undo", "OTHER").err


def test_rates_that_are_forgotten_on_a_rerun_are_told(pipeline, files):
    fill("--to", "2024-01-02", "--rates", "4%")
    run = fill("--to", "2024-01-02")
    assert "Replaced 1 stored day, from other quotes, rates or dividends, with the same" in run.out


def test_other_models_leave_the_stored_fits_in_place(pipeline, files):
    fill()
    merton = fits_of(pipeline, "merton")
    assert "Replac" not in (run := fill("--models", "heston,sabr")).out + run.err
    assert "Nothing changed" in fill().out
    fill("--models", "merton,heston,sabr", "--profile", "fresh")
    assert numbers(pipeline) == numbers(pipeline, "fresh")
    jumpcal("db", "drop", "--profile", "fresh", "--yes")

    other = "--models", "heston", "--set", "stability=0"
    assert "stability from 0.3 to 0" in fill(*other, "--to", "2024-01-03").out
    assert fits_of(pipeline, "merton") == merton
    assert "different settings" in jumpcal("status").out
    assert "Nothing changed" in fill().out
    assert "Nothing changed" in fill(*other, "--to", "2024-01-03").out


def test_new_quotes_refit_the_models_that_were_not_named(pipeline, files):
    fill("--models", "merton,heston")
    rewrite(files[1], repriced)
    fill(source=files[1])
    fill("--models", "merton,heston", "--profile", "fresh")
    assert numbers(pipeline) == numbers(pipeline, "fresh")


def test_a_model_is_added_on_the_stored_quotes_though_a_release_would_choose_others(
    pipeline, files, monkeypatch
):
    def fewer(market: MarketState, profile, select=build.select):
        return select(market, profile.model_copy(update={"min_days": 50}))

    fill()
    fill("--models", "merton,heston", "--profile", "fresh")
    monkeypatch.setattr(build, "select", fewer)
    fill("--models", "heston")
    assert numbers(pipeline) == numbers(pipeline, "fresh")


@pytest.mark.parametrize("table", ["", "[profiles.default]"])
def test_a_locked_profile_refuses_other_settings_and_a_fork_takes_them(pipeline, files, table):
    Path("jumpcal.toml").write_text(f"models = ['merton']\n{table}\nlocked = true")
    assert "--profile NAME" in fill("--models", "heston").err
    assert fill().code == 0
    before, refused = numbers(pipeline), fill("--set", "min_days=30")
    assert refused.code == 2 and "min_days from 7 to 30" in refused.err
    fork = "--profile", "new", "--set", "min_days=30"
    assert "2 days stored" in fill(*fork, "--to", "2024-01-03", source="stored").out
    assert "2 days already stored, 1 day stored" in fill(*fork, source="stored").out
    fill("--profile", "fresh", "--set", "min_days=30")
    assert numbers(pipeline, "new") == numbers(pipeline, "fresh") != before == numbers(pipeline)
    fill("--profile", "third", "--from-profile", "new", source="stored")
    assert numbers(pipeline, "third") == before
    assert "Add --source stored" in fill("--from-profile", "new").err


@pytest.mark.parametrize("what", ["rows", "expiries"])
def test_a_file_that_is_cut_short_is_set_aside_unless_forced(pipeline, files, what):
    fill()
    before, quotes = numbers(pipeline), pd.read_csv(files[2])
    is_kept = quotes.index < 60
    (quotes[is_kept] if what == "rows" else quotes.assign(bid=quotes.bid * is_kept)).to_csv(
        files[2]
    )
    run = fill()
    assert run.code == 1 and re.search(rf"it has \d+ {what}.*add --force", run.out)
    assert numbers(pipeline) == before
    assert fill("--force").code == 0 and numbers(pipeline) != before


def test_later_days_are_checked_for_a_repeat_as_in_a_fresh_backfill(pipeline, files):
    original = pd.read_csv(files[1])
    original.assign(trade_date="2024-01-04").to_csv(files[2], index=False)
    for path in files[::2]:
        fill(source=path)
    assert "repeat" in fill(source=files[1]).out
    assert statuses(pipeline) == {2: "stored", 3: "stored", 4: "rejected"}
    rewrite(files[1], repriced)
    fill(source=files[1])
    fill("--profile", "fresh")
    assert numbers(pipeline) == numbers(pipeline, "fresh") and statuses(pipeline)[4] == "stored"


@pytest.mark.parametrize(
    "facts", [["exercise=american"], ["settlement=09:30", "close=15:00"], ["calendar=XLON"]]
)
def test_a_replay_applies_the_instruments_settings(pipeline, files, facts):
    flags = [word for fact in facts for word in ("--set", f"instruments.SIM.{fact}")]
    fill("--to", "2024-01-02")
    fill("--to", "2024-01-02", "--profile", "fresh", *flags)
    assert "Replaced 1 stored day" in fill(*flags, source="stored").out
    assert numbers(pipeline) == numbers(pipeline, "fresh")
    assert len(query(pipeline, "SELECT DISTINCT input_hash FROM day_status")) == 1
    assert "stays as it was read" in fill(source="stored").err


def test_days_without_their_input_are_named_with_a_command_that_mends_them(pipeline, files):
    own = "--profile", "own", "--set", "min_delta=0.02"
    fill(*own)
    jumpcal("db", "prune", "--before", "2025-01-01", "--inputs")
    rewrite(files[0], repriced)
    [warning] = (x for x in fill(*own, source=files[0]).err.splitlines() if "out of date" in x)
    assert "from 2024-01-03 to 2024-01-04 is out of date" in warning
    assert "out of date" in jumpcal("status").out
    follow(warning)
    assert "out of date" not in jumpcal("status").out

    jumpcal("db", "prune", "--before", "2024-01-04", "--inputs")
    refusal = fill(*own, source="stored")
    assert refusal.code and follow(refusal.err).code == fill(*own, source="stored").code == 0
    fill(*own[2:])
    assert numbers(pipeline) == numbers(pipeline, "own")


def test_a_failed_fit_fails_the_run_and_the_status_until_it_is_mended(pipeline, files, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(Merton, "starts", classmethod(lambda *_: 1 / 0))
        for _ in range(2):
            run = fill("--models", "merton,heston")
            assert run.code == 1 and "merton: 3 failed (Unexpected ZeroDivisionError" in run.out
    assert len(query(pipeline, "TABLE day_attempts")) == 3
    assert (shown := jumpcal("status")).code == 1 and "merton failed on 3 days" in shown.out
    assert fill("--models", "merton,heston").code == jumpcal("status").code == 0
    fill("--models", "merton,heston", "--profile", "fresh")
    assert numbers(pipeline) == numbers(pipeline, "fresh")


def test_a_day_rejected_for_the_files_own_figures_is_judged_anew(files, pipeline):
    rewrite(files[1], lambda quotes: quotes.assign(dte=900))
    assert "--set columns.days=" in fill().out
    assert statuses(pipeline)[3] == "rejected"
    fill("--set", "columns.days=")
    assert statuses(pipeline)[3] == "stored"
