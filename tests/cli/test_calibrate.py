"""`run` and `backfill` as a user meets them: exit codes and messages."""

import pytest
from prefect.client.orchestration import get_client

from support.chains import emptied, rewrite, statuses, write_days
from support.commands import jumpcal
from support.postgres import query
from support.processes import free_port


@pytest.fixture
def files(tmp_path):
    return write_days(tmp_path / "chains", 3)


def backfill(*more, source="chains"):
    return jumpcal("backfill", "sim", "--source", source, "--models", "merton", *more)


def test_results_go_to_standard_output_and_progress_to_standard_error(pipeline, files):
    finished = backfill("--from", "2024-01-03")
    assert finished.code == 0
    assert finished.out.startswith("SIM, 2024-01-03 to 2024-01-04: 2 days stored.")
    assert "2/2 days" in finished.err


def test_run_takes_the_last_day_of_a_folder_or_the_one_named(pipeline, files):
    assert jumpcal("run", "SIM", "--source", "chains", "--models", "merton").code == 0
    assert statuses(pipeline) == {4: "stored"}
    jumpcal("run", "SIM", "--source", "chains", "--models", "merton", "--date", "2024-01-02")
    assert statuses(pipeline) == {2: "stored", 4: "stored"}


def test_an_all_zero_chain_exits_with_one(pipeline, files):
    rewrite(files[0], emptied)
    finished = backfill(source=files[0])
    assert (finished.code, statuses(pipeline)) == (1, {2: "rejected"})
    assert "zero" in finished.out


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda path: rewrite(path, lambda quotes: quotes.drop(columns="strike")), "strike"),
        (lambda path: path.write_text(""), "empty"),
        (lambda path: path.unlink(), "SIM-2024-01-02.csv"),
    ],
)
def test_unreadable_input_exits_with_two(pipeline, files, spoil, cause):
    spoil(files[0])
    finished = backfill(source=files[0])
    assert (finished.code, statuses(pipeline)) == (2, {})
    assert cause in finished.err.partition("Error:")[2]


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["--models", "hestn"], "Did you mean 'heston'"),
        (["--crisis", "covid"], "Did you mean 'covid-2020'"),
        (["--crisis", "covid-2020"], "no day of SIM from 2020-01-02"),
        (["--from", "2024-02-01", "--to", "2024-01-01"], "is after the last"),
        (["--rates", "nowhere.csv"], "nowhere.csv"),
    ],
)
def test_wrong_usage_exits_with_two(pipeline, files, flags, cause):
    finished = backfill(*flags)
    assert (finished.code, statuses(pipeline)) == (2, {})
    assert cause in finished.err


def test_an_unreachable_database_is_named_without_its_password(files, monkeypatch):
    monkeypatch.setenv("JUMPCAL_DATABASE_URL", f"postgres://me:hunter2@127.0.0.1:{free_port()}/x")
    finished = backfill()
    assert finished.code == 2
    assert "JUMPCAL_DATABASE_URL" in finished.err
    assert "hunter2" not in finished.err


def test_a_secret_address_reaches_neither_prefect_nor_the_database(pipeline, files, monkeypatch):
    monkeypatch.setenv("JUMPCAL_WEBHOOK_URL", "")  # so that it is restored
    rewrite(files[0], emptied)
    finished = backfill("--set", f"webhook_url=http://127.0.0.1:{free_port()}/hunter2")
    assert "The webhook was not told" in finished.err
    [(run_id, settings)] = query(pipeline, "SELECT DISTINCT flow_run_id, settings FROM day_status")
    with get_client(sync_client=True) as client:
        parameters = client.read_flow_run(run_id).parameters
    assert "hunter2" not in f"{finished} {parameters} {settings}"
