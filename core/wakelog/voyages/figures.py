"""One calculation for any span: a voyage, a port stay, a month, a day or a charter period."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from wakelog.base.spans import Span, overlap
from wakelog.base.times import from_us, to_us
from wakelog.checks.findings import SEVERITIES, open_errors, open_messages
from wakelog.checks.gaps import gap_lines, logged_until
from wakelog.cii.measure import summed
from wakelog.cii.report import round_significant
from wakelog.cii.year_report import YearReport
from wakelog.contract.tables import TERMS
from wakelog.metering.calls import EffectiveCall
from wakelog.metering.ledger import Ledger
from wakelog.voyages.cargo import CARGO_UNITS, NEGLIGIBLE_NM, eeoi
from wakelog.voyages.findings import PartFindings
from wakelog.voyages.legs import Leg, legs_of
from wakelog.voyages.parts import DividedYear, Part, Sums, added
from wakelog.voyages.report import SpanFigures, SpanReport, StopLine, VoyageLine, YearEffect

_NOTES = [
    "The rating is informative. Only a calendar year is rated under MARPOL Annex VI.",
    "The deductions are the year's own, shared by where their fuel was burned. So the parts of a "
    "year add up to it, and a part can still change while its year is running.",
]


class Years:
    """Rated years that follow each other. Each ledger is cut at the ends of the spans asked for."""

    def __init__(self, rated: Iterable[tuple[Ledger, YearReport]], now: int) -> None:
        self.years = [DividedYear(ledger, report) for ledger, report in rated]
        self._until = {y: logged_until(y.ledger, y.ledger.span, now) for y in self.years}
        self._findings = {y: PartFindings(y, self._until[y]) for y in self.years}

    def figures(self, spans: Sequence[Span]) -> list[SpanFigures]:
        """Each span overlaps one of the years."""
        return [SpanFigures(**self._fields(parts)) for parts in self._parts(spans)]

    def legs(self, year: DividedYear) -> list[Leg]:
        """From the ship's delivery to the end of the logged time."""
        ledger = year.ledger
        start = ledger.profile.since_delivery(ledger.span)[0]
        return legs_of(ledger.declared.calls, (start, self._until[year]))

    def voyages(self, within: Span | None = None) -> list[VoyageLine]:
        """A voyage across New Year has a row in each year."""
        rows = []
        for year in self.years:
            chosen = [
                (number, leg, span)
                for number, leg in enumerate(self.legs(year), 1)
                for span in overlap([leg.span], [within or leg.span])
            ]
            parts = year.parts([span for *_, span in chosen])
            for (number, leg, _), part in zip(chosen, parts, strict=True):
                rows.append(VoyageLine(number=number, **_route(leg), **self._fields([part])))
        return rows

    def report(self, span: Span) -> SpanReport:
        (parts,) = self._parts([span])
        fields, last, sums = self._fields(parts), parts[-1].year, added(parts)
        limits = last.limits_at(span[1] - 1)
        return SpanReport(
            **fields,
            **last.report.model_dump(include={"imo", "name", "ship_type", "capacity_unit"}),
            capacity=last.ledger.profile.at(span[1] - 1).capacity,
            rating_uncorrected=limits.rating(fields["attained_uncorrected"]),
            boundaries=limits.boundaries,
            coverage=1 - sums["hours", "gaps"] / sums["hours", "all"],
            years=[_effect(part) for part in parts],
            voyages=self.voyages(span),
            notes=_NOTES,
        )

    def _parts(self, spans: Sequence[Span]) -> list[list[Part]]:
        found: list[list[Part]] = [[] for _ in spans]
        for year in self.years:
            cut = [
                (i, s) for i, span in enumerate(spans) for s in overlap([span], [year.ledger.span])
            ]
            for (index, _), part in zip(cut, year.parts([s for _, s in cut]), strict=True):
                found[index].append(part)
        return found

    def _fields(self, parts: Sequence[Part]) -> dict[str, Any]:
        sums, last = added(parts), parts[-1]
        lines = [line for part in parts for line in self._findings[part.year].of(part)]
        lines.sort(key=lambda line: SEVERITIES.index(line.severity))
        limits = last.year.limits_at(last.span[1] - 1)
        attained = _cii(sums, "corrected")
        return {
            "start": from_us(parts[0].span[0]),
            "end": from_us(last.span[1]),
            "complete": not open_errors(lines),
            "warnings": open_messages(lines),
            "findings": lines,
            "gaps": [gap for part in parts if part.sums["hours", "gaps"] for gap in _gaps(part)],
            **_amounts(sums),
            **_cargo(sums, last.year.ledger.profile.type.cargo_units),
            "attained_uncorrected": _cii(sums, "plain"),
            "attained": attained,
            "rating": limits.rating(attained),
            "required": limits.required,
        }


def _amounts(sums: Sums) -> dict[str, Any]:
    nested: dict[str, dict[str, dict[str, float]]] = {"fuel": {}, "deducted": {}}
    for key, amount in sums.items():
        if key[0] in nested:
            nested[key[0]].setdefault(key[1], {})[key[2]] = round_significant(amount)

    def get(*key: str) -> float:
        return round_significant(sums[key]) if key in sums else 0.0

    moving = "under_way" if ("hours", "under_way") in sums else "at_sea"
    speed_h = sums.get(("speed_h", moving))
    return {
        "fuel_t": summed(nested["fuel"]),
        "fuel_by_consumer_t": nested["fuel"],
        "energy_kwh": {key[1]: get(*key) for key in sums if key[0] == "energy"},
        "co2_t": get("co2"),
        "distance_nm": get("distance"),
        "hours": get("hours", "all"),
        "hours_at_sea": get("hours", "at_sea"),
        "hours_under_way": get("hours", "under_way"),
        "speed_kn": speed_h and round_significant(sums.get(("speed_nm", moving), 0) / speed_h),
        "deducted_t": nested["deducted"],
        "deductions_t": {term: get("term", term) for term in TERMS},
        "corrected_co2_t": get("corrected_co2"),
        "voyage_nm": get("voyage_nm"),
        "capacity_nm": get("capacity_nm", "corrected"),
    }


def _cargo(sums: Sums, prescribed: Sequence[str]) -> dict[str, Any]:
    distance_nm = sums.get(("distance",), 0)
    work = {
        unit: round_significant(sums.get(("work", unit), 0))
        for unit in CARGO_UNITS
        if (known_nm := sums.get(("miles_with", unit))) and distance_nm - known_nm <= NEGLIGIBLE_NM
    }
    unit = next((unit for unit in (*prescribed, *work) if unit in work), (*prescribed, "t")[0])
    return {
        "cargo": {unit: round_significant(amount / distance_nm) for unit, amount in work.items()},
        "transport_work": work,
        "eeoi": eeoi(sums["co2",], work[unit]) if work.get(unit) and sums["co2",] > 0 else None,
        "eeoi_unit": unit,
    }


def _cii(sums: Sums, kind: str) -> float | None:
    """MEPC.355(78), 4, from the sums of its numerator and its denominator."""
    co2_t = sums["corrected_co2" if kind == "corrected" else "co2",]
    rated_nm = sums.get(("distance",), 0) - (kind == "corrected") * sums.get(("voyage_nm",), 0)
    if sums["co2",] <= 0 or rated_nm <= NEGLIGIBLE_NM:
        return None
    return max(0.0, co2_t) * 1e6 / sums["capacity_nm", kind]


def _gaps(part: Part) -> Iterator[Any]:
    for gap in part.year.report.gaps:
        yield from gap_lines(gap.source, overlap([(to_us(gap.start), to_us(gap.end))], [part.span]))


def _effect(part: Part) -> YearEffect:
    year, report = part.year, part.year.report
    rated = year.ledger.rated
    others = [(rated[0], min(part.span[0], rated[1])), (max(part.span[1], rated[0]), rated[1])]
    rest = year.parts([span for span in others if span[0] < span[1]])
    without = _cii(added(rest), "corrected") if rest else None
    return YearEffect(
        year=report.year,
        complete=report.complete,
        attained=report.attained,
        rating=report.rating,
        attained_without=without,
        rating_without=year.limits_at(rated[1] - 1).rating(without),
        effect=None if without is None or report.attained is None else report.attained - without,
    )


def stop_line(call: EffectiveCall) -> StopLine:
    return StopLine(
        id=call.entry.id,
        port=call.port,
        name=call.name,
        purpose=call.purpose,
        start=from_us(call.start),
        end=from_us(call.end) if call.has_departure else None,
    )


def _route(leg: Leg) -> dict[str, Any]:
    origin, destination = leg.origin, leg.destination
    return {
        "kind": leg.kind,
        "origin": origin and origin.port,
        "to": destination and destination.port,
        "from_name": origin and origin.name,
        "to_name": destination and destination.name,
        "stops": [stop_line(s) for s in ([origin] if origin and leg.kind == "port" else leg.stops)],
    }
