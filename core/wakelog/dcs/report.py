"""A logged year, or a part of one, as the IMO Data Collection System requires it."""

from collections.abc import Iterator
from datetime import UTC, datetime
from typing import Any

from wakelog.base.numbers import fmt, round_significant
from wakelog.base.spans import Span, hours, overlap, union, without
from wakelog.base.times import format_minute, to_us, year_span
from wakelog.cii import formulas
from wakelog.cii.measure import fuel_by_consumer_t, summed
from wakelog.cii.ship_changes import RECALLED
from wakelog.cii.year_report import YearReport
from wakelog.contract.tables import TERMS
from wakelog.dcs import periods, trial, warnings
from wakelog.dcs.data import ByConsumer, CollectionPeriod, DcsData, Missing
from wakelog.dcs.particulars import DcsParticulars
from wakelog.metering.ledger import Ledger
from wakelog.reporting.transfers import transfer_notes, verified_hours
from wakelog.reporting.verdict import acceptance_notice, acceptance_text, accepted_errors
from wakelog.voyages import cargo

# The first year in which every ship collects what MEPC.385(81) adds (MEPC.1/Circ.913).
GRANULAR_FROM_YEAR = 2026
_GRANULAR_IF_DELIVERED_FROM = datetime(2025, 8, 1, tzinfo=UTC)

CONSUMERS = ("main_engine", "auxiliary_engine", "boiler", "other_consumer")

_PARTICULARS = {
    "year_of_delivery": "",
    "net_tonnage": ', or to "none"',
    "main_power_kw": "",
    "auxiliary_power_kw": "",
    "attained_eedi": ', or to "none"',
    "attained_eexi": ', or to "none"',
    "fuel_method": ", as part II of the SEEMP states it",
}
_DECLARE_PASSAGES = "Declare each sea passage as an under_way period."
_REPLACE_TOTALS = (
    "A total of hours under way does not divide the fuel. Import the noon reports of that time or "
    "declare its sea passages, and remove the hours from the entry with the totals."
)


def dcs_data(ledger: Ledger, report: YearReport, particulars: DcsParticulars) -> DcsData:
    """`report` is the year report of the same ledger."""
    return _Form(ledger, report, particulars).filled()


class _Form:
    """Each part lists what is missing, so that every empty field has an explanation.

    The figures are first found for `own`, the time that this company reports. After a transfer,
    the former company's totals are then added where it has verified them.
    """

    def __init__(self, ledger: Ledger, report: YearReport, particulars: DcsParticulars) -> None:
        self.ledger, self.report, self.particulars = ledger, report, particulars
        profile, delivered = ledger.profile, ledger.profile.ship.delivered
        self.own = overlap([ledger.span], ledger.own)
        self.transfers = [t for t in ledger.transfers if overlap([t.span], [ledger.span])]
        self.span = profile.since_delivery(ledger.span)
        self.whole_year = self.span == profile.since_delivery(year_span(report.year))
        is_new = delivered is not None and delivered >= _GRANULAR_IF_DELIVERED_FROM
        self.granular = report.year >= GRANULAR_FROM_YEAR or is_new
        self.rated = report.regulation_28_applies is not False
        self.has_distance = self._recorded("distance")
        self.distance_nm = self._miles(self.own)
        # Where the hours under way are only a total, all miles count as under way.
        self.as_totals = overlap(union(span for span, _ in ledger.under_way_shares), self.own)
        self.under_way = union(
            overlap(ledger.declared.spans("under_way"), self.own), self.as_totals
        )
        # A ship that never moved has no passage to declare.
        self.has_split = bool(self.under_way) or (self.has_distance and not self.distance_nm)
        self.missing: list[Missing] = []
        self.warnings: list[str] = []

    def filled(self) -> DcsData:
        ship = self._ship()
        own = self._fuel() | self._sailing() | self._shore_power() | self._cargo()
        figures = self._with_former_company(own) if self.transfers else own
        cii = self._cii()
        rated_span = max(self.span[0], self.ledger.rated[0]), self.span[1]
        is_rated = self.whole_year and self.rated and rated_span[0] < rated_span[1]
        return DcsData(
            complete=self.report.complete and not any(line.required for line in self.missing),
            warnings=[*self.report.warnings, *self.warnings],
            missing=self.missing,
            regulation_27=periods.collection_period(self.own[-1], own) if self.own else None,
            regulation_28=periods.rating_period(rated_span, self.report, figures)
            if is_rated
            else None,
            trial_indicators=dict(self._trial_indicators(own)),
            notes=list(self._notes()),
            **ship,
            **figures,
            **cii,
        )

    def _with_former_company(self, own: dict[str, Any]) -> dict[str, Any]:
        """The figures of all the span. What the former company's totals do not give is unknown."""
        self.missing = [
            line.model_copy(update={"field": f"regulation_27.{line.field}"})
            if line.field.partition(".")[0] in CollectionPeriod.model_fields
            else line
            for line in self.missing
        ]
        figures = dict.fromkeys(own) | {"fuel_cf": own["fuel_cf"]}
        for key in ("fuel_t", "co2_t", "distance_nm", "hours_under_way"):
            if own[key] is not None or not self.own:
                figures[key] = getattr(self.report, key)
        by_consumer = self._by_consumer([self.ledger.span])
        if any(transfer.consumers_unknown for transfer in self.transfers):
            by_consumer = dict.fromkeys(CONSUMERS)
        figures["fuel_by_consumer_t"] = by_consumer
        figures["transport_work"] = dict.fromkeys(own["transport_work"])
        unknown = [key for key, value in figures.items() if value is None]
        unknown += [f"fuel_by_consumer_t.{name}" for name, t in by_consumer.items() if t is None]
        unknown += [f"transport_work.{unit}" for unit in own["transport_work"]]
        for key in unknown:
            fix = "It is not known for both sides of the transfer. See the regulation 27 period."
            self._miss(key, fix, required=False)
        return figures

    def _miles(self, spans: list[Span]) -> float:
        return round_significant(self.ledger.total("distance", spans))

    def _miss(self, field: str, fix: str, *, required: bool = True) -> None:
        self.missing.append(Missing(field=field, required=required, mend=fix))

    def _recorded(self, role: str) -> bool:
        known = overlap(self.ledger.known.get(role, []), self.own)
        return bool(known or self.ledger.total(role, self.own))

    def _ship(self) -> dict[str, Any]:
        ship, report = self.ledger.profile.ship, self.report
        for key in ("imo", "gt", "dwt"):
            if getattr(ship, key) is None:
                self._miss(key, f"Set {key} under [ship].")
        stated = self.particulars.model_dump(include={*_PARTICULARS, "innovative_technology"})
        if ship.delivered:
            if stated["year_of_delivery"] not in (None, ship.delivered.year):
                self.warnings.append(
                    f"year_of_delivery under [dcs] is {stated['year_of_delivery']}, but delivered "
                    f"under [ship] is in {ship.delivered.year}, and is used. Correct one of them."
                )
            stated["year_of_delivery"] = ship.delivered.year
        for key, or_else in _PARTICULARS.items():
            if stated[key] is None:
                self._miss(key, f"Set {key} under [dcs]{or_else}.")
        if self.particulars.innovative_technology is None:
            fix = "Set innovative_technology under [dcs], to [] if there is none."
            self._miss("innovative_technology", fix, required=False)
        return {
            **ship.model_dump(include={"imo", "name", "gt", "dwt"}),
            **stated,
            **report.model_dump(include={"year", "start", "end"}),
            "ship_type": self.ledger.profile.lineage[-1],
            "whole_year": self.whole_year,
            "ice_class": ship.ice_class or "none",
        }

    def _roles_of(self, consumer: str) -> list[str]:
        """The consumers that a ship type adds are among the others."""
        return [
            role
            for role in self.ledger.consumers
            if role == consumer or (consumer == "other_consumer" and role not in CONSUMERS)
        ]

    def _by_consumer(self, spans: list[Span]) -> ByConsumer:
        by_role = fuel_by_consumer_t(self.ledger, spans)
        found: ByConsumer = dict.fromkeys(CONSUMERS)
        for consumer in CONSUMERS:
            roles = self._roles_of(consumer)
            if consumer in self.particulars.not_used or any(map(self._recorded, roles)):
                found[consumer] = summed({role: by_role.get(role, {}) for role in roles})
        return found

    def _fuel(self) -> dict[str, Any]:
        report, by_consumer = self.report, self._by_consumer(self.own)
        has_fuel = any(map(self._recorded, self.ledger.consumers))
        if not has_fuel:
            self._miss("fuel_t", "No fuel is recorded. Import it, or enter it by hand.")
        for consumer, fuel_t in by_consumer.items():
            if fuel_t is None:
                fix = f'Record it, or put "{consumer}" in not_used under [dcs].'
                self._miss(f"fuel_by_consumer_t.{consumer}", fix, required=self.granular)
            elif fuel_t and consumer in self.particulars.not_used:
                self._warn_of_use(consumer)
        self.warnings += warnings.meters_out_of_service(self.ledger)
        split = self.has_split and has_fuel and not self.as_totals
        if not split:
            fix = _REPLACE_TOTALS if self.as_totals else _DECLARE_PASSAGES
            self._miss("fuel_not_under_way_t", fix, required=self.granular)
        in_port = without(self.own, self.under_way)
        burned_t = summed(fuel_by_consumer_t(self.ledger, self.own))
        cf = {
            fuel: self.ledger.profile.fuels.get(fuel, report.year).cf
            for fuel in {**report.fuel_t, **burned_t}
        }
        return {
            "fuel_t": burned_t if has_fuel else None,
            "fuel_cf": cf,
            "co2_t": round_significant(formulas.co2_t(burned_t, cf)) if has_fuel else None,
            "fuel_by_consumer_t": by_consumer,
            "fuel_under_way_t": self._by_consumer(self.under_way) if split else None,
            "fuel_not_under_way_t": self._by_consumer(in_port) if split else None,
        }

    def _warn_of_use(self, role: str) -> None:
        self.warnings.append(f"{role} is in not_used under [dcs], but has figures. They count.")

    def _sailing(self) -> dict[str, Any]:
        report, split = self.report, self.has_split and self.has_distance
        if not self.has_distance:
            self._miss("distance_nm", "No distance is recorded. Import it, or enter it by hand.")
        if not self.has_split:
            self._miss("hours_under_way", _DECLARE_PASSAGES)
        elif split:
            self.warnings += warnings.passages(self.ledger, self.under_way)
        own_h = report.hours_under_way - verified_hours(self.ledger, self.ledger.span)
        in_port = without(self.own, self.under_way)
        return {
            "distance_nm": self.distance_nm if self.has_distance else None,
            "distance_under_way_nm": self._miles(self.under_way) if split else None,
            "distance_not_under_way_nm": self._miles(in_port) if split else None,
            "hours_under_way": round_significant(own_h) if self.has_split else None,
        }

    def _shore_power(self) -> dict[str, Any]:
        ledger, role = self.ledger, "shore_power"
        connected = overlap(ledger.declared.spans(role), self.own)
        unknown = without(connected, ledger.known.get(role, []))
        kwh: float | None = round_significant(ledger.total(role, self.own))
        if hours(unknown) > 1:
            kwh = None
            fix = (
                f"The ship was on shore power for {fmt(round(hours(unknown), 1))} h without a "
                f"figure, first from {format_minute(unknown[0][0])}. Enter the kWh by hand."
            )
            self._miss("shore_power_kwh", fix, required=self.granular)
        elif role in self.particulars.not_used:
            if kwh:
                self._warn_of_use(role)
        elif not self._recorded(role):
            kwh = None
            fix = f'Record it, or put "{role}" in not_used under [dcs].'
            self._miss("shore_power_kwh", fix, required=self.granular)
        for name, meter in self.report.meters.items():
            if meter.role == role and kwh is not None:
                if (gap_h := sum(gap.hours for gap in meter.gaps)) > 1:
                    self.warnings.append(
                        f"The shore power may be too low: the meter {name} has no figure for "
                        f"{fmt(round(gap_h, 1))} h."
                    )
        return {"shore_power_kwh": kwh}

    def _cargo(self) -> dict[str, Any]:
        """A type that prescribes no unit may give its transport work in any."""
        ledger, required = self.ledger, self.granular and self.rated
        prescribed = ledger.profile.type.cargo_units
        declared = {unit for _, load in cargo.loads(ledger) for unit in load}
        units = [unit for unit in cargo.CARGO_UNITS if unit in {*prescribed, *declared}]
        carried = {unit: cargo.transport_work(ledger, unit) for unit in units or ["t"]}
        work = {unit: self._with_miles(found) for unit, found in carried.items()}
        none_known = all(amount is None for amount in work.values())
        for unit, found in carried.items():
            if work[unit] is None:
                needed = unit in prescribed if prescribed else none_known
                fix = self._cargo_fix(found, f" in {unit}")
                self._miss(f"transport_work.{unit}", fix, required=required and needed)
        laden = cargo.laden_distance_nm(ledger)
        if self._with_miles(laden) is None:
            self._miss("laden_distance_nm", self._cargo_fix(laden), required=False)
        return {"transport_work": work, "laden_distance_nm": self._with_miles(laden)}

    def _with_miles(self, carried: cargo.Carried) -> float | None:
        return carried.amount if self.has_distance else None

    def _cargo_fix(self, carried: cargo.Carried, unit: str = "") -> str:
        if not self.has_distance:
            return "It needs the distance."
        if carried.unknown_from is None:
            return f"Declare the cargo{unit}, also when it is 0."
        return (
            f"The cargo{unit} is unknown for {carried.unknown_nm:,.1f} nm, first from "
            f"{format_minute(carried.unknown_from)}. Declare it, also when it is 0."
        )

    def _cii(self) -> dict[str, Any]:
        report = self.report
        if report.attained is None:
            fix = "It needs fuel, and miles outside voyage adjustments."
            sailed = not self.has_distance or bool(report.distance_nm)
            self._miss("attained", fix, required=self.rated and self.whole_year and sailed)
        if report.required is None and self.rated:
            self._miss("required", f"No reduction factor is known for {report.year}.")
        by_term: dict[str, dict[str, float]] = {
            term: summed({d.name: d.claimed_t for d in report.deductions if d.term == term})
            for term in TERMS
        }
        by_term["approved"] = summed(
            {line.name: line.claimed_t for line in report.additional_deductions if line.counted}
        )
        taken = {"required", "attained_uncorrected", "attained", "voyage_nm", "factors"}
        return report.model_dump(include=taken) | {
            "indicator": "cgDIST" if report.capacity_unit == "gt" else "AER",
            "rating": report.rating if self.whole_year else None,
            "deductions_t": {term: fuel_t for term, fuel_t in by_term.items() if fuel_t},
        }

    def _trial_indicators(self, fields: dict[str, Any]) -> Iterator[tuple[str, float]]:
        co2_t, distance_nm, particulars = fields["co2_t"], fields["distance_nm"], self.particulars
        if not co2_t or not distance_nm:
            return
        if laden_nm := fields["laden_distance_nm"]:
            yield "eepi", trial.eepi(co2_t, self.report.capacity, laden_nm)
        if particulars.lower_berths:
            yield "cb_dist", trial.cb_dist(co2_t, particulars.lower_berths, distance_nm)
        if particulars.lane_metres:
            yield "cl_dist", trial.cl_dist(co2_t, particulars.lane_metres, distance_nm)
        for unit, work in fields["transport_work"].items():
            if work:
                yield f"eeoi_{unit}", cargo.eeoi(co2_t, work)

    def _notes(self) -> Iterator[str]:
        accepted = accepted_errors(self.report.findings)
        if notice := acceptance_notice(self.report.complete, len(accepted)):
            yield notice
        for error in accepted:
            yield f"{error.message} {acceptance_text(error)}"
        if not self.whole_year:
            yield (
                "This is a part of a year. Its CII and deductions are informative: only the whole "
                "calendar year is rated (MARPOL Annex VI, regulation 28.3)."
            )
        yield from transfer_notes(self.ledger, self.ledger.span)
        if self.transfers:
            yield (
                "The regulation 27 period and the trial indicators cover only the time after the "
                "transfer. The former company reports the time before it."
            )
        if part := self.report.rated_part:
            yield (
                "The CII and its deductions cover the time from "
                f"{format_minute(to_us(part.start))} UTC, when the capacity or type changed. "
                f"{RECALLED}."
            )
        if original := self.report.original_capacity:
            unit = self.report.capacity_unit.upper()
            yield f"The required CII is that of the original {fmt(original)} {unit}. {RECALLED}."
        if len(lineage := self.ledger.profile.lineage) > 1:
            yield f"The ship is rated as {lineage[0]}, and is given as its base type {lineage[-1]}."
        if not self.granular:
            yield (
                f"Before {GRANULAR_FROM_YEAR} the fields that MEPC.385(81) adds count as optional "
                "here. They are required if the flag began in 2025, or the ship was delivered "
                "from 1 August 2025: then set delivered under [ship]."
            )
        if unused := self.particulars.not_used:
            yield f"The ship states that it does not use: {', '.join(unused)}."
        if self.under_way and any(o.reported or o.manual for o in self.report.origins.values()):
            yield "A reported or manual amount that spans an end of a passage is split by time."
