"""What nobody foresaw ends in one sentence, and its traceback can be found."""

import errno
import io
import shutil
import tempfile
import warnings

import pytest
from prefect.client.orchestration import get_client
from prefect.client.schemas.filters import LogFilter
from prefect.logging.handlers import APILogWorker

from jumpcal.config.home import state_folder
from jumpcal.config.logs import VERBOSE, log_file
from jumpcal.market import build
from jumpcal.tasks import pull
from support.chains import statuses, write_days
from support.commands import jumpcal
from support.postgres import query


@pytest.fixture(autouse=True)
def quiet(monkeypatch):
    monkeypatch.setenv(VERBOSE, "0")
    monkeypatch.setenv("JUMPCAL_MODELS", "merton")


@pytest.fixture
def backfill(pipeline, tmp_path):
    for symbol in ("AAA", "BBB"):
        write_days(tmp_path / "chains", 2, symbol)
    return lambda *more: jumpcal("backfill", *more, "--source", tmp_path / "chains")


def errors(finished):
    assert "Traceback" not in finished.err
    return [line for line in finished.err.splitlines() if line.startswith("Error")]


@pytest.mark.parametrize("command", ["--verbose run", "run --verbose", "serve --verbose"])
def test_any_command_names_the_log_and_verbose_shows_the_traceback(command, monkeypatch):
    monkeypatch.setattr("jumpcal.config.settings.load_settings", lambda *_: 1 / 0)
    plain = jumpcal(*command.replace("--verbose", "").split(), "SPX")
    said = f"Unexpected ZeroDivisionError: division by zero; the traceback is in {log_file()}."
    assert (plain.code, plain.err) == (1, f"Error: {said}\n")
    assert "1 / 0" in log_file().read_text()
    assert "1 / 0" in jumpcal(*command.split(), "SPX").err


def test_a_log_that_cannot_be_written_is_not_offered(monkeypatch):
    (state_folder() / "logs").touch()
    monkeypatch.setattr("jumpcal.config.settings.load_settings", lambda *_: 1 / 0)
    assert "--verbose shows" in errors(jumpcal("run", "SPX"))[0]


def test_a_broken_reader_stops_its_own_symbol_only(pipeline, backfill, monkeypatch):
    def broken(source, symbol, *more, real=pull.open_source, **named):
        return {}["strike"] if symbol == "AAA" else real(source, symbol, *more, **named)

    monkeypatch.setattr(pull, "open_source", broken)
    finished = backfill("AAA", "BBB")
    [error] = errors(finished)
    assert error.startswith("Error: AAA: Unexpected KeyError")
    assert (finished.code, statuses(pipeline, "BBB")) == (1, {2: "stored", 3: "stored"})


def test_a_steps_traceback_and_warning_reach_the_log_and_the_run(pipeline, backfill, monkeypatch):
    def screen(*_):
        warnings.warn("thin ice", RuntimeWarning, stacklevel=1)
        raise ArithmeticError

    monkeypatch.setattr(build, "screen", screen)
    finished = backfill("AAA")
    assert (errors(finished), str(log_file()) in finished.out) == ([], True)
    APILogWorker.drain_all()
    [(run_id,)] = query(pipeline, "SELECT DISTINCT flow_run_id FROM day_attempts")
    with get_client(sync_client=True) as client:
        sent = client.read_logs(LogFilter(flow_run_id={"any_": [run_id]}))
    for text in (log_file().read_text(), "".join(log.message for log in sent)):
        assert "RuntimeWarning: thin ice" in text
        assert "raise ArithmeticError" in text


def test_a_full_home_is_refused_before_a_server_starts(monkeypatch):
    full = shutil.disk_usage(home := state_folder())._replace(free=0)
    monkeypatch.setattr(shutil, "disk_usage", lambda _: full)
    assert f"{home} is full" in errors(jumpcal("run", "SPX", "--source", "chains"))[0]
    assert list(home.iterdir()) == []


def test_a_disk_that_fills_under_the_spool(backfill, monkeypatch):
    class Full(io.BytesIO):
        def write(self, _):
            raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(
        tempfile, "SpooledTemporaryFile", lambda *_, **__: io.BufferedRandom(Full())
    )
    [error] = errors(backfill("AAA"))
    assert "Free some space" in error


def test_a_full_disk_that_a_library_meets(backfill, monkeypatch):
    def wrapped(*_, **__):
        raise RuntimeError("cannot cache") from OSError(errno.ENOSPC, "No space", "/cache/kernel")

    monkeypatch.setattr(pull, "open_source", wrapped)
    assert "/cache/kernel is full" in errors(backfill("AAA"))[0]


def test_a_full_disk_under_postgres_loses_no_stored_day(pipeline, backfill):
    query(
        pipeline,
        "CREATE FUNCTION fill() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN RAISE disk_full; END';"
        "CREATE TRIGGER fill AFTER INSERT ON jumpcal_fit FOR EACH ROW "
        "WHEN (NEW.trade_date = '2024-01-03') EXECUTE FUNCTION fill()",
    )
    [error] = errors(backfill("AAA"))
    assert ("disk is full" in error, statuses(pipeline)) == (True, {2: "stored"})
