"""`--closes` and `--earnings`, from the command line to each symbol's job."""

import pickle
from contextlib import ExitStack
from dataclasses import replace
from datetime import date
from pathlib import Path

import pytest

from jumpcal.config.instruments import INDIA
from jumpcal.config.settings import Settings
from jumpcal.flows.inputs.pulled import Pulled
from jumpcal.flows.inputs.underlyings import given_for
from jumpcal.flows.run import jobs_of
from jumpcal.ledger.day import Day
from jumpcal.ledger.runs.request import Request
from jumpcal.ledger.runs.summary import Summary
from support.chains import write_days
from support.commands import jumpcal
from support.postgres import query
from support.screening import chain

FILES = {"closes": "closes.csv", "earnings": "earnings.csv"}
FLAGS = "--closes", "closes.csv", "--earnings", "earnings.csv"
OF_SIM = {date(2024, 1, 2): 100.0}, ((date(2024, 2, 1), date(2024, 2, 2)),)


@pytest.fixture
def source(tmp_path, monkeypatch):
    monkeypatch.setenv("JUMPCAL_MODELS", "merton")
    Path("closes.csv").write_text("date,SIM\n2024-01-02,100\n")
    Path("earnings.csv").write_text("symbol,date,time\nSIM,2024-02-01,amc\n")
    return str(write_days(tmp_path, 1)[0])


def given(source, calendar="XNYS"):
    """What a job of a whole market has of the files, once they are gone."""
    request = Request(Settings(), source=source, all_symbols=True, **FILES)
    with ExitStack() as stack:
        [(job, _)] = jobs_of(request, [], None, Summary("default"), stack)
        for name in FILES.values():
            Path(name).unlink()
        sent = pickle.loads(pickle.dumps(job)).request
        job.close()
    day = Day.of((replace(chain(), calendar=calendar), None), sent.recorded)
    found = given_for(sent, Pulled([day.trade_date], lambda _: day))
    return dict(found.closes), found.earnings


def test_a_job_of_a_whole_market_needs_no_files(source):
    assert given(source) == OF_SIM


def test_the_files_are_read_on_the_calendar_that_the_chains_turn_out_to_have(source):
    """An NSE file tells its market. 15 January 2024 was a holiday in New York alone."""
    Path("closes.csv").write_text("date,SIM\n2024-01-01T18:30:00Z,100\n")
    Path("earnings.csv").write_text("symbol,date,time\nSIM,2024-01-15,15:45\n")
    assert given(source, INDIA.calendar) == (OF_SIM[0], ((date(2024, 1, 15), date(2024, 1, 16)),))


def test_the_flags_are_recorded_and_an_absent_symbol_is_told(pipeline, source):
    Path("earnings.csv").write_text("symbol,date\nABC,2024-02-01\n")
    for flags in ["--dry-run"], []:
        run = jumpcal("run", "SIM", "--source", source, *FLAGS, *flags)
        assert run.code == 0
        assert "Warning: earnings.csv has no earnings dates of SIM" in run.err
        assert "no closes" not in run.err
    assert " ".join(FLAGS) in query(pipeline, "SELECT command FROM run_history")[0][0]


@pytest.mark.parametrize(
    ("command", "closes", "message"),
    [
        ("backfill SIM ABC", "date,SIM,ABC\n2024-01-02,100,1OO", "'1OO' are not"),
        ("backfill SIM ABC", "date,close\n2024-01-02,100", "with several symbols, its rows must"),
        ("run --all", "date,close\n2024-01-02,100", "with --all, its rows must"),
        ("backfill SIM --dry-run", "date,high,low\n2024-01-02,2,1", "needs the columns"),
        ("serve SIM", "date,close\n2024-01-02,1OO", "'1OO' are not"),
        ("serve --all", "date,close\n2024-01-02,100", "with --all, its rows must"),
    ],
)
def test_a_bad_file_stops_the_command_before_a_day_is_stored(
    pipeline, source, command, closes, message
):
    Path("closes.csv").write_text(closes)
    run = jumpcal(*command.split(), "--source", source, *FLAGS)
    assert (run.code, message in run.err) == (2, True)
    assert query(pipeline, "TABLE day_status") == []
