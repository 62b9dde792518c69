"""Stores a file's content in one transaction, under an entry by which it can be withdrawn."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from wakelog.base.errors import InputError
from wakelog.base.numbers import fmt, round_significant, tonnes
from wakelog.base.times import DAY, format_minute, from_us
from wakelog.metering import declarations as d
from wakelog.metering.meter import Meter, meter_id_of
from wakelog_agent.files.table import InputTable
from wakelog_agent.imports.changes import changes_by
from wakelog_agent.imports.readings import PackedDay, Progress, read_readings
from wakelog_agent.imports.replacing import NewFile, Record, Statement, amounts_of, span_of
from wakelog_agent.imports.result import ImportResult
from wakelog_agent.imports.warnings import RowWarnings
from wakelog_agent.record.deliveries import withdrawn_delivery_warnings
from wakelog_agent.record.entry_checks import checked_declaration
from wakelog_agent.record.limits import LimitCount, over_limit
from wakelog_agent.record.logbook import Logbook
from wakelog_agent.store.blocks import unpack
from wakelog_agent.store.entries import add_entry, read_entries
from wakelog_agent.store.readings import add_block, meter_keys, read_day
from wakelog_agent.store.rejected import add_rejected
from wakelog_agent.store.sql import Connection
from wakelog_common.formatting import format_count


@dataclass(frozen=True)
class Request:
    logbook: Logbook
    name: str
    digest: str
    author: str
    reason: str
    dry_run: bool

    def add_import(self, connection: Connection, kind: str, rows: int, **more: Any) -> int:
        given = {key: value for key, value in more.items() if value}
        body = d.Import(file=self.name, format=kind, digest=self.digest, rows=rows, **given)
        return add_entry(connection, body, self.author, self.reason)

    def result(self, kind: str, content: str, entry: int | None, **figures: Any) -> ImportResult:
        if figures.get("repeated"):
            summary = f"Nothing changed: {self.name} is imported already, as entry {entry}."
        elif self.dry_run:
            summary = f"Dry run, nothing stored. {self.name} gives {content}."
        else:
            summary = f"Imported {self.name} as entry {entry}: {content}."
        figures |= {"summary": summary, "entry": entry, "dry_run": self.dry_run}
        return ImportResult(file=self.name, format=kind, **figures)


def store_readings(request: Request, table: InputTable, progress: Progress) -> ImportResult:
    """The days are packed first, so that a running agent waits only for their insertion."""
    logbook = request.logbook
    if repeat := _repeat(request, table, logbook.entries()):
        return repeat
    warnings = RowWarnings(table.row_word)
    found = read_readings(table, logbook.ship, request.name, warnings, progress)
    if not found.rows:
        raise InputError(f"{table.place}: has a header, but no readings under it.")
    _warn_of_limits(logbook.meters, found.days, warnings)
    with logbook.database.reading() as connection:
        new = _count_new(connection, found.days)
    entry, span = None, {}
    if found.days:
        start, end = min(x.first[0] for x in found.days), max(x.last[0] for x in found.days)
        span = {"start": from_us(start), "end": from_us(end)}
    if not request.dry_run:
        with logbook.writing() as connection:
            if repeat := _repeat(request, table, read_entries(connection)):
                return repeat
            entry = request.add_import(
                connection, "readings", found.rows, findings=warnings.findings(), **span
            )
            keys = meter_keys(connection, dict.fromkeys(day.meter for day in found.days))
            for day in found.days:
                add_block(connection, keys[day.meter], day.block, day.last, entry)
            rejected = [item._replace(batch=entry) for item in found.rejected]
            add_rejected(connection, rejected, logbook.ship.settings.store.max_rejected_mb * 1e6)

    distinct = sum(day.size for day in found.days)
    content = format_count(distinct, "reading")
    if found.days:
        meters = format_count(len({meter_id_of(day.meter) for day in found.days}), "meter")
        content += f" of {meters}, from {format_minute(start)} to {format_minute(end)} UTC"
    for count, words in (
        (distinct - new, "in the record already"),
        (found.rows - found.rejected_count - found.thinned - distinct, "repeated in the file"),
        (found.thinned, "left out, as one fix in 20 s is enough"),
        (found.rejected_count, "rejected"),
    ):
        content += f"; {count:,} {words}" if count else ""
    return request.result(
        "readings",
        content,
        entry,
        rows=found.rows,
        readings=distinct,
        new_readings=new,
        set_aside=found.rejected_count,
        warnings=warnings.lines(),
        **span,
    )


def _warn_of_limits(
    meters: Sequence[Meter], days: Sequence[PackedDay], warnings: RowWarnings
) -> None:
    """The readings are stored all the same, and count as soon as the limit is corrected."""
    by_id = {meter.id: meter for meter in meters if not meter.excluded and meter.kind != "position"}
    counts: dict[str, dict[str, LimitCount]] = defaultdict(dict)
    for day in days:
        if meter := by_id.get(meter_id_of(day.meter)):
            count = counts[meter.id].setdefault(day.meter, LimitCount(meter, day.meter))
            for piece in unpack(day.block).pieces():
                count.add(piece)
    for name, devices in counts.items():
        if text := over_limit(by_id[name], devices.values())[1]:
            warnings.add(f"Meter {name}: {text}")


def _repeat(request: Request, table: InputTable, entries: Sequence[d.Entry]) -> ImportResult | None:
    for entry, earlier in Record(entries).imports.items():
        if earlier.digest == request.digest:
            hint = f"To read it with other options, first withdraw entry {entry}."
            warnings = [hint] if table.options.model_dump(exclude_defaults=True) else []
            return request.result(
                "readings", "", entry, repeated=True, rows=earlier.rows, warnings=warnings
            )
    return None


def _count_new(connection: Connection, days: Sequence[PackedDay]) -> int:
    keys, new = meter_keys(connection), 0
    for day in days:
        key = keys.get(day.meter)
        stored = None if key is None else read_day(connection, key, day.last[0] // DAY)
        new += len(set(unpack(day.block)).difference(stored)) if stored else day.size
    return new


def store_statement(request: Request, statement: Statement, warnings: RowWarnings) -> ImportResult:
    logbook = request.logbook
    bodies = [checked_declaration(logbook.profile, logbook.meters, b) for b in statement.bodies]
    statement = replace(statement, bodies=bodies)
    content, figures = _describe(statement)
    with logbook.database.reading() if request.dry_run else logbook.writing() as connection:
        new = NewFile(statement, request.name, request.digest)
        changes = changes_by(Record(read_entries(connection)), new, warnings)
        if entry := changes.repeats:
            return request.result(statement.format, content, entry, repeated=True, **figures)
        if not request.dry_run:
            entry = request.add_import(
                connection,
                statement.format,
                statement.rows,
                start=figures["start"],
                end=figures["end"],
                replaces=changes.replaces,
                keeps=changes.keeps,
                restores=changes.restores,
                findings=changes.findings,
            )
            for number in changes.withdrawn:
                withdrawal = d.Withdrawal(target=str(number))
                add_entry(
                    connection, withdrawal, request.author, "replaced by this import", batch=entry
                )
            for body in changes.added:
                add_entry(connection, body, request.author, request.reason, batch=entry)
            if any(isinstance(body, d.Bunkering) for body in changes.removed):
                for warning in withdrawn_delivery_warnings(read_entries(connection)).values():
                    warnings.add(warning)
    figures |= {"replaced": len(changes.removed), "changes": changes.lines()}
    result = request.result(statement.format, content, entry, warnings=warnings.lines(), **figures)
    return result.model_copy(update={"summary": result.summary + changes.summary()})


def _describe(statement: Statement) -> tuple[str, dict[str, Any]]:
    """In words, and as fields of the result. These are the file's own figures, without meters."""
    fuel_t: dict[str, float] = defaultdict(float)
    other: dict[str, float] = defaultdict(float)
    times: list[int] = []
    for body in statement.bodies:
        times += span_of(body)
        if isinstance(body, d.Bunkering):
            fuel_t[body.fuel] += body.mass_t
        for amount in amounts_of(body):
            (fuel_t if amount.fuel else other)[amount.fuel or amount.role] += amount.amount
    fuel_t = {fuel: round_significant(t) for fuel, t in sorted(fuel_t.items()) if t}
    distance_nm = round_significant(other.pop("distance")) if "distance" in other else None
    periods = Counter(body.kind for body in statement.bodies if isinstance(body, d.Period))
    figures: dict[str, Any] = {
        "rows": statement.rows,
        "start": from_us(min(times)),
        "end": from_us(max(times)),
        "fuel_t": fuel_t,
        "distance_nm": distance_nm,
        "energy_kwh": {role: round_significant(kwh) for role, kwh in sorted(other.items())},
        "periods": periods,
    }
    if isinstance(count := statement.bodies[0], d.ReeferCount) and len(statement.bodies) == 1:
        live = format_count(count.count, "live reefer")
        words = f"{live} among {statement.rows:,} boxes, from {format_minute(times[0])} UTC on"
        return words, figures | {"reefers": count.count}
    parts = [tonnes(fuel_t)] if fuel_t else []
    parts += [] if distance_nm is None else [f"{fmt(distance_nm)} nm"]
    parts += [f"{fmt(kwh)} kWh {role}" for role, kwh in figures["energy_kwh"].items() if kwh]
    parts += [format_count(count, f"{kind} period") for kind, count in periods.items()]
    noun = "delivery note" if isinstance(count, d.Bunkering) else "report"
    rows = format_count(statement.rows, noun)
    words = f"{rows} from {format_minute(min(times))} to {format_minute(max(times))} UTC"
    return f"{words}, with {', '.join(parts)}" if parts else words, figures
