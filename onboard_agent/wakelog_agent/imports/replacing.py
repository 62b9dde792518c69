"""What a new import repeats, and what it replaces. A later export of a log corrects the earlier."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

from wakelog.base.spans import Span, overlap, union, without
from wakelog.base.times import FOREVER, format_minute, to_us
from wakelog.contract.fuels import FuelTable
from wakelog.metering import declarations as d
from wakelog.metering.declared import withdrawn_ids
from wakelog_agent.imports.result import Format
from wakelog_agent.imports.warnings import RowWarnings
from wakelog_agent.record.deliveries import identity

_LOGS = ("ovd", "noon")


@dataclass(frozen=True)
class Statement:
    """A file's declarations. `subjects` are the roles and periods that it has columns for."""

    format: Format
    rows: int
    bodies: Sequence[d.Declaration]
    subjects: frozenset[str] = frozenset()
    fuels: FuelTable | None = None


class Record:
    def __init__(self, entries: Sequence[d.Entry]) -> None:
        withdrawn = withdrawn_ids(entries)
        self.active = [entry for entry in entries if str(entry.id) not in withdrawn]
        self.imports = {e.id: e.body for e in self.active if isinstance(e.body, d.Import)}
        self._withdrawn = withdrawn
        self._batches: dict[int, list[d.Entry]] = defaultdict(list)
        for entry in entries:
            if entry.batch in self.imports and not isinstance(entry.body, d.Withdrawal):
                self._batches[entry.batch or 0].append(entry)

    def deliveries(self) -> list[d.Bunkering]:
        return [entry.body for entry in self.active if isinstance(entry.body, d.Bunkering)]

    def has_passages(self) -> bool:
        return any(is_passage(entry.body) for entry in self.active if entry.batch)

    def report_times(self) -> list[int]:
        logged = (entry.body for entry in self.active if entry.batch)
        return sorted(to_us(body.end) for body in logged if isinstance(body, d.LogEntry))

    def repeat_of(self, new: Statement) -> int | None:
        """The import that has the same entries, however its file was saved."""
        latest_of_each_file = {body.digest: number for number, body in self.imports.items()}
        for number in latest_of_each_file.values():
            if [entry.body for entry in self._batches.get(number, ())] == list(new.bodies):
                return number
        return None

    def replaced_by(self, new: Statement, digest: str, warnings: RowWarnings) -> list[int]:
        """The entries to withdraw. A file that is read again replaces its whole earlier import."""
        log = _NewLog(new)
        restated = set(new.bodies)
        notes = {_delivery_key(body) for body in new.bodies if isinstance(body, d.Bunkering)}
        replaced = []
        for number, entries in self._batches.items():
            earlier = self.imports[number]
            both_logs = earlier.format in _LOGS and new.format in _LOGS
            for entry in entries:
                body = entry.body
                if isinstance(body, d.Bunkering):
                    continue
                is_replaced = earlier.digest == digest or (
                    both_logs and log.has_columns_for(body) and log.covers(body)
                )
                # What another import replaced would come back if that import were withdrawn.
                if is_replaced and (str(entry.id) not in self._withdrawn or body not in restated):
                    replaced.append(entry.id)
                    if earlier.digest != digest and (fuels := log.fuels_left_out(body)):
                        warnings.add(
                            f"This file replaces import {number}, but has no {fuels} for the same "
                            "consumer, so that no longer counts. If both were burned, put both "
                            "oils in one sheet."
                        )
                elif both_logs and str(entry.id) not in self._withdrawn:
                    if roles := log.extra_consumers(body):
                        warnings.add(
                            f"Import {number} has {' and '.join(roles)} fuel for the same time, "
                            "which still counts. Withdraw it if this file's figures include that."
                        )
                    if isinstance(body, d.Period) and (disputed := log.contradicts(body)):
                        warnings.add(
                            f"The {body.kind} period of entry {entry.id} begins or ends outside "
                            "this file, and still counts, though the file does not show it from "
                            f"{format_minute(disputed[0][0])}. Import a log that covers all of it."
                        )
        replaced += [
            entry.id
            for entry in self.active
            if isinstance(entry.body, d.Bunkering) and _delivery_key(entry.body) in notes
        ]
        return replaced

    def emptied_by(self, ids: Sequence[int]) -> tuple[int, ...]:
        """The imports of which nothing counts once these entries are withdrawn."""
        gone = self._withdrawn | set(map(str, ids))
        return tuple(n for n, own in self._batches.items() if all(str(e.id) in gone for e in own))

    def count_active(self, ids: Sequence[int]) -> int:
        return sum(str(number) not in self._withdrawn for number in ids)


def _delivery_key(delivery: d.Bunkering) -> object:
    """A key that is equal for two entries of the same delivery."""
    return (
        (delivery.note, delivery.fuel, delivery.time.year) if delivery.note else identity(delivery)
    )


def _subjects(body: d.Declaration) -> set[str]:
    if isinstance(body, d.LogEntry):
        return {amount.role for amount in body.amounts}
    if isinstance(body, d.Sounding):
        return {f"stock of {body.fuel}"}
    return {period_subject(body.kind)} if isinstance(body, d.Period) else {body.what}


def is_passage(body: d.Declaration) -> bool:
    return isinstance(body, d.Period) and body.kind == "under_way"


def period_subject(kind: str) -> str:
    return f"{kind} period"


class _NewLog:
    def __init__(self, new: Statement) -> None:
        logged = [body for body in new.bodies if isinstance(body, d.LogEntry)]
        self._spans = union(body.span for body in logged)
        self._has_fuel = any(amount.fuel for body in logged for amount in body.amounts)
        self._fuels = new.fuels
        self._burned = {(a.role, a.fuel) for body in logged for a in body.amounts}
        self._families = {self._family(a) for body in logged for a in body.amounts}
        self._subjects = new.subjects.union(*map(_subjects, new.bodies))
        self._periods = [body for body in new.bodies if isinstance(body, d.Period)]
        self._stated_from: dict[str, int] = {}
        for body in new.bodies:
            if isinstance(body, d.Cargo | d.ReeferCount | d.Sounding):
                self._stated_from.setdefault(min(_subjects(body)), to_us(body.time))

    def has_columns_for(self, body: d.Declaration) -> bool:
        """A sheet for the gas does not replace a sheet for the oil of the same consumer."""
        burned = [a for a in body.amounts if a.amount] if isinstance(body, d.LogEntry) else []
        roles = {role for role, _ in self._families}
        families = {self._family(amount) for amount in burned if amount.role in roles}
        return _subjects(body) <= self._subjects and families <= self._families

    def fuels_left_out(self, body: d.Declaration) -> str:
        amounts = body.amounts if isinstance(body, d.LogEntry) else ()
        roles = {role for role, _ in self._burned}
        lost = (
            a
            for a in amounts
            if a.amount and a.role in roles and (a.role, a.fuel) not in self._burned
        )
        return " or ".join(sorted({amount.fuel for amount in lost if amount.fuel}))

    def _family(self, amount: d.LoggedAmount) -> tuple[str, str | None]:
        fuels, fuel = self._fuels, amount.fuel
        known = fuels.spellings.get(fuel) if fuels and fuel else None
        return amount.role, fuels.family(known) if fuels and known else fuel

    def covers(self, body: d.Declaration) -> bool:
        if isinstance(body, d.Cargo | d.ReeferCount | d.Sounding):
            time = to_us(body.time)
            return time >= self._stated_from[min(_subjects(body))] and self._contains((time, time))
        return isinstance(body, d.LogEntry | d.Period) and self._contains(body.span)

    def _contains(self, span: Span) -> bool:
        index = bisect_right(self._spans, (span[0], FOREVER))
        return index > 0 and span[1] <= self._spans[index - 1][1]

    def contradicts(self, period: d.Period) -> list[Span]:
        """The parts of an earlier period that this log covers, but does not confirm."""
        if not self.has_columns_for(period):
            return []
        own = union(other.span for other in self._periods if other.kind == period.kind)
        return without(overlap(self._spans, [period.span]), own)

    def extra_consumers(self, body: d.Declaration) -> list[str]:
        """The consumers of an earlier report that would be added to this log's fuel."""
        if isinstance(body, d.LogEntry) and self._has_fuel and overlap(self._spans, [body.span]):
            return sorted({a.role for a in body.amounts if a.fuel and a.amount} - self._subjects)
        return []
