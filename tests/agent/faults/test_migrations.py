"""Stores from other versions of wakelog."""

import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing
from dataclasses import replace

import pytest
from alembic import command
from alembic.autogenerate import compare_metadata
from alembic.config import Config
from alembic.migration import MigrationContext
from alembic.script import ScriptDirectory
from sqlalchemy import NullPool, create_engine

from support.ships import meter, steady, write_ship
from wakelog.base.times import DAY
from wakelog_agent.store import checksums, database
from wakelog_agent.store.database import SCHEMA, Database
from wakelog_agent.store.lock import agent_lock
from wakelog_agent.store.tables import RecordRow


@pytest.fixture
def ship(tmp_path):
    return write_ship(tmp_path, meter("main"))


@pytest.fixture
def record(tmp_path):
    """A store of the first schema, in which 1 t an hour was burned through January."""
    path = tmp_path / "wakelog.db"
    engine = create_engine(f"sqlite:///{path}")
    with engine.begin() as connection:
        sql = connection.exec_driver_sql
        sql("PRAGMA journal_mode = WAL")
        config = Config(attributes={"connection": connection})
        config.set_main_option("script_location", str(SCHEMA.migrations))
        command.upgrade(config, "0001")
        readings = steady(1, end="2025-02-01")
        sql("INSERT INTO meter (key, id, stamp) VALUES (1, 'main', 1)")
        sql("INSERT INTO reading VALUES (1, ?, ?, 0)", readings)
        sql("INSERT INTO reading_day VALUES (1, ?, 1, 0)", [(t // DAY,) for t, _ in readings])
    engine.dispose()
    return path


@pytest.fixture
def next_version(tmp_path, monkeypatch):
    """Gives wakelog one more migration, which makes a table and then runs the given SQL."""

    def add(sql="SELECT 1"):
        folder = shutil.copytree(SCHEMA.migrations, tmp_path / "migrations")
        (folder / "versions" / "v9000_made_up.py").write_text(
            f"from alembic import op\n"
            f"revision, down_revision = '9000', {SCHEMA.revisions()[-1]!r}\n"
            f"def upgrade():\n    op.execute('CREATE TABLE made_up (x)')\n    op.execute({sql!r})\n"
        )
        monkeypatch.setattr(database, "SCHEMA", replace(SCHEMA, migrations=folder))

    return add


def dump(path):
    with closing(sqlite3.connect(path)) as connection:
        return list(connection.iterdump())


def test_the_migrations_make_the_tables_that_the_code_declares(tmp_path):
    Database(tmp_path / "new.db").close()
    with create_engine(
        f"sqlite:///{tmp_path / 'new.db'}", poolclass=NullPool
    ).connect() as connection:
        assert compare_metadata(MigrationContext.configure(connection), RecordRow.metadata) == []
        made = dict(connection.exec_driver_sql("SELECT name, sql FROM sqlite_master").all())
        assert set(checksums._TABLES) == {"alembic_version", *RecordRow.metadata.tables}
        # Bulk inserts name no columns, and alembic compares neither their order nor the keys.
        for name, table in RecordRow.metadata.tables.items():
            columns = connection.exec_driver_sql(f"PRAGMA table_info({name})")
            assert [(c.name, bool(c.pk)) for c in columns] == [
                (c.name, c.primary_key) for c in table.columns
            ]
            has_rowid = table.dialect_options["sqlite"]["with_rowid"]
            assert ("WITHOUT ROWID" not in made[name]) == has_rowid


def test_the_files_names_are_the_revisions_in_order():
    chain = [script.revision for script in ScriptDirectory(str(SCHEMA.migrations)).walk_revisions()]

    assert chain[::-1] == SCHEMA.revisions()


def test_commits_are_flushed_to_the_disk(tmp_path):
    with closing(Database(tmp_path / "new.db")) as new, new.writing() as connection:
        assert connection.exec_driver_sql("PRAGMA journal_mode").scalar() == "wal"
        assert connection.exec_driver_sql("PRAGMA synchronous").scalar() == 2  # FULL


def test_the_first_schema_is_backed_up_once_and_migrated(ship, record, next_version, wakelog):
    next_version()
    before = dump(record)

    for _ in range(2):
        report = wakelog("report", ship, "--year", 2025, "--json").json
        assert report["fuel_t"] == pytest.approx({"hfo": 744})

    (backup,) = record.parent.glob("wakelog.db.schema-0001.*.backup")
    assert dump(backup) == before
    assert database.SCHEMA.revision_of(record) == "9000"
    wakelog("restore", ship, backup)
    assert wakelog("status", ship, "--json").json["readings"] == 32


def test_a_failed_migration_changes_nothing_and_piles_up_no_backups(
    ship, record, next_version, wakelog
):
    next_version("SELECT * FROM no_such_table")
    before = dump(record)

    wakelog("status", ship, expect=1)

    assert dump(record) == before
    assert not list(record.parent.glob("*.backup"))


def test_no_migration_runs_beneath_an_older_agent(ship, record, next_version, wakelog):
    next_version()

    with agent_lock(record):
        assert "must be upgraded" in wakelog("status", ship, expect=1).err

    assert SCHEMA.revision_of(record) == "0001"


@pytest.mark.parametrize("ending", ["store.close()", "os._exit(0)"], ids=["stopped", "crashed"])
def test_a_newer_store_is_refused_byte_for_byte_untouched(ship, record, wakelog, ending):
    newer = (
        "import os, sqlite3, sys; store = sqlite3.connect(sys.argv[1]);"
        f"store.execute('UPDATE alembic_version SET version_num = 9999'); store.commit(); {ending}"
    )
    subprocess.run([sys.executable, "-c", newer, record], check=True)

    def contents():  # the -shm file is only an index to the log, rebuilt at each opening
        return {p.name: p.read_bytes() for p in record.parent.iterdir() if p.suffix != ".db-shm"}

    before = contents()
    for name, *more in (["run"], ["status"], ["report"], ["backup", record.parent]):
        assert "written by a newer wakelog" in wakelog(name, ship, *more, expect=2).err
        assert contents() == before


@pytest.mark.parametrize("sql", ["DROP TABLE reading", "DELETE FROM alembic_version"])
def test_another_programs_database_is_refused_untouched(ship, record, wakelog, sql):
    with closing(sqlite3.connect(record, isolation_level=None)) as connection:
        connection.execute(sql)
    before = record.read_bytes()

    assert "not a wakelog store" in wakelog("status", ship, expect=2).err
    assert record.read_bytes() == before
