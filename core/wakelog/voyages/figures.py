"""One calculation for any span: a voyage, a port stay, a month, a day or a charter period."""

from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from typing import Any

from wakelog.base.numbers import round_significant
from wakelog.base.spans import Span, overlap
from wakelog.base.times import from_us, to_us
from wakelog.checks.findings import SEVERITIES, open_errors, open_messages
from wakelog.checks.gaps import gap_lines
from wakelog.checks.tanks import bunkered_t
from wakelog.cii.measure import summed
from wakelog.cii.year_report import RatedPart, YearReport
from wakelog.contract.tables import TERMS
from wakelog.metering.calls import EffectiveCall
from wakelog.metering.ledger import Ledger
from wakelog.voyages.cargo import CARGO_UNITS, NEGLIGIBLE_NM, eeoi
from wakelog.voyages.findings import CONVERSION, PartFindings
from wakelog.voyages.legs import VoyageLeg, legs_of
from wakelog.voyages.parts import DividedYear, Part, Sums, added, fuel_of
from wakelog.voyages.report import SpanFigures, SpanReport, StopLine, VoyageLine, YearEffect

NOTES = [
    "The rating is informative. Only a calendar year is rated under MARPOL Annex VI.",
    "The deductions are the year's own, shared by where their fuel was burned. So the parts of a "
    "year add up to it, and a part can still change while its year is running.",
]


class Years:
    """Rated years that follow each other. Each ledger is cut at the ends of the spans asked for."""

    def __init__(self, rated: Iterable[tuple[Ledger, YearReport]], now: int) -> None:
        self.years = [DividedYear(ledger, report, now) for ledger, report in rated]
        self._findings = {year: PartFindings(year) for year in self.years}

    def figures(self, spans: Sequence[Span]) -> list[SpanFigures]:
        """Each span overlaps one of the years."""
        return [SpanFigures(**self._fields(parts)) for parts in self._parts(spans)]

    def legs(self, year: DividedYear) -> list[VoyageLeg]:
        """From the ship's delivery to the end of the logged time."""
        return legs_of(year.ledger.declared.calls, year.logged)

    def voyages(self, within: Span | None = None) -> list[VoyageLine]:
        """A voyage across New Year has a row in each year."""
        return self._rows(within) if within else list(self._all_rows)

    @cached_property
    def _all_rows(self) -> list[VoyageLine]:
        return self._rows(None)

    def _rows(self, within: Span | None) -> list[VoyageLine]:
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
        profile, logged_h = last.ledger.profile.at(span[1] - 1), sums["hours", "logged"]
        under_way_nm = sums.get(("miles_under_way",), 0)
        delivered = {str(i): bunkered_t(p.year.ledger, p.span) for i, p in enumerate(parts)}
        of_conversion = (line.message for line in fields["findings"] if line.code == CONVERSION)
        notes = [*dict.fromkeys(of_conversion), *NOTES]
        if profile.attained_capacity < profile.capacity:
            notes.append(
                f"The capacity is the fixed one of {profile.attained_capacity:,.0f}, as the ship "
                f"has chosen. Its real size is {profile.capacity:,.0f}."
            )
        return SpanReport(
            **fields,
            **last.report.model_dump(include={"imo", "year", "year_factor"}),
            name=profile.ship.name,
            ship_type=profile.ship.type,
            capacity=profile.attained_capacity,
            capacity_unit=profile.type.capacity or "",
            reference=limits.reference,
            reduction_percent=limits.reduction_percent,
            distance_under_way_nm=round_significant(under_way_nm),
            distance_not_under_way_nm=round(fields["distance_nm"] - under_way_nm, 6) or 0.0,
            bunkered_t=summed(delivered),
            fuel_factors={f: cf for p in parts for f, cf in p.year.report.fuel_factors.items()},
            rated_part=_rated_part(after) if (after := _after_conversion(parts)) else None,
            rating_uncorrected=limits.rating(fields["attained_uncorrected"]),
            boundaries=limits.boundaries,
            coverage=1 - sums["hours", "gaps"] / logged_h if logged_h else 0,
            years=[_effect(part) for part in parts],
            voyages=self.voyages(span),
            notes=notes,
        )

    def _parts(self, spans: Sequence[Span]) -> list[list[Part]]:
        """A span in which the ship was delivered begins then, as its year does."""
        delivered = map(self.years[-1].ledger.profile.since_delivery, spans)
        spans = [own if own[0] < own[1] else s for own, s in zip(delivered, spans, strict=True)]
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
        lines += self._findings[last.year].of_whole((parts[0].span[0], last.span[1]))
        lines.sort(key=lambda line: SEVERITIES.index(line.severity))
        limits = last.year.limits_at(last.span[1] - 1)
        rated = added(_after_conversion(parts) or parts)
        attained = _cii(rated, "corrected")
        return {
            "start": from_us(parts[0].span[0]),
            "end": from_us(last.span[1]),
            "complete": not open_errors(lines),
            "warnings": open_messages(lines),
            "findings": lines,
            "gaps": [gap for part in parts if part.sums["hours", "gaps"] for gap in _gaps(part)],
            **_amounts(sums),
            **_cargo(sums, last.year.ledger.profile.type.cargo_units),
            "attained_uncorrected": _cii(rated, "plain"),
            "attained": attained,
            "rating": limits.rating(attained),
            "required": limits.required,
        }


def _after_conversion(parts: Sequence[Part]) -> list[Part]:
    """If the ship is converted within them, what is rated. Two sizes have no common limits."""
    start, end = parts[0].span[0], parts[-1].span[1]
    rated = parts[-1].year.ledger.profile.at(end - 1).rated_part((start, end))
    if rated[0] == start:
        return []
    return [after for part in parts for after in part.year.parts(overlap([part.span], [rated]))]


def _rated_part(parts: Sequence[Part]) -> RatedPart:
    sums = added(parts)
    return RatedPart(
        start=from_us(parts[0].span[0]),
        fuel_t={fuel: round_significant(t) for fuel, t in sorted(fuel_of(sums).items())},
        co2_t=round_significant(sums["co2",]),
        distance_nm=round_significant(sums.get(("distance",), 0)),
    )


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


def _route(leg: VoyageLeg) -> dict[str, Any]:
    origin, destination = leg.origin, leg.destination
    return {
        "kind": leg.kind,
        "origin": origin and origin.port,
        "to": destination and destination.port,
        "from_name": origin and origin.name,
        "to_name": destination and destination.name,
        "stops": [stop_line(s) for s in ([origin] if origin and leg.kind == "port" else leg.stops)],
    }
