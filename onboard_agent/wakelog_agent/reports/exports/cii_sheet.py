"""The workbook's CII sheet: MEPC.355(78), 4 as live formulas, from the days to the rating.

Each formula is stored with its value too, for viewers that do not compute.
"""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from math import fsum, isclose, prod
from typing import Any

from wakelog.cii import formulas
from wakelog.cii.limits import limits_for
from wakelog.cii.report import DeductionLine
from wakelog.cii.year_report import rated_totals
from wakelog.contract.tables import REDUCED_TERMS
from wakelog_agent.reports.exports.contents import Contents
from wakelog_agent.reports.formatting import rated_part_text
from wakelog_common.formatting import format_fuel
from wakelog_common.xlsx_writer import Content, Formula, SheetWriter, Styled

UNDEFINED = "not defined"
_TONNES, _MILES, _INDEX = "#,##0.000", "#,##0.000", "0.000000"
_POWER_LAW = re.compile(r"AF = (\d+\.\d+) x [\d,]+\^(-\d+\.\d+) =")
_TERM_LABELS = {
    "voyage": "FC_voyage, t",
    "tanker": "TF, t",
    "electrical": "FC_electrical, t",
    "boiler": "FC_boiler, t",
    "others": "FC_others, t",
    None: "Approved outside MEPC.355(78), t",
}


@dataclass(frozen=True)
class Ref:
    """A cell and its value. In an f-string it is the address."""

    address: str
    value: Any

    def __str__(self) -> str:
        return self.address


@dataclass(frozen=True, kw_only=True)
class Inputs:
    """The cells of other sheets that the calculation starts from."""

    burned_t: Mapping[str, Sequence[Ref]]  # by fuel: each consumer's total
    distance_nm: Ref
    voyage_nm: Ref | None
    measured_t: Mapping[tuple[str, str], Ref]  # by deduction and fuel


ByFuel = dict[str, Ref]


def _sum(cells: Sequence[Ref]) -> Formula:
    return Formula("+".join(map(str, cells)) or "0", fsum(cell.value for cell in cells))


class CiiSheet:
    def __init__(self, sheet: SheetWriter, contents: Contents, inputs: Inputs) -> None:
        self.sheet, self.contents, self.inputs = sheet, contents, inputs
        self.report, self.profile = contents.report, contents.ledger.profile
        self.rated = rated_totals(self.report)
        self.fuels = list(self.rated.fuel_t)

    def write(self) -> None:
        sheet, report = self.sheet, self.report
        sheet.widen(62, *[16] * max(3, len(self.fuels)))
        sheet.row(self.contents.status, style="strong" if self.contents.is_settled else "warning")
        sheet.row(f"CII {report.year}: {self.contents.title}", style="title")
        sheet.row("Blue figures are inputs. All others are live formulas.", style="remark")

        if report.rated_part:
            sheet.row(rated_part_text(report.rated_part), style="remark")

        sheet.heading("Ship and year")
        year = self._input("Year", report.year)
        capacity = self._input(f"Capacity, {report.capacity_unit.upper()}", report.capacity)
        factors = [self._input(name, f, "MEPC.355(78), 4.6") for name, f in report.factors.items()]
        year_factor = self._one(
            "Year factor = 0.75 - 0.03 x (year - 2023)",
            Formula(f"MAX(0,0.75-0.03*({year}-2023))", formulas.year_factor(report.year))
            if report.year_factor is not None
            else 0,
            "0.00",
            "MEPC.355(78), 4" if report.year_factor is not None else "none before 2023",
        )
        lines = [
            line for line in (*report.deductions, *report.additional_deductions) if line.counted
        ]
        shares = {line.name: self._share(line, capacity) for line in lines}

        self._fuel_heading("Fuel and CO2")
        cf = self._per_fuel("C_F, t CO2 per t", {f: report.fuel_factors[f].cf for f in self.fuels})
        burned = self._per_fuel(
            "FC, t burned (sheet Daily)", {f: self._burned(f) for f in self.fuels}
        )
        emitted = self._co2("CO2 = C_F x FC, t", cf, burned)
        terms = self._terms(lines, shares, burned)
        self._fuel_heading("Corrected fuel")
        left = self._per_fuel(
            "FC - FC_voyage - TF - year factor x (electrical + boiler + others), t",
            {fuel: self._left(fuel, burned[fuel], terms, year_factor) for fuel in self.fuels},
        )
        counted = self._co2("CO2 that counts, t", cf, left)

        sheet.heading("Attained CII, g CO2 per capacity-mile")
        co2 = self._one("M, t CO2 of all fuels", _sum(emitted), _TONNES)
        corrected_co2 = self._one("Corrected CO2 of all fuels, t", _sum(counted), _TONNES)
        distance = self._one("D_t, nm (sheet Daily)", _sum([self.inputs.distance_nm]), _MILES)
        adjusted = [self.inputs.voyage_nm] if self.inputs.voyage_nm else []
        voyage = self._one("D_x, nm in voyage adjustments", _sum(adjusted), _MILES)
        uncorrected = self._cii(
            "Before deductions = M / (capacity x D_t)", co2, [capacity], distance
        )
        attained = self._cii(
            "Attained = corrected CO2 / (f factors x capacity x (D_t - D_x))",
            corrected_co2,
            [*factors, capacity],
            distance,
            voyage,
        )
        required, rating = self._rating(capacity, attained)

        sheet.heading("Comparison with the report")
        sheet.row("", "This sheet", "Report", "Check", style="figure_header")
        self._check("CO2, t", co2, self.rated.co2_t, _TONNES)
        self._check("CO2 after deductions, t", corrected_co2, report.corrected_co2_t, _TONNES)
        self._check("Distance, nm", distance, self.rated.distance_nm, _MILES)
        self._check("CII before deductions", uncorrected, report.attained_uncorrected)
        self._check("Attained CII", attained, report.attained)
        self._check("Required CII", required, report.required)
        self._check("Rating", rating, report.rating)

    def _one(
        self, label: str, content: Formula | float | str, shown: str | None, source: str = ""
    ) -> Ref:
        live = isinstance(content, Formula)
        cell = Styled(content, "figure" if live else "input", shown)
        address = self.sheet.row(label, cell, Styled(source or None, "source"))[1]
        return Ref(address, content.value if isinstance(content, Formula) else content)

    def _input(self, label: str, value: float, source: str = "") -> Ref:
        return self._one(label, value, None, source)

    def _fuel_heading(self, text: str) -> None:
        self.sheet.heading(text)
        self.sheet.row(
            Styled("", "header"), *(Styled(format_fuel(f), "figure_header") for f in self.fuels)
        )

    def _per_fuel(self, label: str, by_fuel: Mapping[str, Formula | float]) -> ByFuel:
        cells: list[Content] = [
            Styled(cell, "figure", _TONNES) if isinstance(cell, Formula) else Styled(cell, "input")
            for cell in by_fuel.values()
        ]
        addresses = self.sheet.row(label, *cells)[1:]
        return {
            fuel: Ref(address, cell.value if isinstance(cell, Formula) else cell)
            for (fuel, cell), address in zip(by_fuel.items(), addresses, strict=True)
        }

    def _burned(self, fuel: str) -> Formula:
        """A consumer whose meters net to less than zero counts as none."""
        cells = self.inputs.burned_t[fuel]
        return _sum([Ref(f"MAX(0,{c})", 0) if c.value < 0 else c for c in cells])

    def _co2(self, label: str, cf: ByFuel, fuel_t: ByFuel) -> list[Ref]:
        each = {f: Formula(f"{cf[f]}*{t}", cf[f].value * t.value) for f, t in fuel_t.items()}
        return list(self._per_fuel(label, each).values())

    def _share(self, line: DeductionLine, capacity: Ref) -> Ref | None:
        """A plugin gives its share as a number and a text. A power law becomes a formula."""
        deduction = self.profile.deductions.get(line.name)
        if deduction is None or deduction.share is None:
            return None
        share, words = deduction.share(self.profile.ship)
        if law := _POWER_LAW.match(words):
            af = float(law[1]) * capacity.value ** float(law[2])
            if isclose(1 - af, share, rel_tol=1e-12):
                live = Formula(f"{law[1]}*{capacity}^({law[2]})", af)
                label = f"AF, {line.label} = {law[1]} x capacity^{law[2]}"
                return Ref(f"(1-{self._one(label, live, _INDEX, line.paragraph or '')})", share)
        return self._input(f"Share deducted, {line.label}", share, words)

    def _terms(
        self, lines: Sequence[DeductionLine], shares: Mapping[str, Ref | None], burned: ByFuel
    ) -> dict[str | None, ByFuel]:
        self._fuel_heading("Deductions claimed")
        terms: dict[str | None, ByFuel] = {}
        for term, label in _TERM_LABELS.items():
            parts: dict[str, list[Ref]] = {fuel: [] for fuel in self.fuels}
            for line in (line for line in lines if line.term == term):
                measured = self._measured(line, burned, terms.get("voyage"))
                share = shares[line.name]
                for fuel, cell in measured.items():
                    claimed = Ref(f"{share}*{cell}", share.value * cell.value) if share else cell
                    parts[fuel].append(claimed)
            if term or any(parts.values()):
                terms[term] = self._per_fuel(label, {f: _sum(parts[f]) for f in self.fuels})
        return terms

    def _measured(self, line: DeductionLine, burned: ByFuel, voyage: ByFuel | None) -> ByFuel:
        deduction = self.profile.deductions.get(line.name)
        if deduction and deduction.measure is None and voyage is not None:
            rest = {
                f: Formula(
                    f"MAX(0,{burned[f]}-{voyage[f]})", max(0, burned[f].value - voyage[f].value)
                )
                for f in self.fuels
            }
            return self._per_fuel(f"    {line.label}: t outside voyage adjustments", rest)
        stated = {fuel: self.inputs.measured_t.get((line.name, fuel)) for fuel in self.fuels}
        return self._per_fuel(
            f"    {line.label}: t (sheet Deductions)",
            {fuel: _sum([cell] if cell else []) for fuel, cell in stated.items()},
        )

    def _left(
        self, fuel: str, burned: Ref, terms: Mapping[str | None, ByFuel], year_factor: Ref
    ) -> Formula:
        in_full = [cells[fuel] for term, cells in terms.items() if term not in REDUCED_TERMS]
        reduced = _sum([terms[term][fuel] for term in REDUCED_TERMS])
        off_t = fsum(cell.value for cell in in_full) + year_factor.value * float(reduced.value)
        text = f"MAX(0,{burned}-{'-'.join(map(str, in_full))}-{year_factor}*({reduced.text}))"
        return Formula(text, max(0, burned.value - off_t))

    def _cii(
        self, label: str, co2: Ref, size: Sequence[Ref], distance: Ref, voyage: Ref | None = None
    ) -> Ref:
        if not self.fuels:
            return self._one(label, UNDEFINED, None, "no fuel is recorded")
        miles = Ref(f"({distance}-{voyage})", distance.value - voyage.value) if voyage else distance
        work = [*size, miles]
        text = (
            f'IF({miles}>{distance}*1E-9,{co2}*1000000/({"*".join(map(str, work))}),"{UNDEFINED}")'
        )
        sailed = miles.value > distance.value * 1e-9
        value = co2.value * 1e6 / prod(cell.value for cell in work) if sailed else UNDEFINED
        return self._one(label, Formula(text, value), _INDEX)

    def _rating(self, capacity: Ref, attained: Ref) -> tuple[Ref, Ref]:
        limits = limits_for(self.profile, self.report.year)
        self.sheet.heading("Required CII and rating")
        a = self._input("a", limits.line.a, limits.line.source)
        c = self._input("c", limits.line.c, limits.line.source)
        if limits.fixed_capacity:
            capacity = self._input("Fixed capacity of the reference line", limits.fixed_capacity)
        elif original := self.report.original_capacity:
            capacity = self._input("Original capacity, before the conversion", original)
        line = Formula(f"{a}*{capacity}^(-{c})", a.value * capacity.value**-c.value)
        reference = self._one("Reference = a x capacity^-c", line, _INDEX)
        if limits.reduction_percent is None:
            none = self._one("Required", UNDEFINED, None, "no reduction factor is set for the year")
            return none, none
        z = self._input("Z, %", limits.reduction_percent)
        reduced = Formula(f"(1-{z}/100)*{reference}", (1 - z.value / 100) * reference.value)
        required = self._one("Required = (1 - Z/100) x reference", reduced, _INDEX)
        factors = [
            self._input(f"exp(d{number})", factor, limits.band.source)
            for number, factor in enumerate(limits.band.factors, 1)
        ]
        edges = [
            self._one(
                f"{grade} up to", Formula(f"{required}*{f}", required.value * f.value), _INDEX
            )
            for grade, f in zip("ABCD", factors, strict=True)
        ]
        tests = "".join(f'IF({attained}<={e},"{g}",' for g, e in zip("ABCD", edges, strict=True))
        grade: str = UNDEFINED
        if attained.value != UNDEFINED:
            grade = formulas.rating(attained.value, [edge.value for edge in edges])
        text = f'IF(ISNUMBER({attained}),{tests}"E")))),"{UNDEFINED}")'
        return required, self._one("Rating", Formula(text, grade), None)

    def _check(
        self, label: str, own: Ref, reported: float | str | None, shown: str = _INDEX
    ) -> None:
        reported = UNDEFINED if reported is None else reported
        here, there = (f"{column}{self.sheet.next_row + 1}" for column in "BC")
        if isinstance(reported, str):
            test, agrees = f"{here}={there}", own.value == reported
        else:
            test = f"IF(ISNUMBER({here}),ABS({here}-{there})<=1E-9*MAX(1,{there}),FALSE)"
            agrees = own.value != UNDEFINED and abs(own.value - reported) <= 1e-9 * max(1, reported)
        verdict = Formula(f'IF({test},"agrees","DIFFERS")', "agrees" if agrees else "DIFFERS")
        self.sheet.row(
            label,
            Styled(Formula(own.address, own.value), "figure", shown),
            Styled(reported, "input", shown),
            Styled(verdict, "strong_figure"),
        )
