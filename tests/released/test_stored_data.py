"""What each release stored still opens, whole, and is never recomputed unasked."""

import gzip
import json
import re
import shutil
from dataclasses import replace
from datetime import UTC, date, datetime
from pathlib import Path
from zipfile import ZipFile

import pandas as pd
import psycopg
import pytest

from jumpcal.analysis import pricer
from jumpcal.db.admin import backup
from jumpcal.db.admin.backup import restore
from jumpcal.db.admin.migrate import upgrade_to
from jumpcal.db.connection import connect, disconnect, driver
from jumpcal.db.read.history_store import HistoryStore
from jumpcal.ledger.archive import pack, unpack
from jumpcal.ledger.day import Day
from jumpcal.ledger.hashes import first_input_hash
from jumpcal.ledger.ledger import Ledger
from released.freeze import AMERICAN, CLOCK, CRASH, FORK, PAYING, SIM, TUNED
from support import public
from support.commands import jumpcal
from support.postgres import query

FORMATS = sorted(Path(__file__).parent.glob("v[0-9]*"))
in_the_first_format = pytest.mark.parametrize("frozen", FORMATS[:1], indirect=True, ids=["v1"])
in_later_formats = pytest.mark.parametrize(
    "frozen", FORMATS[1:], indirect=True, ids=lambda folder: folder.name
)


@pytest.fixture(params=FORMATS, ids=lambda folder: folder.name)
def frozen(request, tmp_path):
    """A copy of one release's files, in the working folder."""
    return shutil.copytree(request.param, tmp_path, dirs_exist_ok=True)


@pytest.fixture
def restored(frozen, pipeline):
    restore(pipeline, frozen / "backup.zip")
    return pipeline


def assert_reads_as_it_was_stored(engine, but=(), rows="rows.json.gz"):
    views = json.loads(Path("public.json").read_text())["views"]
    stored = json.loads(gzip.decompress(Path(rows).read_bytes()))
    assert stored["superseded_parameters"] and stored["quote_fits"] and stored["rejected_quotes"]
    for view in stored.keys() - but:
        found = public.rows(engine, view, [name for name, _ in views[view]])
        assert found == public.comparable(view, stored[view]), view


def test_a_backup_restores_and_every_view_reads_the_same(restored):
    assert_reads_as_it_was_stored(restored)
    assert pricer("AMER").is_american and not pricer("SIM").is_american


def test_a_restore_leaves_a_users_own_view_standing(frozen, database):
    query(database, "CREATE VIEW mine AS SELECT symbol FROM day_status WHERE is_american")
    restore(database, frozen / "backup.zip")
    assert query(database, "TABLE mine").count(("AMER",)) == 2


def load_unmigrated(frozen, database):
    """Make `database` what that release left behind."""
    with ZipFile("backup.zip") as archive, database.begin() as connection:
        manifest = backup._read_manifest(archive, frozen)
        connection.exec_driver_sql("DROP SCHEMA jumpcal CASCADE; CREATE SCHEMA jumpcal")
        upgrade_to(connection, manifest.revision)
        for table in manifest.tables:
            backup._load_table(driver(connection), archive, table)


def test_a_database_of_that_release_is_migrated_on_first_use(frozen, database):
    load_unmigrated(frozen, database)
    disconnect()
    assert_reads_as_it_was_stored(connect())


@in_later_formats
@pytest.mark.parametrize("has_tables", [True, False], ids=["all_tables", "views_only"])
def test_a_role_that_could_read_the_views_still_can(
    frozen, database, postgres, monkeypatch, has_tables
):
    load_unmigrated(frozen, database)
    views = ", ".join(json.loads(Path("public.json").read_text())["views"])
    granted = "ALL TABLES IN SCHEMA jumpcal" if has_tables else views
    role = (login := postgres.create_role())["user"]
    query(database, f"GRANT USAGE ON SCHEMA jumpcal TO {role}; GRANT SELECT ON {granted} TO {role}")
    [(name, first)] = query(database, "SELECT current_database(), min(stored_at) FROM day_attempts")
    disconnect()
    days = "SELECT count(*) FROM jumpcal.day_status"
    [(now,)] = query(connect(), days)

    with psycopg.connect(url := postgres.url(dbname=name, **login)) as connection:
        for view in views.split(", "):
            connection.execute(f"TABLE jumpcal.{view}")
        assert connection.execute(days).fetchone() == (now,) != (1,)
        connection.execute(f"SET jumpcal.as_of = '{first}'")
        assert connection.execute(days).fetchone() == (1,)
    if has_tables:  # which the commands need
        commands = [("history", "SIM"), ("status",), ("sql", "TABLE run_history")]
        commands += [(*words, "--as-of", datetime.now(UTC).isoformat()) for words in commands]
        commands += [("sql", days, "--as-of", first.isoformat())]
        for_the_owner = [jumpcal(*words) for words in commands]
        assert all(each.out for each in for_the_owner)
        disconnect()
        monkeypatch.setenv("JUMPCAL_DATABASE_URL", url)
        assert [jumpcal(*words) for words in commands] == for_the_owner


@in_the_first_format
def test_a_problem_that_is_worded_anew_is_the_same_input(restored):
    history = Ledger(HistoryStore(restored, "AMER", "default"))
    chain, yields = history.kept(day := date(2024, 1, 3))
    first, second = (replace(chain, quotes=chain.quotes.assign(problem=text)) for text in "ab")
    stored = first_input_hash(first, yields)
    query(
        restored, f"INSERT INTO jumpcal_input VALUES ('{stored}', '\\x{pack(first, yields).hex()}')"
    )
    query(
        restored,
        f"UPDATE jumpcal_result SET input_hash = '{stored}', input_id = '{stored}' "
        f"WHERE trade_date = '{day}'",
    )
    history = Ledger(HistoryStore(restored, "AMER", "default"))
    days = [Day.of((each, yields), history.settings(day)) for each in (second, chain)]
    assert list(map(history.has_input_of, days)) == [True, False]


def test_the_same_backfills_change_nothing(restored):
    for arguments in (SIM, AMERICAN, TUNED):
        assert "Nothing changed" in jumpcal("backfill", *arguments).out
    assert_reads_as_it_was_stored(restored)


@in_later_formats
def test_so_do_those_with_alerts_a_clock_dividends_and_a_fork(restored):
    views = "market_history", "alert_history", "event_history", "dividend_history"
    assert all(query(restored, f"TABLE {view}") for view in views)
    for arguments in (CRASH, CLOCK, PAYING):
        assert "Nothing changed" in jumpcal("backfill", *arguments).out
    assert_reads_as_it_was_stored(restored)


@in_later_formats
def test_a_replay_renews_surfaces_and_measures_and_changes_no_fit(restored):
    due = "older method for the surface"
    assert due in jumpcal("status", "--all").out
    assert "Replac" not in jumpcal("backfill", *FORK).out
    for (profile,) in query(restored, "SELECT DISTINCT profile FROM day_status"):
        if profile == "fork":  # it is up to date, so a replay would give it the default settings
            continue
        jumpcal("backfill", "--all", "--source", "stored", "--profile", profile)
    renewed = "market_history", "surface_history", "alert_history", "event_history", "quote_fits"
    dated = "day_status", "day_attempts", "superseded_parameters", "model_comparison"
    assert_reads_as_it_was_stored(restored, but=(*renewed, *dated))
    old = "SELECT count(*) FROM market_history JOIN day_status USING (symbol, profile, trade_date)"
    assert query(restored, f"{old} WHERE atm_vol_30d_error IS NULL AND NOT is_pruned") == [(0,)]
    assert query(restored, "SELECT count(*) FROM event_history WHERE implied_move = 0") == [(0,)]
    assert "Nothing changed" in jumpcal("backfill", *FORK).out


@in_later_formats
def test_that_replay_leaves_alone_the_days_that_were_stored_since_the_upgrade(restored):
    assert jumpcal("backfill", "SIM", "--source", "next", *SIM[3:]).code == 0
    fits = "SELECT * FROM parameter_history WHERE profile = 'default' ORDER BY 1, 2, 4, 5, 6"
    before = query(restored, fits)
    run = jumpcal("backfill", "SIM", "--source", "stored", "--from", "2024-01-03")
    assert "kept their own settings" in run.out + run.err
    assert query(restored, fits) == before


@in_later_formats
def test_that_replay_gives_a_forks_own_settings_to_the_days_that_it_takes_over(restored):
    quotes = pd.read_csv(path := "crash/2024-01-04.csv")
    quotes.drop(index=3).to_csv(path, index=False)
    jumpcal("backfill", *CRASH)
    assert "Replaced" in jumpcal("backfill", *FORK[:5]).out
    settings = "SELECT DISTINCT settings -> 'min_days' FROM day_status WHERE profile = 'fork'"
    assert query(restored, settings) == [(20,)]


@in_later_formats
def test_its_runs_are_undone_as_that_release_undid_them(restored):
    assert jumpcal("undo", "CRASH", "--runs", 2).code == 0
    timed = "day_attempts", "superseded_parameters"
    assert_reads_as_it_was_stored(restored, but=timed, rows="undone.json.gz")
    jumpcal("undo", "CRASH")
    assert_reads_as_it_was_stored(restored, but=timed)


def test_a_corrected_file_is_still_noticed(restored):
    path = "american/2024-01-03.csv"
    pd.read_csv(path).drop(index=3).to_csv(path, index=False)
    assert "1 day already stored, 1 day stored" in jumpcal("backfill", *AMERICAN).out


def test_the_next_day_starts_from_the_stored_ones_and_leaves_them_alone(restored):
    before = query(restored, "SELECT result_id FROM day_status ORDER BY 1")
    assert jumpcal("backfill", "SIM", "--source", "next", *SIM[3:]).code == 0
    assert query(restored, "SELECT result_id FROM day_status ORDER BY 1")[:-1] == before
    starts = query(
        restored,
        "SELECT model, max(warm_start_date) FROM fit_history WHERE trade_date = '2024-01-10' "
        "GROUP BY 1",
    )
    assert dict(starts) == dict.fromkeys(["bates", "merton", "sabr"], date(2024, 1, 9))


@in_the_first_format
def test_one_command_adds_the_surfaces_and_changes_nothing_else(restored):
    assert query(restored, "TABLE market_history") == []
    advice = re.findall(r"`jumpcal (backfill [^`]+)`", jumpcal("status", "--format", "csv").out)
    older = [command for command in advice if command.endswith("--force")]
    assert len(older) == 3  # the first format's quotes and fits are by older methods
    runs = [jumpcal(*command.split()) for command in advice if command not in older]
    assert len(runs) == 3 and not any("Replac" in run.out + run.err for run in runs)
    assert "the input is pruned" in runs[1].err  # of 2 January
    assert_reads_as_it_was_stored(
        restored, but=("day_attempts", "day_status", "superseded_parameters")
    )
    assert query(restored, "SELECT count(atm_vol_90d) FROM market_history") == [(7,)]
    assert query(
        restored,
        "SELECT max(abs(surface_iv - market_iv)) < 0.003, count(surface_iv) = count(*) "
        "FROM quote_fits WHERE symbol = 'SIM' AND trade_date > '2024-01-02'",
    ) == [(True, True)]
    gaps = query(restored, "SELECT abs(atm_vol_error) FROM model_comparison WHERE model = 'bates'")
    assert sum(gap < 0.003 for (gap,) in gaps if gap) == 4
    assert "Nothing changed" in jumpcal("backfill", *SIM).out


def test_a_replay_of_the_kept_input_gives_the_stored_fits(restored):
    """By their total vol: parameters that the quotes leave loose follow each release's prior."""
    replay = ("backfill", "SIM", "--source", "stored", "--from", "2024-01-03", *SIM[3:])
    measures = (
        "SELECT total_vol, n_quotes FROM risk_history "
        "JOIN fit_history USING (symbol, trade_date, profile, model) "
        "WHERE symbol = 'SIM' AND profile = 'default' ORDER BY trade_date, model"
    )
    before = query(restored, measures)
    assert "4 days stored, 1 day rejected" in jumpcal(*replay, "--force").out
    assert len(before) >= 8
    assert query(restored, measures) == [pytest.approx(row, rel=0.02) for row in before]


def test_a_kept_input_opens(frozen):
    chain, yields = unpack(Path("input.parquet").read_bytes())
    written = pd.read_csv("american/2024-01-03.csv")
    assert (chain.symbol, chain.trade_date) == ("AMER", date(2024, 1, 3))
    assert chain.quotes.is_american.all()
    pd.testing.assert_frame_equal(*(f[["strike", "bid", "ask"]] for f in (chain.quotes, written)))
    assert [quote.rate for quote in yields.quotes] == pytest.approx([0.0403, 0.0404, 0.0405])
