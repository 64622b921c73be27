"""The evening's run, against live sources on loopback."""

from datetime import date, datetime
from types import SimpleNamespace

import pytest

import jumpcal.flows.daily as module
from jumpcal.config.errors import JumpcalError
from jumpcal.flows.daily import daily
from jumpcal.ledger.runs.summary import IncompleteRun
from support.chains import statuses, write_days
from support.postgres import query


@pytest.fixture
def evening(pipeline, market, monkeypatch):
    """Runs the flow as if the schedule had it due at one moment, and it began at another."""
    monkeypatch.setenv("JUMPCAL_MODELS", "merton")
    monkeypatch.setenv("JUMPCAL_RETRY_HOURS", "0")

    def run(symbol, due, began=None, is_scheduled=True, **more):
        run = SimpleNamespace(auto_scheduled=is_scheduled, labels={}, start_time=None)
        context = SimpleNamespace(flow_run=run, client=None)
        monkeypatch.setattr(module, "FlowRunContext", SimpleNamespace(get=lambda: context))
        moment = datetime.fromisoformat(due)
        monkeypatch.setattr(module.flow_run, "get_scheduled_start_time", lambda: moment)
        market.set_clock(datetime.fromisoformat(began or due))
        try:
            return daily([symbol], **more)
        except IncompleteRun as incomplete:
            return incomplete.summary

    return run


def curves(engine):
    return [
        source
        for (source,) in query(engine, "SELECT source FROM curve_history ORDER BY trade_date")
    ]


@pytest.mark.parametrize(
    ("symbol", "source", "curve"),
    [
        ("SPX", None, "treasury"),
        ("ABC", None, "treasury"),
        ("XIU", None, "boc"),
        ("BTC", None, None),
    ],
)
def test_a_symbol_needs_no_settings(pipeline, evening, symbol, source, curve):
    assert evening(symbol, "2024-03-05T23:50Z", source=source).exit_code == 0
    assert statuses(pipeline) == {5: "stored"}
    assert curve in (None, *curves(pipeline))


def test_a_late_start_keeps_its_session_while_the_source_shows_it(pipeline, evening):
    assert evening("SPX", "2024-03-08T23:30Z", "2024-03-10T12:00Z").exit_code == 0
    late = evening("SPX", "2024-03-11T22:30Z", "2024-03-12T15:00Z")
    assert "latest session only" in late.problems()[0]
    assert statuses(pipeline) == {8: "stored", 11: "failed"}


def test_a_holiday_pulls_nothing(pipeline, evening, market):
    evening("SPX", "2024-07-03T22:30Z")
    assert evening("SPX", "2024-07-04T22:30Z").lines() == ["No session is due."]
    assert (market.count("cboe"), statuses(pipeline)) == (1, {3: "stored"})


def test_missed_days_are_caught_up_where_the_source_has_history(pipeline, evening):
    evening("XIU", "2024-03-04T23:30Z")
    evening("XIU", "2024-03-07T23:30Z")
    assert statuses(pipeline) == dict.fromkeys([4, 5, 6, 7], "stored")


def test_missed_days_are_recorded_where_it_has_none(pipeline, evening):
    evening("SPX", "2024-03-04T23:30Z")
    summary = evening("SPX", "2024-03-07T23:30Z")
    assert statuses(pipeline) == {4: "stored", 5: "skipped", 6: "skipped", 7: "stored"}
    assert summary.exit_code == 0
    assert "missed" in summary.lines()[1]


def test_a_run_by_hand_before_the_close_says_so_and_the_close_replaces_it(pipeline, evening):
    assert evening("SPX", "2024-03-05T17:00Z", is_scheduled=False).exit_code == 0
    assert "before the close" in str(query(pipeline, "SELECT notes FROM day_status"))
    evening("SPX", "2024-03-05T23:30Z")
    assert "before the close" not in str(query(pipeline, "SELECT notes FROM day_status"))


def test_a_busy_source_is_tried_again_and_a_refusing_one_is_not(pipeline, evening, market):
    market.fail("cboe", 429, 500)
    assert evening("SPX", "2024-03-04T23:30Z").exit_code == 0
    market.fail("cboe", 403)
    assert evening("SPX", "2024-03-05T23:30Z").exit_code == 1
    assert (market.count("cboe"), statuses(pipeline)) == (4, {4: "stored", 5: "failed"})


def test_a_run_by_hand_waits_out_a_short_retry_after_and_no_long_one(evening, market, monkeypatch):
    waits = []
    monkeypatch.setattr("jumpcal.tasks.pull.time", SimpleNamespace(sleep=waits.append))
    monkeypatch.delenv("JUMPCAL_RETRY_HOURS")
    market.fail("cboe", (429, "20"), (503, "600"))
    summary = evening("SPX", "2024-03-04T23:30Z", is_scheduled=False)
    assert (waits, "Try again in 600 s" in summary.problems()[0]) == ([20], True)


def test_rates_that_are_down_fall_back_and_the_day_says_so(pipeline, evening, market):
    market.fail("treasury", 500, times=3)
    evening("SPX", "2024-03-04T23:30Z")
    evening("SPX", "2024-03-05T23:30Z")
    market.fail("treasury", 500, times=3)
    summary = evening("SPX", "2024-03-06T23:30Z")
    assert curves(pipeline) == ["implied", "treasury", "stored"]
    assert "stored curve stands in" in str(summary.outcomes[0].notes)


def test_a_scheduled_run_on_a_folder_takes_its_session_and_misses_a_late_file(
    pipeline, evening, tmp_path
):
    write_days(tmp_path / "chains")
    evening("SIM", "2024-01-04T23:30Z", source=str(tmp_path / "chains"))
    assert statuses(pipeline) == {4: "stored"}
    assert evening("SIM", "2024-01-09T23:30Z", source=str(tmp_path / "chains")).exit_code == 1
    assert statuses(pipeline) == {4: "stored", 5: "stored", 8: "stored", 9: "failed"}


def test_a_today_only_source_refuses_a_past_date(pipeline, market):
    with pytest.raises(JumpcalError, match="latest session only") as caught:
        daily(["SPX"], date(2024, 3, 5))
    assert (caught.value.exit_code, statuses(pipeline)) == (2, {})
