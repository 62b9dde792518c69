"""A connection goes back to the pool with nothing left of its transaction."""

import sqlite3

import pytest

from wakelog_agent.store.database import Database
from wakelog_agent.store.entries import read_state, write_state


def test_rows_that_an_error_left_half_read_keep_no_old_snapshot(tmp_path):
    with Database(tmp_path / "wakelog.db") as ours, Database(tmp_path / "wakelog.db") as other:
        with other.writing() as connection:
            write_state(connection, [("test", key, 1) for key in "abc"])
        with pytest.raises(ZeroDivisionError), ours.reading() as connection:
            rows = connection.exec_driver_sql("SELECT key FROM state")
            assert len(rows.some(1)) / 0
        with other.writing() as connection:
            write_state(connection, [("test", "a", 2)])
        with ours.reading() as connection:
            assert read_state(connection, "test") == {"a": 2, "b": 1, "c": 1}
        with ours.writing() as connection:
            write_state(connection, [("test", "a", 3)])


def test_a_connection_in_use_when_the_store_is_closed_is_closed_afterwards(tmp_path):
    database = Database(tmp_path / "wakelog.db")
    with database.reading() as connection:
        database.close()
    with pytest.raises(sqlite3.ProgrammingError, match="closed database"):
        connection.driver.execute("SELECT 1")
