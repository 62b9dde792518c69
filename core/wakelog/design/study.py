"""A sensitivity study: the index as capacity, power, speed or SFC is varied."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, Literal, NamedTuple

from wakelog.base.errors import InputError
from wakelog.base.model import Model
from wakelog.contract.design import DesignCase, Index
from wakelog.contract.design_data import Consumer, DesignData
from wakelog.design import formulas
from wakelog.design.assess import assess_design, build_case
from wakelog.design.attained import FixedSpeed, attained
from wakelog.design.calculation_log import CalculationLog, fmt_sig
from wakelog.design.consumption import propulsion_sfc
from wakelog.design.copies import scaled, with_design
from wakelog.design.questions import questions
from wakelog.design.readings import agreed, agreed_phases, cases_of, shown_choice
from wakelog.design.report import PhaseLimit
from wakelog.design.required import requirement
from wakelog.plugins.profile import ShipProfile

Quantity = Literal["capacity", "power", "speed", "sfc"]
QUANTITIES: tuple[Quantity, ...] = ("capacity", "power", "speed", "sfc")
MAX_VALUES = 200
RATIO_RANGE = (0.1, 10)


class Variation(NamedTuple):
    """A value, or with `relative` a change in per cent."""

    amount: float
    relative: bool = False


class StudyRow(Model):
    """`power_kw` is the installed MCR or MPP, and `sfc` the engines' mean with no limit."""

    capacity: float
    power_kw: float
    v_ref_kn: float
    sfc: float
    attained: float
    reference: float
    required: float | None
    compliant: bool | None
    phases: list[PhaseLimit]


class StudyTable(Model):
    varied: list[Quantity]
    speed_follows_power: bool
    rows: list[StudyRow]


def study(
    profile: ShipProfile,
    design: DesignData,
    index: Index,
    changes: Mapping[Quantity, Sequence[Variation]],
    *,
    together: bool = False,
    speed_follows_power: bool = False,
) -> list[StudyTable]:
    """A table for each quantity, or with `together` one whose rows change them all.

    Whatever is not varied stays as it is. That includes V_ref, unless it follows power.
    """
    case = build_case(profile, design, index)
    if isinstance(case, str):
        raise InputError(f"There is nothing to vary. {case}")
    if not case.ratings_kw:
        raise InputError("design.main_engines: is missing. A study needs the engines.")
    if speed_follows_power and "power" not in changes:
        raise InputError("Speed can follow power only where power is varied.")
    if together and speed_follows_power and "speed" in changes:
        raise InputError("Speed cannot both follow power and be varied together with it.")
    if together and len({len(values) for values in changes.values()}) > 1:
        raise InputError("Quantities that are varied together need the same number of values.")
    if any(len(values) > MAX_VALUES for values in changes.values()):
        raise InputError(f"A quantity takes at most {MAX_VALUES} values.")
    asked = questions(case, profile.fuels)
    cases = cases_of(case, asked)
    first = cases.pop(shown_choice(asked, assess_design(profile, design, index)))
    others = list(cases.values())
    tables = []
    for group in [list(changes)] if together else [[quantity] for quantity in changes]:
        follows = speed_follows_power and "power" in group
        rows = [
            _agreed_row(profile, first, others, dict(zip(group, row, strict=True)), follows)
            for row in zip(*(changes[quantity] for quantity in group), strict=True)
        ]
        tables.append(StudyTable(varied=group, speed_follows_power=follows, rows=rows))
    return tables


def _agreed_row(
    profile: ShipProfile,
    first: DesignCase,
    others: Sequence[DesignCase],
    changes: Mapping[Quantity, Variation],
    follows: bool,
) -> StudyRow:
    """The first reading, with only those verdicts on which all readings agree."""
    shown = _row(profile, first, changes, follows)
    fails: list[bool | None] = [shown.compliant is False]
    phases = [shown.phases]
    for case in others:
        try:
            row = _row(profile, case, changes, follows)
        except InputError:
            fails.append(None)
            phases.append([])
        else:
            fails.append(row.compliant is False)
            phases.append(row.phases)
    compliant = None if agreed(fails) is None else shown.compliant
    update = {"compliant": compliant, "phases": agreed_phases(shown.phases, phases)}
    return shown.model_copy(update=update)


def _row(
    profile: ShipProfile,
    case: DesignCase,
    changes: Mapping[Quantity, Variation],
    follows: bool,
) -> StudyRow:
    base = attained(case, profile.fuels, CalculationLog())
    given: dict[Quantity, float] = {
        "capacity": case.capacity,
        "power": case.rated_kw,
        "speed": base.v_ref_kn,
        "sfc": propulsion_sfc(case, profile.fuels),
    }
    ratios = dict.fromkeys(QUANTITIES, 1.0)
    for quantity, (amount, relative) in changes.items():
        ratios[quantity] = 1 + amount / 100 if relative else amount / given[quantity]
        if not RATIO_RANGE[0] <= ratios[quantity] <= RATIO_RANGE[1]:
            raise InputError(
                f"{quantity} of {fmt_sig(ratios[quantity] * given[quantity])} is too far from the "
                f"ship's {fmt_sig(given[quantity])}. Use 0.1 to 10 times that value."
            )
    auxiliary = case.design.auxiliary
    engines: Sequence[Consumer] = case.design.main_engines or auxiliary.engines or [auxiliary]
    if ratios["sfc"] != 1 and not all(each.sfc or each.dual_fuel for each in engines):
        raise InputError("An engine has no sfc, and a default cannot be varied. Add it.")
    # Rounded, so that a capacity typed for the edge of a size band lands on it.
    size = round(case.size * ratios["capacity"], 6)
    ship = case.ship.model_copy(update={case.rules.size: size})
    varied = replace(case, ship=ship, design=_varied(case, ratios))
    full_ratio = 1.0
    if case.index == "EEXI" and base.v_ref_f_kn:
        full_kw = formulas.LOAD * case.rated_kw
        full_ratio = base.v_ref_f_kn / formulas.speed_at_power_kn(
            base.v_ref_kn, base.shaft_kw, full_kw
        )
    speed: FixedSpeed | None = FixedSpeed(base.v_ref_kn * ratios["speed"], None, full_ratio)
    if follows and case.design.speed.curve and base.route in ("curve", "stated", "stated_limited"):
        speed = None
        varied = with_design(varied, v_ref_kn=None, v_ref_limited_kn=None, v_ref_unlimited_kn=None)
    elif follows:
        speed = FixedSpeed(base.v_ref_kn, base.shaft_kw, full_ratio)
    found = attained(varied, profile.fuels, CalculationLog(), speed)
    limit = requirement(varied, CalculationLog())
    return StudyRow(
        capacity=varied.capacity,
        power_kw=varied.rated_kw,
        v_ref_kn=found.v_ref_kn,
        sfc=given["sfc"] * ratios["sfc"],
        attained=found.value,
        reference=limit.reference,
        required=limit.required,
        compliant=limit.is_met_by(found.value),
        phases=limit.phase_limits(found.value),
    )


def _varied(case: DesignCase, ratios: Mapping[Quantity, float]) -> DesignData:
    design = case.design
    power = dict.fromkeys(("mcr_kw", "mcr_limit_kw", "mpp_kw", "mpp_limit_kw"), ratios["power"])
    sfc = dict.fromkeys(("sfc", "gas_sfc", "gas_kj_per_kwh", "pilot_sfc"), ratios["sfc"])
    update: dict[str, Any] = {
        "main_engines": tuple(scaled(each, **power, **sfc) for each in design.main_engines),
        "propulsion_motors": tuple(scaled(each, **power) for each in design.propulsion_motors),
    }
    if not design.main_engines:
        engines = tuple(scaled(each, **sfc) for each in design.auxiliary.engines)
        auxiliary = scaled(design.auxiliary, **sfc)
        update["auxiliary"] = auxiliary.model_copy(update={"engines": engines})
    whole = scaled(
        design, propulsion_limit_kw=ratios["power"], reference_design_dwt=ratios["capacity"]
    )
    return whole.model_copy(update=update)
