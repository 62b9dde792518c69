"""The required EEDI and EEXI: MARPOL Annex VI, regulations 19, 24 and 25."""

from dataclasses import dataclass, field
from datetime import date
from typing import NamedTuple

from wakelog.base.errors import InputError
from wakelog.contract.design import Basis, DesignBand, DesignCase, DesignLine, Percent
from wakelog.contract.design_data import DesignData
from wakelog.contract.tables import band_for
from wakelog.design import formulas
from wakelog.design.calculation_log import ANNEX, CalculationLog, fmt_sig
from wakelog.design.report import PhaseLimit

MIN_GT = 400


class PhaseStart(NamedTuple):
    """Regulation 2.2.18 with MEPC.1/Circ.795. The keel date counts only without a contract."""

    contract: date
    keel: date
    delivery: date


PHASE_0 = PhaseStart(date(2013, 1, 1), date(2013, 7, 1), date(2015, 7, 1))
PHASE_1 = PhaseStart(date(2015, 1, 1), date(2015, 7, 1), date(2019, 1, 1))
LATE_PHASE_1 = PhaseStart(date(2015, 9, 1), date(2016, 3, 1), date(2019, 9, 1))
PHASE_2 = PhaseStart(date(2020, 1, 1), date(2020, 7, 1), date(2024, 1, 1))
EARLY_PHASE_3 = PhaseStart(date(2022, 4, 1), date(2022, 10, 1), date(2026, 4, 1))
PHASE_3 = PhaseStart(date(2025, 1, 1), date(2025, 7, 1), date(2029, 1, 1))


@dataclass(frozen=True, kw_only=True)
class Requirement:
    """`phases` holds the reduction and the limit of each EEDI phase that has one."""

    reference: float
    reason: str
    required: float | None = None
    reduction_percent: float | None = None
    phase: int | None = None
    phases: dict[int, tuple[float, float]] = field(default_factory=dict)

    def is_met_by(self, attained: float) -> bool | None:
        """Equal values comply. Nothing is rounded before the comparison."""
        return None if self.required is None else attained <= self.required

    def phase_limits(self, attained: float) -> list[PhaseLimit]:
        return [
            PhaseLimit(
                phase=phase, reduction_percent=percent, required=limit, met=attained <= limit
            )
            for phase, (percent, limit) in self.phases.items()
        ]


def phase_of(design: DesignData, starts: tuple[PhaseStart, ...]) -> tuple[int, str] | None:
    """The latest phase that any of the dates falls in, and which date that is."""
    for phase, start in reversed(list(enumerate(starts))):
        if design.contract_date:
            if design.contract_date >= start.contract:
                return phase, "contract"
        elif design.keel_date and design.keel_date >= start.keel:
            return phase, "keel"
        if design.delivery_date and design.delivery_date >= start.delivery:
            return phase, "delivery"
    return None


def has_dates(design: DesignData) -> bool:
    return bool(design.contract_date or design.keel_date or design.delivery_date)


def is_eedi_ship(case: DesignCase) -> bool:
    """Whether its dates show that the ship was built under the EEDI."""
    return bool(phase_of(case.design, (LATE_PHASE_1 if case.rules.late_phase_1 else PHASE_0,)))


def reduction_percent(entry: Percent, band: DesignBand, size: float) -> float | None:
    """Regulation 24.2, table 1, and regulation 25.1, table 3."""
    if not isinstance(entry, tuple):
        return entry
    small, large = entry
    return small + (large - small) * (size - band.min_size) / (band.max_size - band.min_size)


def requirement(case: DesignCase, log: CalculationLog) -> Requirement:
    smallest = min(band.min_size for band in case.rules.bands)
    if case.design.exemption:
        why = f"the ship states an exemption: {case.design.exemption.rstrip('.')}"
    elif case.ship.gt is not None and case.ship.gt < MIN_GT:
        why = f"the ship is under {MIN_GT} GT (regulation 19)"
    elif case.drive.exempt:
        why = case.drive.exempt
    elif case.size < smallest:
        why = (
            f"the table for this type begins at {smallest:,.0f} {case.rules.size.upper()}. "
            "An attained value and a technical file may still be required"
        )
    else:
        band = band_for(case.size, case.rules.bands)
        return _eedi(case, band, log) if case.index == "EEDI" else _eexi(case, band, log)
    reference = _reference(case, case.rules.line, log)
    return Requirement(reference=reference, reason=f"No requirement applies: {why}.")


def _eexi(case: DesignCase, band: DesignBand, log: CalculationLog) -> Requirement:
    reference = _reference(case, case.rules.line, log)
    percent = reduction_percent(band.eexi, band, case.size)
    if percent is None:
        reason = "No requirement applies: regulation 25 sets none for a ship of this size."
        return Requirement(reference=reference, reason=reason)
    return Requirement(
        reference=reference,
        required=_required(case, band, band.eexi, reference, band.eexi_doubt, log),
        reduction_percent=percent,
        reason=f"Regulation 25 requires {percent:.4g}% below the reference line.",
    )


def _eedi(case: DesignCase, band: DesignBand, log: CalculationLog) -> Requirement:
    rules, design = case.rules, case.design
    if not has_dates(design):
        raise InputError(
            "design.contract_date: is missing. The EEDI phase depends on it. If there was no "
            "contract, give keel_date and delivery_date."
        )
    phase_1 = LATE_PHASE_1 if rules.late_phase_1 else PHASE_1
    starts = (PHASE_0, phase_1, PHASE_2, EARLY_PHASE_3 if band.early_phase_3 else PHASE_3)
    lines = (rules.phase_1_line or rules.line,) * 2 + (rules.line,) * 2
    phases = {}
    for phase, entry in enumerate(band.eedi):
        if (percent := reduction_percent(entry, band, case.size)) is not None:
            reference = _reference(case, lines[phase], CalculationLog())
            phases[phase] = percent, formulas.required_index(reference, percent)
    found = phase_of(design, starts)
    _log_date_notes(case, starts, found, log)
    if found is None:
        reason = "No requirement applies: its dates show that the ship is older than the EEDI."
        reference = _reference(case, rules.line, log)
        return Requirement(reference=reference, reason=reason, phases=phases)
    phase, key = found
    reference = _reference(case, lines[phase], log)
    own_date, start = getattr(design, f"{key}_date"), getattr(starts[phase], key)
    cause = f"its {key} date, {own_date}, is on or after {start}"
    if phase not in phases:
        reason = (
            f"No requirement applies: the ship is in phase {phase}, since {cause}, and that "
            "phase sets none for its type and size."
        )
        return Requirement(reference=reference, reason=reason, phase=phase, phases=phases)
    unconfirmed = band.eedi_doubt if phase == 3 else ""
    percent = phases[phase][0]
    return Requirement(
        reference=reference,
        required=_required(case, band, band.eedi[phase], reference, unconfirmed, log),
        reduction_percent=percent,
        phase=phase,
        phases=phases,
        reason=f"Phase {phase} applies, since {cause}. It requires {percent:.4g}% below the "
        "reference line.",
    )


def _log_date_notes(
    case: DesignCase,
    starts: tuple[PhaseStart, ...],
    found: tuple[int, str] | None,
    log: CalculationLog,
) -> None:
    design, next_phase = case.design, found[0] + 1 if found else 0
    if next_phase < len(starts) and not design.delivery_date:
        log.defaults.append(
            f"No delivery_date is given. Delivery from {starts[next_phase].delivery} would "
            f"put the ship in phase {next_phase}."
        )
    if design.keel_date and not design.contract_date:
        latest = phase_of(design.model_copy(update={"contract_date": design.keel_date}), starts)
        if latest and latest[0] >= next_phase:
            log.warnings.append(
                "The keel date counts only for a ship built without a contract. A contract from "
                f"{starts[latest[0]].contract} would put the ship in phase {latest[0]}. If there "
                "was one, give design.contract_date."
            )
    if found and found[1] != "contract" and starts[found[0]] is EARLY_PHASE_3:
        log.unconfirmed.append(
            "The keel and delivery dates of the early phase 3 are derived from the general rule, "
            "and were not seen in a source."
        )
    if case.rules.late_phase_1 and next_phase in (1, 2):
        log.unconfirmed.append("This type's start dates for phase 1 are recalled, not checked.")
    if case.rules.phase_1_line and next_phase in (2, 3):
        log.unconfirmed.append("The change of reference line at phase 2 is recalled, not checked.")


def _reference(case: DesignCase, line: DesignLine, log: CalculationLog) -> float:
    a = line.a(case.ship) if callable(line.a) else line.a
    size = min(case.size, line.size_cap or case.size)
    arithmetic = f"{fmt_sig(a)} x {fmt_sig(size)}^-{line.c:g}"
    if size < case.size:
        arithmetic += ", with the size capped"
        log.unconfirmed.append(
            "The size cap is applied to the reference line only, not to the attained index. "
            "This is recalled, not checked in a source."
        )
    value = formulas.reference_line(a, size, line.c)
    source = f"{ANNEX}, 24.3"
    return log.add("required", "", "Reference line", value, "", arithmetic, source, line.basis)


def _required(
    case: DesignCase,
    band: DesignBand,
    entry: Percent,
    reference: float,
    unconfirmed: str,
    log: CalculationLog,
) -> float:
    unit, percent = case.rules.size.upper(), reduction_percent(entry, band, case.size) or 0.0
    if isinstance(entry, tuple):
        arithmetic = (
            f"from {entry[0]:g} at {band.min_size:,.0f} {unit} to {entry[1]:g} at "
            f"{band.max_size:,.0f}, taken at {fmt_sig(case.size)}"
        )
    else:
        arithmetic = f"for ships from {band.min_size:,.0f} {unit}"
    symbol, table, rule = ("X", "24.2", "24.1") if case.index == "EEDI" else ("Y", "25.1", "25.1")
    basis: Basis = "one source" if isinstance(entry, tuple) else band.basis
    if unconfirmed:
        log.unconfirmed.append(unconfirmed)
        basis = "recalled"
    log.add("required", symbol, "Reduction", percent, "%", arithmetic, f"{ANNEX}, {table}", basis)
    value, label = formulas.required_index(reference, percent), f"Required {case.index}"
    arithmetic = f"(1 - {fmt_sig(percent)} / 100) x {fmt_sig(reference)}"
    return log.add("required", "", label, value, "", arithmetic, f"{ANNEX}, {rule}")
