"""A ship's EEDI or EEXI, from its particulars to the report."""

from collections.abc import Sequence
from typing import Any

from wakelog.base.errors import InputError
from wakelog.base.model import validate
from wakelog.contract.design import DesignCase, Index
from wakelog.contract.design_data import DesignData
from wakelog.contract.fuels import OwnFuel
from wakelog.contract.ship import Ship
from wakelog.design.attained import Attained, attained
from wakelog.design.calculation_log import EEDI, EEXI, CalculationLog
from wakelog.design.checks import check_inputs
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
    """The attained and required EEDI. Raises InputError, naming the key, for bad input."""
    return assess_design(ShipProfile(ship, fuels=fuels), design, "EEDI")


def calculate_eexi(
    ship: Ship, design: DesignData, *, fuels: Sequence[OwnFuel] = ()
) -> DesignReport:
    """The attained and required EEXI. Raises InputError, naming the key, for bad input."""
    return assess_design(ShipProfile(ship, fuels=fuels), design, "EEXI")


def open_case(profile: ShipProfile, design: DesignData, index: Index) -> DesignCase | str:
    """The case to calculate, or the reason why the formula is not for this ship."""
    rules, name = profile.type.design, profile.type.name
    if rules is None:
        return f"No rules: the plugin for the type {name} declares no EEDI or EEXI tables."
    usual = "diesel_electric" if design.propulsion_motors else rules.drives[0].name
    propulsion = design.propulsion or usual
    drive = next((drive for drive in rules.drives if drive.name == propulsion), None)
    if drive is None:
        return (
            f"No requirement applies: the {index} does not cover a {name} with {propulsion} "
            f"propulsion (regulation 19.3, and the note to {EEXI}, 2.1)."
        )
    if design.details and not rules.details.model_fields:
        raise InputError(
            f"design.details.{next(iter(design.details))}: a {name} has no design details, and "
            "no factor that goes by them. Remove the table."
        )
    return DesignCase(
        index=index,
        ship=profile.ship,
        ship_details=profile.details,
        design=design,
        details=validate(rules.details, design.details, "design.details"),
        rules=rules,
        drive=drive,
    )


def assess_design(profile: ShipProfile, design: DesignData, index: Index) -> DesignReport:
    ship = profile.ship
    heading: dict[str, Any] = {
        "index": index,
        "imo": ship.imo,
        "name": ship.name,
        "ship_type": ship.type,
        "plugins": profile.registry.versions(("ship type", name) for name in profile.lineage),
        "rules": _EDITIONS[index],
    }
    case = open_case(profile, design, index)
    if isinstance(case, str):
        return DesignReport(**heading, requirement=case)

    limits = CalculationLog()
    needed = requirement(case, limits)
    sheet = CalculationLog()
    stand_in = _standing_in(case, needed, sheet)
    found = None
    if stand_in is None or design.main_engines or design.propulsion_motors:
        sheet.warnings += check_inputs(case)
        found = attained(case, profile.fuels, sheet)
        _remark_on_route(case, found, sheet)
        heading |= _figures(found)
        heading["cii_factors"] = _carried_into_cii(profile, found, sheet)
    if stand_in is not None:
        _note_stand_in(stand_in, found, sheet)
    value = stand_in or (found.value if found else 0.0)
    _remark_on_unused(case, sheet)
    return DesignReport(
        **heading,
        attained=value,
        required=needed.required,
        reference=needed.reference,
        compliant=needed.is_met_by(value),
        requirement=needed.reason,
        phase=needed.phase,
        reduction_percent=needed.reduction_percent,
        below_reference_percent=100 * (1 - value / needed.reference),
        phases=needed.phase_limits(value),
        eedi_stands_in=stand_in is not None,
        capacity=case.capacity,
        capacity_unit=case.rules.size,
        warnings=_once(sheet.warnings + limits.warnings),
        defaults=_once(sheet.defaults + limits.defaults),
        unconfirmed=_once(sheet.doubts + limits.doubts),
        steps=sheet.steps + limits.steps,
    )


def _once(lines: list[str]) -> list[str]:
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


def _standing_in(case: DesignCase, needed: Requirement, sheet: CalculationLog) -> float | None:
    """An attained EEDI that meets the required EEXI may stand as the EEXI (MEPC.333(76), 2.1)."""
    eedi = case.design.attained_eedi
    if case.index == "EEDI" or eedi is None or needed.required is None:
        return None
    if eedi <= needed.required:
        if is_eedi_ship(case) is False:
            sheet.warnings.append(
                "By its dates the ship is older than the EEDI. Only a verified EEDI may stand in."
            )
        return eedi
    sheet.warnings.append(
        f"design.attained_eedi, {eedi:g}, is above the required EEXI and cannot stand in for it."
    )
    return None


def _note_stand_in(eedi: float, found: Attained | None, sheet: CalculationLog) -> None:
    label, why = "Attained EEDI, standing in as the EEXI", "it meets the required EEXI"
    sheet.note("attained", "", label, eedi, "", why, f"{EEXI}, 2.1", "input")
    if found and abs(found.value / eedi - 1) > 0.005:
        sheet.warnings.append(
            f"design.attained_eedi, {eedi:g}, stands in as the EEXI. The particulars give "
            f"{found.value:.3f}, and the speed and powers shown belong to that figure."
        )


def _remark_on_route(case: DesignCase, found: Attained, sheet: CalculationLog) -> None:
    trials = ("eedi_draught_trial", "design_draught_trial")
    if found.route in trials and is_eedi_ship(case):
        sheet.warnings.append(
            f"{EEXI} offers sea trials to ships older than the EEDI. By its dates this one has "
            "an approved speed-power curve, which 2.2.3.1 asks for: give design.speed.curve."
        )


def _remark_on_unused(case: DesignCase, sheet: CalculationLog) -> None:
    design = case.design
    if case.index == "EEXI":
        return
    unused = {
        "mcr_limit_kw": any(engine.mcr_limit_kw for engine in design.main_engines),
        "mpp_limit_kw": any(motor.mpp_limit_kw for motor in design.propulsion_motors),
        "monitored_kw": design.auxiliary.monitored_kw,
    }
    sheet.defaults += [
        f"{key} is for the EEXI only, and is not used." for key, given in unused.items() if given
    ]


def _carried_into_cii(
    profile: ShipProfile, found: Attained, sheet: CalculationLog
) -> dict[str, float]:
    """MEPC.355(78), 4.6 grants f_c and f_iVSE to fewer ships than the design indices do."""
    carried = {}
    for name, entered in profile.ship.factors:
        flag = profile.type.factors.get(name)
        granted = name in ("f_i", "f_m") or (flag and getattr(profile.details, flag))
        value = carried[name] = found.cii_factors.get(name, 1.0) if granted else 1.0
        if abs(value - entered) <= FACTOR_TOLERANCE:
            continue
        if name in profile.ship.factors.model_fields_set:
            sheet.warnings.append(
                f"ship.factors.{name} is {entered:g}, but this calculation gives {value:.4f}. "
                "The CII uses the former: check it against the technical file."
            )
        else:
            sheet.warnings.append(
                f"The CII could use {name} = {value:.4f}, which [ship.factors] lacks. Add it "
                "there if the technical file has it."
            )
    return carried
