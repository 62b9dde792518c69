"""The lists that both the printed report and the workbook show."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import NamedTuple

from wakelog.base.numbers import percent_down
from wakelog.base.spans import Span, hours, overlap, union
from wakelog.base.times import FOREVER, from_us, to_us
from wakelog.cii.year_report import PeriodLine
from wakelog.metering import declarations as d
from wakelog_agent.reports.exports.contents import Contents
from wakelog_agent.reports.formatting import (
    anomalies_text,
    event_label,
    kind_label,
    meter_name,
    name_and_id,
    role_label,
)
from wakelog_common.csv_writer import OutputCell
from wakelog_common.formatting import format_fuel
from wakelog_common.voyage_text import route_text

VOYAGE_KINDS = ("safety", "ice")
NO_POSITION = "not recorded"


class Column(NamedTuple):
    """A column with `decimals` holds numbers."""

    name: str
    decimals: int | None = None


@dataclass(frozen=True)
class ExportTable:
    columns: list[Column]
    rows: list[list[OutputCell]]

    def column(self, name: str) -> list[OutputCell]:
        index = [column.name for column in self.columns].index(name)
        return [row[index] for row in self.rows]

    def without(self, *names: str) -> "ExportTable":
        kept = [index for index, column in enumerate(self.columns) if column.name not in names]
        return ExportTable(
            [self.columns[i] for i in kept], [[row[i] for i in kept] for row in self.rows]
        )


def columns(*names: str | tuple[str, int]) -> list[Column]:
    return [Column(name) if isinstance(name, str) else Column(*name) for name in names]


def period_span(period: PeriodLine) -> Span:
    return to_us(period.start), to_us(period.end) if period.end else FOREVER


def voyages(contents: Contents) -> ExportTable:
    fuels = list(contents.report.fuel_t)
    return ExportTable(
        columns(
            *(("No.", 0), "Route", "From", "To", "Start, UTC", "End, UTC", ("Distance, nm", 1)),
            *((f"{format_fuel(fuel)}, t", 3) for fuel in fuels),
            *(("CO2, t", 3), ("CO2 after deductions, t", 3), ("CII, informative", 3), "State"),
        ),
        [
            [
                *(row.number, route_text(row), row.origin, row.to, row.start, row.end),
                row.distance_nm,
                *(row.fuel_t.get(fuel, 0) for fuel in fuels),
                *(row.co2_t, row.corrected_co2_t, row.attained if row.kind == "voyage" else None),
                "Complete" if row.complete else "Provisional",
            ]
            for row in contents.voyages
        ],
    )


def periods(contents: Contents, kinds: Collection[str] | None = None) -> ExportTable:
    """The hours and amounts are those within the year."""
    ledger = contents.ledger
    chosen = [line for line in contents.report.periods if kinds is None or line.kind in kinds]
    fuels = sorted({fuel for line in chosen for fuel in line.fuel_t})
    reported = {entry.end: entry.position for entry in ledger.log if entry.position}

    def position(line: PeriodLine, end: str, text: str | None, time: datetime | None) -> str | None:
        logged = reported.get(time) if time else None
        if end in line.from_track:
            return logged or f"{text} (from the track)"
        return text or logged or (NO_POSITION if line.kind in VOYAGE_KINDS else None)

    return ExportTable(
        columns(
            *("Entry", "Kind", "Start, UTC", "Start position", "End, UTC", "End position"),
            ("Hours", 2),
            ("Distance, nm", 1),
            *((f"{format_fuel(fuel)}, t", 3) for fuel in fuels),
            *("Author", "Reason"),
        ),
        [
            [
                *(line.id, kind_label(line.kind, ledger.profile)),
                *(line.start, position(line, "start", line.start_position, line.start)),
                *(line.end or "open", position(line, "end", line.end_position, line.end)),
                hours(overlap([period_span(line)], [(ledger.span[0], contents.until)])),
                line.distance_nm,
                *(line.fuel_t.get(fuel) for fuel in fuels),
                *(line.author, line.reason),
            ]
            for line in chosen
        ],
    )


def voyage_log(contents: Contents) -> ExportTable:
    """The entries that MEPC.355(78), appendix 2 asks for."""
    return periods(contents, {*VOYAGE_KINDS} & contents.ledger.profile.periods.keys())


def period_totals(contents: Contents) -> ExportTable:
    ledger, fuels = contents.ledger, list(contents.report.fuel_t)
    rows: list[list[OutputCell]] = []
    for kind in ledger.profile.periods.values():
        if lines := [line for line in contents.report.periods if line.kind == kind.name]:
            spans = overlap(union(map(period_span, lines)), [ledger.span])
            fuel_t = ledger.fuel_t(spans)
            rows.append(
                [
                    *(kind.label, len(lines), hours(overlap(spans, [(0, contents.until)]))),
                    ledger.total("distance", spans),
                    *(fuel_t.get(fuel) for fuel in fuels),
                ]
            )
    heads = ("Distance, nm", 1), *((f"{format_fuel(fuel)}, t", 3) for fuel in fuels)
    return ExportTable(columns("Kind", ("Periods", 0), ("Hours", 1), *heads), rows)


def gaps(contents: Contents, others_from_h: float = 0) -> ExportTable:
    """Gaps that make the year provisional, then other gaps of at least `others_from_h`."""
    report = contents.report
    counting = {(gap.source, gap.start, gap.end) for gap in report.gaps}
    is_accepted = any(line.code == "gaps" and line.accepted for line in report.findings)
    effect = "accepted, and not filled" if is_accepted else "makes the year provisional"
    rows: list[list[OutputCell]] = [
        [gap.source, gap.start, gap.end, gap.hours, effect] for gap in report.gaps
    ]
    rows += [
        [gap.source, gap.start, gap.end, gap.hours, "does not affect the status"]
        for meter in report.meters.values()
        for gap in meter.gaps
        if (gap.source, gap.start, gap.end) not in counting and gap.hours >= others_from_h
    ]
    ledger = contents.ledger
    names = {name: role.label for name, role in ledger.profile.roles.items()}
    names |= {meter.id: name_and_id(meter.id, meter.label) for meter in ledger.meters}
    rows = [[names.get(str(source), source), *rest] for source, *rest in rows]
    return ExportTable(columns("Source", "Start, UTC", "End, UTC", ("Hours", 2), "Effect"), rows)


def findings(contents: Contents) -> ExportTable:
    """A lapsed acceptance is listed too: it was given when the finding was smaller."""
    rows: list[list[OutputCell]] = []
    for line in contents.report.findings:
        by = line.accepted or line.lapsed
        rows.append(
            [
                *(
                    line.id,
                    line.severity,
                    "accepted" if line.accepted else "acceptance lapsed" if by else "open",
                ),
                contents.labelled(line.message),
                line.meter and meter_name(line.meter, contents.ledger.meters),
                *(line.start, line.end, line.fuel_t or None, line.distance_nm or None),
                *((by.entry, by.author, by.time, by.reason) if by else [None] * 4),
            ]
        )
    return ExportTable(
        columns(
            *("Finding", "Severity", "State", "What was found", "Meter", "Start, UTC", "End, UTC"),
            *(("Fuel at stake, t HFO", 1), ("Distance at stake, nm", 1)),
            *("Entry", "Accepted by", "Accepted, UTC", "Reason"),
        ),
        rows,
    )


def acceptances(contents: Contents) -> ExportTable:
    """Every acceptance for the year, also those that no longer count."""
    declared, lines = contents.ledger.declared, contents.report.findings
    states = {line.accepted.entry: "in force" for line in lines if line.accepted}
    states |= {line.lapsed.entry: "lapsed" for line in lines if line.lapsed}
    return ExportTable(
        columns("Entry", "Finding", "As it was then", "State", "Accepted, UTC", "Author", "Reason"),
        [
            [
                *(entry.id, entry.body.finding, contents.labelled(entry.body.message)),
                "withdrawn"
                if str(entry.id) in declared.withdrawn
                else states.get(entry.id, "ended"),
                *(entry.recorded, entry.author, entry.reason),
            ]
            for entry in declared.entries
            if isinstance(entry.body, d.Acceptance) and entry.body.time.year == contents.report.year
        ],
    )


def manual_entries(contents: Contents) -> ExportTable:
    return ExportTable(
        columns(
            *("Entry", "Source", "Start, UTC", "End, UTC", ("Amount", 3), "Unit", "Effect"),
            *("Author", "Reason"),
        ),
        [
            [
                *(line.id, meter_name(line.source, contents.ledger.meters)),
                *(line.start, line.end, line.amount, line.unit),
                *("replaces" if line.replaces else "fills gaps", line.author, line.reason),
            ]
            for line in contents.report.manual_entries
        ],
    )


def meters(contents: Contents) -> ExportTable:
    parents = {
        meter.id: f", {'return' if meter.return_of else 'part'} of {meter.parent}"
        for meter in contents.ledger.meters
        if meter.parent
    }
    return ExportTable(
        columns(
            *("Meter", "Role", ("Total", 3), "Unit", ("Manual", 3), ("Replaced", 3)),
            *(("Coverage, %", 2), "Anomalies"),
        ),
        [
            [
                name_and_id(name, line.label),
                role_label(line.role, contents.ledger.profile) + parents.get(name, ""),
                *(line.total, line.unit, line.manual or None, line.replaced or None),
                *(percent_down(line.coverage, 2), anomalies_text(line.events)),
            ]
            for name, line in contents.report.meters.items()
        ],
    )


def origins(contents: Contents) -> ExportTable:
    roles = contents.ledger.profile.roles
    return ExportTable(
        columns("Amount", ("Metered", 3), ("Manual", 3), ("From reports", 3), "Unit"),
        [
            [roles[role].label, line.measured, line.manual, line.reported, line.unit]
            for role, line in contents.report.origins.items()
        ],
    )


def comparisons(contents: Contents) -> ExportTable:
    roles = contents.ledger.profile.roles
    return ExportTable(
        columns("Amount", ("Metered", 3), ("Reported", 3), ("Difference", 3), "Unit"),
        [
            [roles[role].label, line.metered, line.reported, line.difference, line.unit]
            for role, line in contents.report.log_comparisons.items()
        ],
    )


def tanks(contents: Contents) -> ExportTable:
    amounts = ("Opening", "Delivered", "Closing", "Used", "Recorded", "Difference")
    return ExportTable(
        columns("Fuel", "From, UTC", "To, UTC", *((f"{name}, t", 1) for name in amounts)),
        [
            [
                *(format_fuel(line.fuel), line.start, line.end, line.opening_t, line.delivered_t),
                *(line.closing_t, line.by_tanks_t, line.recorded_t, line.difference_t),
            ]
            for line in contents.report.reconciliations
        ],
    )


def anomalies(contents: Contents) -> ExportTable:
    return ExportTable(
        columns("Meter", "Time, UTC", "Kind", "What was found"),
        [
            [
                meter_name(name, contents.ledger.meters),
                from_us(event.time),
                event_label(event.kind),
                event.text,
            ]
            for name, events in contents.anomalies.items()
            for event in events
        ],
    )


def entries(contents: Contents) -> ExportTable:
    declared = contents.ledger.declared
    return ExportTable(
        columns("Entry", "Recorded, UTC", "Author", "Reason", "Import", "Kind", "Valid", "Content"),
        [
            [
                *(entry.id, entry.recorded, entry.author, entry.reason, entry.batch),
                *(entry.body.what, "withdrawn" if str(entry.id) in declared.withdrawn else "yes"),
                entry.body.model_dump_json(exclude_none=True, exclude={"what"}),
            ]
            for entry in _relevant_entries(
                declared.entries, declared.withdrawn, contents.ledger.span
            )
        ],
    )


def _relevant_entries(every: Sequence[d.Entry], withdrawn: set[str], span: Span) -> list[d.Entry]:
    """The year's entries, and the last state before it. Other years are left out."""
    kept: set[int] = set()
    last: dict[tuple[str, str], tuple[int, int]] = {}
    for entry in every:
        body = entry.body
        if isinstance(body, d.Interval):
            if overlap([body.span], [span]):
                kept.add(entry.id)
        elif isinstance(body, d.MeterSettings | d.SettingsEdit):
            kept.add(entry.id)
        elif isinstance(body, d.Import | d.Withdrawal):
            continue
        elif span[0] <= to_us(body.time) < span[1]:
            kept.add(entry.id)
        elif to_us(body.time) < span[0] and str(entry.id) not in withdrawn:
            if isinstance(body, d.Closing):
                kept -= {int(body.target)} if body.target.isdigit() else set()
            elif not isinstance(body, d.Bunkering | d.Acceptance):
                state = body.what, getattr(body, "kind", "") or getattr(body, "fuel", "")
                last[state] = max(last.get(state, (0, 0)), (to_us(body.time), entry.id))
        elif isinstance(body, d.Sounding) and to_us(body.time) == span[1]:
            kept.add(entry.id)
    kept |= {number for _, number in last.values()}
    # The entry of an import does not say which year its readings are for.
    kept |= {entry.id for entry in every if isinstance(entry.body, d.Import)}
    return [
        entry
        for entry in every
        if entry.id in kept
        or (
            isinstance(entry.body, d.Closing | d.Withdrawal)
            and (not entry.body.target.isdigit() or int(entry.body.target) in kept)
        )
    ]
