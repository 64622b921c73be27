"""Backups round-trip everything, and a restore changes all or nothing."""

import json
import random
import zipfile
from dataclasses import replace
from datetime import timedelta

import pytest

from jumpcal.config.errors import InputError, JumpcalError
from jumpcal.db.admin import backup as backups
from jumpcal.db.admin.backup import backup, restore
from jumpcal.db.connection import connect
from jumpcal.db.schema import metadata
from jumpcal.market.records import DividendRecord
from support.histories import eventful_day
from support.postgres import query
from support.records import DAY, bad_day, simulated_day, store_day


def contents(engine):
    return {
        name: sorted(query(engine, f"select t::text from {name} t")) for name in metadata.tables
    }


@pytest.fixture
def saved(database, tmp_path):
    for day in (
        replace(
            simulated_day(), dividends=(DividendRecord(DAY + timedelta(9), 0.02, 1.0, "file"),)
        ),
        eventful_day(DAY),
        replace(bad_day(), is_set_aside=True),
        bad_day(DAY + timedelta(1)),
    ):
        store_day(database, day)
    query(database, "INSERT INTO jumpcal_lock VALUES ('other', '{}')")
    query(database, "INSERT INTO jumpcal_notice SELECT max(result_id), true, '{}' FROM day_status")
    assert backup(database, tmp_path / "history.zip") == 2
    return tmp_path / "history.zip"


def rewrite(path, member, change):
    with zipfile.ZipFile(path) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    members[member] = change(members[member])
    with zipfile.ZipFile(path, "w") as archive:
        for name, content in members.items():
            archive.writestr(name, content)


def test_everything_arrives_in_another_schema_of_another_role(
    database, saved, postgres, blank_database, monkeypatch
):
    login = postgres.create_role()
    postgres.execute(f"grant create on schema public to {login['user']}", dbname=blank_database)
    monkeypatch.setenv("JUMPCAL_DATABASE_URL", postgres.url(dbname=blank_database, **login))
    assert restore(connect(), saved) == 2
    assert contents(connect()) == contents(database)
    assert all(contents(database).values())
    store_day(connect(), simulated_day(DAY + timedelta(2)))


def test_data_is_replaced_only_on_request(database, saved):
    before = contents(database)
    store_day(database, simulated_day(symbol="SIM2"))
    with pytest.raises(JumpcalError, match=r"already holds 3 days.*--replace"):
        restore(database, saved)
    assert restore(database, saved, replace=True) == 2
    assert contents(database) == before


def test_a_day_stored_during_a_backup_is_wholly_absent(database, saved, monkeypatch):
    before, save_table = contents(database), backups._save_table

    def store_meanwhile(connection, archive, name, columns):
        store_day(database, simulated_day(symbol=name))
        return save_table(connection, archive, name, columns)

    monkeypatch.setattr(backups, "_save_table", store_meanwhile)
    backup(database, saved, overwrite=True)
    restore(database, saved, replace=True)
    assert contents(database) == before


def test_a_later_release_restores_it(saved, later_release):
    later_release()
    assert restore(connect(), saved, replace=True) == 2
    assert query(connect(), "select tau from jumpcal_curve") == [(3.0,), (3.0,)]


def test_a_later_releases_backup_is_refused(database, saved):
    rewrite(saved, "manifest.json", lambda text: json.dumps(json.loads(text) | {"revision": "9"}))
    with pytest.raises(InputError, match="made by a newer jumpcal"):
        restore(database, saved, replace=True)


def overwrite(path, marker, offset, new):
    """Change the bytes at `offset` from the last `marker`."""
    content = path.read_bytes()
    start = content.rindex(marker) + offset
    path.write_bytes(content[:start] + new + content[start + len(new) :])


def edit_tables(path, change):
    def edited(text):
        manifest = json.loads(text)
        change(manifest["tables"])
        return json.dumps(manifest)

    rewrite(path, "manifest.json", edited)


ENTRY, END = b"PK\1\2", b"PK\5\6"  # of a zip file's directory
DAMAGES = {
    "cut short": lambda path: path.write_bytes(path.read_bytes()[:-100]),
    "empty": lambda path: path.write_bytes(b""),
    "directory out of place": lambda path: overwrite(path, END, 16, b"\xff\xff\xff\x7f"),
    "wrong method": lambda path: overwrite(path, ENTRY, 10, b"\x0c"),
    "broken row": lambda path: rewrite(path, "jumpcal_slice_fit", lambda rows: rows[:-40]),
    "missing rows": lambda path: rewrite(path, "jumpcal_slice_fit", lambda rows: rows[:19]),
    "short field": lambda path: rewrite(
        path, "jumpcal_slice_fit", lambda rows: rows[:24] + b"\1" + rows[25:]
    ),
    "huge field": lambda path: rewrite(
        path, "jumpcal_slice_fit", lambda rows: rows[:21] + b"\x7f" + rows[22:]
    ),
    "no JSON": lambda path: rewrite(path, "manifest.json", lambda _: b"\xff[" * 9),
    "no revision": lambda path: rewrite(
        path, "manifest.json", lambda text: json.dumps(json.loads(text) | {"revision": "\n"})
    ),
    "no tables": lambda path: edit_tables(path, list.clear),
    "a table less": lambda path: edit_tables(path, list.pop),
    "a table twice": lambda path: edit_tables(path, lambda tables: tables.append(tables[-1])),
    "tables out of order": lambda path: edit_tables(path, list.reverse),
    "unknown table": lambda path: edit_tables(path, lambda t: t[0].update(name="jumpcal_x")),
    "unknown column": lambda path: edit_tables(path, lambda t: t[0]["columns"].append("x")),
    "no columns": lambda path: edit_tables(path, lambda tables: tables[0]["columns"].clear()),
}


def test_a_damaged_file_changes_nothing(database, saved):
    before, whole = contents(database), saved.read_bytes()
    for name, damage in DAMAGES.items():
        saved.write_bytes(whole)
        damage(saved)
        with pytest.raises(InputError, match=r"is damaged.*Nothing was changed"):
            restore(database, saved, replace=True)
        assert contents(database) == before, name


@pytest.mark.parametrize(
    ("offset", "byte", "cause"), [(8, b"\1", "is encrypted"), (10, b"\x09", "is compressed")]
)
def test_a_file_that_was_packed_again_says_how(database, saved, offset, byte, cause):
    overwrite(saved, ENTRY, offset, byte)
    with pytest.raises(InputError, match=f"{cause}.*plain zip"):
        restore(database, saved, replace=True)


def test_a_flipped_byte_is_refused_or_harmless(database, saved):
    before, whole = contents(database), saved.read_bytes()
    draws, refused = random.Random(1), 0
    for start in [0] * 20 + [whole.index(ENTRY)] * 40:
        flipped = bytearray(whole)
        flipped[draws.randrange(start, len(whole))] ^= draws.randrange(1, 256)
        saved.write_bytes(flipped)
        try:
            restore(database, saved, replace=True)
        except InputError:
            refused += 1
        assert contents(database) == before
    assert refused > 20
