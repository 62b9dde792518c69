"""From the fuel that a ship claims to the deductions that MEPC.355(78) lets it combine."""

from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from math import isfinite

from wakelog.base.errors import InputError, WakelogError, choices
from wakelog.base.numbers import fmt, tonnes
from wakelog.cii.report import Totals
from wakelog.contract.ship import Ship
from wakelog.contract.shiptype import Deduction
from wakelog.contract.tables import PROVISIONS, REDUCED_TERMS, Term
from wakelog.contract.usage import Measurement
from wakelog.plugins.loading import PLUGIN_FAILURES, failure_text
from wakelog.plugins.profile import ShipProfile

# Any ship may state these two as totals, without the single deductions in them.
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


def by_fuel(profile: ShipProfile, fuel_t: Mapping[str, float]) -> dict[str, float]:
    """Tonnes under each fuel's main name, without zeros."""
    merged: dict[str, float] = {}
    for given, mass_t in fuel_t.items():
        name = profile.fuels.name_of(given)
        merged[name] = merged.get(name, 0) + mass_t
    return {name: merged[name] for name in sorted(merged) if merged[name]}


def term_of(name: str) -> Term | None:
    return PROVISIONS[name].term if name in PROVISIONS else None


def in_order_of_claim(profile: ShipProfile) -> list[Deduction]:
    """Granted, then approved, then the rest: none can use up the fuel of one that ranks higher.

    Within a rank, one that takes all the fuel that is left goes last.
    """
    return sorted(
        profile.deductions.values(),
        key=lambda deduction: (
            deduction.name not in PROVISIONS,
            not _counts(profile, deduction),
            deduction.measure is None,
        ),
    )


def _counts(profile: ShipProfile, deduction: Deduction) -> bool:
    return deduction.name in PROVISIONS or deduction.name in profile.ship.approvals


def describe_or_raise(profile: ShipProfile, deduction: Deduction, error: BaseException) -> str:
    """Describe a plugin's error. Raise it if the deduction would have counted."""
    types = profile.registry.ship_types
    declaring = [name for name in profile.lineage if deduction in types[name].deductions]
    owner = profile.registry.owner("ship type", (declaring or profile.lineage)[-1])
    problem = owner.describe(f"the deduction {deduction.name!r} failed: {failure_text(error)}")
    if _counts(profile, deduction):
        raise WakelogError(problem) from error
    return problem


def checked_share(deduction: Deduction, ship: Ship) -> tuple[float, str]:
    """The fraction to deduct, and its explanation. It is zero or negative when AF >= 1."""
    share, working = deduction.share(ship) if deduction.share else (1.0, "")
    if not (isfinite(share) and share <= 1 and isinstance(working, str)):
        raise ValueError(f"share must give a fraction up to 1 and a text, not {share!r:.60}")
    return share, working


def read_claims(
    profile: ShipProfile, totals: Totals, measurements: Mapping[str, Measurement]
) -> tuple[list[Claim], list[str], list[str]]:
    """Return the claims, the reasons for those not applied, and the plugin errors among them.

    Raises InputError for a deduction that the ship may not claim.
    """
    burned_t = by_fuel(profile, totals.fuel_t)
    stated = _stated(profile, totals)
    claims: list[Claim] = []
    unclaimed, failures = [], []
    for deduction in (*_AS_TOTALS.values(), *in_order_of_claim(profile)):
        name, term = deduction.name, term_of(deduction.name)
        measured_t = stated.get(name, {})
        if deduction.measure is None and name not in _AS_TOTALS:
            before = [c for c in claims if c.term == "voyage" or (not term and c.term != "tanker")]
            measured_t = _left_t(burned_t, before)
        if not measured_t and not (name == "voyage" and totals.voyage_nm):
            continue
        try:
            share, working = checked_share(deduction, profile.ship)
        except PLUGIN_FAILURES as error:
            failures.append(describe_or_raise(profile, deduction, error))
            unclaimed.append(failures[-1])
            continue
        if share <= 0:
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
                term=term,
                measured=how.quantity or tonnes(measured_t),
                measured_t=measured_t,
                claimed_t=claimed_t,
                steps=tuple(filter(None, steps)),
            )
        )
    from_totals = [claim for claim in claims if claim.name in stated]
    for option in allowed_combinations(from_totals, profile.ship.approvals):
        _check_within_burned(option, burned_t)
    for claim in from_totals:
        _check_within_burned([claim], burned_t)
    return claims, unclaimed, failures


def _stated(profile: ShipProfile, totals: Totals) -> dict[str, dict[str, float]]:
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
    return stated


def _left_t(burned_t: Mapping[str, float], claims: Sequence[Claim]) -> dict[str, float]:
    left = {f: t - sum(c.claimed_t.get(f, 0) for c in claims) for f, t in burned_t.items()}
    return {fuel: t for fuel, t in left.items() if t > 0}


def allowed_combinations(
    claims: Sequence[Claim], approved: Collection[str] = ()
) -> list[list[Claim]]:
    """The sets that may be claimed together (MEPC.355(78), 4 and 4.2).

    Each tanker factor excludes the other, and the electrical, boiler and other terms. It excludes
    a plugin's approved deduction too, whose fuel it would deduct a second time.
    """
    voyage = [claim for claim in claims if claim.term == "voyage"]
    itemised = [c for c in claims if c.term in REDUCED_TERMS or (not c.term and c.name in approved)]
    sets = [[*voyage, claim] for claim in claims if claim.term == "tanker"]
    return [[*voyage, *itemised], *sets] if itemised or not sets else sets


def _check_within_burned(claims: Sequence[Claim], burned_t: Mapping[str, float]) -> None:
    total: Counter[str] = Counter()
    for claim in claims:
        total.update(claim.measured_t)
    for fuel, claimed_t in total.items():
        if claimed_t > burned_t.get(fuel, 0) * (1 + _ROUNDING) + _ROUNDING:
            names = " and ".join(claim.name for claim in claims if fuel in claim.measured_t)
            raise InputError(
                f"{fmt(claimed_t)} t of {fuel} are claimed for {names}, but only "
                f"{fmt(burned_t.get(fuel, 0))} t were burned. The total must include them."
            )
