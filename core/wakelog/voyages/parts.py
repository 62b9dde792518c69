"""Divides a rated year into parts that add up to it.

A part is never rated on its own. The year decides which deductions count, and how large they are.
Each is then shared among the parts by where its fuel was burned.
"""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from math import fsum, prod

from wakelog.base.spans import Span, hours, overlap, union, without
from wakelog.base.times import HOUR, to_us
from wakelog.checks.gaps import logged_span
from wakelog.cii import formulas
from wakelog.cii.limits import Limits, limits_for
from wakelog.cii.measure import claimed_cells
from wakelog.cii.own_period import voyage_spans
from wakelog.cii.year_report import YearReport
from wakelog.contract.tables import REDUCED_TERMS
from wakelog.metering.grid import Cells
from wakelog.metering.ledger import Ledger
from wakelog.voyages.cargo import CARGO_UNITS, loads

# Amounts that add up, by a key such as ("fuel", role, fuel) or ("distance",).
Sums = dict[tuple[str, ...], float]


@dataclass
class Part:
    """A span within one rated year."""

    year: "DividedYear"
    span: Span
    sums: Sums = field(default_factory=dict)


def added(parts: Sequence[Part]) -> Sums:
    if len(parts) == 1:
        return parts[0].sums
    amounts = defaultdict(list)
    for part in parts:
        for key, amount in part.sums.items():
            amounts[key].append(amount)
    return {key: fsum(each) for key, each in amounts.items()}


class DividedYear:
    """`report` is that of the ledger's whole year. The ledger is cut at the ends of each part.

    logged: from the ship's delivery to the end of the time for which figures can be expected.
    """

    def __init__(self, ledger: Ledger, report: YearReport, now: int) -> None:
        self.ledger, self.report, self._grid = ledger, report, ledger.grid
        self.logged = logged_span(ledger, now)
        self.gaps = union((to_us(gap.start), to_us(gap.end)) for gap in report.gaps)
        lines = [*report.deductions, *report.additional_deductions]
        self.deductions = [line for line in lines if line.counted]
        self._limits: dict[int, Limits] = {}

    def limits_at(self, time: int) -> Limits:
        """Before a conversion, those of the former particulars."""
        profile = self.ledger.profile
        profile = profile if time >= self.ledger.rated[0] else profile.at(time)
        if (stage := len(profile.changes)) not in self._limits:
            self._limits[stage] = limits_for(profile, self.report.year)
        return self._limits[stage]

    def parts(self, spans: Sequence[Span]) -> list[Part]:
        parts = [Part(self, span) for span in spans]
        slices = list(self._grid.slices(spans))
        for key, cells in self._cells.items():
            for part, cut in zip(parts, slices, strict=True):
                if amount := fsum(cells[cut]):
                    part.sums[key] = amount
        for part in parts:
            self._add_derived(part)
        return parts

    @cached_property
    def _cells(self) -> dict[tuple[str, ...], Cells]:
        ledger, grid, report = self.ledger, self._grid, self.report
        found: dict[tuple[str, ...], Cells] = {}
        for role, fuels in report.fuel_by_consumer_t.items():
            found |= {("fuel", role, fuel): ledger.cells([role], fuel) for fuel in fuels}
        found |= {("energy", role): ledger.cells([role]) for role in report.energy_kwh}
        miles = found["distance",] = ledger.cells(["distance"])
        passages = overlap(ledger.declared.spans("under_way"), ledger.own)
        at_sea = without([grid.span], union(call.span for call in ledger.declared.calls))
        logged_h = self._logged_hours()
        for name, spans in (("under_way", passages), ("at_sea", at_sea)):
            found["hours", name] = grid.only(logged_h, spans)
            # The speed is taken over the time in which the distance is known.
            known = overlap(spans, ledger.known["distance"])
            found["speed_h", name] = grid.only(grid.hours, known)
            found["speed_nm", name] = grid.only(miles, known)
        found["miles_under_way",] = grid.only(miles, overlap(passages, [self.logged]))
        totals = [(transfer.span, transfer.hours_under_way) for transfer in ledger.transfers]
        totals += [(span, share * hours([span])) for span, share in ledger.under_way_shares]
        for span, total_h in totals:
            stated = overlap([span], [grid.span])
            for key in ("hours", "speed_h"):
                grid.add_evenly(found[key, "under_way"], total_h, stated)
            for cells in (found["speed_nm", "under_way"], found["miles_under_way",]):
                grid.add(cells, miles, stated)
        return found | self._cargo_cells(miles) | self._deduction_cells(miles)

    def _logged_hours(self) -> Cells:
        """The present moment is not an edge of the grid, so its cell counts only in part."""
        grid, (start, end) = self._grid, self.logged
        if start == end:
            return grid.zeros()
        cells, last = grid.only(grid.hours, [self.logged]), bisect_left(grid.edges, end) - 1
        cells[last] = (end - grid.edges[last]) / HOUR
        return cells

    def _cargo_cells(self, miles: Cells) -> dict[tuple[str, ...], Cells]:
        found: dict[tuple[str, ...], Cells] = defaultdict(self._grid.zeros)
        for span, load in loads(self.ledger):
            for unit in load.keys() & CARGO_UNITS:
                self._grid.add(found["work", unit], miles, [span], load[unit])
                self._grid.add(found["miles_with", unit], miles, [span])
        return found

    def _deduction_cells(self, miles: Cells) -> dict[tuple[str, ...], Cells]:
        ledger, grid = self.ledger, self._grid
        found: dict[tuple[str, ...], Cells] = {}
        if not self.deductions:
            return found
        where = claimed_cells(ledger, self.report.year)
        for line in self.deductions:
            for fuel, mass_t in line.claimed_t.items():
                found["deducted", line.name, fuel] = self._scaled(where(line.name, fuel), mass_t)
        if self.report.voyage_nm:
            weights = grid.only(miles, voyage_spans(ledger))
            for transfer in ledger.transfers:
                grid.add_evenly(weights, transfer.voyage_nm, overlap([transfer.span], [grid.span]))
            found["voyage_nm",] = self._scaled(weights, self.report.voyage_nm)
        return found

    def _scaled(self, weights: Cells, total: float) -> Cells:
        cells, rated = self._grid.zeros(), [self.ledger.rated]
        self._grid.add(cells, weights, rated, total / (self._grid.total(weights, rated) or 1))
        return cells

    def _add_derived(self, part: Part) -> None:
        """CO2 and capacity-miles use this year's factors, so parts of two years can be added."""
        report, sums = self.report, part.sums
        cf = {fuel: factor.cf for fuel, factor in report.fuel_factors.items()}
        weight = {
            line.name: report.year_factor or 0 if line.term in REDUCED_TERMS else 1
            for line in self.deductions
        }
        terms = {line.name: line.term for line in self.deductions}
        co2_t = formulas.co2_t(fuel_of(sums), cf)
        off_t = 0.0
        for (_, name, fuel), mass_t in [(k, t) for k, t in sums.items() if k[0] == "deducted"]:
            off_t += weight[name] * mass_t * cf[fuel]
            if term := terms[name]:
                sums["term", term] = sums.get(("term", term), 0) + mass_t
        sums["co2",], sums["corrected_co2",] = co2_t, co2_t - off_t
        sums["hours", "all"] = hours([part.span])
        sums["hours", "logged"] = hours(overlap([self.logged], [part.span]))
        sums["hours", "gaps"] = hours(overlap(self.gaps, [part.span]))

        distance_nm, voyage_nm = sums.get(("distance",), 0), sums.get(("voyage_nm",), 0)
        plain = corrected = 0.0
        for span in without([part.span], [self.ledger.rated]):
            former, former_nm = (
                self.ledger.profile.at(span[0]),
                self.ledger.total("distance", [span]),
            )
            plain += former.attained_capacity * former_nm
            corrected += (
                former.attained_capacity * former_nm * prod(f for _, f in former.ship.factors)
            )
            distance_nm -= former_nm
        sums["capacity_nm", "plain"] = plain + report.capacity * distance_nm
        rated_nm = max(0, distance_nm - voyage_nm) * prod(report.factors.values())
        sums["capacity_nm", "corrected"] = corrected + report.capacity * rated_nm


def fuel_of(sums: Sums) -> dict[str, float]:
    """Tonnes by fuel."""
    fuel_t: dict[str, float] = {}
    for key, mass_t in sums.items():
        if key[0] == "fuel":
            fuel_t[key[2]] = fuel_t.get(key[2], 0) + mass_t
    return fuel_t
