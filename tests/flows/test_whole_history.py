"""Splits, stale days, closes and earnings, from files to the views."""

from datetime import date
from pathlib import Path

import pandas as pd
import pytest

from jumpcal.benchmarks.earnings import stock
from support import public
from support.chains import numbers
from support.commands import jumpcal
from support.data import real
from support.postgres import query

VIEWS = "market_history", "earnings_history", "earnings_outcomes", "alert_history"


@pytest.fixture(autouse=True)
def one_model(monkeypatch):
    monkeypatch.setenv("JUMPCAL_MODELS", "black_scholes")


def fill(*flags, source="chains.csv"):
    run = jumpcal("backfill", "ABC", "--source", source, "--rates", "0.04", *flags)
    assert run.code == 0, run.out + run.err
    return run


def stored(engine, profile="default"):
    columns = {
        view: [c for c, _ in own if c != "profile"] for view, own in public.views(engine).items()
    }
    return [public.rows(engine, f"{v} WHERE profile = '{profile}'", columns[v]) for v in VIEWS]


def test_files_that_come_later_amend_the_days_and_stay_with_them(pipeline):
    own = stock(3, has_earnings=True)
    chains = own.chains()
    is_split = chains["date"] >= own.days[4]
    chains.loc[is_split, ["strike", "spot", "bid", "ask"]] /= 4
    chains.to_csv("chains.csv", index=False)
    closes = 1.001 * chains.groupby("date").spot.first().rename("close")
    closes.to_csv("closes.csv")
    Path("earnings.csv").write_text(f"symbol,date,time\nABC,{own.days[10]},after close\n")
    files = "--closes", "closes.csv", "--earnings", "earnings.csv"

    fill("--to", own.days[8])
    inferred, fits = stored(pipeline), numbers(pipeline)
    actions = query(pipeline, "SELECT trade_date, kind, ratio FROM corporate_action_history")
    assert actions == [(own.days[4], "split", 4)]
    assert query(pipeline, "SELECT DISTINCT source FROM earnings_history") == [("inferred",)]

    assert "9 days amended" in fill(*files, source="stored").out
    assert numbers(pipeline) == fits
    jumpcal("undo", "ABC")
    assert stored(pipeline) == inferred
    fill(*files, "--to", own.days[8])
    assert "Nothing changed" in fill("--to", own.days[8]).out

    fill("--closes", "closes.csv")  # the date of earnings is known by now
    fill(*files, "--profile", "fresh")
    assert stored(pipeline) == stored(pipeline, "fresh")
    spots = "SELECT spot, spot_return FROM market_history WHERE profile = 'fresh'"
    history = pd.DataFrame(query(pipeline, f"{spots} ORDER BY trade_date"))
    assert history[0].tolist() == pytest.approx(closes.tolist())
    assert history[1].abs().max() < 0.5 and history[1].count() == 13
    [(source, move), _] = query(pipeline, "SELECT source, implied_move FROM earnings_outcomes")
    assert (source, move) == ("file", pytest.approx(own.move, rel=0.25))


def test_mod_has_its_stale_days_and_its_earnings(pipeline):
    jumpcal("backfill", "MOD", "--source", real("chains/mod-2026"), "--to", "2026-08-03")
    days = query(
        pipeline,
        "SELECT trade_date, is_stale, spot_return, implied_move FROM market_history "
        "LEFT JOIN earnings_history USING (symbol, trade_date, profile) ORDER BY 1",
    )
    assert [day.day for day, is_stale, *_ in days if is_stale] == [23, 24, 28, 3]
    assert [day.day for day, _, move, _ in days if move] == [30, 31]
    assert all(0.13 < move < 0.19 for *_, move in days[1:6])
    assert not any(move for *_, move in days[6:])
    assert query(pipeline, "SELECT trade_date FROM earnings_outcomes") == [(date(2026, 7, 30),)]
    assert "the quotes are of 2026-07-27 15:59" in jumpcal("status", "MOD", "--all").out
