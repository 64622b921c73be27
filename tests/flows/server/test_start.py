"""When a temporary server starts, and what it keeps."""

import sqlite3
from contextlib import ExitStack, closing
from datetime import UTC, datetime, timedelta
from pathlib import Path
from uuid import uuid4

from prefect.settings import temporary_settings

from jumpcal.config.home import state_folder
from jumpcal.flows.server import choice, local
from jumpcal.flows.server.home import is_up
from support.processes import run, wait_for

_CHOOSE = """
from contextlib import ExitStack
import psutil
from jumpcal.flows.server.choice import choose_server

with ExitStack() as stack:
    print(choose_server(stack)().url, psutil.Process().children())
"""


def test_its_file_is_private_and_forgets_old_runs(migrated, monkeypatch):
    migrated(folder := state_folder("prefect"))
    (file := folder / "prefect.db").chmod(0o644)
    with closing(sqlite3.connect(file)) as database, database:
        database.execute("INSERT INTO flow (id, name) VALUES (?, 'f')", [flow := str(uuid4())])
        for days in (29, 31):
            database.execute(
                "INSERT INTO flow_run (id, flow_id, name, state_type, end_time) "
                "VALUES (?, ?, ?, 'COMPLETED', ?)",
                [str(uuid4()), flow, f"{days} days", str(datetime.now(UTC) - timedelta(days))[:26]],
            )
    monkeypatch.setenv("PREFECT_HOME", str(folder))
    theirs = {"home": folder, "server.database.connection_url": "postgresql+asyncpg://db/prefect"}
    with temporary_settings(theirs):
        assert not local._has_own_database()
    with (
        temporary_settings(theirs | {"server.database.connection_url": f"sqlite:///{file}"}),
        local.temporary_server(auth=True, is_brief=True) as started,
        closing(sqlite3.connect(file)) as database,
    ):

        def names():
            return {name for (name,) in database.execute("SELECT name FROM flow_run")}

        started()
        wait_for(lambda: "31 days" not in names())
        assert "29 days" in names()
        assert {path.stat().st_mode & 0o777 for path in folder.glob("prefect.db*")} == {0o600}


def test_the_last_logs_are_sent_while_it_is_still_up(migrated, monkeypatch):
    migrated(folder := state_folder("prefect"))
    monkeypatch.setenv("PREFECT_HOME", str(folder))
    was_up = []
    monkeypatch.setattr(choice, "flush", lambda: was_up.append(is_up(server.url)))
    with ExitStack() as stack:
        server = choice.choose_server(stack)()
    assert (was_up, is_up(server.url)) == ([True], False)


def test_none_starts_when_prefects_own_files_name_a_server(prefect_server):
    settings = f'[api]\nurl = "{prefect_server.url}"\nauth_string = "{prefect_server.secret}"'
    Path("prefect.toml").write_text(settings)
    output = run("python", "-c", _CHOOSE, env={"PREFECT_HOME": None, "HOME": str(Path.cwd())})
    assert output.split() == [prefect_server.url, "[]"]
