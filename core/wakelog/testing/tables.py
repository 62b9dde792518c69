"""Tests ship types, fuels and rule editions: their numbers, and a rating that uses them."""

from collections.abc import Iterator, Sequence
from itertools import product
from math import inf

from wakelog.base.errors import InputError
from wakelog.cii import formulas
from wakelog.cii.assess import assess
from wakelog.cii.report import Totals
from wakelog.contract.design import DesignRules, Index
from wakelog.contract.design_data import DesignData
from wakelog.contract.fuels import Fuel
from wakelog.contract.ship import Details, Ship
from wakelog.contract.shiptype import ShipType
from wakelog.contract.tables import ReferenceLine, RuleEdition
from wakelog.design.assess import assess_design
from wakelog.plugins.profile import ShipProfile
from wakelog.plugins.validation import band_faults
from wakelog.testing.deductions import deduction_faults
from wakelog.testing.trial import Trial, case_faults

# IMO's lines give 1.5 to 80 over these sizes. A mistyped exponent gives a value far outside.
_SIZES: tuple[float, ...] = (5_000, 20_000, 60_000, 200_000)
_PLAUSIBLE_REFERENCE = (0.5, 500)
_MAX_CO2_G_PER_MJ = 150  # IMO's fuels give 57 to 78
_INDICES: tuple[Index, ...] = ("EEDI", "EEXI")
_DESIGN = {
    "contract_date": "2021-03-01",
    "delivery_date": "2023-03-01",
    "main_engines": [{"mcr_kw": 9000, "sfc": 170, "fuel": "diesel"}],
    "auxiliary": {"sfc": 210, "fuel": "diesel"},
    "v_ref_kn": 15,
}


def ship_type_faults(ship_type: ShipType, trial: Trial) -> Iterator[str]:
    yield from _line_faults(ship_type.reference_lines)
    fields = (ship_type.details or Details).model_fields
    if required := [name for name, field in fields.items() if field.is_required()]:
        yield f"the detail {required[0]!r} needs a default, or yearly totals alone cannot be rated"
        return
    yield from deduction_faults(ship_type, trial.module)
    if ship_type.design:
        yield from _design_faults(ship_type.name, ship_type.design, trial)


def _design_faults(name: str, rules: DesignRules, trial: Trial) -> Iterator[str]:
    yield from (f"design.bands: {f}" for f in band_faults(rules.bands, every_size=False))
    if max((band.max_size for band in rules.bands), default=inf) != inf:
        yield "design.bands: there is a gap above the last row. Leave out its max_size"

    def calculate(case: tuple[Index, float]) -> object:
        index, size = case
        profile = ShipProfile(Ship(type=name, dwt=size, gt=size), registry=trial.registry)
        return assess_design(profile, DesignData.model_validate(_DESIGN), index)

    sizes = product(_INDICES, (_SIZES[0], _SIZES[-1]))
    cases = ((f"for the {index} at a size of {size:,}", (index, size)) for index, size in sizes)
    yield from case_faults(cases, calculate, may_raise=(InputError,))


def fuel_faults(fuel: Fuel, trial: Trial) -> Iterator[str]:
    if fuel.lcv_mj_per_kg and (g := 1000 * fuel.cf / fuel.lcv_mj_per_kg) > _MAX_CO2_G_PER_MJ:
        yield (
            f"it gives {g:.0f} g of CO2 per MJ, which is more than coal does. Give cf in tonnes "
            "per tonne, and lcv_mj_per_kg in MJ/kg"
        )
    profile = ShipProfile(Ship(type="tanker", dwt=50_000), registry=trial.registry)
    totals = Totals(year=2026, distance_nm=50_000, fuel_t={fuel.name: 5000})
    yield from case_faults([("in a rating", totals)], lambda given: assess(profile, given))


def edition_faults(edition: RuleEdition, trial: Trial) -> Iterator[str]:
    for lines in edition.reference_lines.values():
        yield from _line_faults(lines)
    for year, percent in edition.reduction_percent.items():
        if 0 < percent < 1:
            yield f"reduction_percent for {year} is {percent:g}. For 24%, write 24 and not 0.24"

    def rate(name: str) -> object:
        ship = Ship(type=name, dwt=50_000, gt=50_000, rule_editions=(edition.name,))
        totals = Totals(year=edition.from_year, distance_nm=50_000, fuel_t={"hfo": 5000})
        return assess(ShipProfile(ship, registry=trial.registry), totals)

    types = sorted({"tanker", *edition.reference_lines, *edition.rating_bands})
    yield from case_faults(((f"in the rating of a {name}", name) for name in types), rate)


def _line_faults(lines: Sequence[ReferenceLine]) -> Iterator[str]:
    low, high = _PLAUSIBLE_REFERENCE
    for line in lines:
        sizes = [size for size in _SIZES if line.min_size <= size < line.max_size]
        for size in sizes or [line.min_size or line.max_size]:
            value = formulas.reference_cii(line.a, line.c, line.fixed_capacity or size)
            if not low <= value <= high:
                yield (
                    f"reference_lines: at a size of {size:,.0f} the line gives {value:.3g}, which "
                    f"is outside {low} to {high} g of CO2 per capacity-mile. Check a and c"
                )
                break
