"""Rates a year's totals, and explains each deduction."""

from collections.abc import Mapping, Sequence
from math import fsum, prod

from wakelog.base.numbers import fmt, round_significant, tonnes
from wakelog.base.times import year_span
from wakelog.cii import formulas, ship_changes
from wakelog.cii.claims import Claim, allowed_combinations, by_fuel, read_claims
from wakelog.cii.limits import Limits, limits_for
from wakelog.cii.report import Alternative, CiiReport, DeductionLine, FuelFactor, Totals
from wakelog.contract.fuels import OwnFuel
from wakelog.contract.ship import Grade, Ship, has_polar_class
from wakelog.contract.tables import PROVISIONS, REDUCED_TERMS, REGULATION_28_MIN_GT, TERMS
from wakelog.contract.usage import Measurement
from wakelog.plugins.profile import ShipProfile

# No ship comes near these multiples of its reference line; a wrong unit does.
_PLAUSIBLE = (0.1, 10)
_DWT_PER_GT = (0.02, 4)
# By whether the year is logged.
_STS_LEGS = {
    True: "An STS leg ends at a declared cargo or STS stop, at a discharge, or at a stop at which "
    "the declared cargo changes. If neither calls nor cargo are declared, any stop of two hours is "
    "assumed to end it. The logbook must show that cargo was loaded or discharged there.",
    False: "Totals cannot show that each STS leg kept within 600 nm and 72 h. Check the logbook.",
}
_POLAR_CODE = (
    "A ship of Polar Code category A is outside regulation 28 (regulation 19.3, as recalled and "
    "not checked against its text). If this ship is one, set outside_regulation_28 under [ship]."
)


def calculate_cii(ship: Ship, totals: Totals, *, fuels: Sequence[OwnFuel] = ()) -> CiiReport:
    """Rate one year of one ship. Raises InputError for a deduction that the ship may not claim.

    ship: the ship's type and size.
    totals: the year's fuel in t, distance in nm and claimed deductions.
    fuels: blends and biofuels that `totals` names, beyond the listed fuels.
    """
    return assess(ShipProfile(ship, fuels=fuels), totals)


class _Formula:
    """MEPC.355(78), 4, for one ship's year, under any set of claims."""

    def __init__(self, profile: ShipProfile, totals: Totals) -> None:
        self.capacity = profile.attained_capacity
        self.totals = totals
        self.burned_t = by_fuel(profile, totals.fuel_t)
        self.fuels = {name: profile.fuels.get(name, totals.year) for name in self.burned_t}
        self.cf = {name: fuel.cf for name, fuel in self.fuels.items()}
        self.in_force = totals.year >= formulas.G5_FIRST_YEAR
        self.year_factor = formulas.year_factor(totals.year)
        self.factors = {
            name: value if self.in_force else 1.0 for name, value in profile.ship.factors
        }

    def co2_t(self, claims: Sequence[Claim]) -> float:
        def claimed_t(fuel: str, *terms: str | None) -> float:
            return fsum(claim.claimed_t.get(fuel, 0) for claim in claims if claim.term in terms)

        left_t = {
            fuel: formulas.corrected_fuel_t(
                burned_t - claimed_t(fuel, None),
                voyage_t=claimed_t(fuel, "voyage"),
                tanker_t=claimed_t(fuel, "tanker"),
                reduced_t=claimed_t(fuel, *REDUCED_TERMS),
                year_factor=self.year_factor,
            )
            for fuel, burned_t in self.burned_t.items()
        }
        return formulas.co2_t({fuel: max(0.0, t) for fuel, t in left_t.items()}, self.cf)

    def voyage_nm(self, claims: Sequence[Claim]) -> float:
        return self.totals.voyage_nm if any(claim.term == "voyage" for claim in claims) else 0

    def cii(self, claims: Sequence[Claim]) -> float | None:
        distance_nm, voyage_nm = self.totals.distance_nm, self.voyage_nm(claims)
        if not self.burned_t or distance_nm - voyage_nm <= distance_nm * 1e-9:
            return None
        return formulas.corrected_cii(
            self.co2_t(claims),
            self.capacity,
            distance_nm,
            voyage_nm=voyage_nm,
            factors=prod(self.factors.values()),
        )

    def uncorrected(self) -> float | None:
        if not self.burned_t or not self.totals.distance_nm:
            return None
        return formulas.attained_cii(self.co2_t([]), self.capacity, self.totals.distance_nm)


def assess(
    profile: ShipProfile, totals: Totals, measurements: Mapping[str, Measurement] | None = None
) -> CiiReport:
    """`measurements` give the explanation for the claims of the same name."""
    profile = profile.for_year(totals.year)
    ship, year = profile.ship, totals.year
    formula = _Formula(profile, totals)
    limits = limits_for(profile, year)
    claims, unclaimed, failures = read_claims(profile, totals, measurements or {})
    if claims and not formula.in_force:
        unclaimed += [
            f"{c.label} ({c.measured}): no deduction applies before 2023." for c in claims
        ]
        claims = []

    counted, *not_chosen = sorted(allowed_combinations(claims, ship.approvals), key=formula.co2_t)
    granted = [claim for claim in counted if claim.term]
    additional = [
        claim
        for claim in claims
        if claim.term is None and (claim in counted or claim.name not in ship.approvals)
    ]
    instead = ", ".join(claim.label for claim in counted if claim.term != "voyage")
    barred, twice = "MEPC.355(78), 4.2 does not allow it", "it would count fuel twice"
    for option in not_chosen:
        unclaimed += [
            f"{claim.label} ({claim.measured}): {barred if claim.term else twice} with {instead}, "
            "which gives the lower CII."
            for claim in option
            if claim.term != "voyage"
        ]

    attained, uncorrected = formula.cii(counted), formula.uncorrected()
    rating = limits.rating(attained)
    applies, scope_notes = _scope(profile, year)
    used = [("ship type", name) for name in profile.lineage]
    used += [("fuel", part) for name in formula.fuels for part in profile.fuels.listed_in(name)]
    used += [("rule edition", edition.name) for edition in profile.editions]
    other_choices = ship_changes.choice_of_capacity(profile, year, attained)
    undelivered = ship_changes.delivery_warnings(ship, year_span(year)[1])
    return CiiReport(
        complete=not undelivered,
        warnings=[
            *failures,
            *(undelivered or _warnings(formula, limits, attained)),
            *_size_warnings(ship),
        ],
        imo=ship.imo,
        name=ship.name,
        ship_type=ship.type,
        year=year,
        capacity=formula.capacity,
        capacity_unit=profile.type.capacity or "",
        original_capacity=ship.original_capacity,
        other_choices=other_choices,
        fuel_t={fuel: round_significant(t) for fuel, t in formula.burned_t.items()},
        co2_t=round_significant(formula.co2_t([])),
        distance_nm=totals.distance_nm,
        attained_uncorrected=uncorrected,
        rating_uncorrected=limits.rating(uncorrected),
        attained=attained,
        rating=rating,
        reference=limits.reference,
        reduction_percent=limits.reduction_percent,
        required=limits.required,
        boundaries=limits.boundaries,
        regulation_28_applies=applies,
        corrective_plan_due=False if applies is False else _plan_due(ship, year, rating),
        corrected_co2_t=round_significant(formula.co2_t(counted)),
        voyage_nm=formula.voyage_nm(counted),
        year_factor=formula.year_factor if formula.in_force else None,
        factors=formula.factors,
        deductions_t={
            term: round_significant(
                fsum(t for c in granted if c.term == term for t in c.claimed_t.values())
            )
            for term in TERMS
        },
        deductions=[_explained(claim, claims, counted, formula, ship) for claim in granted],
        additional_deductions=[
            _explained(claim, claims, counted, formula, ship) for claim in additional
        ],
        alternatives=[
            Alternative(
                deductions=[claim.name for claim in option],
                attained=(other := formula.cii(option)),
                rating=limits.rating(other),
            )
            for option in not_chosen
        ],
        unclaimed=unclaimed,
        notes=[
            *scope_notes,
            *([_POLAR_CODE] if has_polar_class(ship) and applies is not False else []),
            *ship_changes.change_notes(profile, year, logged=measurements is not None),
            *map(ship_changes.choice_note, other_choices),
            *_approvals_used(ship, formula, limits, claims, counted),
            *_method_notes(profile, formula, limits, counted, attained),
            *(
                [_STS_LEGS[measurements is not None]]
                if any(c.name == "sts" for c in counted)
                else []
            ),
            *profile.type.notes,
        ],
        fuel_factors={
            name: FuelFactor(cf=fuel.cf, source=fuel.source) for name, fuel in formula.fuels.items()
        },
        plugins=profile.registry.versions(used),
        rules=["MEPC.352(78)", *limits.sources, *(["MEPC.355(78)"] if formula.in_force else [])],
    )


def _explained(
    claim: Claim, claims: Sequence[Claim], counted: Sequence[Claim], formula: _Formula, ship: Ship
) -> DeductionLine:
    """The effect of a claim that does not count is the one that an approval would give it."""
    others = [other for other in counted if other is not claim]
    chosen = min(allowed_combinations(claims, {*ship.approvals, claim.name}), key=formula.co2_t)
    with_it, without = formula.cii(chosen), formula.cii(others)
    co2_t = fmt(formula.co2_t([]) - formula.co2_t([claim]))
    weighed = " + ".join(
        f"{fmt(t)} t {fuel} x {formula.cf.get(fuel, 0):.6g}" for fuel, t in claim.claimed_t.items()
    )
    if claim.term in REDUCED_TERMS:
        weighed = f"{formula.year_factor:g} x ({weighed})"
    steps = [*claim.steps, f"{weighed or tonnes({})} = {co2_t} t CO2 off"]
    if claim.term == "voyage":
        steps.append(f"{fmt(formula.totals.voyage_nm)} nm off the distance")
    return DeductionLine(
        name=claim.name,
        label=claim.label,
        term=claim.term,
        paragraph=f"MEPC.355(78), {PROVISIONS[claim.name].paragraph}" if claim.term else None,
        approval=None if claim.term else ship.approvals.get(claim.name),
        measured=claim.measured,
        measured_t={fuel: round_significant(t) for fuel, t in claim.measured_t.items()},
        claimed_t={fuel: round_significant(t) for fuel, t in claim.claimed_t.items()},
        arithmetic="; ".join(steps),
        effect=None if with_it is None or without is None else with_it - without,
        counted=len(others) < len(counted),
    )


def _scope(profile: ShipProfile, year: int) -> tuple[bool | None, list[str]]:
    """Whether MARPOL Annex VI, regulation 28.1 covers this ship in this year."""
    ship = profile.ship
    reason = ship.outside_regulation_28
    if not reason and ship.gt is not None and ship.gt < REGULATION_28_MIN_GT:
        reason = f"it is under {REGULATION_28_MIN_GT:,} GT"
    if reason:
        return False, [f"The ship is outside regulation 28 ({reason}): figures are informative."]
    if year < formulas.G5_FIRST_YEAR:
        return False, [f"Regulation 28 applies from 2023: {year} is informative and uncorrected."]
    if not (owner := profile.registry.owner("ship type", profile.lineage[-1])).built_in:
        return None, [
            f"The type {ship.type} comes from {owner.package}, and derives from none that "
            "regulation 28 lists. Whether that applies is decided by the flag."
        ]
    if ship.gt is None:
        return None, ["No gt is given. Regulation 28 applies only from 5,000 GT."]
    return True, []


def _plan_due(ship: Ship, year: int, rating: Grade | None) -> bool | None:
    if rating is None:
        return None
    if year - (2 if rating == "D" else 0) < ship_changes.first_year_for_plan(ship):
        return False
    return formulas.corrective_plan_due(
        [rating, ship.past_ratings.get(year - 1), ship.past_ratings.get(year - 2)]
    )


def _warnings(formula: _Formula, limits: Limits, attained: float | None) -> list[str]:
    warnings = _implausible(formula, limits, attained)
    if (f_m := formula.factors["f_m"]) not in (1, formulas.ICE_F_M):
        warnings.append(f"f_m is {f_m:g}, but MEPC.364(79), 2.2.19 sets it to {formulas.ICE_F_M}.")
    return warnings


def _size_warnings(ship: Ship) -> list[str]:
    low, high = _DWT_PER_GT
    if not ship.dwt or not ship.gt or low <= ship.dwt / ship.gt <= high:
        return []
    return [
        f"A dwt of {fmt(ship.dwt)} and a gt of {fmt(ship.gt)} cannot both be true. Check "
        "them, and write 100000, not 100.000."
    ]


def _implausible(formula: _Formula, limits: Limits, attained: float | None) -> list[str]:
    if not formula.burned_t:
        return ["No fuel is recorded, so the CII is not defined."]
    if attained is None:
        return ["No distance is left to rate, so the CII is not defined."]
    low, high = _PLAUSIBLE
    if not low < attained / limits.reference < high:
        return [
            f"The CII is {attained / limits.reference:.3g} times the reference line. Check the "
            "units of fuel (t), distance (nm) and capacity."
        ]
    return []


def _approvals_used(
    ship: Ship, formula: _Formula, limits: Limits, claims: Sequence[Claim], counted: Sequence[Claim]
) -> list[str]:
    approved = [f"{c.label} ({ship.approvals[c.name]})" for c in counted if c.term is None]
    strict = formula.cii(min(allowed_combinations(claims), key=formula.co2_t))
    if not approved or strict is None:
        return []
    rated = f", rated {grade}" if (grade := limits.rating(strict)) else ""
    return [
        f"The CII counts, by approval, what MEPC.355(78) does not grant: {'; '.join(approved)}. "
        f"Without it the CII is {strict:.3f}{rated}."
    ]


def _method_notes(
    profile: ShipProfile,
    formula: _Formula,
    limits: Limits,
    claimed: Sequence[Claim],
    attained: float | None,
) -> list[str]:
    """How the rules were interpreted, where that affects this report."""
    totals, terms = formula.totals, {claim.term for claim in claimed}
    notes = []
    if limits.required is None:
        notes.append(f"No reduction factor is set for {totals.year}, so there is no rating.")
    if formula.capacity < profile.capacity:
        notes.append(
            f"The attained CII uses the fixed capacity of {formula.capacity:,.0f}, not the ship's "
            f"real {profile.capacity:,.0f}, because the ship has chosen the capped capacity."
        )
    elif limits.fixed_capacity:
        notes.append(
            f"The reference line uses the fixed capacity of {limits.fixed_capacity:,.0f}; the "
            f"attained CII uses the ship's real {profile.capacity:,.0f}."
        )
    if limits.boundaries and attained is not None:
        if any(abs(attained - edge) < 0.005 for edge in limits.boundaries.in_order()):
            notes.append(
                "The CII is very near a boundary. It is rated unrounded, and a value on a "
                "boundary takes the better grade."
            )
    if {"voyage", "tanker"} <= terms:
        notes.append("Fuel of a voyage adjustment is deducted once, and not again by AF.")
    if "voyage" in terms and not totals.voyage_nm:
        notes.append(
            "Voyage fuel is deducted with no miles. Any miles sailed must be deducted too."
        )
    if "voyage" in terms and attained is not None:
        if attained > (formula.cii([c for c in claimed if c.term != "voyage"]) or 0) * (1 + 1e-9):
            notes.append("The voyage adjustment raises the CII. MEPC.355(78) makes it optional.")
    if prod(formula.factors.values()) != 1:
        notes.append("The f factors count only if the EEDI or EEXI technical file has them.")
    return notes
