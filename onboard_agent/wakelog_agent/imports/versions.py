"""Decides which earlier entries a file replaces. The rule is in docs/importing.md."""

from collections import Counter
from collections.abc import Sequence

from wakelog.base.spans import Span, overlap, union
from wakelog.base.times import DAY, FOREVER, HOUR, format_minute, now_us, to_us
from wakelog.metering import declarations as d
from wakelog_agent.imports.replacing import (
    EarlierFile,
    NewFile,
    Record,
    amounts_of,
    entry_key,
    fuel_roles,
    span_of,
)
from wakelog_agent.imports.timeline import CLOCK_CHANGE_US
from wakelog_agent.imports.warnings import RowWarnings

_ALL_TIME = -FOREVER, FOREVER
_MAX_NAMED = 5
# A daily file comes about once a day. One that comes again sooner than this may be a correction.
_SOON_US = 6 * HOUR


class Comparison:
    """Compares a new file with each earlier one.

    replaced_files: those of which the file is a new version.
    replaced: the entries that stop counting, unless the file states them again.
    findings: findings on rows that still count, but may be in the new file with other dates.
    """

    def __init__(self, record: Record, new: NewFile, warnings: RowWarnings) -> None:
        self._record, self._new, self._warnings = record, new, warnings
        self.files = record.files()
        self.replaced_files: list[EarlierFile] = []
        self.replaced: dict[int, d.Entry] = {}
        self._uncertain: list[tuple[EarlierFile, Sequence[d.Entry]]] = []
        self._holders = Counter(entry.id for file in self.files for entry in file.entries)
        self._new_figures = Counter(map(_figures, new.rows))
        self._old_figures = Counter(map(_figures, record.reports().values()))
        self._new_reports = {row.span[1]: row for row in new.rows if isinstance(row, d.LogEntry)}
        self._stored = set(record.reports().values())

        same_log = [file for file in self.files if self._is_same_log(file)]
        latest = same_log[-1] if same_log else None
        same_ids = {file.number for file in same_log}
        for file in self.files:
            if file.head.digest == new.digest or self._has_other_columns(file):
                self._replace(file, _ALL_TIME)
            elif file.number in same_ids:
                self._replace(file, self._reach(file, is_latest=file is latest))
            else:
                self._replace(file, None)
        for entry in record.active.values():
            if isinstance(entry.body, d.Bunkering) and entry_key(entry.body) in new.keys:
                self.replaced[entry.id] = entry
        self._check_others([file for file in self.files if file.number not in same_ids], latest)
        for file in self.files:
            self._warn_of_overlap(file)
        self.findings = list(filter(None, (self._finding(*pair) for pair in self._uncertain)))

    def _is_alike(self, file: EarlierFile) -> bool:
        """A deck log without fuel and an engine log are two logs, though both have the miles."""
        has_fuel = bool(fuel_roles(entry.body for entry in file.rows))
        return file.is_log == self._new.is_log and has_fuel == bool(self._new.fuel_roles)

    def _has(self, row: d.Entry) -> bool:
        return self._new.has_row_for(row.body) and self._new.has_columns_for(row.body)

    def _is_same_log(self, file: EarlierFile) -> bool:
        if file.head.format != self._new.format or not self._is_alike(file):
            return False
        if any(self._new.other_fuel(row.body) for row in file.rows):
            return False
        shared = [row for row in file.rows if self._has(row)]
        if shared and file.head.file == self._new.name and shared[0] is file.rows[0]:
            if abs(span_of(shared[0].body)[0] - self._new.start) <= CLOCK_CHANGE_US:
                return True
        moved = sum(self._reappears(row) for row in file.rows if not self._has(row))
        return bool(shared) and 2 * (len(shared) + moved) >= len(file.rows)

    def _has_other_columns(self, file: EarlierFile) -> bool:
        """Whether the file comes again with a consumer or a fuel corrected, or a column removed."""
        new = self._new
        if file.head.file != new.name or _sheet(file.head.digest) != _sheet(new.digest):
            return False
        if not any(new.other_fuel(row.body) for row in file.rows):
            return False
        pairs = [(row.body, self._new_report(row.body)) for row in file.rows]
        same = sum(bool(now and _tonnes(old) & _tonnes(now)) for old, now in pairs)
        return pairs[0][1] is not None and same > 1 and 2 * same > len(pairs)

    def _new_report(self, body: d.Declaration) -> d.LogEntry | None:
        return self._new_reports.get(span_of(body)[1])

    def agrees(self, body: d.Declaration) -> bool:
        """Whether another log's report only repeats a part of a row that is stored already.

        If it were replaced, the next import of that log would store all its rows again.
        """
        row = self._new_report(body)
        if not (row in self._stored and row and isinstance(body, d.LogEntry)):
            return False
        return row.span == body.span and set(body.amounts) < set(row.amounts)

    def _reappears(self, row: d.Entry) -> bool:
        """Whether the new file has this row's figures, and no other row has them."""
        figures = _figures(row.body)
        return self._new_figures[figures] == 1 and self._old_figures[figures] <= 1

    def _reach(self, file: EarlierFile, *, is_latest: bool) -> Span:
        """The time in which the new file replaces this part or version of its log."""
        new, rows = self._new, file.rows
        shared = [place for place, row in enumerate(rows) if self._has(row)]
        first, last = span_of(rows[shared[0]].body), span_of(rows[shared[-1]].body)
        adds_before = sum(span_of(new.rows[0])) < 2 * first[0]
        adds_after = sum(span_of(new.rows[-1])) > 2 * last[1]
        is_shifted = {_dated(row.body) for row in rows}.isdisjoint(map(_dated, new.rows))
        may_shorten = is_latest and (file.head.file == new.name or len(new.rows) >= len(rows))

        def stays(left: list[d.Entry], apart_us: int, moves_on: bool, was_part: bool) -> bool:
            """`left` are the rows at one end that the new file lacks."""
            if not (left := [row for row in left if row.id in self._record.active]):
                return False
            adjoins, reappear = abs(apart_us) <= CLOCK_CHANGE_US, all(map(self._reappears, left))
            if reappear and (is_shifted or not adjoins):
                return False
            if may_shorten and not moves_on and not was_part:
                if len(new.rows) < len(rows):
                    self._warnings.add(
                        f"This file is a new version of import {file.number}, whose {_rows(left)} "
                        "no longer counts. If it is only a part of that log, import it under "
                        "another name instead."
                    )
                return False
            if not was_part and (reappear or not adjoins or (is_latest and not moves_on)):
                self._uncertain.append((file, left))
            elif is_latest and not was_part:
                self._warnings.add(
                    f"This file continues import {file.number}, whose {_rows(left)} still counts. "
                    f"If that was deleted on purpose, withdraw {_entries(left)}."
                )
            return True

        before, after = rows[: shared[0]], rows[shared[-1] + 1 :]
        start, end = _ALL_TIME
        # Rows that two files have are from a log that is sent in overlapping parts.
        was_part = any(self._holders[row.id] > 1 for row in before)
        if before and stays(before, new.start - span_of(before[-1].body)[1], adds_after, was_part):
            start = max(new.start, first[0])
        if after and stays(after, span_of(after[0].body)[0] - new.end, adds_before, False):
            end = min(new.end, last[1])
        return start, end

    def _replace(self, file: EarlierFile, reach: Span | None) -> None:
        new = self._new
        is_certain = file.head.digest == new.digest or file.head.file == new.name
        is_alike = self._is_alike(file)

        def is_replaced(body: d.Declaration) -> bool:
            if reach == _ALL_TIME and is_certain:
                return True
            start, end = span_of(body)
            if not new.has_columns_for(body) or (not is_certain and self.agrees(body)):
                return False
            if reach and reach[0] <= start and end <= reach[1]:
                return reach[0] == -FOREVER or new.states_from(body)
            if file.is_log and new.is_log:
                return new.covers(body) and (is_alike or not isinstance(body, d.LogEntry))
            return file.head.format == new.format and is_alike and new.has_row_for(body)

        replaced = {entry.id: entry for entry in file.entries if is_replaced(entry.body)}
        self.replaced |= replaced
        if len(replaced) == len(file.entries):
            self.replaced_files.append(file)
        for entry in replaced.values() if file.head.digest != new.digest else ():
            if entry.id in self._record.active and (fuels := new.fuels_left_out(entry.body)):
                self._warnings.add(
                    f"This file replaces import {file.number}, but has no {fuels} for the same "
                    "consumer, so that no longer counts. If both were burned, put both oils in "
                    "one sheet."
                )

    def _staying(self, entries: Sequence[d.Entry]) -> list[d.Entry]:
        return [e for e in entries if e.id in self._record.active and e.id not in self.replaced]

    def _check_others(self, others: list[EarlierFile], latest: EarlierFile | None) -> None:
        """A file that shares few dates with the new one may still be its earlier version."""
        new = self._new
        alike = [
            file
            for file in others
            if file.is_log and self._is_alike(file) and new.has_columns_for(file.rows[0].body)
        ]
        same_name = next((file for file in alike[::-1] if file.head.file == new.name), None)
        follows = any(abs(r.span[1] - new.start) <= CLOCK_CHANGE_US for r in self._stored)
        for file in alike:
            left, end = self._staying(file.rows), span_of(file.rows[-1].body)[1]
            # Two days in port often have the same figures, so one such row shows little.
            is_next_day = abs(new.start - end) <= CLOCK_CHANGE_US and not file.displaced
            is_distinctive = len(file.rows) > 1 or (file is same_name and not is_next_day)
            is_apart = new.start > end and not follows
            same = [row for row in left if self._reappears(row)]
            if is_distinctive and 2 * len(same) >= len(file.rows):
                self._uncertain.append((file, same))
            elif not left or file is not same_name or latest:
                continue
            elif new.end < end or is_apart or self._may_correct_its_one_row(file):
                self._warnings.add(
                    f"Import {file.number} has the same name and other dates, and its "
                    f"{_rows(left)} still counts. If this file corrects it, withdraw that import."
                )

    def _may_correct_its_one_row(self, file: EarlierFile) -> bool:
        """Signs that the next daily file is the last one again, with a new date and figures."""
        if len(file.rows) > 1 or len(self._new.rows) > 1:
            return False
        (row,), (new_row,), now = file.rows, self._new.rows, now_us()
        if now - to_us(self._record.entries[file.number].recorded) < _SOON_US:
            if now - self._new.end < 2 * DAY:  # older reports are often loaded one after another
                return True
        start, end = span_of(row.body)
        others = [e.body for e in self._record.entries.values() if e.batch and e.id != row.id]
        if file.displaced:
            # It had the date of the day before, and one of its figures comes again.
            shared = _amounts(row.body) & _amounts(new_row)
            return bool(shared.difference(*map(_amounts, others)))
        near = start - CLOCK_CHANGE_US, end + CLOCK_CHANGE_US
        spans = [self._new.spans[0], *(body.span for body in self._stored - {row.body})]
        return not overlap(union(spans), [near])

    def _finding(self, file: EarlierFile, rows: Sequence[d.Entry]) -> d.ImportFinding | None:
        known = {
            number
            for head in self._record.imports.values()
            for finding in head.findings or ()
            for number in finding.entries or ()
        }
        if not (rows := [row for row in self._staying(rows) if row.id not in known]):
            return None
        fix = f"import {file.number}" if len(rows) == len(file.entries) else _entries(rows)
        message = (
            f"This file may be a new version of import {file.number} ({file.head.file}), but "
            f"lacks its {_rows(rows)}, which still counts. If that was deleted or has a new date, "
            f"withdraw {fix}."
        )
        self._warnings.add(message)
        return d.ImportFinding(
            code="earlier_rows_count",
            severity="warning",
            subject=str(rows[0].id),
            message=message,
            entries=tuple(row.id for row in rows),
        )

    def _warn_of_overlap(self, file: EarlierFile) -> None:
        new = self._new
        for entry in self._staying(file.entries) if file.is_log and new.is_log else ():
            body = entry.body
            if isinstance(body, d.LogEntry) and new.fuel_roles and new.has_row_for(body):
                if roles := sorted(new.other_fuel(body)):
                    self._warnings.add(
                        f"Import {file.number} has {' and '.join(roles)} fuel for the same time, "
                        "which still counts. Withdraw it if this file's figures include that."
                    )
            if isinstance(body, d.Period) and (disputed := new.contradicts(body)):
                self._warnings.add(
                    f"The {body.kind} period of entry {entry.id} begins or ends outside this "
                    "file, and still counts, though the file does not show it from "
                    f"{format_minute(disputed[0][0])}. Import a log that covers all of it."
                )


def _figures(body: d.Declaration) -> object:
    """What a row says, without its time."""
    if isinstance(body, d.LogEntry):
        return body.amounts
    return body.model_dump_json(exclude={"time", "start", "end"})


def _amounts(body: d.Declaration) -> set[d.LoggedAmount]:
    return {part for part in amounts_of(body) if part.amount}


def _tonnes(body: d.Declaration) -> set[float]:
    return {part.amount for part in _amounts(body) if part.fuel}


def _sheet(digest: str) -> str:
    return digest.partition("#")[2]


def _dated(body: d.Declaration) -> object:
    return span_of(body)[1], _figures(body)


def _rows(rows: Sequence[d.Entry]) -> str:
    first, last = (format_minute(span_of(row.body)[1]) for row in (rows[0], rows[-1]))
    if len(rows) == 1:
        return f"row of {first} UTC"
    return f"part from {first} to {last} UTC ({len(rows):,} rows)"


def _entries(rows: Sequence[d.Entry]) -> str:
    if len(rows) > _MAX_NAMED:
        return "those rows (`wakelog entries --all` lists them)"
    return f"{'entry' if len(rows) == 1 else 'entries'} {', '.join(str(row.id) for row in rows)}"
