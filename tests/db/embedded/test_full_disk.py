"""The advice for a full disk, followed on a file system that is really full."""

import shutil
import subprocess
from contextlib import suppress
from datetime import timedelta
from itertools import count

import pytest

from jumpcal.config.errors import DatabaseError
from jumpcal.db.connection import connect, disconnect, embedded_server
from support.commands import jumpcal
from support.postgres import query
from support.records import DAY, simulated_day, store_day

PRUNE = "`jumpcal db prune --before DATE`"


@pytest.fixture
def disk(tmp_path, monkeypatch):
    """A file system of 256 MB, which holds the home."""
    (folder := tmp_path / "disk").mkdir()
    try:
        mount = ["mount", "-t", "tmpfs", "-o", "size=256m", "tmpfs", folder]
        subprocess.run(mount, check=True, capture_output=True)
    except (OSError, subprocess.CalledProcessError):
        pytest.skip("needs the right to mount a tmpfs")
    monkeypatch.setenv("JUMPCAL_HOME", str(folder / "home"))
    try:
        yield folder
        disconnect()
        embedded_server().stop()
    finally:
        subprocess.run(["umount", "--lazy", folder], check=True)


def fill(disk):
    with suppress(OSError), (disk / "filler").open("ab", buffering=0) as file:
        while True:
            file.write(bytes(1 << 20))
    assert shutil.disk_usage(disk).free == 0


def store(number):
    store_day(connect(), simulated_day(DAY + timedelta(number), expiries=20, strikes=1000))


def days():
    return query(connect(), "select count(*) from day_status")[0][0]


def test_a_database_that_filled_its_disk_is_pruned_and_takes_days_again(disk):
    with pytest.raises(DatabaseError, match=f"is full.*{PRUNE}, for which room is set aside"):
        for stored in count():
            store(stored)
    fill(disk)
    pruned = jumpcal("db", "prune", "--before", DAY + timedelta(stored - 1))
    assert (pruned.code, f"of {stored - 1} days" in pruned.out) == (0, True), pruned.err
    assert shutil.disk_usage(disk).free > 96 << 20  # the reserve is only 64 MB of that
    store(stored)
    assert days() == stored + 1


def test_a_history_is_dropped_with_no_byte_free(disk):
    for number in range(8):
        store(number)
    disconnect()
    embedded_server().stop()
    fill(disk)
    dropped = jumpcal("db", "drop", "SIM", "--yes")
    assert (dropped.code, days()) == (0, 0), dropped.err
    assert shutil.disk_usage(disk).free > 64 << 20  # more than the reserve gave


def test_a_server_that_cannot_start_names_the_disk_and_what_pruning_needs(disk):
    store(0)
    disconnect()
    embedded_server().stop()
    (reserve := embedded_server().folder / "reserve").unlink()  # as in a home of release 0.2
    fill(disk)
    for command in (["status"], ["db", "prune", "--before", "2100-01-01"]):
        assert f"is full. Free 64 MB of it, which {PRUNE} needs" in jumpcal(*command).err
    with (disk / "filler").open("ab") as file:
        file.truncate(file.tell() - (64 << 20))
    assert jumpcal("db", "prune", "--before", "2100-01-01").code == 0
    (disk / "filler").unlink()
    assert (days(), reserve.exists()) == (1, True)


def test_a_running_server_that_refuses_a_connection_names_the_disk(disk):
    store(0)
    disconnect()
    (embedded_server().folder / "reserve").unlink()
    for cache in embedded_server().folder.rglob("pg_internal.init"):  # as after a prune
        cache.unlink()
    fill(disk)
    assert "is full. Free 64 MB of it" in jumpcal("status").err
