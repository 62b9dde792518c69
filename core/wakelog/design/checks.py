"""Checks for design data that is contradictory or not plausible."""

from math import fsum

from wakelog.base.errors import InputError
from wakelog.contract.design import DesignCase
from wakelog.design.factors import check_overrides

SEA_WATER_T_PER_M3 = 1.025
BLOCK_COEFFICIENTS = (0.25, 1.0)


def check_inputs(case: DesignCase) -> list[str]:
    """Returns warnings. Raises InputError for invalid input."""
    design = case.design
    _check_plant(case)
    _check_hull(case)
    check_overrides(case)
    if design.reference_design_dwt and not 1 <= design.reference_design_dwt / case.dwt <= 2:
        raise InputError(
            "design.reference_design_dwt: must be from ship.dwt to twice that. It is the "
            "deadweight that the ship would have without its voluntary strengthening."
        )
    if design.speed.design_draught_trial:
        if not case.rules.trial_k:
            raise InputError(
                f"design.speed.design_draught_trial: MEPC.333(76), 2.2.3.4 has no k for a "
                f"{case.ship.type}. Give a curve or a trial at EEDI draught, or no speed at all."
            )
        if design.speed.design_draught_trial.dwt > case.dwt:
            raise InputError(
                "design.speed.design_draught_trial.dwt: is above ship.dwt, the deadweight at "
                "the summer load line. Check both."
            )
    warnings = case.rules.check(case) if case.rules.check else []
    if design.shaft_generators and design.shaft_motors:
        warnings.append(
            "Both shaft generators and shaft motors are counted. A machine that can be either "
            "belongs only under its normal use at sea."
        )
    if design.technologies and any(case.limits_kw):
        warnings.append("Each saving_kw in design.technologies must be valid at the limited power.")
    return warnings


def _check_plant(case: DesignCase) -> None:
    design, drive = case.design, case.drive
    if drive.motors:
        if not design.propulsion_motors:
            raise InputError(
                f"design.propulsion_motors: is missing. {drive.name} propulsion needs them."
            )
        for key in ("shaft_generators", "shaft_motors", "propulsion_limit_kw"):
            if getattr(design, key):
                raise InputError(f"design.{key}: is not for {drive.name} propulsion.")
        if any(engine.mcr_limit_kw for engine in design.main_engines):
            raise InputError(
                "design.main_engines: mcr_limit_kw cannot be used with electric propulsion. Set "
                "mpp_limit_kw on the motors."
            )
    elif design.propulsion_motors:
        raise InputError(
            'design.propulsion_motors: need propulsion = "diesel_electric". A motor that helps '
            "an engine belongs in design.shaft_motors."
        )
    if drive.motors == "p_pti":
        if design.main_engines:
            raise InputError(
                f"design.main_engines: a {drive.name} {case.ship.type} has none. List its "
                "generating engines in design.auxiliary.engines."
            )
    elif not design.main_engines:
        raise InputError("design.main_engines: is missing. Add [[design.main_engines]].")
    if design.shaft_generators:
        if fsum(generator.output_kw for generator in design.shaft_generators) >= case.rated_kw:
            raise InputError(
                "design.shaft_generators: their output_kw must be less than the engines' mcr_kw. "
                "Check both."
            )
    installed_kw = case.rated_kw + fsum(m.input_kw * m.efficiency for m in design.shaft_motors)
    if (design.propulsion_limit_kw or 0) > installed_kw:
        raise InputError(
            f"design.propulsion_limit_kw: is above the {installed_kw:,.0f} kW installed. "
            "A limit can only lower the power."
        )


def _check_hull(case: DesignCase) -> None:
    hull, block = case.design.hull, case.block_coefficient
    if not (hull and block):
        return
    low, high = BLOCK_COEFFICIENTS
    if not low <= block <= high:
        raise InputError(
            f"design.hull: its figures give a block coefficient of {block:.3g}, which must be "
            f"from {low:g} to {high:g}. Check them: lengths in m, displacement in m3."
        )
    if hull.displacement_m3 * SEA_WATER_T_PER_M3 <= (case.ship.dwt or 0):
        raise InputError("design.hull.displacement_m3: is too small for ship.dwt. Check both.")
