"""A ship's EEDI or EEXI, from its particulars to the report."""

from collections.abc import Sequence
from typing import Any

from wakelog.base.errors import InputError
from wakelog.base.model import validate
from wakelog.contract.design import DesignCase, Index
from wakelog.contract.design_data import DesignData
from wakelog.contract.fuels import OwnFuel
from wakelog.contract.ship import Ship, new_particulars, with_baltic_class
from wakelog.design.attained import Attained, attained
from wakelog.design.calculation_log import EEDI, EEXI, CalculationLog
from wakelog.design.checks import check_inputs
from wakelog.design.copies import with_design
from wakelog.design.limits import apply_power_limit, describe_limit, limit_warnings
from wakelog.design.questions import questions
from wakelog.design.readings import compare_readings
from wakelog.design.report import DesignReport
from wakelog.design.required import Requirement, is_eedi_ship, requirement
from wakelog.plugins.profile import ShipProfile

_EDITIONS = {
    "EEDI": ["MEPC.328(76)", EEDI],
    "EEXI": ["MEPC.328(76)", f"{EEXI}, as replaced by MEPC.350(78)", EEDI],
}
# A technical file prints factors to three or four decimals.
FACTOR_TOLERANCE = 0.00051


def calculate_eedi(
    ship: Ship, design: DesignData, *, fuels: Sequence[OwnFuel] = ()
) -> DesignReport:
    """Calculate the attained and required EEDI.

    Raises InputError, with the key, for invalid input.

    ship: the ship's particulars.
    design: its design data.
    fuels: the ship's own fuels, if the design data names any.
    """
    return assess_design(ShipProfile(ship, fuels=fuels), design, "EEDI")


def calculate_eexi(
    ship: Ship, design: DesignData, *, fuels: Sequence[OwnFuel] = ()
) -> DesignReport:
    """Calculate the attained and required EEXI.

    Raises InputError, with the key, for invalid input.

    ship: the ship's particulars.
    design: its design data.
    fuels: the ship's own fuels, if the design data names any.
    """
    return assess_design(ShipProfile(ship, fuels=fuels), design, "EEXI")


def build_case(profile: ShipProfile, design: DesignData, index: Index) -> DesignCase | str:
    """The case to calculate, or the reason why the formula does not apply to this ship."""
    rules, name = profile.type.design, profile.type.name
    if rules is None:
        return f"No rules: the plugin for the type {name} declares no EEDI or EEXI tables."
    default = "diesel_electric" if design.propulsion_motors else rules.drives[0].name
    propulsion = design.propulsion or default
    drive = next((drive for drive in rules.drives if drive.name == propulsion), None)
    if drive is None:
        reason = (
            f"No requirement applies: the {index} does not cover a {name} with {propulsion} "
            f"propulsion (regulation 19.3, and the note to {EEXI}, 2.1)."
        )
        if design.main_engines and propulsion != "steam_turbine":
            reason += (
                " It does cover a ship whose engines drive the shaft, with or without "
                "shaft_motors. For such a ship, set design.propulsion to diesel."
            )
        return reason
    if design.details and not rules.details.model_fields:
        raise InputError(
            f"design.details.{next(iter(design.details))}: a {name} has no design details. "
            "None of its factors needs any. Remove the table."
        )
    case = DesignCase(
        index=index,
        ship=with_baltic_class(profile.ship),
        ship_details=profile.details,
        design=design,
        details=validate(rules.details, design.details, "design.details"),
        rules=rules,
        drive=drive,
    )
    return apply_power_limit(case)


def assess_design(profile: ShipProfile, design: DesignData, index: Index) -> DesignReport:
    ship = profile.ship
    fields: dict[str, Any] = {
        "index": index,
        "imo": ship.imo,
        "name": ship.name,
        "ship_type": ship.type,
        "plugins": profile.registry.versions(("ship type", name) for name in profile.lineage),
        "rules": _EDITIONS[index],
    }
    case = build_case(profile, design, index)
    if isinstance(case, str):
        return DesignReport(**fields, requirement=case)
    if design.main_engines or design.propulsion_motors:
        check_inputs(case)
    unused = CalculationLog()
    stands_in = is_eedi_ship(case) and _eedi_as_eexi(case, requirement(case, unused), unused)
    asked = [] if stands_in else questions(case, profile.fuels)
    report = compare_readings(case, asked, lambda each: _assess_case(profile, each, fields))
    warnings = limit_warnings(case, design.power_limit) + _particulars_not_used(profile)
    return report.model_copy(update={"warnings": report.warnings + warnings})


def _assess_case(profile: ShipProfile, case: DesignCase, fields: dict[str, Any]) -> DesignReport:
    """One reading of the ship's inputs."""
    design, fields = case.design, dict(fields)
    limit_log = CalculationLog()
    limit = requirement(case, limit_log)
    log = CalculationLog()
    accepted_eedi = _eedi_as_eexi(case, limit, log)
    found = None
    if accepted_eedi is None or design.main_engines or design.propulsion_motors:
        log.warnings += check_inputs(case)
        found = attained(case, profile.fuels, log)
        fields |= _figures(found) | {"power_limit": describe_limit(case)}
        fields["cii_factors"] = _factors_for_cii(profile, found, log)
    if accepted_eedi is not None:
        _log_accepted_eedi(accepted_eedi, found, log)
    value = accepted_eedi or (found.value if found else 0.0)
    _log_unused_keys(case, log)
    return DesignReport(
        **fields,
        attained=value,
        required=limit.required,
        reference=limit.reference,
        compliant=limit.is_met_by(value),
        requirement=limit.reason,
        phase=limit.phase,
        reduction_percent=limit.reduction_percent,
        below_reference_percent=100 * (1 - value / limit.reference),
        phases=limit.phase_limits(value),
        eedi_stands_in=accepted_eedi is not None,
        capacity=case.capacity,
        capacity_unit=case.rules.size,
        warnings=_unique(log.warnings + limit_log.warnings),
        defaults=_unique(log.defaults + limit_log.defaults),
        unconfirmed=_unique(log.unconfirmed + limit_log.unconfirmed),
        steps=log.steps + limit_log.steps,
    )


def _particulars_not_used(profile: ShipProfile) -> list[str]:
    warnings = []
    if profile.ship.ice_class and not with_baltic_class(profile.ship).ice_class:
        warnings.append(
            f"No ice factor is applied for {profile.ship.ice_class}: they are defined for the "
            "Baltic classes. If the flag accepts one as equivalent, set baltic_ice_class."
        )
    if any(new_particulars(change).keys() - {"name"} for change in profile.stated.changes):
        warnings.append("This uses the particulars under [ship], without [[ship.changes]].")
    return warnings


def _unique(lines: list[str]) -> list[str]:
    return list(dict.fromkeys(lines))


def _figures(found: Attained) -> dict[str, Any]:
    return {
        "attained_weather": found.weather,
        "v_ref_kn": found.v_ref_kn,
        "v_ref_route": found.route,
        "v_ref_reason": found.route_reason,
        "p_me_kw": found.p_me_kw,
        "p_ae_kw": found.p_ae_kw,
        "p_pti_kw": found.p_pti_kw,
        "factors": found.factors,
        "overridden": found.overridden,
    }


def _eedi_as_eexi(case: DesignCase, limit: Requirement, log: CalculationLog) -> float | None:
    """An attained EEDI that meets the required EEXI is used as the EEXI (MEPC.333(76), 2.1)."""
    eedi = case.design.attained_eedi
    if case.index == "EEDI" or eedi is None or limit.required is None:
        return None
    if not is_eedi_ship(case):
        why = "stands in only if contract_date or delivery_date shows a ship built under the EEDI"
        if not case.ratings_kw:
            raise InputError(f"design.attained_eedi: {why}. Otherwise give design.main_engines.")
        log.warnings.append(f"design.attained_eedi is not used: it {why}.")
        return None
    if eedi <= limit.required:
        if case.design.keel_date and not case.design.contract_date:
            if not is_eedi_ship(with_design(case, keel_date=None)):
                log.warnings.append(
                    "Only the keel date shows a ship built under the EEDI, and it counts only if "
                    "there was no contract. If there was one, give design.contract_date."
                )
        return eedi
    log.warnings.append(
        f"design.attained_eedi, {eedi:g}, is above the required EEXI, so it is not used."
    )
    return None


def _log_accepted_eedi(eedi: float, found: Attained | None, log: CalculationLog) -> None:
    label, why = "Attained EEDI, used as the EEXI", "it meets the required EEXI"
    log.add("attained", "", label, eedi, "", why, f"{EEXI}, 2.1", "input")
    if found and abs(found.value / eedi - 1) > 0.005:
        log.warnings.append(
            f"design.attained_eedi, {eedi:g}, is used as the EEXI. The particulars give "
            f"{found.value:.3f}, and the speed and powers shown belong to that figure."
        )


def _log_unused_keys(case: DesignCase, log: CalculationLog) -> None:
    design = case.design
    if case.index == "EEXI":
        return
    unused = {
        "mcr_limit_kw": any(engine.mcr_limit_kw for engine in design.main_engines),
        "mpp_limit_kw": any(motor.mpp_limit_kw for motor in design.propulsion_motors),
        "power_limit": design.power_limit,
        "v_ref_limited_kn": design.v_ref_limited_kn,
        "An overridable propulsion_limit_kw": design.propulsion_limit_overridable,
        "monitored_kw": design.auxiliary.monitored_kw,
    }
    log.defaults += [
        f"{key} is for the EEXI only, and is not used." for key, given in unused.items() if given
    ]


def _factors_for_cii(
    profile: ShipProfile, found: Attained, log: CalculationLog
) -> dict[str, float]:
    """MEPC.355(78), 4.6 allows f_c and f_iVSE for fewer ships than the design indices do."""
    factors = {}
    for name, entered in profile.ship.factors:
        flag = profile.type.factors.get(name)
        allowed = name in ("f_i", "f_m") or (flag and getattr(profile.details, flag))
        value = factors[name] = found.cii_factors.get(name, 1.0) if allowed else 1.0
        if abs(value - entered) <= FACTOR_TOLERANCE:
            continue
        if name in profile.ship.factors.model_fields_set:
            log.warnings.append(
                f"ship.factors.{name} is {entered:g}, but this calculation gives {value:.4f}. "
                "The CII uses the entered value. Check it against the technical file."
            )
        else:
            log.warnings.append(
                f"The CII could use {name} = {value:.4f}, which is not in ship.factors. Add it "
                "there if the technical file has it."
            )
    return factors
