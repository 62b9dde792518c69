"""A changed, moved, added or vanished row is noticed when it is read."""

import struct
from hashlib import sha256

import pytest

from wakelog.base.times import DAY
from wakelog.metering.declarations import Withdrawal
from wakelog_agent.store.checksums import RecordDamagedError
from wakelog_agent.store.database import Database
from wakelog_agent.store.entries import add_entry, read_entries, unchecked_entries
from wakelog_agent.store.readings import add_rows, day_digest, key_of_source, pack_day, read_day


def test_a_days_digest_is_the_same_in_rows_and_packed_and_with_repeats(tmp_path):
    readings = [(DAY + second, second / 4 - 5, second % 2) for second in range(250)]

    def expected(count):
        return sha256(b"".join(struct.pack("<qdq", *r) for r in readings[:count])).hexdigest()

    with Database(tmp_path / "wakelog.db") as database, database.writing() as connection:
        key = key_of_source(connection, "main")
        assert day_digest(connection, key, 1) is None
        for some in (readings[:120], readings[100:240] * 2):
            add_rows(connection, [(key, *reading) for reading in some], 0)
        assert day_digest(connection, key, 1) == expected(240)
        pack_day(connection, key, 1)
        assert day_digest(connection, key, 1) == expected(240)
        add_rows(connection, [(key, *reading) for reading in readings[230:]], 0)
        assert day_digest(connection, key, 1) == expected(250)
        assert list(read_day(connection, key, 1)) == readings


@pytest.mark.parametrize("change", ["author = x'ff'", "reason = x''", "batch = 'seven'"])
def test_an_entry_with_a_field_of_another_type_is_never_returned(tmp_path, change):
    with Database(tmp_path / "wakelog.db") as database, database.writing() as connection:
        for target in "78":
            add_entry(connection, Withdrawal(target=target), "chief")
        in_use = read_entries(connection)
        connection.exec_driver_sql("DROP TRIGGER entry_no_update")
        connection.exec_driver_sql(f"UPDATE entry SET {change} WHERE id = 1")
        assert unchecked_entries(connection) == in_use[1:]
        with pytest.raises(RecordDamagedError, match="entry 1"):
            read_entries(connection)
