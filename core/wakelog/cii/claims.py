"""From the fuel that a ship claims to the deductions that MEPC.355(78) lets it combine."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from wakelog.cii.report import Totals, figure, tonnes
from wakelog.cii.tables import PROVISIONS, REDUCED_TERMS, Term
from wakelog.errors import InputError, choices
from wakelog.profile import Profile
from wakelog.shiptype import Deduction, Measurement

# Any ship may state these two as totals, whatever lies behind them.
_AS_TOTALS = {
    "voyage": Deduction(name="voyage", label="Voyage adjustments", measure=None),
    "electrical": Deduction(name="electrical", label="Electrical consumers", measure=None),
}
_ROUNDING = 1e-9


@dataclass(frozen=True, kw_only=True)
class Claim:
    """`term` is None for a deduction that MEPC.355(78) does not grant."""

    name: str
    label: str
    term: Term | None
    measured: str
    measured_t: dict[str, float]
    claimed_t: dict[str, float]
    steps: tuple[str, ...]


def by_fuel(profile: Profile, fuel_t: Mapping[str, float]) -> dict[str, float]:
    """Under each fuel's one name, without zeros."""
    merged: dict[str, float] = {}
    for given, mass_t in fuel_t.items():
        name = profile.fuels.name_of(given)
        merged[name] = merged.get(name, 0) + mass_t
    return {name: merged[name] for name in sorted(merged) if merged[name]}


def read_claims(
    profile: Profile, totals: Totals, measurements: Mapping[str, Measurement]
) -> tuple[list[Claim], list[str]]:
    """The ship's claims, and why any came to nothing. Refuses what the ship cannot have."""
    burned_t = by_fuel(profile, totals.fuel_t)
    known = _AS_TOTALS | profile.deductions
    stated = {name: by_fuel(profile, fuel_t) for name, fuel_t in totals.claims_t.items()}
    for name, fuel_t in stated.items():
        if fuel_t and name not in known:
            raise InputError(
                f"a {profile.type.name} with these details cannot claim {name!r} under "
                f"MEPC.355(78). {choices(name, known)}"
            )
    if totals.voyage_nm > totals.distance_nm * (1 + _ROUNDING):
        raise InputError("voyage_nm is more than distance_nm, of which it is a part.")
    voyage_t = stated.get("voyage", {})
    for name, deduction in profile.deductions.items():
        if deduction.measure is None:
            rest = {fuel: t - voyage_t.get(fuel, 0) for fuel, t in burned_t.items()}
            stated[name] = {fuel: t for fuel, t in rest.items() if t > 0}

    claims, unclaimed = [], []
    for name, deduction in known.items():
        measured_t = stated.get(name, {})
        if not measured_t and not (name == "voyage" and totals.voyage_nm):
            continue
        share, working = deduction.share(profile.ship) if deduction.share else (1.0, "")
        if not 0 < share <= 1:
            unclaimed.append(f"{deduction.label} is not applied: {working}.")
            continue
        claimed_t = {fuel: t * share for fuel, t in measured_t.items()}
        how = measurements.get(name, Measurement())
        steps = [how.arithmetic, working]
        if deduction.share:
            steps.append(f"{share:.6g} x ({tonnes(measured_t)}) = {tonnes(claimed_t)}")
        claims.append(
            Claim(
                name=name,
                label=deduction.label,
                term=PROVISIONS[name].term if name in PROVISIONS else None,
                measured=how.quantity or tonnes(measured_t),
                measured_t=measured_t,
                claimed_t=claimed_t,
                steps=tuple(filter(None, steps)),
            )
        )
    additional = [claim for claim in claims if claim.term is None]
    for option in options(claims):
        _check_within_burned(option, burned_t)
    _check_within_burned(additional, burned_t)
    return claims, unclaimed


def options(claims: Sequence[Claim]) -> list[list[Claim]]:
    """The sets that may be claimed together (MEPC.355(78), 4 and 4.2).

    Each tanker factor excludes the other, and the electrical, boiler and other terms.
    """
    voyage = [claim for claim in claims if claim.term == "voyage"]
    reduced = [claim for claim in claims if claim.term in REDUCED_TERMS]
    sets = [[*voyage, claim] for claim in claims if claim.term == "tanker"]
    return [[*voyage, *reduced], *sets] if reduced or not sets else sets


def _check_within_burned(claims: Sequence[Claim], burned_t: Mapping[str, float]) -> None:
    total: Counter[str] = Counter()
    for claim in claims:
        total.update(claim.measured_t)
    for fuel, claimed_t in total.items():
        if claimed_t > burned_t.get(fuel, 0) * (1 + _ROUNDING) + _ROUNDING:
            names = " and ".join(claim.name for claim in claims if fuel in claim.measured_t)
            raise InputError(
                f"{figure(claimed_t)} t of {fuel} are claimed for {names}, but only "
                f"{figure(burned_t.get(fuel, 0))} t were burned. The total must include them."
            )
