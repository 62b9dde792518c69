"""Entering what a file gave in one transaction, under an entry by which it can be withdrawn."""

from collections.abc import Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass
from typing import Any

from sqlalchemy import Connection

from wakelog.errors import InputError
from wakelog.metering import declarations as d
from wakelog.metering.declared import withdrawn_ids
from wakelog.times import DAY, brief, from_us
from wakelog_agent.files.table import Table
from wakelog_agent.imports.outcome import Format, Outcome
from wakelog_agent.imports.readings import PackedDay, Progress, read_readings
from wakelog_agent.imports.remarks import Remarks
from wakelog_agent.logbook import Logbook
from wakelog_agent.store.blocks import unpack
from wakelog_agent.store.entries import add_entry, read_entries
from wakelog_agent.store.readings import add_block, meter_keys, read_day
from wakelog_agent.store.rejected import add_rejected


@dataclass(frozen=True)
class Request:
    logbook: Logbook
    name: str
    digest: str
    author: str
    reason: str
    dry_run: bool

    def transaction(self) -> AbstractContextManager[Connection]:
        return self.logbook.database.reading() if self.dry_run else self.logbook.writing()

    def enter(self, connection: Connection, kind: Format, rows: int) -> int:
        body = d.Import(file=self.name, format=kind, digest=self.digest, rows=rows)
        return add_entry(connection, body, self.author, self.reason)

    def outcome(self, kind: Format, holds: str, entry: int | None, **figures: Any) -> Outcome:
        if figures.get("repeated"):
            summary = f"Nothing changed: {self.name} is imported already, as entry {entry}."
        elif self.dry_run:
            summary = f"Dry run, nothing stored. {self.name} gives {holds}."
        else:
            summary = f"Imported {self.name} as entry {entry}: {holds}."
        return Outcome(
            file=self.name,
            format=kind,
            summary=summary,
            entry=entry,
            dry_run=self.dry_run,
            **figures,
        )


def standing_imports(entries: Sequence[d.Entry]) -> dict[int, d.Import]:
    gone = withdrawn_ids(entries)
    return {e.id: e.body for e in entries if isinstance(e.body, d.Import) and str(e.id) not in gone}


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def store_readings(request: Request, table: Table, progress: Progress) -> Outcome:
    """The days are packed first, so that a running agent waits only for their insertion."""
    logbook = request.logbook
    if repeat := _repeat(request, table, logbook.entries()):
        return repeat
    remarks = Remarks(table.row_word)
    found = read_readings(table, logbook.ship, request.name, remarks, progress)
    if not found.rows:
        raise InputError(f"{table.place}: has a header, and no readings under it.")
    with logbook.database.reading() as connection:
        new = _count_new(connection, found.days)
    entry = None
    if not request.dry_run:
        with logbook.writing() as connection:
            if repeat := _repeat(request, table, read_entries(connection)):
                return repeat
            entry, keys = request.enter(connection, "readings", found.rows), meter_keys(connection)
            for day in found.days:
                add_block(connection, keys[day.meter], day.block, day.size, day.last, entry)
            aside = [item._replace(batch=entry) for item in found.aside]
            add_rejected(connection, aside, logbook.ship.settings.store.max_rejected_mb * 1e6)

    distinct = sum(day.size for day in found.days)
    holds = counted(distinct, "reading")
    span = {}
    if found.days:
        start, end = min(x.first[0] for x in found.days), max(x.last[0] for x in found.days)
        span = {"start": from_us(start), "end": from_us(end)}
        meters = counted(len({day.meter for day in found.days}), "meter")
        holds += f" of {meters}, from {brief(start)} to {brief(end)} UTC"
    for count, words in (
        (distinct - new, "in the record already"),
        (found.rows - found.set_aside - distinct, "repeated in the file"),
        (found.set_aside, "set aside"),
    ):
        holds += f"; {count:,} {words}" if count else ""
    return request.outcome(
        "readings",
        holds,
        entry,
        rows=found.rows,
        readings=distinct,
        new_readings=new,
        set_aside=found.set_aside,
        warnings=remarks.lines(),
        **span,
    )


def _repeat(request: Request, table: Table, entries: Sequence[d.Entry]) -> Outcome | None:
    for entry, earlier in standing_imports(entries).items():
        if earlier.digest == request.digest:
            hint = f"To read it with other options, first withdraw entry {entry}."
            warnings = [hint] if table.options.model_dump(exclude_defaults=True) else []
            return request.outcome(
                "readings", "", entry, repeated=True, rows=earlier.rows, warnings=warnings
            )
    return None


def _count_new(connection: Connection, days: Sequence[PackedDay]) -> int:
    keys, new = meter_keys(connection), 0
    for day in days:
        key = keys.get(day.meter)
        stored = [] if key is None else read_day(connection, key, day.last[0] // DAY)
        new += len(set(unpack(day.block)).difference(stored)) if stored else day.size
    return new
