"""Every symbol of one source, in one run."""

from concurrent.futures import ThreadPoolExecutor
from contextvars import copy_context
from datetime import UTC, date, datetime
from functools import cache, partial

import pandas as pd
import psutil
import pytest

from jumpcal.analysis.simulation import simulate
from jumpcal.config.errors import DatabaseError
from jumpcal.config.settings import load_settings
from jumpcal.feeds import by_symbol
from jumpcal.feeds.quotes.index import split
from jumpcal.feeds.source import Source
from jumpcal.flows import executor
from jumpcal.flows import run as runs
from jumpcal.flows.backfill import backfill
from jumpcal.flows.execution.workers import WorkerDied, Workers
from jumpcal.flows.inputs import jobs
from jumpcal.flows.server.schedule import evening_deployment
from jumpcal.ledger.runs.request import Request
from jumpcal.ledger.runs.summary import IncompleteRun
from jumpcal.tasks import pull
from support.chains import emptied, stalled
from support.commands import jumpcal
from support.postgres import query
from support.processes import wait_for

GOOD = ["AAA", "BBB", "CCC"]
STORED = """
    SELECT symbol, trade_date, input_hash, notes, model, parameter, value, std_error
    FROM day_status JOIN parameter_history USING (symbol, trade_date, profile)
    WHERE profile = '{}' ORDER BY 1, 2, 5, 6
"""


@cache
def _days(symbol):
    days = simulate(3, symbol=symbol, strikes=5, seed=ord(symbol[0]), crash_day=9)
    return [day.quotes.assign(style="E" if symbol == "AAA" else "A") for day in days]


def write(folder, days, changes=None):
    """A file a day from 2024-01-02 on. Each of `changes` adds a symbol."""
    folder.mkdir(exist_ok=True)
    for place in range(days):
        odd = (change(_days(name)[place]) for name, change in (changes or {}).items())
        quotes = pd.concat([*(_days(symbol)[place] for symbol in GOOD), *odd])
        quotes.to_csv(folder / f"market-2024-01-0{place + 2}.csv", index=False)
    return str(folder)


def verdicts(engine, day="2024-01-02"):
    rows = f"SELECT symbol, status, reason FROM day_status WHERE trade_date = '{day}'"
    return {symbol: (status, reason) for symbol, status, reason in query(engine, rows)}


def finished(flow, *arguments, **more):
    try:
        return flow(*arguments, **more)
    except IncompleteRun as incomplete:
        return incomplete.summary


def counting(monkeypatch, module, name):
    calls, work = [], getattr(module, name)
    monkeypatch.setattr(module, name, lambda *a, **k: calls.append(a) or work(*a, **k))
    return calls


@pytest.fixture(autouse=True)
def one_model(monkeypatch):
    monkeypatch.setenv("JUMPCAL_MODELS", "merton")


def test_files_are_read_once_and_give_the_numbers_of_each_symbol_alone(
    pipeline, tmp_path, monkeypatch
):
    source, rates = write(tmp_path / "market", 2), tmp_path / "rates.csv"
    rates.write_text("date,3M,1Y,2Y\n2024-01-02,4.1,4.0,3.9\n")
    (paid := tmp_path / "paid.csv").write_text("symbol,ex_date,amount\nBBB,2024-02-20,15\n")
    run = partial(backfill, source=source, rates=str(rates), dividends=str(paid))
    run(GOOD, profile="alone")
    reads = [counting(monkeypatch, module, "read_tables") for module in (split, by_symbol)]
    reads.append(counting(monkeypatch, pull, "open_rates"))
    summary = run([], all_symbols=True)
    assert [len(calls) for calls in reads] == [2, 1, 1]
    assert summary.lines()[0] == "3 symbols, 2024-01-02 to 2024-01-03: 6 days stored."
    alone = query(pipeline, STORED.format("alone"))
    assert query(pipeline, STORED.format("default")) == alone != []

    monkeypatch.setattr(executor, "_MAX_BATCH_BYTES", 0)  # each history is too long to send
    run([], profile="long", all_symbols=True)
    assert query(pipeline, STORED.format("long")) == alone
    counts = "SELECT count(DISTINCT flow_run_id), count(flow_run_id) FROM day_status"
    assert query(pipeline, counts) == [(3, 18)]


def test_each_thin_odd_or_broken_symbol_gets_its_reason_and_stops_no_other(
    pipeline, tmp_path, monkeypatch
):
    changes = {f"THIN{letter}": lambda quotes: quotes[:3] for letter in "ABCD"}
    changes |= {"SHUT": emptied, "BUG": lambda quotes: quotes}
    changes |= {"UNDATED": lambda quotes: quotes[:9].assign(trade_date="soon")}
    source, chain = write(tmp_path / "market", 1, changes), Source.chain
    monkeypatch.setattr(
        Source, "chain", lambda s, day: 1 / 0 if s.symbol == "BUG" else chain(s, day)
    )
    run = jumpcal("run", "--all", "--source", source)

    found = verdicts(pipeline)
    assert (run.code, found.keys()) == (1, {*GOOD, *changes})
    assert [symbol for symbol in sorted(found) if found[symbol][0] == "stored"] == GOOD
    assert "bid and ask are zero" in found["SHUT"][1]
    assert "holds no dates" in found["UNDATED"][1]
    assert found["BUG"][0] == "failed"
    assert "ZeroDivisionError" in found["BUG"][1]
    lines = run.out.splitlines()
    assert lines[0].startswith("10 symbols, 2024-01-02: 6 days rejected, 3 days stored, 1 day fail")
    assert lines[1].startswith("  4 symbols rejected (THINA, THINB, THINC, ...), such as THINA on")
    assert len(lines) == 8


def test_a_run_that_stopped_midway_is_finished_by_the_next(pipeline, tmp_path, monkeypatch):
    source, update = write(tmp_path / "market", 1), executor.update_history

    def until_the_second(job, *more):
        if job.request.symbol == "BBB":
            raise DatabaseError("The database is away.", transient=True)
        update(job, *more)

    with monkeypatch.context() as patch:
        patch.setattr(executor, "update_history", until_the_second)
        summary = finished(backfill, [], source, all_symbols=True)
    assert (summary.problems(), len(summary.outages)) == (["The database is away."], 1)
    assert list(verdicts(pipeline)) == ["AAA"]
    lines = backfill([], source, all_symbols=True).lines()
    assert lines[0] == "3 symbols, 2024-01-02: 2 days stored, 1 day already stored."


def test_a_worker_that_is_killed_loses_no_symbol(pipeline, tmp_path):
    source = write(tmp_path / "market", 2)
    older = psutil.Process().children()
    with ThreadPoolExecutor(1) as background:
        with stalled(pipeline, "2024-01-03") as is_writing:
            run = background.submit(
                copy_context().run, backfill, [], source, workers=2, all_symbols=True
            )
            wait_for(lambda: run.done() or is_writing())
            started = (child for child in psutil.Process().children() if child not in older)
            next(child for child in started if "spawn_main" in " ".join(child.cmdline())).kill()
        assert run.result().lines()[0].startswith("3 symbols, 2024-01-02 to 2024-01-03")
    backfill([], source, profile="undisturbed", all_symbols=True)
    stored = query(pipeline, STORED.format("default"))
    assert stored == query(pipeline, STORED.format("undisturbed")) != []


def test_a_symbol_that_kills_every_worker_fails_alone(pipeline, tmp_path, monkeypatch):
    class Mortal(Workers):
        def run(self, task, **parameters):
            def result():
                if any(job.request.symbol == "BBB" for job in parameters["jobs"]):
                    raise WorkerDied
                return task(**parameters)

            return result

    monkeypatch.setattr(runs, "start_workers", lambda *_: Mortal())
    finished(backfill, [], write(tmp_path / "market", 1), all_symbols=True)
    found = verdicts(pipeline)
    assert [found[symbol][0] for symbol in GOOD] == ["stored", "failed", "stored"]
    assert "its worker died twice" in found["BBB"][1]


@pytest.mark.filterwarnings("ignore:Logger 'prefect.task_runs'")  # there is no flow run
def test_a_scheduled_run_waits_for_the_file_and_catches_up(pipeline, tmp_path):
    def evening(day):
        moment = datetime(2024, 1, day, 23, tzinfo=UTC)
        request = Request(
            load_settings(), source=source, moment=moment, is_scheduled=True, all_symbols=True
        )
        return finished(runs.run, [], request)

    source = write(tmp_path / "market", 1, {"GONE": lambda quotes: quotes})
    assert evening(2).exit_code == 0
    late = evening(3)
    assert "has no chain of 2024-01-03" in str(late.outages["every symbol"])
    assert verdicts(pipeline, "2024-01-03") == {}

    write(tmp_path / "market", 3)
    assert evening(4).lines()[0] == "3 symbols, 2024-01-03 to 2024-01-04: 6 days stored."
    assert sorted(verdicts(pipeline, "2024-01-04")) == GOOD


@pytest.mark.parametrize(("symbols", "zone"), [("", "America/New_York"), ("DAX", "Europe/Berlin")])
def test_serve_has_one_deployment_for_all(symbols, zone):
    settings = load_settings(None, [f"symbols={symbols}"] if symbols else [])
    parameters = {"all_symbols": True, "source": "/data", "workers": 2}
    deployment = evening_deployment("all-symbols", settings, parameters)
    assert deployment.parameters == {"symbols": [], **parameters}
    assert deployment.schedules[0].schedule.timezone == zone


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("run", "Name a symbol"),
        ("run --all", "Give --source FILE"),
        ("serve --all --source cboe", "Give --source FILE"),
        ("serve --all --source stored", "Give --source FILE"),
        ("backfill SPX --all --source chains", "not both"),
    ],
)
def test_a_command_that_makes_no_sense_starts_nothing(arguments, message, tmp_path):
    run = jumpcal(*arguments.split())
    assert (run.code, message in run.err) == (2, True)
    assert not (tmp_path / "home" / "postgres").exists()


def test_one_stocks_dividends_are_not_everyones_and_a_bad_row_is_its_own(pipeline, tmp_path):
    source, paid = write(tmp_path / "market", 1), tmp_path / "paid.csv"
    paid.write_text("ex_date,amount\n2024-02-20,15\n")
    summary = finished(backfill, [], source, dividends=str(paid), all_symbols=True)
    assert summary.problems() == [f"{paid}: with --all, its rows must name their symbol."]
    paid.write_text("symbol,ex_date,amount\nAAA,2024-02-20,-15\n")
    finished(backfill, [], source, dividends=str(paid), all_symbols=True)
    assert [verdicts(pipeline)[symbol][0] for symbol in GOOD] == ["failed", "stored", "stored"]


def test_a_day_that_no_symbol_has_is_an_error(pipeline, tmp_path):
    source = write(tmp_path / "market", 1)
    summary = finished(backfill, [], source, date=date(2024, 1, 9), all_symbols=True)
    assert (summary.exit_code, summary.problems()) == (
        2,
        [f"{source} has no quotes of 2024-01-09. Check --date."],
    )


def test_every_stored_symbol_is_replayed(pipeline, tmp_path, monkeypatch):
    replay = partial(jumpcal, "backfill", "--all", "--source", "stored")
    assert "No such day of any symbol is stored in profile 'default'" in replay().err
    source = write(tmp_path / "market", 2)
    backfill(["AAA", "BBB"], source)
    backfill(["CCC"], source, end=date(2024, 1, 2))
    stored = query(pipeline, STORED.format("default"))
    assert "5 days already stored" in replay().out

    assert "3 symbols" in replay("--profile", "copy", "--dry-run").out
    assert query(pipeline, STORED.format("copy")) == []
    assert replay("--profile", "copy", "--workers", 2).code == 0
    assert query(pipeline, STORED.format("copy")) == stored

    def days(profile):
        counts = "SELECT symbol, count(*) FROM day_status WHERE profile = '{}' GROUP BY 1"
        return dict(query(pipeline, counts.format(profile)))

    monkeypatch.setattr(jobs, "_LONG_REPLAY_ROWS", 0)
    assert replay("--profile", "late", "--from-profile", "copy", "--from", "2024-01-03").code == 0
    assert days("late") == {"AAA": 1, "BBB": 1}
    assert replay("--profile", "late", "--to", "2024-01-02").code == 0  # its own, from its parent
    assert days("late") == {"AAA": 2, "BBB": 2}
