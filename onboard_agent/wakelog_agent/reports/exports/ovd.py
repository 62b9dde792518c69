"""A partial log abstract in DNV's OVD format. DNV has not checked it."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import datetime
from itertools import pairwise
from pathlib import Path

from wakelog.base.errors import InputError
from wakelog.base.model import Model
from wakelog.base.spans import Span, hours, overlap
from wakelog.base.times import format_minute, from_us, to_us
from wakelog.cii.generators import general_sfoc, sfoc_at
from wakelog.cii.report import fmt
from wakelog.cii.usage import LedgerUsage
from wakelog.cii.year_report import YearReport
from wakelog.metering.ledger import Ledger
from wakelog.voyages.cargo import CARGO_UNITS, loads
from wakelog_agent.files import ovd_columns as ovd
from wakelog_agent.files.write import write_table
from wakelog_agent.record.logbook import Logbook
from wakelog_agent.record.snapshot import Snapshot
from wakelog_agent.reports.exports.days import amount_of, gap_spans
from wakelog_agent.reports.exports.ovd_rows import Row, evened, rows_of, to_minute

PARTIAL = (
    "This is a partial log abstract, and DNV has not checked it. It has no ports, arrivals, "
    "departures or fuel on board."
)

_ENDINGS = {fuel: ending for ending, fuel in reversed(ovd.FUELS.items())}
_TYPE_NAMES = _ENDINGS | {"methanol": "Methanol", "ethanol": "Ethanol", "ethane": "Ethane"}
_PREFIXES = {role: prefix for prefix, role in reversed(ovd.CONSUMERS.items())}
_CARGO = dict(zip(CARGO_UNITS, ovd.CARGO, strict=True))
# The parts of the consumers' fuel that earn a deduction, and the endings that they have.
_PARTS = (
    (ovd.CARGO_HEATING, "boiler", "cargo_heating", _ENDINGS),
    (ovd.CARGO_PUMPS, "engine_pump", "discharge", {"diesel": "MDO"}),
)
_ALWAYS = ("IMO", "Date_UTC", "Time_UTC", "Event", "Time_Since_Previous_Report", "Distance")
_DECIMALS = 6

Column = Sequence[float | str | None]


class OvdExport(Model):
    """`warnings` say where the record has gaps, and what the format cannot carry."""

    complete: bool
    warnings: list[str]
    path: Path
    rows: int
    start: datetime
    end: datetime


def write_log_abstract(logbook: Logbook, span: Span, target: Path) -> OvdExport:
    if target.suffix.lower() != ".csv":
        raise InputError(f"{target}: the name must end in .csv.")
    if logbook.profile.ship.imo is None:
        raise InputError(f"{logbook.ship.path}: ship.imo: is missing. Every OVD row needs it.")
    abstract = logbook.read(lambda snapshot: _abstract_of(snapshot, span))
    columns = abstract.columns()
    lines = [[_text(cell) for cell in line] for line in zip(*columns.values(), strict=True)]
    write_table(target, list(columns), lines)
    return OvdExport(
        complete=abstract.report.complete,
        warnings=[*abstract.report.warnings, *abstract.left_out(), PARTIAL],
        path=target,
        rows=len(lines),
        start=from_us(abstract.rows[0].shown[0]),
        end=from_us(abstract.rows[-1].shown[1]),
    )


def _abstract_of(snapshot: Snapshot, span: Span) -> "_Abstract":
    """A former company's totals are not a log, so the file begins after a transfer."""
    ledger = snapshot.ledger(span)
    if any(overlap([transfer.span], [span]) for transfer in ledger.transfers):
        if not (own := overlap([span], ledger.own)):
            raise InputError(
                "That time has only the former company's totals, and no log. Export the time "
                "after the transfer."
            )
        ledger = snapshot.ledger(own[-1])
    return _Abstract(ledger, snapshot.report(from_us(span[0]).year, ledger))


def _text(cell: float | str | None) -> str | None:
    if cell is None or isinstance(cell, str):
        return cell
    return f"{cell:.{_DECIMALS}f}".rstrip("0").rstrip(".")


class _Abstract:
    """Built by columns. An opening row, which covers no time, comes before `rows`."""

    def __init__(self, ledger: Ledger, report: YearReport) -> None:
        self.ledger, self.report = ledger, report
        self.gaps: dict[str, list[Span]] = defaultdict(list)
        for gap in report.gaps:
            self.gaps[gap.source].append((to_us(gap.start), to_us(gap.end)))
        self.rows = rows_of(ledger, gap_spans(report))
        if not self.rows:
            start, end = map(format_minute, ledger.span)
            raise InputError(f"Nothing is recorded from {start} to {end}. Name another --year.")
        self.times = [self.rows[0].shown[0], *(row.shown[1] for row in self.rows)]
        # The outermost rows also take whatever was counted before or after the known time.
        edges = [ledger.span[0], *(row.span[0] for row in self.rows[1:]), ledger.span[1]]
        self.spans = list(pairwise(edges))

    def columns(self) -> dict[str, Column]:
        """The columns that are not empty."""
        moments = [from_us(time) for time in self.times]
        miles = self._amounts("distance")
        in_ice, in_sts = self._within("ice"), self._within("sts")
        since_the_row_before: dict[str, Column] = {
            "Voyage_Type": ["STS" if sts else None for sts in in_sts],
            "Voyage_Number": self._sts_numbers(),
            "Time_Elapsed_Sailing": self._hours_in("under_way"),
            "Time_Elapsed_Ice": self._hours_in("ice"),
            "Distance": miles,
            "Distance_Ice": [nm if ice else None for nm, ice in zip(miles, in_ice, strict=True)],
            **self._fuel(),
            **self._work(),
            "Duration_Shore_Side_Electricity_Reception": self._hours_in("shore_power"),
            "Remarks": list(map(self._remark, self.rows, self._within("safety"))),
        }
        every: dict[str, Column] = {
            "IMO": [str(self.report.imo)] * len(moments),
            "Date_UTC": [f"{moment:%Y-%m-%d}" for moment in moments],
            "Time_UTC": [f"{moment:%H:%M}" for moment in moments],
            "Event": list(self._events()),
            "Position": self._positions(),
            **self._cargo(),
            "Time_Since_Previous_Report": [0, *(hours([row.shown]) for row in self.rows)],
            **{name: [None, *cells] for name, cells in since_the_row_before.items()},
        }
        return {
            name: cells
            for name, cells in every.items()
            if name in _ALWAYS or any(cell is not None for cell in cells)
        }

    def _declared(self, kind: str) -> list[Span]:
        return self.ledger.declared.spans(kind) if kind in self.ledger.profile.periods else []

    def _within(self, kind: str) -> list[bool]:
        spans = self._declared(kind)
        return [row.lies_in(spans) for row in self.rows]

    def _sts_numbers(self) -> Column:
        """Without a number, two STS voyages that touch would be read as one long leg."""
        usage = LedgerUsage(self.ledger, self.report.year, self.ledger.span)
        voyages = {
            f"STS-{voyage.start:%Y%m%d-%H%M}": [(to_us(voyage.start), to_us(voyage.end))]
            for voyage in (usage.periods("sts") if self._declared("sts") else ())
        }
        return [
            next((number for number, spans in voyages.items() if row.lies_in(spans)), None)
            for row in self.rows
        ]

    def _hours_in(self, kind: str) -> Column:
        spans = overlap(self._declared(kind), [self.ledger.span])
        return [hours([row.shown]) * row.lies_in(spans) if spans else None for row in self.rows]

    def _events(self) -> Iterator[str]:
        passages = self._declared("under_way")
        before = any(start < self.rows[0].span[0] < end for start, end in passages)
        after = any(start < self.rows[-1].span[1] < end for start, end in passages)
        states = [before, *self._within("under_way"), after]
        for time, (was, will_be) in zip(self.times, pairwise(states), strict=True):
            if was != will_be:
                yield "BOSP" if will_be else "EOSP"
            elif f"{from_us(time):%H:%M}" == "12:00":
                yield "Noon (Position) - Sea passage" if was else "Noon"
            else:
                yield "Other event"

    def _positions(self) -> Column:
        stated = [(entry.span[1], entry.position) for entry in self.ledger.log]
        for period in self.ledger.declared.periods:
            stated += [(period.start, period.start_position), (period.end, period.end_position)]
        known = {to_minute(time): position for time, position in stated if position}
        return [known.get(time) for time in self.times]

    def _cargo(self) -> dict[str, Column]:
        """What is on board from the row's time on."""
        changes = [(to_minute(span[0]), load) for span, load in loads(self.ledger)]
        on_board = [
            next((load for since, load in reversed(changes) if since <= time), {})
            for time in self.times
        ]
        return {name: [load.get(unit) for load in on_board] for unit, name in _CARGO.items()}

    def _amounts(self, role: str, fuel: str | None = None) -> list[float | None]:
        return evened([amount_of(self.ledger, (role, fuel), s) for s in self.spans], _DECIMALS)

    def _usages(self) -> Iterator[LedgerUsage]:
        return (LedgerUsage(self.ledger, self.report.year, span) for span in self.spans)

    def _fuel(self) -> dict[str, Column]:
        burned: dict[str, dict[str, list[float | None]]] = defaultdict(dict)
        by_role = {}
        for role in self.ledger.consumers:
            group = burned[_PREFIXES.get(role, _PREFIXES["other_consumer"])]
            for fuel in self.ledger.fuel_t([self.ledger.span], [role]):
                by_role[role, fuel] = amounts = self._amounts(role, fuel)
                group[fuel] = [
                    a if b is None else (a or 0) + b
                    for a, b in zip(group.get(fuel, [None] * len(amounts)), amounts, strict=True)
                ]
        columns: dict[str, Column] = {}
        for prefix, by_fuel in burned.items():
            columns |= self._fuel_columns(prefix, by_fuel, _ENDINGS)
        for prefix, role, kind, endings in _PARTS:
            if kind in self.ledger.profile.periods:
                within = [usage.fuel(role, kind).fuel_t for usage in self._usages()]
                parts = {
                    fuel: [
                        min(t.get(fuel, 0), w or 0) or None
                        for t, w in zip(within, whole, strict=True)
                    ]
                    for (burner, fuel), whole in by_role.items()
                    if burner == role
                }
                columns |= self._fuel_columns(prefix, parts, endings)
        return columns

    def _fuel_columns(
        self, prefix: str, by_fuel: dict[str, list[float | None]], endings: dict[str, str]
    ) -> dict[str, Column]:
        columns: dict[str, Column] = {
            f"{prefix}_{ending}": by_fuel[fuel]
            for fuel, ending in endings.items()
            if fuel in by_fuel
        }
        others = {fuel: amounts for fuel, amounts in by_fuel.items() if fuel not in endings}
        chosen = []
        for index, row in enumerate(self.rows):
            known = {fuel: t[index] for fuel, t in others.items() if t[index] is not None}
            if len(burning := [fuel for fuel in known if known[fuel]]) > 1:
                raise InputError(
                    f"OVD has one {prefix} column for fuels outside its list, and from "
                    f"{format_minute(row.span[0])} both {' and '.join(burning)} are burned. "
                    "Leave that "
                    "time out with --from and --until."
                )
            fuel = next(iter(burning or known), "")
            chosen.append((known.get(fuel), _TYPE_NAMES.get(fuel, fuel) or None))
        columns[f"{prefix}_{ovd.OTHER}"] = [mass_t for mass_t, _ in chosen]
        columns[f"{prefix}_{ovd.OTHER_TYPE}"] = [name for _, name in chosen]
        return columns

    def _work(self) -> dict[str, Column]:
        """A column that claims a deduction by itself gets only the kWh that may be claimed."""
        columns: dict[str, Column] = {}
        for name, (role, within) in ovd.WORK.items():
            if role not in self.report.energy_kwh:
                continue
            kwh = self._amounts(role)
            if within:
                pairs = zip(kwh, self._usages(), strict=True)
                kwh = [
                    None if all_ is None else min(all_, max(0, u.total(role, within)))
                    for all_, u in pairs
                ]
            columns[name] = kwh
            if (sfoc_name := name.replace("_Work", "_SFOC")) in ovd.SFOC:
                supplies = [
                    self._supply(span, amount) if amount else (None, None)
                    for amount, span in zip(kwh, self.spans, strict=True)
                ]
                columns[sfoc_name] = [sfoc for sfoc, _ in supplies]
                columns[name.replace("_Work", "_Fuel_Type")] = [fuel for _, fuel in supplies]
        return columns

    def _supply(self, span: Span, kwh: float) -> tuple[float | None, str | None]:
        """OVD takes one SFOC and one fuel type, so they are those of the largest supply."""
        profile = self.ledger.profile
        supplies: list[tuple[float, float, str]] = []
        for roles in (profile.power.supplied_by, profile.power.further_roles):
            possible = [
                (mass_t * 1e6 / sfoc.g_per_kwh, sfoc.g_per_kwh, fuel)
                for role in roles
                for fuel, mass_t in self.ledger.fuel_t([span], [role]).items()
                if mass_t > 0 and (sfoc := sfoc_at(profile, role, fuel, span[0]))
            ]
            if possible_kwh := sum(most for most, _, _ in possible):
                share = min(1, kwh / possible_kwh)
                supplies += [(most * share, sfoc, fuel) for most, sfoc, fuel in possible]
                kwh -= share * possible_kwh
        if supplies:
            _, g_per_kwh, fuel = max(supplies)
        else:
            g_per_kwh, _ = general_sfoc(profile) or (0, "")
            fuel_t = self.ledger.fuel_t([span], profile.power.supplied_by)
            fuel = max(fuel_t, key=lambda name: fuel_t[name], default="")
        return g_per_kwh or None, _TYPE_NAMES.get(fuel, fuel) or None

    def _remark(self, row: Row, for_safety: bool) -> str | None:
        dark = [source for source, spans in self.gaps.items() if overlap(spans, [row.span])]
        remarks = [f"Incomplete: a gap in {', '.join(dark)}."] if dark else []
        if for_safety:
            remarks.append("MARPOL Annex VI, regulation 3.1 applies.")
        return " ".join(remarks)[:250] or None

    def left_out(self) -> Iterator[str]:
        report, whole = self.report, [self.ledger.span]
        covered = [(self.rows[0].span[0], self.rows[-1].span[1])]
        if any(overlap(spans, covered) for spans in self.gaps.values()):
            yield (
                "Rows with a gap say so in Remarks. A program that reads the file may take their "
                "empty cells for idle consumers, so fill the gaps before it goes to a verifier."
            )
        for transfer in self.ledger.declared.transfers():
            if transfer.span[1] == self.ledger.span[0]:
                yield (
                    f"The former company's totals up to {format_minute(transfer.span[1])} UTC are "
                    "left out, because they have no days."
                )
        if overlap(self._declared("safety"), whole):
            yield "OVD has no column for regulation 3.1: it is in Remarks, but is not claimed."
        claimed = {line.name: line for line in report.deductions}
        if "unmetered_reefer" in claimed:
            yield "Reefer counts are left out: OVD needs them by size and temperature."
        if "boiler" in claimed:
            heating = LedgerUsage(self.ledger, report.year, whole[0]).fuel(
                "boiler", "cargo_heating"
            )
            rest_t = sum(claimed["boiler"].measured_t.values()) - sum(heating.fuel_t.values())
            if rest_t > 0.0005:
                yield (
                    f"OVD has no column for steam cargo pumps: {fmt(rest_t)} t are in the "
                    "boilers' fuel, but are not claimed."
                )
        with_column = {role for role, _ in ovd.WORK.values()}
        for role, kwh in report.energy_kwh.items():
            if kwh and role not in with_column:
                yield f"OVD has no column for the {fmt(kwh)} kWh of {role}."
