"""Reading the sound rows of a store or a backup, also where SQLite calls the file malformed."""

import json
import sqlite3
import struct
from collections import defaultdict
from collections.abc import Iterator
from contextlib import closing, suppress
from functools import cached_property
from hashlib import sha256
from pathlib import Path
from typing import Any

from wakelog.base.times import DAY
from wakelog_agent.store.check import inflated
from wakelog_agent.store.checksums import Row, checksum, row_checksums
from wakelog_agent.store.entries import ENTRY_FIELDS
from wakelog_agent.store.readings import LAST_DAY, Block
from wakelog_agent.store.witness import Identity

Place = tuple[int, int]  # a meter's key and a day
Fields = tuple[Any, ...]

_UNREADABLE = sqlite3.DatabaseError, UnicodeDecodeError, MemoryError, OverflowError
_MAX_PROBED_ROWS = 200_000
# The parts of SQLite's header that are alike in every store.
_FIXED_HEADER = slice(0, 24), slice(44, 48), slice(56, 60)
_PAGE_COUNT = slice(28, 32)


def make_readable(copy: Path, model: Path) -> None:
    """Give a copy of the damaged file the header and table definitions of a sound store."""
    with closing(sqlite3.connect(model)) as sound:
        query = "SELECT name, sql FROM sqlite_master WHERE type = 'table'"
        tables = sound.execute(query).fetchall()
    with copy.open("rb+") as file, model.open("rb") as sound_file:
        header, sound_header = bytearray(file.read(100).ljust(100)), sound_file.read(100)
        for part in _FIXED_HEADER:
            header[part] = sound_header[part]
        header[_PAGE_COUNT] = bytes(4)  # SQLite then takes the file's size
        file.seek(0)
        file.write(header)
    with suppress(*_UNREADABLE), closing(sqlite3.connect(copy)) as damaged, damaged:
        damaged.execute("PRAGMA writable_schema = ON")
        damaged.executemany(
            "UPDATE sqlite_master SET type = 'table', name = ?1, tbl_name = ?1, sql = ?2 "
            "WHERE name = ?1 OR sql = ?2",
            tables,
        )


class Salvage:
    """Never raises for damage. `troubled` names the tables in which it has met some so far."""

    def __init__(self, path: Path, name: str) -> None:
        self.name, self.troubled = name, set[str]()
        self._file = sqlite3.connect(path)
        self._file.text_factory = lambda text: text.decode(errors="replace")
        self._all("", "PRAGMA writable_schema = ON")  # a definition that is damaged is skipped
        self._all("", "PRAGMA query_only = ON")

    def close(self) -> None:
        self._file.close()

    @cached_property
    def identity(self) -> Identity | None:
        rows = self._sound("identity", "id, commits, committed")
        return next((Identity(*row) for row in rows), None)

    @cached_property
    def tallies(self) -> dict[str, int]:
        rows = self._all("tally", "SELECT name, total, negated FROM tally")
        return {
            name: total for name, total, other in rows if type(total) is int and -total == other
        }

    @cached_property
    def meters(self) -> dict[int, str]:
        return dict(self._sound("meter", "key, id"))

    def indexed_meters(self) -> dict[int, str]:
        """The names' index is a second copy of them, without a checksum."""
        rows = self._all("", "SELECT key, id FROM meter ORDER BY id")
        return {key: name for key, name in rows if type(key) is int and type(name) is str}

    def of_meter(self, key: int, columns: str) -> Fields | None:
        """Not checked."""
        return next(iter(self._all("", f"SELECT {columns} FROM meter WHERE key = ?", key)), None)

    @cached_property
    def entries(self) -> dict[int, Fields]:
        rows = self._sound("entry", ", ".join(ENTRY_FIELDS))
        return {row[0]: row for row in rows}

    def could_be(self, entry: Fields) -> bool:
        """Whether what is left of an entry is like this one, which a backup has under its id."""
        left = self._all("", "SELECT recorded, checksum FROM entry WHERE id = ?", entry[0])
        return not left or left[0][0] == entry[1] or left[0][1] == checksum(*entry)

    @cached_property
    def seals(self) -> dict[tuple[int, int], Fields]:
        """By the year and revision in the seal itself."""
        found = {}
        for digest, data in self._scan("seal", "hash, document"):
            if document := inflated(data):
                seal, own = json.loads(document), sha256(document).hexdigest()
                if own == digest:
                    found[seal["year"], seal["revision"]] = digest, data
                    continue
            self.troubled.add("seal")
        return found

    def listed_seals(self) -> set[Fields]:
        """The years and revisions in the seals' index. Not checked."""
        rows = self._all("", "SELECT year, revision FROM seal ORDER BY year, revision")
        return {row for row in rows if type(row[0]) is type(row[1]) is int}

    @cached_property
    def state(self) -> dict[str, dict[str, Any]]:
        found: dict[str, dict[str, Any]] = defaultdict(dict)
        for scope, key, value in self._sound("state", "scope, key, value"):
            found[scope][key] = json.loads(value)
        return found

    def rejected(self) -> Iterator[Fields]:
        """The fields of a RejectedItem."""
        columns = "received, topic, meter, payload, stamp, batch, reason, checksum"
        for *fields, reason, stored in self._scan("rejected", columns):
            if stored == checksum(*fields):
                yield *fields[:3], str(reason), *fields[3:]

    @cached_property
    def days(self) -> dict[Place, Fields]:
        """Not checked: stamp, row_sum, packed, block_sum, digest and checksum."""
        query = "SELECT meter, day, stamp, row_sum, packed, block_sum, digest, checksum"
        rows = self._all("reading_day", f"{query} FROM reading_day")
        if "reading_day" in self.troubled:
            for key in self.meters:
                rows += self._from_both_ends(
                    f"{query} FROM reading_day WHERE meter = ?", "day", key
                )
        return {row[:2]: row[2:] for row in rows if _is_place(*row[:2])}

    @cached_property
    def block_places(self) -> dict[Place, list[int]]:
        """The row ids of the sound blocks."""
        found = defaultdict(list)
        columns = "rowid, meter, day, batch, withdrawn, data, checksum"
        for rowid, *fields, stored in self._scan("reading_block", columns):
            if stored == checksum(*fields):
                found[fields[0], fields[1]].append(rowid)
            else:
                self.troubled.add("reading_block")
        return dict(found)

    def blocks(self, place: Place) -> dict[int, Block]:
        """By batch. Through the index too, which finds a block whose row id is damaged."""
        query = "SELECT batch, withdrawn, data, checksum FROM reading_block WHERE"
        rows = self._all("", f"{query} meter = ? AND day = ?", *place)
        for rowid in self.block_places.get(place, ()):
            rows += self._all("", f"{query} rowid = ?", rowid)
        return {row[0]: Block(*row[1:3]) for row in rows if row[3] == checksum(*place, *row[:3])}

    def all_rows(self) -> Iterator[Row]:
        """Some may come twice."""
        yield from self._sound_rows(self._stream("reading", "SELECT * FROM reading"))
        if "reading" in self.troubled:
            for place in (place for place, day in self.days.items() if day[1]):
                yield from self.rows(place)

    def rows(self, place: Place) -> list[Row]:
        key, day = place
        query = "SELECT * FROM reading WHERE meter = ? AND time >= ? AND time < ?"
        rows = self._from_both_ends(query, "time", key, day * DAY, (day + 1) * DAY)
        return [row for row in self._sound_rows(iter(rows)) if (row[0], row[1] // DAY) == place]

    def _sound_rows(self, rows: Iterator[Fields]) -> Iterator[Row]:
        for row in rows:
            with suppress(TypeError, struct.error):
                if row_checksums([row[:4]]) == [row[4]]:
                    yield row[:4]
                    continue
            self.troubled.add("reading")

    def _sound(self, table: str, columns: str) -> Iterator[Fields]:
        for row in self._scan(table, f"{columns}, checksum"):
            if row[-1] == checksum(*row[:-1]):
                yield row[:-1]
            else:
                self.troubled.add(table)

    def _scan(self, table: str, columns: str) -> Iterator[Fields]:
        """A scan stops at a malformed page. The rows after it are then asked for one by one."""
        query, seen, stopped = (
            f"SELECT rowid, {columns} FROM {table} NOT INDEXED",
            set(),
            f"{table}.",
        )
        for row in self._stream(stopped, query):
            seen.add(row[0])
            yield row[1:]
        if stopped in self.troubled:
            self.troubled.add(table)
            if not self._all("", f"SELECT count(*) FROM ({query} WHERE 0)"):  # the table is gone
                return
            last = self._all("", f"SELECT max(rowid) FROM {table}")
            end = min(last[0][0] or 0 if last else 2**62, len(seen) + _MAX_PROBED_ROWS)
            for rowid in range(1, end + 1):
                if rowid not in seen:
                    yield from (row[1:] for row in self._all("", f"{query} WHERE rowid = ?", rowid))

    def _from_both_ends(self, query: str, order: str, *values: int) -> list[Fields]:
        ends = (
            self._all("", f"{query} ORDER BY {order} {way}", *values) for way in ("ASC", "DESC")
        )
        return list(dict.fromkeys(row for rows in ends for row in rows))

    def _all(self, table: str, query: str, *values: int) -> list[Fields]:
        return list(self._stream(table, query, *values))

    def _stream(self, table: str, query: str, *values: int) -> Iterator[Fields]:
        try:
            yield from self._file.execute(query, values)
        except _UNREADABLE:
            self.troubled.add(table)


def _is_place(key: object, day: object) -> bool:
    return type(key) is int and type(day) is int and 0 <= day < LAST_DAY
