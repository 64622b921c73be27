"""`--closes` and `--earnings`, from the command line to each symbol's job."""

import pickle
from contextlib import ExitStack
from datetime import date
from pathlib import Path

import pytest

from jumpcal.config.settings import Settings
from jumpcal.flows.run import jobs_of
from jumpcal.ledger.runs.request import Request
from jumpcal.ledger.runs.summary import Summary
from jumpcal.tasks.pull import pull_closes, pull_earnings
from support.chains import write_days
from support.commands import jumpcal
from support.postgres import query

FILES = {"closes": "closes.csv", "earnings": "earnings.csv"}
FLAGS = "--closes", "closes.csv", "--earnings", "earnings.csv"
OF_SIM = {date(2024, 1, 2): 100.0}, ((date(2024, 2, 1), date(2024, 2, 2)),)


@pytest.fixture
def source(tmp_path, monkeypatch):
    monkeypatch.setenv("JUMPCAL_MODELS", "merton")
    Path("closes.csv").write_text("date,SIM\n2024-01-02,100\n")
    Path("earnings.csv").write_text("symbol,date,time\nSIM,2024-02-01,amc\n")
    return str(write_days(tmp_path, 1)[0])


def pulled(request):
    return pull_closes(request), pull_earnings(request)


def test_no_file_differs_from_a_file_without_the_symbol(source):
    assert pulled(Request(Settings(), "SIM", **FILES)) == OF_SIM
    assert pulled(Request(Settings(), "ABC", **FILES)) == ({}, ())
    assert pulled(Request(Settings(), "SIM")) == (None, None)


def test_a_job_of_a_whole_market_needs_no_files(source):
    request = Request(Settings(), source=source, all_symbols=True, **FILES)
    with ExitStack() as stack:
        [(job, _)] = jobs_of(request, [], None, Summary("default"), stack)
        for name in FILES.values():
            Path(name).unlink()
        assert pulled(pickle.loads(pickle.dumps(job)).request) == OF_SIM
        job.close()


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
