"""The implied clock is stored with a fit, and everything that reads the fit uses it."""

from datetime import date
from pathlib import Path

import pytest

from jumpcal.analysis import history, pricer
from jumpcal.analysis.simulation import simulate
from jumpcal.report import write_report
from support.chains import numbers
from support.commands import jumpcal
from support.data import real
from support.postgres import query

EVENT = date(2024, 2, 6)


def test_an_event_goes_from_the_quotes_to_sql_prices_and_the_report(pipeline):
    for day in simulate(3, strikes=9, crash_day=9, event=(EVENT, 0.04)):
        day.quotes.to_csv(f"{day.trade_date}.csv", index=False)
    fill = "backfill", "SIM", "--source", "*.csv"
    assert jumpcal(*fill, "--profile", "desk").code == 0
    found = query(
        pipeline,
        "SELECT after_expiry, by_expiry, implied_move FROM event_history WHERE implied_move > 0",
    )
    assert [a < EVENT <= b and move for a, b, move in found] == [pytest.approx(0.04, rel=0.1)] * 6
    assert (
        query(pipeline, "SELECT kappa_fast >= kappa_slow FROM double_bates_history")
        == [(True,)] * 3
    )

    [(expiry, strike, vol)] = query(
        pipeline,
        "SELECT expiry, strike, model_iv FROM quote_fits WHERE model = 'bates' "
        "AND trade_date = '2024-01-04' AND expiry > '2024-02-06' AND is_call ORDER BY 1, 2 LIMIT 1",
    )
    priced = pricer("SIM", profile="desk").price(strike, expiry)
    assert priced.implied_vol.item() == pytest.approx(vol, abs=1e-5)
    stored, barely = (history("SIM", profile="desk", risk_aversion=g) for g in (0, 1e-9))
    assert barely.total_vol.tolist() == pytest.approx(stored.total_vol.tolist())
    page = Path(write_report("SIM", "sim.html", profile="desk")).read_text("utf-8")
    assert "Upcoming events" in page and f"{found[-1][2]:.1%}" in page

    again = "--profile", "again", "--models", "double_bates,bates", "--set", "clock=implied"
    jumpcal(*fill, *again, "--to", "2024-01-03")
    jumpcal(*fill, *again)
    assert numbers(pipeline, "again") == numbers(pipeline, "desk")


def test_apples_earnings_stand_out_until_they_are_past(pipeline):
    source, week = (
        real("chains/aapl-2016-01.csv.gz"),
        ("--from", "2016-01-21", "--to", "2016-01-28"),
    )
    jumpcal(
        "backfill", "AAPL", "--source", source, *week, "--models", "bates", "--set", "clock=implied"
    )
    moves = query(
        pipeline,
        "SELECT max(implied_move) FROM event_history WHERE by_expiry < '2016-03-01' "
        "GROUP BY trade_date ORDER BY trade_date",
    )
    assert [move for (move,) in moves] == [pytest.approx(0.075, abs=0.015)] * 4 + [None, None]
