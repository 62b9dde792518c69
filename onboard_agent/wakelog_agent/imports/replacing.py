"""What a new file states, what the record has from earlier files, and where the two meet."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

from wakelog.base.spans import Span, overlap, union, without
from wakelog.base.times import FOREVER, to_us
from wakelog.contract.fuels import FuelTable
from wakelog.metering import declarations as d
from wakelog.metering.declared import latest_versions, withdrawn_ids
from wakelog_agent.imports.timeline import CLOCK_CHANGE_US
from wakelog_agent.record.deliveries import identity


@dataclass(frozen=True)
class Statement:
    """A file's declarations. `subjects` are the roles and periods that it has columns for."""

    format: str
    rows: int
    bodies: Sequence[d.Declaration]
    subjects: frozenset[str] = frozenset()
    fuels: FuelTable | None = None


@dataclass(frozen=True)
class EarlierFile:
    """The latest version of a file. `entries` is all that it states, also what no longer counts.

    versions: the numbers of its import, and of the imports that it has replaced.
    displaced: the entries that these imports have withdrawn.
    """

    number: int
    head: d.Import
    entries: list[d.Entry]
    versions: set[int]
    displaced: list[d.Entry]

    @cached_property
    def is_log(self) -> bool:
        return any(isinstance(entry.body, d.LogEntry) for entry in self.entries)

    @cached_property
    def rows(self) -> list[d.Entry]:
        """In order of time: a log's reports, or all the entries of another kind of file."""
        rows = (e for e in self.entries if not self.is_log or isinstance(e.body, d.LogEntry))
        return sorted(rows, key=lambda entry: span_of(entry.body))


class Record:
    def __init__(self, entries: Sequence[d.Entry]) -> None:
        withdrawn = withdrawn_ids(entries)
        self.entries = {entry.id: entry for entry in entries}
        self.active = {entry.id: entry for entry in entries if str(entry.id) not in withdrawn}
        self.imports = {n: e.body for n, e in self.active.items() if isinstance(e.body, d.Import)}
        by_hand = (e.body for e in entries if isinstance(e.body, d.Withdrawal) and not e.batch)
        self.by_hand = {int(body.target) for body in by_hand if body.target.isdigit()}

    def deliveries(self) -> list[d.Bunkering]:
        return [e.body for e in self.active.values() if isinstance(e.body, d.Bunkering)]

    def has_passages(self) -> bool:
        return any(is_passage(entry.body) for entry in self.active.values() if entry.batch)

    def reports(self) -> dict[int, d.LogEntry]:
        """The imported reports that count, by entry."""
        imported = (entry for entry in self.active.values() if entry.batch)
        return {entry.id: entry.body for entry in imported if isinstance(entry.body, d.LogEntry)}

    def report_times(self) -> list[int]:
        return sorted(to_us(body.end) for body in self.reports().values())

    def files(self) -> list[EarlierFile]:
        """In the order of their imports. Files of readings have no entries, and are left out."""
        latest = latest_versions(list(self.entries.values()))
        versions, stated, displaced = defaultdict(set), defaultdict(list), defaultdict(set)
        for number, last in latest.items():
            versions[last].add(number)
        for entry in self.entries.values():
            if entry.batch in latest and isinstance(entry.body, d.Withdrawal):
                displaced[latest[entry.batch]].add(int(entry.body.target))
            elif entry.batch in latest:
                stated[latest[entry.batch]].append(entry.id)
        files = []
        for number in sorted(versions):
            head, gone = self.imports[number], displaced[number].difference(self.active)
            ids = {*stated[number], *(head.keeps or ())} - gone
            if entries := [self.entries[n] for n in sorted(ids)]:
                withdrawn = [self.entries[n] for n in sorted(gone)]
                files.append(EarlierFile(number, head, entries, versions[number], withdrawn))
        return files


def span_of(body: d.Declaration) -> Span:
    """An entry without an end is taken as the moment of its start."""
    if isinstance(body, d.Interval):
        return to_us(body.start), to_us(body.end or body.start)
    time = to_us(getattr(body, "time"))  # noqa: B009 - every other kind in a file has a time
    return time, time


def amounts_of(body: d.Declaration) -> Sequence[d.LoggedAmount]:
    return body.amounts if isinstance(body, d.LogEntry) else ()


def subjects_of(body: d.Declaration) -> set[str]:
    if isinstance(body, d.LogEntry):
        return {amount.role for amount in body.amounts}
    if isinstance(body, d.Sounding):
        return {f"stock of {body.fuel}"}
    return {period_subject(body.kind)} if isinstance(body, d.Period) else {body.what}


def entry_key(body: d.Declaration) -> object:
    """Equal for two entries that are about the same thing, whatever their figures."""
    if isinstance(body, d.Bunkering):
        # Fuel that is landed again often has the number of the note that it came with.
        noted = body.note, body.fuel, body.time.year, body.mass_t < 0
        return noted if body.note else identity(body)
    return body.what, span_of(body)[isinstance(body, d.LogEntry)], frozenset(subjects_of(body))


def is_passage(body: d.Declaration) -> bool:
    return isinstance(body, d.Period) and body.kind == "under_way"


def period_subject(kind: str) -> str:
    return f"{kind} period"


def fuel_roles(bodies: Iterable[d.Declaration]) -> set[str]:
    return {amount.role for body in bodies for amount in amounts_of(body) if amount.fuel}


class NewFile:
    """Says which earlier entries a statement has the time and the columns for."""

    def __init__(self, statement: Statement, name: str, digest: str) -> None:
        self.name, self.digest, self.format = name, digest, statement.format
        self.bodies = bodies = statement.bodies
        logged = [body for body in bodies if isinstance(body, d.LogEntry)]
        self.is_log = bool(logged)
        self.rows: list[d.Declaration] = sorted(logged or bodies, key=span_of)
        self.start = span_of(self.rows[0])[0]
        self.end = max(span_of(row)[1] for row in self.rows)
        self.spans = union(body.span for body in logged)
        self.fuel_roles = fuel_roles(logged)
        self.subjects = statement.subjects.union(*map(subjects_of, bodies))
        self.keys = set(map(entry_key, bodies))
        self._fuels = statement.fuels
        self._burned = {(a.role, a.fuel) for body in logged for a in body.amounts}
        self._families = {self._family(a) for body in logged for a in body.amounts}
        self._roles = {role for role, _ in self._families}
        self._stated_from: dict[str, int] = {}
        for body in sorted(bodies, key=span_of):
            self._stated_from.setdefault(min(subjects_of(body)), span_of(body)[0])

    def has_columns_for(self, body: d.Declaration) -> bool:
        """A sheet for the gas does not replace a sheet for the oil of the same consumer."""
        return subjects_of(body) <= self.subjects and not self.other_fuel(body)

    def other_fuel(self, body: d.Declaration) -> set[str]:
        """The consumers whose fuel in an earlier report would be added to this file's."""
        return {
            amount.role
            for amount in amounts_of(body)
            if amount.fuel and amount.amount
            if amount.role not in self.subjects
            or (amount.role in self._roles and self._family(amount) not in self._families)
        }

    def fuels_left_out(self, body: d.Declaration) -> str:
        burned = (a for a in amounts_of(body) if a.amount and a.role in self._roles)
        lost = (a.fuel for a in burned if a.fuel and (a.role, a.fuel) not in self._burned)
        return " or ".join(sorted(set(lost)))

    def _family(self, amount: d.LoggedAmount) -> tuple[str, str | None]:
        fuels, fuel = self._fuels, amount.fuel
        known = fuels.spellings.get(fuel) if fuels and fuel else None
        return amount.role, fuels.family(known) if fuels and known else fuel

    def shared_us(self, span: Span) -> int:
        return sum(end - start for start, end in overlap(self.spans, [span]))

    def has_row_for(self, body: d.Declaration) -> bool:
        """Whether the file has the same row, whatever was corrected in it."""
        if isinstance(body, d.LogEntry):
            return 2 * self.shared_us(body.span) >= body.span[1] - body.span[0]
        return entry_key(body) in self.keys

    def covers(self, body: d.Declaration) -> bool:
        """Whether the file's reports cover the entry's time, give or take a clock change."""
        start, end = span_of(body)
        if start < end:
            shared_us = self.shared_us((start, end))
            return end - start - shared_us <= min(CLOCK_CHANGE_US, shared_us - 1)
        index = bisect_right(self.spans, (start, FOREVER))
        return index > 0 and end <= self.spans[index - 1][1] and self.states_from(body)

    def states_from(self, body: d.Declaration) -> bool:
        """A figure for one moment applies until the next, so one before the file's first stays."""
        start, end = span_of(body)
        if isinstance(body, d.Interval):
            return start < end or start > self.start
        return start >= self._stated_from.get(min(subjects_of(body)), self.start + 1)

    def contradicts(self, period: d.Period) -> list[Span]:
        """The parts of an earlier period that this log covers, but does not confirm."""
        if not self.has_columns_for(period):
            return []
        own = (b.span for b in self.bodies if isinstance(b, d.Period) and b.kind == period.kind)
        return without(overlap(self.spans, [period.span]), union(own))
