"""A ledger's totals over a span, with the fuel behind each of the ship's deductions."""

from dataclasses import dataclass, replace
from math import fsum, isfinite

from wakelog.base.spans import Span, hours, overlap
from wakelog.cii.claims import by_fuel, describe_or_raise, in_order_of_claim, term_of
from wakelog.cii.report import Totals, fmt, round_significant, tonnes
from wakelog.cii.usage import LedgerUsage, voyage_spans
from wakelog.contract.shiptype import Deduction
from wakelog.contract.usage import Measurement
from wakelog.metering.ledger import Ledger
from wakelog.plugins.loading import PLUGIN_FAILURES
from wakelog.plugins.profile import ShipProfile


@dataclass(frozen=True)
class Measured:
    totals: Totals
    measurements: dict[str, Measurement]
    failures: list[str]


def fuel_by_consumer_t(ledger: Ledger, spans: list[Span]) -> dict[str, dict[str, float]]:
    """Tonnes by role and fuel. A net figure below zero is a fault, and counts as none."""
    found = {
        role: {
            fuel: t
            for fuel, raw in ledger.fuel_t(spans, [role]).items()
            if (t := round_significant(raw)) > 0
        }
        for role in ledger.consumers
    }
    return {role: fuel_t for role, fuel_t in found.items() if fuel_t}


def summed(by_consumer: dict[str, dict[str, float]]) -> dict[str, float]:
    fuels = sorted({fuel for fuel_t in by_consumer.values() for fuel in fuel_t})
    return {
        fuel: round_significant(fsum(t.get(fuel, 0) for t in by_consumer.values()))
        for fuel in fuels
    }


def measure(ledger: Ledger, year: int, span: Span) -> Measured:
    """The span lies within the ledger's, and its ends are whole hours or the ledger's own."""
    burned_t = summed(fuel_by_consumer_t(ledger, [span]))
    voyage = overlap(voyage_spans(ledger), [span])
    voyage_nm = round_significant(ledger.total("distance", voyage))
    voyage_t = {
        fuel: min(t, burned_t.get(fuel, 0)) for fuel, t in ledger.fuel_t(voyage).items() if t > 0
    }
    kinds = [kind for kind in ("ice", "safety") if overlap(ledger.declared.spans(kind), voyage)]
    measurements = {
        "voyage": Measurement(
            fuel_t=voyage_t,
            quantity=f"{tonnes(voyage_t)} and {fmt(voyage_nm)} nm in "
            f"{fmt(hours(voyage))} h of {' and '.join(kinds)} periods",
        )
    }

    outside_voyages_t = {fuel: t - voyage_t.get(fuel, 0) for fuel, t in burned_t.items()}
    shared = LedgerUsage(ledger, year, span), dict(outside_voyages_t)
    failures = []
    for deduction in in_order_of_claim(ledger.profile):
        usage, left_t = shared
        # A tanker factor is claimed instead of the others, so all the fuel is available to it.
        if term_of(deduction.name) == "tanker":
            usage, left_t = LedgerUsage(ledger, year, span), dict(outside_voyages_t)
        try:
            found = checked_measurement(deduction, usage, ledger.profile)
        except PLUGIN_FAILURES as error:
            # A plugin's fault stops the report only if its deduction would have counted.
            failures.append(describe_or_raise(ledger.profile, deduction, error))
            found = Measurement(unclaimed=(failures[-1],))
        measurements[deduction.name] = _capped(deduction, found, left_t)

    totals = Totals(
        year=year,
        distance_nm=round_significant(ledger.total("distance", [span])),
        fuel_t=burned_t,
        voyage_nm=voyage_nm,
        claims_t={name: dict(found.fuel_t) for name, found in measurements.items() if found.fuel_t},
    )
    return Measured(totals, measurements, failures)


def checked_measurement(
    deduction: Deduction, usage: LedgerUsage, profile: ShipProfile
) -> Measurement:
    found = deduction.measure(usage) if deduction.measure else Measurement()
    if not isinstance(found, Measurement):
        raise TypeError(f"measure must return a Measurement, not {found!r:.60}")
    if not all(isfinite(t) and t >= 0 for t in found.fuel_t.values()):
        raise ValueError(f"it gave a negative or unusable amount: {dict(found.fuel_t)}")
    words = (found.quantity, found.arithmetic, *found.unclaimed)
    if isinstance(found.unclaimed, str) or not all(isinstance(text, str) for text in words):
        raise TypeError("quantity and arithmetic must be text, and unclaimed a tuple of texts")
    return replace(found, fuel_t=by_fuel(profile, found.fuel_t), unclaimed=tuple(found.unclaimed))


def _capped(deduction: Deduction, found: Measurement, left_t: dict[str, float]) -> Measurement:
    """No deduction exceeds the fuel that is left. Takes what it claims out of `left_t`."""
    allowed_t = {fuel: max(0.0, min(t, left_t.get(fuel, 0))) for fuel, t in found.fuel_t.items()}
    for fuel, t in allowed_t.items():
        left_t[fuel] = left_t.get(fuel, 0) - t
    unclaimed = found.unclaimed
    if (excess_t := fsum(found.fuel_t.values()) - fsum(allowed_t.values())) > 0.0005:
        unclaimed += (f"{fmt(excess_t)} t for {deduction.label} exceed the fuel left to claim.",)
    return replace(found, fuel_t={f: t for f, t in allowed_t.items() if t}, unclaimed=unclaimed)
