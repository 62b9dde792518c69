"""A ledger's totals over a span, with the fuel behind each of the ship's deductions."""

from dataclasses import dataclass, replace
from math import fsum, isfinite

from wakelog.cii.report import Totals, figure, tidy, tonnes
from wakelog.cii.tables import PROVISIONS, REDUCED_TERMS
from wakelog.cii.usage import Usage, voyage_spans
from wakelog.errors import WakelogError
from wakelog.metering.ledger import Ledger
from wakelog.metering.spans import Span, hours, overlap
from wakelog.shiptype import Deduction, Measurement


@dataclass(frozen=True)
class Measured:
    totals: Totals
    measurements: dict[str, Measurement]


def fuel_by_consumer_t(ledger: Ledger, spans: list[Span]) -> dict[str, dict[str, float]]:
    """Tonnes by role and fuel. A net figure below zero is a fault, and counts as none."""
    found = {
        role: {
            fuel: t for fuel, raw in ledger.fuel_t(spans, [role]).items() if (t := tidy(raw)) > 0
        }
        for role in ledger.consumers
    }
    return {role: fuel_t for role, fuel_t in found.items() if fuel_t}


def summed(by_consumer: dict[str, dict[str, float]]) -> dict[str, float]:
    fuels = sorted({fuel for fuel_t in by_consumer.values() for fuel in fuel_t})
    return {fuel: tidy(fsum(t.get(fuel, 0) for t in by_consumer.values())) for fuel in fuels}


def measure(ledger: Ledger, year: int, span: Span) -> Measured:
    """The span lies within the ledger's, and its ends are whole hours or the ledger's own."""
    burned_t = summed(fuel_by_consumer_t(ledger, [span]))
    voyage = overlap(voyage_spans(ledger), [span])
    voyage_nm = tidy(ledger.total("distance", voyage))
    voyage_t = {
        fuel: min(t, burned_t.get(fuel, 0)) for fuel, t in ledger.fuel_t(voyage).items() if t > 0
    }
    kinds = [kind for kind in ("ice", "safety") if overlap(ledger.declared.spans(kind), voyage)]
    measurements = {
        "voyage": Measurement(
            fuel_t=voyage_t,
            quantity=f"{tonnes(voyage_t)} and {figure(voyage_nm)} nm in "
            f"{figure(hours(voyage))} h of {' and '.join(kinds)} periods",
        )
    }

    usage = Usage(ledger, year, span)
    outside_voyages_t = {fuel: t - voyage_t.get(fuel, 0) for fuel, t in burned_t.items()}
    reduced_left_t, additional_left_t = dict(outside_voyages_t), dict(outside_voyages_t)
    # Granted deductions go first, so that no other can use up their generator fuel.
    for deduction in sorted(
        ledger.profile.deductions.values(), key=lambda x: x.name not in PROVISIONS
    ):
        if deduction.name not in PROVISIONS:
            left_t = additional_left_t
        elif PROVISIONS[deduction.name].term in REDUCED_TERMS:
            left_t = reduced_left_t
        else:
            left_t = dict(outside_voyages_t)
        measurements[deduction.name] = _capped(deduction, _ask(deduction, usage, ledger), left_t)

    totals = Totals(
        year=year,
        distance_nm=tidy(ledger.total("distance", [span])),
        fuel_t=burned_t,
        voyage_nm=voyage_nm,
        claims_t={name: dict(found.fuel_t) for name, found in measurements.items() if found.fuel_t},
    )
    return Measured(totals, measurements)


def _ask(deduction: Deduction, usage: Usage, ledger: Ledger) -> Measurement:
    """A plugin's fault stops the report only if its deduction would have counted."""
    try:
        found = deduction.measure(usage) if deduction.measure else Measurement()
        if not all(isfinite(t) and t >= 0 for t in found.fuel_t.values()):
            raise ValueError(f"it gave a negative or unusable amount: {dict(found.fuel_t)}")
        name_of = ledger.profile.fuels.name_of
        return replace(found, fuel_t={name_of(fuel): t for fuel, t in found.fuel_t.items()})
    except Exception as error:
        problem = (
            f"The deduction {deduction.name!r} of the ship type {usage.ship.type!r} failed: "
            f"{type(error).__name__}: {error}. Mend its plugin."
        )
        if deduction.name in PROVISIONS or deduction.name in usage.ship.approvals:
            raise WakelogError(problem) from error
        return Measurement(unclaimed=(problem,))


def _capped(deduction: Deduction, found: Measurement, left_t: dict[str, float]) -> Measurement:
    """No deduction exceeds the fuel that is left. Takes what it claims out of `left_t`."""
    allowed_t = {fuel: max(0.0, min(t, left_t.get(fuel, 0))) for fuel, t in found.fuel_t.items()}
    for fuel, t in allowed_t.items():
        left_t[fuel] = left_t.get(fuel, 0) - t
    unclaimed = found.unclaimed
    if (excess_t := fsum(found.fuel_t.values()) - fsum(allowed_t.values())) > 0.0005:
        unclaimed += (f"{figure(excess_t)} t for {deduction.label} exceed the fuel burned.",)
    return replace(found, fuel_t={f: t for f, t in allowed_t.items() if t}, unclaimed=unclaimed)
