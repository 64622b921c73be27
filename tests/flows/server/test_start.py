"""What the temporary server skips, and when it must not."""

import sqlite3
from contextlib import closing
from pathlib import Path

import pytest
from prefect.settings import temporary_settings

from jumpcal.flows.server import app
from support.processes import run

_CHOOSE = """
from contextlib import ExitStack
import psutil
from jumpcal.flows.server.choice import choose_server

with ExitStack() as stack:
    print(choose_server(stack)().url, psutil.Process().children())
"""


@pytest.fixture
def execute(tmp_path):
    """Runs statements on the database that Prefect's settings name."""

    def execute(script):
        with closing(sqlite3.connect(tmp_path / "prefect.db")) as connection:
            connection.executescript(script)

    url = f"sqlite+aiosqlite:///{tmp_path / 'prefect.db'}"
    with temporary_settings({"server.database.connection_url": url}):
        yield execute


def test_migrations_are_skipped_only_for_the_same_prefect_and_schema(execute, monkeypatch):
    assert not app._is_migrated()
    execute("CREATE TABLE alembic_version AS SELECT 'a' AS version_num")
    assert not app._is_migrated()
    app._record_migration()
    assert app._is_migrated()
    with monkeypatch.context() as patch:
        patch.setattr("prefect.__version__", "99")
        assert not app._is_migrated()
    execute("UPDATE alembic_version SET version_num = 'b'")
    assert not app._is_migrated()


def test_triggers_stay_on_unless_there_is_surely_no_automation(execute):
    execute("CREATE TABLE other (id)")
    assert not app._has_no_automations()
    execute("CREATE TABLE automation (id)")
    assert app._has_no_automations()
    execute("INSERT INTO automation VALUES (1)")
    assert not app._has_no_automations()


def test_none_starts_when_prefects_own_files_name_a_server(prefect_server):
    settings = f'[api]\nurl = "{prefect_server.url}"\nauth_string = "{prefect_server.secret}"'
    Path("prefect.toml").write_text(settings)
    output = run("python", "-c", _CHOOSE, env={"PREFECT_HOME": None, "HOME": str(Path.cwd())})
    assert output.split() == [prefect_server.url, "[]"]
