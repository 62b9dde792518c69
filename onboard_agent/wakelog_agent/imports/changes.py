"""What an import must store so that the record agrees with its file, and that in words."""

from collections import defaultdict
from collections.abc import Container, Iterator, Sequence
from dataclasses import dataclass, field

from wakelog.base.numbers import fmt
from wakelog.base.spans import overlap, union
from wakelog.base.times import format_minute
from wakelog.metering import declarations as d
from wakelog_agent.imports.joining import joined
from wakelog_agent.imports.replacing import (
    NewFile,
    Record,
    amounts_of,
    entry_key,
    span_of,
    subjects_of,
)
from wakelog_agent.imports.versions import Comparison
from wakelog_agent.imports.warnings import RowWarnings

_MAX_LISTED = 100


@dataclass
class Changes:
    """`replaces`, `keeps`, `restores` and `findings` are as in the import's entry.

    withdrawn: the ids of `removed`, and of entries that could count again after a withdrawal.
    repeats: the import that says exactly the same.
    """

    added: list[d.Declaration] = field(default_factory=list)
    removed: list[d.Declaration] = field(default_factory=list)
    restored: list[d.Declaration] = field(default_factory=list)
    unchanged: int = 0
    withdrawn: list[int] = field(default_factory=list)
    replaces: list[int] = field(default_factory=list)
    keeps: list[int] = field(default_factory=list)
    restores: list[int] = field(default_factory=list)
    findings: list[d.ImportFinding] = field(default_factory=list)
    repeats: int | None = None

    def summary(self) -> str:
        """Empty for a file that shares nothing with the record."""
        if not (self.removed or self.unchanged):
            return ""
        pairs = list(self._pairs())
        counts = {
            "added": sum(old is None for old, _ in pairs),
            "changed": sum(None not in pair for pair in pairs),
            "removed": sum(new is None for _, new in pairs),
            "unchanged": self.unchanged,
        }
        mass_t: dict[str, float] = defaultdict(float)
        for sign, bodies in ((1, self.added), (1, self.restored), (-1, self.removed)):
            for body in bodies:
                for part in amounts_of(body):
                    mass_t[part.fuel or ""] += sign * part.amount
        fuel = ", ".join(
            f"{fmt(abs(t))} t {'more' if t > 0 else 'less'} {fuel}"
            for fuel, t in sorted(mass_t.items())
            if fuel and abs(t) > 1e-6
        )
        entries = ", ".join(f"{count:,} {word}" for word, count in counts.items() if count)
        return f" Entries: {entries}." + (fuel and f" The imported reports then have {fuel}.")

    def lines(self) -> list[str]:
        """Additions come last, so that a long list still shows what is lost."""
        if not (self.removed or self.unchanged):
            return []
        pairs = sorted(self._pairs(), key=lambda pair: (pair[0] is None, pair[1] is not None))
        lines = [_line(old, new) for old, new in pairs[:_MAX_LISTED]]
        return lines + [f"And {len(pairs) - _MAX_LISTED:,} more."] * (len(pairs) > _MAX_LISTED)

    def _pairs(self) -> Iterator[tuple[d.Declaration | None, d.Declaration | None]]:
        def place(body: d.Declaration) -> object:
            return body.end if isinstance(body, d.LogEntry) else entry_key(body)

        waiting = defaultdict(list)
        for body in sorted(self.removed, key=span_of):
            waiting[place(body)].append(body)
        for body in sorted([*self.added, *self.restored], key=span_of):
            yield (waiting[place(body)].pop(0) if waiting.get(place(body)) else None), body
        yield from ((body, None) for bodies in waiting.values() for body in bodies)


def changes_by(record: Record, new: NewFile, warnings: RowWarnings) -> Changes:
    comparison = Comparison(record, new, warnings)
    replaced, files = comparison.replaced, comparison.replaced_files
    changes = Changes(replaces=[file.number for file in files])
    returning = _returning(record, new, comparison)
    changes.restores = [entry.id for entry in returning]
    changes.restored = [entry.body for entry in returning]
    others = [body for number, body in record.reports().items() if number not in replaced]
    others = [body for body in others if not comparison.agrees(body)]
    others += [body for body in changes.restored if isinstance(body, d.LogEntry)]
    bodies = joined(new, others, warnings)

    stored, kept = defaultdict(list), set()
    for entry in record.active.values():
        if entry.batch:
            stored[entry.body].append(entry.id)
    bodies = [_as_stored(body, stored) for body in bodies]
    for body in bodies:
        if stored.get(body):
            kept.add(stored[body].pop())
        else:
            changes.added.append(body)
    versions = {number for file in files for number in file.versions}
    gone = {entry.id for file in files for entry in file.displaced}
    changes.unchanged = len(kept)
    changes.keeps = sorted(n for n in kept if record.entries[n].batch not in versions)
    changes.withdrawn = sorted(replaced.keys() - kept - gone)
    changes.removed = [record.active[n].body for n in changes.withdrawn if n in record.active]
    changes.findings = [*warnings.findings(), *comparison.findings]

    if not (changes.removed or changes.restores or comparison.findings):
        # A row that was withdrawn by hand does not come back just because its file is sent twice.
        displaced = {entry.id for file in comparison.files for entry in file.displaced}
        for file in files:
            own = [finding for finding in file.head.findings or () if not finding.entries]
            stated = [entry.body for entry in file.entries if entry.id not in displaced]
            if own == changes.findings and len(stated) == len(bodies) and {*stated} == {*bodies}:
                changes.repeats = file.number
    return changes


def _as_stored(body: d.Declaration, stored: Container[d.Declaration]) -> d.Declaration:
    """Version 0.1.0 stored every zero as diesel. The same row must not change a sealed year."""
    if body in stored or not isinstance(body, d.LogEntry):
        return body
    amounts: dict[tuple[str, str, str], d.LoggedAmount] = {}
    for part in sorted(body.amounts, key=lambda part: part.amount):
        if part.fuel and not part.amount:
            part = part.model_copy(update={"fuel": "diesel"})
        amounts[part.role, part.fuel or "", part.within or ""] = part
    former = body.model_copy(update={"amounts": tuple(amounts[key] for key in sorted(amounts))})
    return former if former in stored else body


def _returning(record: Record, new: NewFile, comparison: Comparison) -> list[d.Entry]:
    """The rows of other files that an earlier version displaced, as with a mistyped date."""
    own = {file.number for file in comparison.replaced_files}
    others = [file for file in comparison.files if file.number not in own]
    apart = (file for file in others if not any(new.has_row_for(row.body) for row in file.rows))
    stated = {entry.id for file in apart for entry in file.entries}
    stated -= {entry.id for file in others for entry in file.displaced}
    stated -= record.by_hand | comparison.replaced.keys()
    freed = union(span_of(e.body) for n, e in comparison.replaced.items() if n in record.active)
    return [
        entry
        for file in comparison.replaced_files
        for entry in file.displaced
        if entry.id in stated and _touches(freed, entry.body)
    ]


def _touches(spans: Sequence[tuple[int, int]], body: d.Declaration) -> bool:
    start, end = span_of(body)
    return bool(overlap(spans, [(min(start, end - 1), end)]))


def _line(old: d.Declaration | None, new: d.Declaration | None) -> str:
    body = new or old
    assert body is not None
    is_report = isinstance(body, d.LogEntry)
    what = "report" if is_report else min(subjects_of(body)).replace("_", " ")
    name = f"{what}, {format_minute(span_of(body)[is_report])} UTC"
    if old is None or new is None:
        figures = ", ".join(f"{key} {value}" for key, value in _fields(body).items())
        return f"{'Added' if new else 'Removed'} {name}: {figures}"
    before, after = _fields(old), _fields(new)
    differences = (
        f"{key} from {before.get(key, 'none')} to {after.get(key, 'none')}"
        for key in before | after
        if before.get(key) != after.get(key)
    )
    return f"Changed {name}: {', '.join(differences)}"


def _fields(body: d.Declaration) -> dict[str, str]:
    fields = {}
    if isinstance(body, d.LogEntry):
        fields["length"] = f"{fmt((body.end - body.start).total_seconds() / 3600)} h"
        for part in body.amounts:
            unit = "t" if part.fuel else "nm" if part.role == "distance" else "kWh"
            name = " ".join(filter(None, (part.role, part.fuel, part.within)))
            fields[name.replace("_", " ")] = f"{fmt(part.amount)} {unit}"
    elif isinstance(body, d.Interval) and body.end:
        fields["end"] = format_minute(body.span[1])
    elif isinstance(body, d.Bunkering):
        fields["time"] = format_minute(span_of(body)[0])
    shown = {"what", "kind", "origin", "amounts", "time", "start", "end"}
    for key, value in body.model_dump(mode="json", exclude_none=True, exclude=shown).items():
        fields[key] = fmt(value) if isinstance(value, float) else str(value)
    return fields
