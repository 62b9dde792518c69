"""Opening, upgrading and backing up the fleet's SQLite file."""

import os
import shutil
import sqlite3
from contextlib import closing
from dataclasses import replace

import pytest

from support.shore import Sender
from wakelog_common.database import StoreError
from wakelog_shore.store import database as module
from wakelog_shore.store.database import SCHEMA, Database


@pytest.fixture
def file(tmp_path):
    with Database(str(tmp_path / "fleet.db")) as database:
        Sender().enrolled(database)
    return database.file


@pytest.fixture
def next_version(tmp_path, monkeypatch):
    """Adds a made-up migration that runs the given SQL."""

    def add(sql):
        folder = shutil.copytree(SCHEMA.migrations, tmp_path / "migrations")
        (folder / "versions" / "v9000_made_up.py").write_text(
            "from alembic import op\n"
            f"revision, down_revision = '9000', {SCHEMA.revisions()[-1]!r}\n"
            f"def upgrade():\n    op.execute({sql!r})\n"
        )
        monkeypatch.setattr(module, "SCHEMA", replace(SCHEMA, migrations=folder))

    return add


def dump(path):
    with closing(sqlite3.connect(path)) as connection:
        return list(connection.iterdump())


def test_a_new_file_has_large_pages_and_durable_commits(file):
    with Database(str(file)) as database, database.reading() as connection:
        names = ("page_size", "journal_mode", "synchronous", "foreign_keys")
        found = [connection.exec_driver_sql(f"PRAGMA {name}").scalar() for name in names]
    assert found == [16384, "wal", 2, 1]


def test_a_damaged_database_is_not_backed_up_and_older_backups_stay(shore, file, tmp_path):
    (folder := tmp_path / "copies").mkdir()
    shore("backup", folder, "--db", file)
    good = list(folder.iterdir())
    with closing(sqlite3.connect(file)) as connection:
        query = "SELECT rootpage FROM sqlite_master WHERE name = 'one_ship_a_key'"
        (page,) = connection.execute(query).fetchone()
    with file.open("r+b") as opened:
        opened.seek((page - 1) * 16384 + 3)
        opened.write(b"\0\0")  # the index now says that it has no entries

    assert "is damaged" in shore("backup", folder, "--keep", 1, "--db", file, expect=1).err
    assert list(folder.iterdir()) == good


def test_an_old_unfinished_backup_is_removed(shore, file, tmp_path):
    old, running = (tmp_path / f"fleet-20250101T000000.000000Z.db.{n}.part" for n in (1, 2))
    old.touch(), running.touch()
    os.utime(old, (0, 0))
    shore("backup", tmp_path, "--keep", 1, "--db", file)
    assert list(tmp_path.glob("*.part")) == [running]


def test_another_programs_file_is_left_unchanged(shore, tmp_path):
    with closing(sqlite3.connect(other := tmp_path / "other.db")) as connection:
        connection.execute("CREATE TABLE reading (value)")
    before = other.read_bytes()
    shore("fleet", "--db", other, expect=2)
    assert other.read_bytes() == before


def test_the_file_is_backed_up_once_before_an_upgrade(file, next_version):
    next_version("CREATE TABLE made_up (x)")
    before = dump(file)
    for _ in range(2):
        Database(str(file)).close()
    (backup,) = file.parent.glob("fleet.db.schema-*.backup")
    assert dump(backup) == before
    assert module.SCHEMA.revision_of(file) == "9000"


def test_a_failed_upgrade_changes_nothing_and_leaves_no_backup(file, next_version):
    next_version("SELECT * FROM no_such_table")
    before = dump(file)
    with pytest.raises(StoreError, match="no_such_table"):
        Database(str(file))
    assert dump(file) == before
    assert not list(file.parent.glob("*.backup"))


def test_either_kind_of_database_is_upgraded(db, next_version):
    Database(db).close()
    next_version("CREATE TABLE made_up (x integer)")
    with Database(db) as database, database.reading() as connection:
        assert connection.exec_driver_sql("SELECT count(*) FROM made_up").scalar() == 0


def test_an_error_says_what_to_do(file):
    with (
        Database(str(file)) as database,
        pytest.raises(StoreError, match="The disk is full: free some space"),
        database.writing() as connection,
    ):
        connection.exec_driver_sql("PRAGMA max_page_count = 1")
        connection.exec_driver_sql("UPDATE ship SET name = zeroblob(1000000)")
