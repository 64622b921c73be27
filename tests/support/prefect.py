"""Fixtures: one real Prefect server for the session, and a pipeline that runs on it."""

import sqlite3
from contextlib import closing

import httpx
import pytest


@pytest.fixture(scope="session")
def prefect_server(tmp_path_factory):
    """Its `url` and `secret`. It has a home apart, so to a test it is the user's own server."""
    from prefect.events.worker import EventsWorker
    from prefect.logging.handlers import APILogWorker
    from prefect.settings import get_current_settings

    from jumpcal.flows.server.local import local_server
    from support.processes import free_port

    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("JUMPCAL_HOME", str(tmp_path_factory.mktemp("prefect")))
        for service in ("EVENT_PERSISTER", "TRIGGERS", "TASK_RUN_RECORDER", "SCHEDULER"):
            patch.setenv(
                f"PREFECT_SERVER_SERVICES_{service}_ENABLED", "false"
            )  # they only cost time
        running = local_server(free_port())
        server = running.__enter__()
    copy_database(get_current_settings().home, tmp_path_factory.getbasetemp())
    yield server
    APILogWorker.drain_all(timeout=5)
    EventsWorker.drain_all(timeout=5)
    running.__exit__(None, None, None)


@pytest.fixture
def pipeline(prefect_server, database, monkeypatch):
    """Flows and commands, here or in a child process, use that server and a fresh database."""
    monkeypatch.setenv("PREFECT_API_URL", prefect_server.url)
    monkeypatch.setenv("PREFECT_API_AUTH_STRING", prefect_server.secret)
    monkeypatch.setenv("JUMPCAL_RETRY_DELAYS", "0,0")
    with prefect_server.in_use():
        yield database


@pytest.fixture
def migrated(prefect_server, tmp_path_factory):
    """Gives a folder Prefect's empty database, whose making takes longer than a server's start."""

    def lend(folder):
        folder.mkdir(parents=True, exist_ok=True)
        copy_database(tmp_path_factory.getbasetemp(), folder)
        (folder / "ready").touch()

    return lend


def copy_database(source, target):
    with (
        closing(sqlite3.connect(source / "prefect.db")) as original,
        closing(sqlite3.connect(target / "prefect.db")) as copy,
    ):
        original.backup(copy)


def assert_guarded(url, secret_file):
    """The server at `url` lets in the holder of the secret, and no web page."""
    assert secret_file.stat().st_mode & 0o777 == 0o600
    login = tuple(secret_file.read_text().strip().split(":"))
    with httpx.Client(base_url=url, trust_env=False, timeout=60) as client:
        replies = [client.post("flows/filter", auth=auth) for auth in (None, ("a", "b"), login)]
        assert [reply.status_code for reply in replies] == [401, 401, 200]
        foreign = {"Origin": "https://page.example", "Access-Control-Request-Method": "POST"}
        assert (
            "access-control-allow-origin" not in client.options("flows/", headers=foreign).headers
        )
