"""Damage gives the right figure or a clear message, a good backup stays, and repair works.

WAKELOG_TEST_EXAMPLES sets the number of seeds for flipped bits.
"""

import gzip
import os
import runpy
import shutil
import sqlite3
from contextlib import closing

import pytest

from support import ROOT
from support.damage import (
    FUEL_T,
    after_flips,
    back_up,
    copy_of,
    quick_outcome,
    report_outcome,
    used_ship,
)
from support.ships import store, us
from wakelog.base.errors import WakelogError
from wakelog.base.times import DAY
from wakelog.metering import declarations as d
from wakelog_agent.intake.batch import BatchDecoder, Received
from wakelog_agent.record.clock import Clock
from wakelog_agent.record.closing import close_year, find_seal
from wakelog_agent.record.health import record_problems
from wakelog_agent.record.logbook import Logbook
from wakelog_agent.record.status import read_status
from wakelog_agent.store.blocks import pack
from wakelog_agent.store.checksums import RecordDamagedError
from wakelog_agent.store.entries import add_entry
from wakelog_agent.store.readings import add_block
from wakelog_agent.store.repair import find_damage, repair_store
from wakelog_agent.store.restore import put_back_rescued
from wakelog_agent.web.users import read_users, remove_user
from wakelog_common.backup import DamagedError
from wakelog_common.database import StoreError

YEAR = "--year", 2025


def day(number):
    return us(f"2025-01-{number:02}") // DAY


@pytest.fixture(scope="module")
def template(tmp_path_factory):
    return used_ship(tmp_path_factory.mktemp("template"))


@pytest.fixture
def ship(template, tmp_path):
    return copy_of(template, tmp_path)


@pytest.fixture
def path(ship):
    return ship.with_name("wakelog.db")


def edit(path, *statements):
    with closing(sqlite3.connect(path)) as database, database:
        for statement in statements:
            database.execute(statement)


@pytest.mark.parametrize("seed", range(int(os.environ.get("WAKELOG_TEST_EXAMPLES", "3"))))
def test_flipped_bits_anywhere(template, tmp_path, seed):
    assert after_flips(template, tmp_path, seed)[-1] in ("right", "data_lost")


@pytest.mark.parametrize(
    ("statement", "told", "repaired"),
    [
        # The backup has this day as rows.
        (f"DELETE FROM reading_block WHERE day = {day(19)}", "store_damaged", "right"),
        (f"UPDATE reading_block SET withdrawn = 1 WHERE day = {day(4)}", "store_damaged", "right"),
        (f"DELETE FROM reading_day WHERE day = {day(23)}", "store_damaged", "right"),
        (f"INSERT INTO reading VALUES (2, {day(29) * DAY + 1}, 9, 0, 0)", "store_damaged", "right"),
        (f"DELETE FROM reading WHERE time = {day(29) * DAY}", "store_damaged", "data_lost"),
        ("DELETE FROM seal", "store_damaged", "right"),
        ("UPDATE meter SET id = 'other' WHERE id = 'aux'", "list of meters", "right"),
        ("UPDATE entry SET body = replace(body, '3.0', '2.0')", "entry 4", "right"),
        ("DELETE FROM entry WHERE id = 7", "number of entries", "data_lost"),
    ],
)
def test_a_changed_added_or_vanished_row(ship, path, statement, told, repaired):
    triggers = "entry_no_update", "entry_no_delete", "seal_no_delete"
    edit(path, *(f"DROP TRIGGER {name}" for name in triggers), statement)
    ship.with_name("wakelog.db.cache").unlink()

    if told == "store_damaged":
        assert quick_outcome(ship) == told
    else:
        with pytest.raises(RecordDamagedError, match=told):
            quick_outcome(ship)
    repair_store(path, [], None, "chief")
    assert quick_outcome(ship) == repaired


def test_a_damaged_day_from_the_alert_to_the_seal(ship, path, wakelog):
    edit(
        path,
        f"UPDATE reading_block SET data = x'01' WHERE meter = 2 AND day IN ({day(9)}, {day(24)})",
    )
    (good,) = ship.with_name("backups").iterdir()

    assert "2025-01-09 (meter aux)" in wakelog("tidy", ship, expect=1).err
    with Logbook.open(ship) as logbook:
        assert "damage" in [p.code for p in record_problems(logbook, read_status(logbook))]
    assert "wakelog repair" in wakelog("backup", ship, good.parent, "--keep", 1, expect=1).err
    assert "wakelog repair" in wakelog("close-year", ship, *YEAR, expect=1).err

    ship.with_name("wakelog.db.backups").unlink()
    done = wakelog("repair", ship, "--from", good.parent, "--author", "chief")
    assert "Took the readings of 2025-01-09" in done.out
    assert "Lost: readings of 2025-01-24 (meter aux)" in done.err
    report = wakelog("close-year", ship, *YEAR, "--json").json["report"]
    # The rate is unknown from 23:00 on the 23rd until the 25th, or held for up to two hours.
    assert FUEL_T - 25 * 0.2 - 1e-6 <= report["fuel_t"]["hfo"] <= FUEL_T - 23 * 0.2 + 1e-6
    assert "2025-data_lost-aux" in [line["id"] for line in report["findings"]]
    assert "nothing to repair" in wakelog("repair", ship).out


def test_the_fuel_on_board_is_refused_only_if_it_depends_on_a_damaged_day(ship, path, wakelog):
    wakelog("sounding", ship, "hfo", "2025-01-06", 900)
    edit(path, f"UPDATE reading_block SET data = x'01' WHERE meter = 2 AND day = {day(12)}")
    ship.with_name("wakelog.db.cache").unlink()

    (stock,) = wakelog("on-board", ship, "--time", "2025-01-08", "--json").json
    assert stock["mass_t"] == pytest.approx(900 - 48 * 1.2)
    refused = wakelog("on-board", ship, "--time", "2025-01-15", expect=1)
    assert "2025-01-12 (meter aux)" in refused.err


@pytest.mark.parametrize(("end", "repaired"), [(100, "right"), (4096, "data_lost")])
def test_a_file_that_sqlite_cannot_open(ship, path, end, repaired):
    """Without its header all is still there. Without its first page, only the backup is."""
    harmed = bytes(end) + path.read_bytes()[end:]
    path.write_bytes(harmed)
    _, kept = repair_store(path, [], None, "chief")
    assert kept.read_bytes() == harmed
    assert quick_outcome(ship) == repaired


def test_a_day_that_vanished_without_trace_comes_from_the_backup(ship, path):
    edit(path, *(f"DELETE FROM reading_{part} WHERE day = {day(6)}" for part in ("day", "block")))
    outcome, _ = repair_store(path, [], None, "chief")
    assert "2025-01-06 (meter main) that came after the backup" in outcome.lost[0]
    with Logbook.open(ship) as logbook:
        assert read_status(logbook).readings == 721 + 709 + 721


@pytest.mark.parametrize(("has_backup", "kept"), [(True, 480), (False, 0)])
def test_a_meter_that_vanished_without_trace_is_declared(ship, path, has_backup, kept):
    tables = "reading", "reading_block", "reading_day"
    edit(path, *(f"DELETE FROM {table} WHERE meter = 2" for table in tables))
    edit(path, "DELETE FROM meter WHERE key = 2")
    if not has_backup:
        ship.with_name("wakelog.db.backups").unlink()
    assert repair_store(path, [], None, "chief")[0].lost
    with Logbook.open(ship) as logbook:
        assert read_status(logbook).readings == 721 + kept + 721


def test_another_programs_table_is_not_damage_but_a_reading_on_a_new_day_is(path):
    edit(path, "CREATE TABLE replication (position)")
    assert find_damage(path) is None
    edit(path, f"INSERT INTO reading VALUES (2, {us('2025-06-01')}, 9, 0, 0)")
    assert "added by hand" in find_damage(path)


def test_an_import_that_was_withdrawn_after_the_backup_stays_withdrawn(ship, path):
    wrong = us("2025-01-31T12:00Z"), 1730.0, 0
    with Logbook.open(ship) as logbook:
        with logbook.writing() as connection:
            entry = add_entry(connection, d.Import(file="a", format="a", digest="a", rows=1), "a")
            add_block(connection, 1, pack([wrong]), wrong, entry)
        back_up(ship)
        logbook.declare(d.Withdrawal(target=str(entry)), "chief")
    edit(path, f"UPDATE reading_block SET data = x'01' WHERE batch = {entry}")
    repair_store(path, [], None, "chief")
    assert quick_outcome(ship) == "right"


@pytest.mark.parametrize("lost", [1, 2])
def test_a_damaged_seal_stops_no_report_and_its_year_can_be_closed_again(ship, path, lost):
    ship.with_name("wakelog.db.backups").unlink()
    with Logbook.open(ship) as logbook:
        close_year(logbook, 2025, "master", "")
    edit(path, "DROP TRIGGER seal_no_update", f"UPDATE seal SET hash = 0 WHERE revision = {lost}")
    assert report_outcome(ship, None) == "right"

    repair_store(path, [], None, "chief")
    with Logbook.open(ship) as logbook:
        with pytest.raises(WakelogError, match=f"Revision {lost} of 2025 is missing"):
            find_seal(logbook, 2025, None)
        close_year(logbook, 2025, "master", "")
        seal = find_seal(logbook, 2025, None).seal
    assert (seal.revision, seal.lost_revisions) == (3, [lost])


@pytest.fixture
def old_store(tmp_path):
    """A store that 0.1.0 made, with its ship.toml and a backup."""
    release = ROOT / "tests" / "release" / "0.1.0"
    shutil.copy(release / "ship.toml", tmp_path)
    (tmp_path / "backups").mkdir()
    for name in ("wakelog.db", "backups/good.db"):
        (tmp_path / name).write_bytes(gzip.decompress((release / "store.db.gz").read_bytes()))
    return tmp_path / "wakelog.db"


def test_damage_from_before_the_upgrade_is_repaired_from_an_older_backup(old_store, wakelog):
    ship, newer = old_store.with_name("ship.toml"), old_store.with_name("backups") / "newer.db"
    edit(
        old_store,
        "UPDATE reading_block SET data = x'0102' WHERE rowid = 11",
        "DROP TRIGGER entry_no_update",
        "UPDATE entry SET body = CAST(x'ff' AS TEXT) WHERE id = 8",
    )
    shutil.copy(old_store, newer)  # as 0.1.0 would have backed it up
    wakelog("backup", ship, newer.parent, expect=1)
    assert "--damaged" in wakelog("restore", ship, newer, expect=2).err
    wakelog("restore", ship, newer, "--damaged")

    assert "No reading or entry is lost" in wakelog("repair", ship).out
    assert wakelog("verify", ship, *YEAR, "--json").json["verified"]


def test_the_installer_lets_the_old_release_back_up_a_damaged_store(tmp_path, capsys):
    script = runpy.run_path(ROOT / "deploy" / "offline" / "install.py")
    ship, calls = tmp_path / "ship.toml", []
    ship.touch()

    def run(release, command, *_):
        calls.append((release.name, command))
        if calls == [("new", "backup")]:
            raise script["InstallError"](str(DamagedError(tmp_path, "packed readings")))
        return '{"agent_running": false}'

    installation = script["Installation"](tmp_path, ship, False)
    installation._wakelog = run
    installation._back_up_and_migrate(ship, *map(script["Release"], ("new", "old")))
    assert calls[1:] == [("old", "backup"), ("new", "status")]
    assert "run `wakelog repair`" in capsys.readouterr().out


def test_a_copy_from_before_the_upgrade_declares_the_loss(old_store):
    ship = old_store.with_name("ship.toml")
    with Logbook.open(ship) as logbook:
        store(logbook, main=[("2026-02-01", 9000)])
    shutil.copy(old_store.with_name("backups") / "good.db", old_store)
    with Logbook.open(ship) as logbook:
        assert logbook.entries()[-1].body.what == "data_loss"


def test_the_year_before_a_set_back_has_a_warning_unless_it_is_sealed(ship, path):
    shutil.copy(next(ship.with_name("backups").iterdir()), path)
    with Logbook.open(ship) as logbook:
        for year, expected in (2024, ["warning"]), (2025, []):
            found = logbook.report(year).findings
            assert [line.severity for line in found if line.code == "data_lost"] == expected


def test_a_repair_declares_that_the_store_was_set_back_too(ship, path):
    (good,) = ship.with_name("backups").iterdir()
    path.write_bytes(bytes(100) + good.read_bytes()[100:])
    assert find_damage(path)
    assert "was set back" in repair_store(path, [], None, "chief")[0].lost[0]


def test_a_backup_with_more_readings_of_the_same_days_stays(ship, path, wakelog):
    fewer = shutil.copy(back_up(ship)[0], ship.with_name("fewer.db"))
    with Logbook.open(ship) as logbook:
        store(logbook, aux=[("2025-01-30T13:00Z", 0.2)])
    more, stayed = back_up(ship)
    assert stayed == []
    wakelog("restore", ship, fewer)
    assert back_up(ship)[1] == [more]


def test_an_event_that_needs_a_damaged_entry_is_kept_as_rejected(ship, path):
    edit(path, "DROP TRIGGER entry_no_update", "UPDATE entry SET author = 'x' WHERE id = 4")
    ship.write_text(f"{ship.read_text()}\n[mqtt]\nevents_topic = 'events'\n")
    event = b'{"delivery": "B1", "meter": "main", "time": "2025-01-05T00:00:00Z"}'
    with Logbook.open(ship) as logbook, logbook.database.reading() as connection:
        decoder = BatchDecoder(logbook.ship, connection, Clock(0), logbook.entries)
        (rejected,) = decoder.decode([Received("events", event, 1, 1, False, "")]).rejected
    assert "damaged: entry 4" in rejected.reason


def test_an_edited_cache_is_rebuilt(ship):
    edit(ship.with_name("wakelog.db.cache"), "UPDATE hourly SET amounts = '[0.7]'")
    assert quick_outcome(ship) == "right"


def test_an_emptied_store_is_refused_and_a_new_one_pushes_no_backup_out(ship, path):
    (good,) = ship.with_name("backups").iterdir()
    path.write_bytes(b"")
    with pytest.raises(StoreError, match=r"is empty.*wakelog\.db\.witness"):
        Logbook.open(ship)

    ship.with_name("wakelog.db.witness").unlink()
    Logbook.open(ship).close()
    assert back_up(ship)[1] == [good]

    shutil.copy(good, path)
    with pytest.raises(StoreError, match="replaced by another"):
        Logbook.open(ship)


def test_a_store_that_was_set_back_declares_the_loss_once(ship, path):
    shutil.copy(next(ship.with_name("backups").iterdir()), path)
    for _ in range(2):
        with Logbook.open(ship) as logbook:
            assert [entry.body.what for entry in logbook.entries()[6:]] == ["data_loss"]


@pytest.mark.skipif(os.name == "nt", reason="an open file cannot be deleted")
@pytest.mark.parametrize("is_replaced", [False, True])
def test_nothing_is_written_to_a_deleted_store_and_it_is_put_back(ship, path, is_replaced):
    with Logbook.open(ship) as logbook:
        for suffix in ("", "-wal", "-shm"):
            path.with_name(path.name + suffix).unlink()
        if is_replaced:
            shutil.copy(next(ship.with_name("backups").iterdir()), path)
        with pytest.raises(StoreError, match="was deleted"):
            store(logbook, main=[("2025-02-02", 1800)])
    with pytest.raises(StoreError, match="`wakelog run` puts it back"):
        Logbook.open(ship)
    put_back_rescued(path)
    assert quick_outcome(ship) == "right"


def test_no_commit_begins_before_the_last_one_and_its_checkpoint_have_ended(ship):
    with Logbook.open(ship) as logbook, Logbook(logbook.ship, busy_timeout_s=0) as other:
        with logbook.database.writing() as connection:
            connection.exec_driver_sql("COMMIT")  # SQLite's own lock ends here
            with pytest.raises(WakelogError, match="write lock"):
                store(other, main=[])
        store(other, main=[])


def test_a_restore_keeps_a_removed_login_removed_or_says_so(ship, path, wakelog):
    (good,) = ship.with_name("backups").iterdir()
    with Logbook.open(ship) as logbook:
        remove_user(logbook, "chief")
    wakelog("restore", ship, good)
    with Logbook.open(ship) as logbook:
        assert (read_users(logbook), len(logbook.entries())) == ({}, 6)

    path.unlink()
    assert "passwords that they had then: chief" in wakelog("restore", ship, good).err
