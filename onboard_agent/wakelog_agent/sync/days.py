"""The hashes of a year's finished days, and how each has changed since it was last reported."""

import json
from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from functools import partial
from hashlib import sha256
from typing import Literal
from zlib import crc32

from pydantic import Field

from wakelog.base.errors import WakelogError
from wakelog.base.spans import Span
from wakelog.base.times import DAY, iso, now_us, year_span
from wakelog.metering.declarations import Entry, Withdrawal
from wakelog.sync.days import MAX_EARLIER, ReportedDays
from wakelog.sync.message import SyncMessage, WireModel
from wakelog_agent.record.seals.chain import (
    DECLARATIONS,
    DayDigests,
    canonical,
    declaration_digests,
    first_days,
    part_of,
)
from wakelog_agent.record.seals.document import Seal
from wakelog_agent.store.entries import read_state, write_state
from wakelog_agent.store.readings import day_summary, day_summary_at, meter_keys, unpacked_days
from wakelog_agent.store.sql import Connection

_SCOPE = "sync days"
# The digest and the number of readings or entries, for each part of a day in a seal's chain.
_Parts = dict[str, tuple[str, int]]
_Summarise = Callable[[int, int], tuple[str | None, int]]


class DayMemory(WireModel):
    """`stored` has a checksum of each day's packed bytes, to skip the days that are untouched.

    message: the last figures that could be calculated.
    """

    reported: ReportedDays = Field(default_factory=ReportedDays)
    parts: list[_Parts] = Field(default_factory=list)
    stored: list[int | None] = Field(default_factory=list)
    message: SyncMessage | None = None


def _short_hash(date: str, digests: dict[str, str]) -> str:
    return sha256(canonical([date, digests])).hexdigest()[:16] if digests else ""


def sealed_hashes(seal: Seal) -> list[str]:
    return [_short_hash(link.day, link.parts) for link in seal.chain]


def remember(connection: Connection, year: int, memory_json: str) -> None:
    write_state(connection, [(f"{_SCOPE} {year}", "memory", json.loads(memory_json))])


def remembered(connection: Connection, year: int) -> DayMemory:
    return DayMemory.model_validate(read_state(connection, f"{_SCOPE} {year}").get("memory", {}))


def read_days(record: Connection, entries: Sequence[Entry], year: int) -> DayMemory:
    """The days as they are now, compared with what was last remembered."""
    span = year_span(year)
    first = span[0] // DAY
    memory = remembered(record, year)
    old = memory.reported
    # A clock that is set back must not take back days that were reported.
    count = max(len(old.hashes), min(now_us(), span[1]) // DAY - first)
    now = _Record(record, entries, span, partial(day_summary, record))
    stored, parts = _stored(record, first, count), []
    for day, check in enumerate(stored):
        is_untouched = check is not None and [check] == memory.stored[day : day + 1]
        parts.append(now.parts(first + day, memory.parts[day] if is_untouched else None))
    hashes = [
        _short_hash(iso(day * DAY)[:10], {name: digest for name, (digest, _) in found.items()})
        for day, found in enumerate(parts, first)
    ]
    if hashes == old.hashes:
        return DayMemory(reported=old, parts=parts, stored=stored)

    marks = {"withdrawn": dict(old.withdrawn), "rewritten": dict(old.rewritten)}
    since = _Since(record, entries, span, old.last_entry)
    for day, before in enumerate(memory.parts):
        if before != parts[day] and (change := since.change(first + day, before)) != "added":
            marks[change][day] = old.serial + 1
    declared = [found.get(DECLARATIONS, ("", 0))[1] for found in parts]
    totals = [sum(number for _, number in found.values()) for found in parts]
    reported = ReportedDays(
        hashes=hashes,
        readings=[total - number for total, number in zip(totals, declared, strict=True)],
        entries=declared,
        last_entry=entries[-1].id if entries else 0,
        serial=old.serial + 1,
        earlier=[*old.earlier, old.id][-MAX_EARLIER:] if old.serial else [],
        withdrawn=marks["withdrawn"],
        rewritten=marks["rewritten"],
    )
    return DayMemory(reported=reported, parts=parts, stored=stored)


def _stored(record: Connection, first: int, count: int) -> list[int | None]:
    """None for a day that has readings which are not packed yet."""
    sums: dict[int, int] = defaultdict(int)
    for table, columns in ("reading_day", "row_sum, digest"), ("reading_block", "withdrawn, data"):
        query = f"SELECT day, meter, checksum, {columns} FROM {table} WHERE day >= ? AND day < ?"
        for day, *fields, data in record.exec_driver_sql(query, (first, first + count)):
            content = data if isinstance(data, bytes) else b""
            sums[day] += crc32(content, crc32(repr(fields).encode()))
    unpacked = {day for _, day in unpacked_days(record, first + count)}
    return [None if day in unpacked else sums[day] for day in range(first, first + count)]


class _Record:
    def __init__(
        self, record: Connection, entries: Sequence[Entry], span: Span, summarise: _Summarise
    ) -> None:
        self._summarise, self._digests = summarise, DayDigests(record, span, {})
        self._names = {key: part_of(name) for name, key in meter_keys(record).items()}
        self._declared = declaration_digests(record, entries, span)
        self._entries = Counter(first_days(entries, span).values())

    def parts(self, day: int, untouched: _Parts | None = None) -> _Parts:
        """`untouched` gives the parts of the readings, if they need not be read again."""
        counts: Counter[str] = Counter()

        def digest_of(_: Connection, key: int, day: int) -> str | None:
            try:
                digest, count = self._summarise(key, day)
            except WakelogError:
                return "damaged"
            counts[self._names[key]] += count
            return digest

        if untouched is None:
            digests = self._digests.parts(day, digest_of)
            parts = {name: (digest, counts[name]) for name, digest in digests.items()}
        else:
            parts = {name: part for name, part in untouched.items() if name != DECLARATIONS}
        if day in self._declared:
            parts[DECLARATIONS] = self._declared[day], self._entries[day]
        return parts


class _Since:
    """The present record, without the entries, imports and withdrawals after `last_entry`."""

    def __init__(
        self, record: Connection, entries: Sequence[Entry], span: Span, last_entry: int
    ) -> None:
        later = {
            entry.id: entry.body.target
            for entry in entries
            if entry.id > last_entry and isinstance(entry.body, Withdrawal)
        }
        batches = {int(target) for target in later.values() if target.isdecimal()}
        days = first_days(entries, span)
        self._withdrawn_days = {days[number] for number in later if number in days}
        for batch in batches:
            query = "SELECT day FROM reading_block WHERE batch = ? AND batch <= ?"
            self._withdrawn_days.update(
                record.exec_driver_sql(query, (batch, last_entry)).scalars()
            )
        earlier = [entry for entry in entries if entry.id <= last_entry]
        summarise = partial(day_summary_at, record, last_batch=last_entry, restored=batches)
        self._then = _Record(record, earlier, span, summarise)

    def change(self, day: int, before: _Parts) -> Literal["added", "withdrawn", "rewritten"]:
        """A live reading has no time of arrival. So for readings, a higher count must suffice."""
        then = self._then.parts(day)
        for name, (digest, count) in before.items():
            found, found_count = then.get(name, ("", 0))
            if found != digest and (name == DECLARATIONS or found_count <= count):
                return "rewritten"
        return "withdrawn" if day in self._withdrawn_days else "added"
