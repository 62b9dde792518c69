"""Runs a ship type's deductions on made-up days, to find any that claim too much."""

from collections import Counter
from collections.abc import Iterator, Mapping
from datetime import UTC, datetime, timedelta
from itertools import product
from typing import Any, NamedTuple

from wakelog.base.numbers import fmt
from wakelog.base.spans import without
from wakelog.base.times import to_us
from wakelog.cii.claims import checked_share, in_order_of_claim, term_of
from wakelog.cii.measure import checked_measurement
from wakelog.cii.own_period import voyage_spans
from wakelog.cii.usage import LedgerUsage
from wakelog.contract.ship import Details, Ship
from wakelog.contract.shiptype import Deduction, ShipType
from wakelog.metering.ledger import Ledger
from wakelog.plugins.loading import PLUGIN_FAILURES
from wakelog.testing.scenario import Scenario
from wakelog.testing.trial import failure

_START = datetime(2026, 1, 1, tzinfo=UTC)
_DAYS = 4
_SIZES = (5_000, 50_000, 400_000)
_ROUNDING_T = 1e-6


class _Case(NamedTuple):
    """Amounts are per role, over all days. A period is (start, end) in days from _START."""

    description: str
    fuel_t: Mapping[str, float]
    energy_kwh: float = 20_000
    distance_nm: float = 400
    own_periods: tuple[float, float] | None = (0, _DAYS)
    safety: tuple[float, float] | None = None


_CASES = (
    _Case("with nothing recorded", {}, 0, 0, own_periods=None),
    _Case("with no period declared", {"hfo": 20}, own_periods=None),
    _Case("with two fuels", {"hfo": 20, "diesel": 5}, own_periods=(0.51, 2.3), safety=(2, 3)),
    _Case("with every period running at once", {"lng": 20}),
    _Case("with much energy and little fuel", {"diesel": 0.1}, energy_kwh=400_000),
    _Case("at a berth", {"diesel": 5}, distance_nm=0),
    _Case("during a voyage adjustment", {"hfo": 20}, safety=(0, _DAYS)),
)


def deduction_faults(ship_type: ShipType, plugin: object) -> list[str]:
    """Each kind of fault once, with the first case in which it occurs."""
    found: dict[str, str] = {}
    for details in _detail_variants(ship_type):
        ships = [Ship(type=ship_type.name, dwt=size, gt=size, details=details) for size in _SIZES]
        for deduction, ship in product(ship_type.deductions, ships):
            if not deduction.requires or details.get(deduction.requires):
                for fault, example in _share_faults(deduction, ship):
                    found.setdefault(fault, f"{fault} at a size of {ship.dwt:,.0f}: {example}")
        for case in _CASES:
            for fault, example in _measuring_faults(_ledger(ships[1], plugin, case)):
                found.setdefault(fault, f"{fault} {case.description}: {example}")
    return list(found.values())


def _detail_variants(ship_type: ShipType) -> list[dict[str, Any]]:
    """The default details, each flag alone, and all flags. Invalid combinations are skipped."""
    model = ship_type.details or Details
    flags = [name for name, field in model.model_fields.items() if field.annotation is bool]
    accepted: list[dict[str, Any]] = []
    for names in ([], *([flag] for flag in flags), flags):
        try:
            details = model.model_validate(dict.fromkeys(names, True)).model_dump(by_alias=True)
        except ValueError:
            continue
        if details not in accepted:
            accepted.append(details)
    return accepted


def _share_faults(deduction: Deduction, ship: Ship) -> Iterator[tuple[str, str]]:
    try:
        share, _ = checked_share(deduction, ship)
    except PLUGIN_FAILURES as error:
        yield f"the share of {deduction.name!r} fails", failure(error)
    else:
        if share < 0:
            yield f"the share of {deduction.name!r} is negative", f"{share:g}"


def _ledger(ship: Ship, plugin: object, case: _Case) -> Ledger:
    def days(first: float, last: float) -> tuple[datetime, datetime]:
        return _START + timedelta(days=first), _START + timedelta(days=last)

    scenario = Scenario(ship, _START.year, plugins=[plugin], power={"sfoc": 200})
    start, end = days(0, _DAYS)
    for role in scenario._profile.roles.values():
        if role.quantity == "fuel":
            for fuel, mass_t in case.fuel_t.items():
                scenario.add(role.name, mass_t, start, end, fuel=fuel)
        elif amount := case.energy_kwh if role.quantity == "energy" else case.distance_nm:
            # Reefers stay small, so that they leave generator fuel for the type's own deductions.
            scenario.add(role.name, 100 if role.name == "reefer" else amount, start, end)
    if case.own_periods:
        for kind in ("under_way", *(kind.name for kind in scenario._profile.type.periods)):
            scenario.period(kind, *days(*case.own_periods))
    if case.safety:
        scenario.period("safety", *days(*case.safety))
    return scenario._ledger((to_us(start), to_us(end)))


def _measuring_faults(ledger: Ledger) -> Iterator[tuple[str, str]]:
    """Call `measure` directly. A report caps a claim at the fuel burned, which hides errors."""
    profile, span = ledger.profile, ledger.span
    burned_t = ledger.fuel_t(without([span], voyage_spans(ledger)))

    def new_usage() -> LedgerUsage:
        return LedgerUsage(ledger, _START.year, span)

    def excess(fuel_t: Mapping[str, float]) -> str:
        return "; ".join(
            f"{fmt(t)} t of {fuel}, of {fmt(burned_t.get(fuel, 0))} t burned outside voyage "
            "adjustments"
            for fuel, t in fuel_t.items()
            if t > burned_t.get(fuel, 0) + _ROUNDING_T
        )

    shared = new_usage()
    together_t: Counter[str] = Counter()
    for deduction in in_order_of_claim(profile):
        name = f"the deduction {deduction.name!r}"
        try:
            alone, again = (checked_measurement(deduction, new_usage(), profile) for _ in range(2))
            if too_much := excess(alone.fuel_t):
                yield f"{name} is excessive", too_much
            elif term_of(deduction.name) != "tanker":
                together_t.update(checked_measurement(deduction, shared, profile).fuel_t)
        except PLUGIN_FAILURES as error:
            yield f"{name} fails", failure(error)
            continue
        if alone != again:
            yield f"{name} differs from call to call", "it may depend only on its argument"
    if too_much := excess(together_t):
        yield "the deductions together are excessive", too_much
