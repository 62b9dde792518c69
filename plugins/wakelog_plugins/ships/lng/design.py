"""The EEDI and EEXI of LNG carriers: their kinds of plant, cargo machinery and boil-off."""

from typing import Annotated, Literal

from pydantic import Field

from wakelog import (
    Correction,
    DesignBand,
    DesignCase,
    DesignLine,
    DesignRules,
    Details,
    Drive,
    FleetAverages,
    InputError,
    Number,
    Working,
)
from wakelog_plugins.ships.design_parts import Amount, check_cargo_ship

ADDITIONS = "MEPC.364(79), 2.2.5.6.3"
CCS = "CCS EEXI guidelines, 2024 change notice 1, appendix 2, 3"
CCS_BOIL_OFF_T_PER_M3_DAY = 0.000864


class ApprovedBoilOff(Details):
    """A deduction, and the total limit (or rating) for which the verifier approved it."""

    deduction_kw: Amount
    at_limit_kw: Amount
    document: Annotated[str, Field(min_length=1, max_length=300)]


class LngDesignDetails(Details):
    cargo_volume_m3: Amount | None = None
    boil_off_percent_per_day: Annotated[Number, Field(ge=0.01, le=1)] | None = None
    reliquefied_share: Annotated[Number, Field(ge=0, le=1)] = 0
    cop_cooling: Annotated[Number, Field(ge=0.05, le=1)] = 0.166
    compressors: Literal["high_pressure", "low_pressure", "none"] | None = None
    cop_compressor: Annotated[Number, Field(ge=0.05, le=1)] = 0.33
    turbo_generators: bool = False
    ccs_boil_off: bool = False
    approved_boil_off: ApprovedBoilOff | None = None


def cop_reliquefy(cop_cooling: float) -> float:
    """From a density of 425 kg/m3 and a latent heat of 511 kJ/kg (MEPC.364(79), 2.2.5.6.3)."""
    return 425 * 511 / (24 * 3600 * cop_cooling)


def boil_off_power_kw(cargo_volume_m3: float, gas_sfc: float, at_most_kw: float) -> float:
    """P_BOG, capped at MCR + P_AE (CCS notice, appendix 2, 3)."""
    return min(CCS_BOIL_OFF_T_PER_M3_DAY * cargo_volume_m3 * 1e6 / (24 * gas_sfc), at_most_kw)


def surplus_boil_off_kw(p_bog_kw: float, limit_kw: float, p_ae_kw: float) -> float:
    """P_Excessive (CCS notice, appendix 2, 3). The notice has no lower limit of zero."""
    return max(0.0, p_bog_kw - (limit_kw + p_ae_kw))


def _reliquefaction(case: DesignCase) -> Working | str:
    details = case.details
    if not details.cargo_volume_m3:
        return "design.details.cargo_volume_m3"
    if not details.boil_off_percent_per_day:
        return "design.details.boil_off_percent_per_day"
    rate, cop = details.boil_off_percent_per_day / 100, cop_reliquefy(details.cop_cooling)
    return Working(
        details.cargo_volume_m3 * rate * cop * details.reliquefied_share,
        f"{details.cargo_volume_m3:,g} x {rate:g} x {cop:.5g} x {details.reliquefied_share:g}, "
        f"with a COP_cooling of {details.cop_cooling:g}",
    )


def _compressors(case: DesignCase) -> Working:
    if case.details.compressors == "low_pressure":
        return Working(0.02 * case.p_me_kw, f"0.02 x {case.p_me_kw:,g}, at low pressure")
    cop = case.details.cop_compressor
    arithmetic = f"{cop:g} kWh/kg x {case.gas_kg_per_h:,g} kg/h, at high pressure"
    return Working(cop * case.gas_kg_per_h, arithmetic)


def _limit_kw(case: DesignCase) -> float:
    """The limited power, whether the limit is on each engine or on the total."""
    return min(case.limited_kw, case.design.propulsion_limit_kw or case.limited_kw)


def _ccs_surplus(case: DesignCase) -> Working:
    if not (case.gas_is_primary and case.gas_sfc):
        raise InputError(
            "design.details.ccs_boil_off: is for ships whose main engines have gas as their "
            "primary fuel, and this ship's do not. Check the engines and tanks, or remove it."
        )
    volume_m3, cap_kw = case.details.cargo_volume_m3, case.rated_kw + case.p_ae_kw
    p_bog_kw = boil_off_power_kw(volume_m3, case.gas_sfc, cap_kw)
    return Working(
        surplus_boil_off_kw(p_bog_kw, _limit_kw(case), case.p_ae_kw),
        f"{p_bog_kw:,g} - ({_limit_kw(case):,g} + {case.p_ae_kw:,g}), at least 0; P_BOG is the "
        f"lower of 0.000864 x {volume_m3:,g} x 10^6 / (24 x {case.gas_sfc:g}) and {cap_kw:,g}",
        "The boil-off deduction follows a method that China Classification Society suggests. It "
        "is not IMO text, and needs the verifier's approval. The notice leaves two points open. "
        "Here the surplus is never negative, and V_ref is read before the deduction.",
    )


def approved_surplus_kw(approved_kw: float, raised_kw: float, efficiency: float) -> float:
    """The approved deduction, when the limit is `raised_kw` above the one it was approved for.

    Each kW more of limit uses up a kW of the surplus, as in the CCS method for direct drive. The
    surplus also grows under a lower limit, but no more than was approved is deducted.
    """
    return max(0.0, approved_kw - max(0.0, raised_kw) / efficiency)


def _approved_surplus(case: DesignCase) -> Working:
    approved, motors = case.details.approved_boil_off, case.design.propulsion_motors
    raised_kw = _limit_kw(case) - approved.at_limit_kw
    efficiency = min((each.efficiency or case.drive.efficiency or 1 for each in motors), default=1)
    arithmetic = f"as approved in {approved.document}"
    if raised_kw > 0:
        divided = f" / {efficiency:g}" if motors else ""
        arithmetic = (
            f"{approved.deduction_kw:,g}, {arithmetic}, - ({_limit_kw(case):,g} - "
            f"{approved.at_limit_kw:,g}){divided}, at least 0"
        )
    return Working(
        approved_surplus_kw(approved.deduction_kw, raised_kw, efficiency),
        arithmetic,
        "The boil-off deduction is an input, and is not checked. V_ref and SFC are read before it.",
    )


def _has_compressors(case: DesignCase) -> bool:
    return case.details.compressors not in (None, "none")


def _possible_details(case: DesignCase) -> dict[str, list[object]]:
    if case.drive.name == "steam_turbine":
        return {"turbo_generators": [True]}
    possible: dict[str, list[object]] = {}
    if any(engine.dual_fuel for engine in case.design.main_engines):
        possible["compressors"] = ["high_pressure", "low_pressure"]
    if case.details.boil_off_percent_per_day and case.details.cargo_volume_m3:
        possible["reliquefied_share"] = [1]
    return possible


def _check(case: DesignCase) -> list[str]:
    check_cargo_ship(case)
    details, plant = case.details, case.drive.name
    dual_fuel = any(engine.dual_fuel for engine in case.design.main_engines)
    conflicts = {
        "turbo_generators: is only for steam_turbine propulsion.": (
            details.turbo_generators and plant != "steam_turbine"
        ),
        "compressors: is only for dual-fuel main engines, and no engine has a gas_sfc.": (
            _has_compressors(case) and not dual_fuel
        ),
        "ccs_boil_off: is for direct drive. The formulas for other plants are unconfirmed, so "
        "give the verifier's figure as approved_boil_off.": (
            details.ccs_boil_off and plant != "diesel"
        ),
        "ccs_boil_off: cannot be combined with approved_boil_off. Remove one.": (
            details.ccs_boil_off and details.approved_boil_off
        ),
        "cargo_volume_m3: is missing. ccs_boil_off needs it.": (
            details.ccs_boil_off and not details.cargo_volume_m3
        ),
    }
    for message, found in conflicts.items():
        if found:
            raise InputError(f"design.details.{message}")
    warnings = []
    if plant == "hybrid":
        warnings.append(
            "A hybrid plant is treated as main engines and shaft motors, at 75% of their rating. "
            "For one with a steam turbine, agree the method with the verifier."
        )
    approved = details.approved_boil_off
    if approved and case.index == "EEXI" and abs(approved.at_limit_kw - _limit_kw(case)) >= 1:
        warnings.append(
            f"The boil-off deduction was approved at {approved.at_limit_kw:,g} kW, not at "
            f"{_limit_kw(case):,g} kW. It is reduced for a higher limit, and not raised for a "
            "lower one. The verifier must approve it again for this limit."
        )
    if plant == "diesel" and not dual_fuel and "reliquefied_share" not in details.model_fields_set:
        warnings.append(
            "No engine burns boil-off, yet no reliquefaction is added to P_AE, which understates "
            "the index. Give design.details.reliquefied_share, as 0 if the ship has no such plant."
        )
    if details.ccs_boil_off and details.reliquefied_share:
        warnings.append("ccs_boil_off assumes all boil-off is burned, but some is reliquefied.")
    return warnings


LNG_DESIGN = DesignRules(
    line=DesignLine(a=2253.7, c=0.474),
    bands=(DesignBand(min_size=10_000, eedi=(None, 10, 20, 30), eexi=30, early_phase_3=True),),
    late_phase_1=True,
    averages=FleetAverages(a=11.0536, c=0.05030, d=20.7096, f=0.63477),
    drives=(
        Drive(name="diesel"),
        Drive(name="diesel_electric", load=0.83, motors="p_me", efficiency=0.913),
        Drive(name="steam_turbine", load=0.83),
        Drive(name="hybrid"),
    ),
    gas_is_primary=True,
    details=LngDesignDetails,
    corrections=(
        Correction(
            symbol="P_AE",
            term="p_ae",
            label="Auxiliary power, from turbo-generators",
            source="MEPC.364(79), 2.2.5.6.5",
            applies=lambda case: case.details.turbo_generators,
            work=lambda case: Working(
                0.0,
                "their steam is included in the plant's SFC",
                "P_AE is taken as 0 with steam turbo-generators. This is recalled, not checked.",
            ),
            basis="recalled",
        ),
        Correction(
            symbol="P_reliquefy",
            term="p_ae_addition",
            label="Reliquefaction",
            source=ADDITIONS,
            applies=lambda case: case.details.reliquefied_share,
            work=_reliquefaction,
            basis="one source",
        ),
        Correction(
            symbol="P_compress",
            term="p_ae_addition",
            label="Gas compressors",
            source=ADDITIONS,
            applies=_has_compressors,
            work=_compressors,
            basis="one source",
        ),
        Correction(
            symbol="P_Excessive",
            term="p_me_deduction",
            label="Surplus boil-off",
            source=CCS,
            applies=lambda case: case.details.ccs_boil_off,
            condition="design.details.ccs_boil_off",
            work=_ccs_surplus,
            basis="text",
            eexi_only=True,
        ),
        Correction(
            symbol="P_BoilOff",
            term="p_me_deduction",
            label="Surplus boil-off, as approved",
            source="MEPC.333(76), 2.2.1",
            applies=lambda case: case.details.approved_boil_off,
            condition="design.details.approved_boil_off",
            work=_approved_surplus,
            basis="input",
            eexi_only=True,
        ),
    ),
    check=_check,
    possible_details=_possible_details,
)
