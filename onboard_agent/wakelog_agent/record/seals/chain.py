"""A hash chain over a year's record, a link a day. docs/verifying.md gives the recipe."""

import json
import sys
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from functools import cached_property
from hashlib import sha256
from typing import Any

from wakelog.base.errors import WakelogError
from wakelog.base.model import Model
from wakelog.base.spans import Span
from wakelog.base.times import DAY, iso, parse_time, to_us
from wakelog.metering import declarations as d
from wakelog.metering.meter import meter_id_of
from wakelog_agent.store.readings import meter_keys, read_day
from wakelog_agent.store.sql import Connection

DECLARATIONS = "(declarations)"


class DayHash(Model):
    """`parts` has a digest for each meter with readings that day, and one for declarations."""

    day: str
    parts: dict[str, str]
    hash: str


def canonical(value: Any) -> bytes:
    return json.dumps(value, sort_keys=True, separators=(",", ":")).encode()


def chain(record: Connection, span: Span, declarations: dict[int, str]) -> list[DayHash]:
    links, previous, digests = [], "", DayDigests(record, span, declarations)
    for day in range(span[0] // DAY, span[1] // DAY):
        date, parts = iso(day * DAY)[:10], digests.parts(day)
        previous = sha256(canonical([previous, date, parts])).hexdigest()
        links.append(DayHash(day=date, parts=parts, hash=previous))
    return links


def part_of(stored_id: str) -> str:
    """The devices of a `per_device` meter share one part, which is named `meter/`."""
    meter = meter_id_of(stored_id)
    return meter if meter == stored_id else f"{meter}/"


class DayDigests:
    def __init__(self, record: Connection, span: Span, declarations: dict[int, str]) -> None:
        self._record, self._span, self._declarations = record, span, declarations
        self._keys = meter_keys(record)
        self._meters = [name for name in self._keys if name == meter_id_of(name)]

    @cached_property
    def _devices(self) -> dict[int, list[str]]:
        by_day = defaultdict(list)
        query = "SELECT day, id FROM meter JOIN reading_day ON meter = key WHERE instr(id, '/')"
        for day, name in self._record.exec_driver_sql(query):
            if self._span[0] <= day * DAY < self._span[1]:
                by_day[day].append(sys.intern(name))
        return by_day

    def parts(
        self, day: int, digest_of: Callable[[Connection, int, int], str | None] | None = None
    ) -> dict[str, str]:
        read = digest_of or _readings

        def digests(names: Iterable[str]) -> dict[str, str]:
            found = {name: read(self._record, self._keys[name], day) for name in names}
            return {name: digest for name, digest in found.items() if digest}

        parts = digests(self._meters)
        devices = digests(self._devices.get(day, ()))
        for part in set(map(part_of, devices)):
            own = {name: digest for name, digest in devices.items() if part_of(name) == part}
            parts[part] = sha256(canonical(own)).hexdigest()
        if declared := self._declarations.get(day):
            parts[DECLARATIONS] = declared
        return parts


def _readings(record: Connection, key: int, day: int) -> str | None:
    try:
        digest = read_day(record, key, day).digest()
    except WakelogError:
        return "damaged"
    return digest.hex() if digest else None


def declaration_digests(
    record: Connection, entries: Sequence[d.Entry], span: Span
) -> dict[int, str]:
    """By the first day of the span that an entry affects. The stored text is what is hashed."""
    days = first_days(entries, span)
    rows = defaultdict(list)
    for row in record.exec_driver_sql(
        "SELECT id, recorded, author, reason, batch, body FROM entry ORDER BY id"
    ):
        if row[0] in days:
            rows[days[row[0]]].append(list(row))
    return {day: sha256(canonical(found)).hexdigest() for day, found in rows.items()}


def first_days(entries: Sequence[d.Entry], span: Span) -> dict[int, int]:
    days: dict[int, int] = {}
    for entry in entries:
        body = entry.body
        if isinstance(body, d.Withdrawal):
            # It affects the day of what it withdraws: an entry, an import's entries or a signal's.
            named = [e.id for e in entries if body.target in (str(e.id), str(e.batch))]
            found = [days[number] for number in named if number in days]
            if "@" in body.target:
                signal_time = to_us(parse_time(body.target.partition("@")[2]))
                found = _day_within(signal_time, span)
        elif isinstance(body, d.Import):
            found = [days[number] for number in body.restores or () if number in days]
        elif isinstance(body, d.MeterSettings | d.SettingsEdit | d.DataLoss):
            found = []
        elif isinstance(body, d.Interval):
            start, end = body.span
            found = _day_within(max(start, span[0]), span) if end > span[0] else []
        else:
            time = getattr(body, "time", None)
            found = _day_within(to_us(time), span) if time else []
        if found:
            days[entry.id] = min(found)
    return days


def _day_within(time: int, span: Span) -> list[int]:
    return [time // DAY] if span[0] <= time < span[1] else []
