"""Backing up and restoring the record."""

import os
import shutil
import sqlite3
import subprocess
import sys
import threading
from contextlib import closing
from pathlib import Path

import pytest

from support import WAKELOG, eventually
from support.increments import assert_all_counted_once, increment_ship, increments, stored
from support.ships import TANKER, meter, steady, store, us, write_ship
from wakelog_agent.record.logbook import Logbook
from wakelog_agent.store.lock import agent_is_running, agent_lock


@pytest.fixture
def ship(tmp_path):
    """It has burned 1 t an hour through January."""
    ship = write_ship(tmp_path, meter("main"))
    with Logbook.open(ship) as logbook:
        store(logbook, main=steady(1, end="2025-02-01", every_h=1))
    return ship


@pytest.fixture
def backup(ship, wakelog):
    wakelog("backup", ship, ship.with_name("january.db"))
    return ship.with_name("january.db")


def burned_t(ship):
    with Logbook.open(ship) as logbook:
        return logbook.report(2025).fuel_t["hfo"]


def files_in(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir() if path.suffix != ".lock"}


def damage(path):
    """Overwrites the last pages, where the readings are, and leaves the schema readable."""
    path.write_bytes(path.read_bytes()[:-8192] + b"\xff" * 8192)


def test_a_backup_amid_the_intake_is_one_whole_moment(tmp_path, broker, start_agent, wakelog):
    ship = increment_ship(tmp_path, broker.port)
    start_agent(ship)
    sent, enough = [], threading.Event()

    def until_backed_up():
        for message in increments(0, 200_000):
            if enough.is_set():
                return
            sent.append(message)
            yield message

    feed = threading.Thread(target=broker.publish, args=[until_backed_up()])
    feed.start()
    try:
        at_least = eventually(lambda: stored(ship))
        wakelog("backup", ship, tmp_path / "copy.db")
    finally:
        enough.set()
        feed.join()

    assert_all_counted_once(ship, len(sent))
    assert "Stop that one first" in wakelog("restore", ship, tmp_path / "copy.db", expect=1).err
    (tmp_path / "new-pc").mkdir()
    elsewhere = increment_ship(tmp_path / "new-pc", broker.port)
    wakelog("restore", elsewhere, tmp_path / "copy.db")
    assert at_least <= stored(elsewhere) <= len(sent)
    assert_all_counted_once(elsewhere, stored(elsewhere))


def test_a_restore_is_not_misled_by_the_cache_of_the_store_that_it_replaced(ship, backup, wakelog):
    with Logbook.open(ship) as logbook:
        store(logbook, main=[("2025-02-01T06:00Z", 1750), ("2025-02-03", 1792)])
    assert burned_t(ship) == pytest.approx(792)

    wakelog("restore", ship, backup)

    with Logbook.open(ship) as logbook:  # as many writes to the same days, with other values
        store(logbook, main=[("2025-02-01T06:00Z", 1760), ("2025-02-03", 1800)])
    assert burned_t(ship) == pytest.approx(800)
    wakelog("restore", ship, backup)
    assert burned_t(ship) == pytest.approx(744)


def test_the_replaced_store_is_kept_with_what_was_only_in_its_log(ship, backup, wakelog):
    crash = (
        "import os, sys, wakelog_agent.store.database as d, wakelog_agent.store.readings as r\n"
        "with (store := d.Database(d.Path(sys.argv[1]))).writing() as connection:"
        f" r.add_rows(connection, [(1, {us('2025-03-04')}, 2488.0, 0)], 0)\n"
        "os._exit(0)"
    )
    subprocess.run([sys.executable, "-c", crash, ship.with_name("wakelog.db")], check=True)
    assert ship.with_name("wakelog.db-wal").stat().st_size

    kept = wakelog("restore", ship, backup).out.split("is kept as ")[1].rstrip(".\n")

    assert stored(ship) == 745
    assert burned_t(ship) == pytest.approx(744)
    wakelog("restore", ship, kept)
    with Logbook.open(ship) as logbook:
        assert logbook.read_afresh(lambda s: s.report(2025)).fuel_t["hfo"] == pytest.approx(1488)


@pytest.mark.parametrize("harm", [damage, lambda path: path.write_bytes(b"noise" * 1000)])
def test_a_damaged_store_says_so_spoils_no_backup_and_is_restored(ship, backup, wakelog, harm):
    folder = ship.with_name("backups")
    folder.mkdir()
    wakelog("backup", ship, folder)
    good = files_in(folder)
    harm(ship.with_name("wakelog.db"))

    assert "wakelog repair" in wakelog("report", ship, "--year", 2025, expect=1).err
    assert "wakelog repair" in wakelog("backup", ship, folder, "--keep", 1, expect=1).err
    assert files_in(folder) == good

    wakelog("restore", ship, backup)
    assert burned_t(ship) == pytest.approx(744)


def test_a_damaged_cache_costs_no_report(ship):
    assert burned_t(ship) == pytest.approx(744)
    ship.with_name("wakelog.db.cache").write_bytes(b"noise" * 1000)

    assert burned_t(ship) == pytest.approx(744)


@pytest.mark.parametrize(
    "harm",
    [
        damage,
        Path.unlink,
        lambda path: path.write_bytes(b""),
        lambda path: path.write_text("time,meter,value\n" * 100),
        lambda path: path.write_bytes(path.read_bytes()[:-4096]),
    ],
    ids=["damaged", "absent", "empty", "text", "cut short"],
)
def test_a_bad_backup_is_refused_and_changes_nothing(ship, backup, wakelog, harm):
    harm(backup)
    before = files_in(ship.parent)

    assert str(backup) in wakelog("restore", ship, backup, expect=2).err
    assert files_in(ship.parent) == before


def test_another_ships_backup_is_refused(tmp_path, backup, wakelog):
    (tmp_path / "other").mkdir()
    other = write_ship(tmp_path / "other", head=TANKER.replace("9074729", "9176187"))

    assert "belongs to IMO 9074729" in wakelog("restore", other, backup, expect=2).err


def test_a_restore_into_a_missing_folder_names_it(tmp_path, backup, wakelog):
    ship = write_ship(tmp_path, '[store]\npath = "absent/wakelog.db"\n')

    assert "absent does not exist" in wakelog("restore", ship, backup, expect=2).err


def test_a_restore_that_fails_halfway_puts_the_store_back(ship, backup, wakelog, monkeypatch):
    before, replace = files_in(ship.parent), Path.replace

    def held_open(path, target):  # as Windows answers while a virus scanner reads the new file
        if Path(target).name == "wakelog.db" and "incoming" in path.name:
            raise PermissionError("in use")
        return replace(path, target)

    monkeypatch.setattr(Path, "replace", held_open)

    assert "The restore failed" in wakelog("restore", ship, backup, expect=1).err
    assert files_in(ship.parent) == before


def test_a_restore_by_root_leaves_the_store_to_its_owner(ship, backup, wakelog):
    record = ship.with_name("wakelog.db")
    record.chmod(0o640)
    if os.geteuid() == 0:
        os.chown(record, 54321, 54321)
    before = record.stat()

    wakelog("restore", ship, backup)

    assert (record.stat().st_uid, record.stat().st_mode) == (before.st_uid, before.st_mode)
    assert ship.with_name("wakelog.db.lock").stat().st_uid == before.st_uid


def test_keep_removes_only_this_ships_oldest_backups(ship, wakelog):
    folder = ship.with_name("backups")
    folder.mkdir()
    others = {"notes.txt", "wakelog-9176187-20200101T000000.000000Z.db"}
    for name in (*others, "wakelog-9074729-20200101T000000.000000Z.db.77.part"):
        (folder / name).touch()
        os.utime(folder / name, (0, 0))

    made = [wakelog("backup", ship, folder, "--keep", 2).out.split()[3] for _ in range(3)]

    assert set(files_in(folder)) == others | {Path(path).name for path in made[1:]}


def test_a_backup_never_overwrites(ship, backup, wakelog):
    for target in (backup, ship, ship.with_name("wakelog.db")):
        assert "exists already" in wakelog("backup", ship, target, expect=2).err


def test_a_backup_to_a_full_disk_leaves_nothing_behind(ship):
    resource = pytest.importorskip("resource")
    folder = ship.with_name("backups")
    folder.mkdir()
    half = ship.with_name("wakelog.db").stat().st_size // 2

    ended = subprocess.run(
        [*WAKELOG, "backup", ship, folder],
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (half, half)),
        capture_output=True,
        text=True,
    )

    assert (ended.returncode, files_in(folder)) == (1, {})
    assert "free space" in ended.stderr


def test_asking_whether_the_agent_runs_does_not_look_like_an_agent(tmp_path):
    record = tmp_path / "wakelog.db"
    assert not agent_is_running(record)
    assert not list(tmp_path.iterdir())
    with agent_lock(record):
        assert agent_is_running(record)

    with closing(sqlite3.connect(tmp_path / "wakelog.db.lock")) as another_asker:
        another_asker.execute("BEGIN")
        another_asker.execute("SELECT * FROM sqlite_master")
        assert not agent_is_running(record)


def test_a_lock_that_cannot_be_taken_names_the_mend(ship, backup, wakelog):
    shutil.copy(ship, ship.with_name("wakelog.db.lock"))

    assert "the file can be deleted" in wakelog("restore", ship, backup, expect=1).err
