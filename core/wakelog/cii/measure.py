"""A ledger's totals over a span, with the fuel behind each of the ship's deductions."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, replace
from math import fsum, isfinite

from wakelog.base.numbers import fmt, round_significant, tonnes
from wakelog.base.spans import Span, hours, overlap, share_within, without
from wakelog.cii.claims import by_fuel, describe_or_raise, in_order_of_claim, term_of
from wakelog.cii.own_period import declared_voyage_spans, not_measured, voyage_spans
from wakelog.cii.report import Totals
from wakelog.cii.usage import NOT_MEASURED, LedgerUsage
from wakelog.contract.shiptype import Deduction
from wakelog.contract.usage import Measurement
from wakelog.metering.grid import Cells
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


def measure(
    ledger: Ledger,
    year: int,
    span: Span,
    after_each: Callable[[str, LedgerUsage], None] = lambda name, usage: None,
) -> Measured:
    """The span lies within the ledger's, and its ends are whole hours or the ledger's own."""
    burned_t = summed(fuel_by_consumer_t(ledger, [span]))
    measurements = {"voyage": _voyage_adjustment(ledger, span, burned_t)}
    voyage_t = measurements["voyage"].fuel_t
    voyage_nm = ledger.total("distance", overlap(voyage_spans(ledger), [span]))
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
        if found.fuel_t:
            after_each(deduction.name, usage)

    for transfer in ledger.transfers:
        if share := share_within(transfer.span, [span]):
            voyage_nm += share * transfer.voyage_nm
            for name, fuel_t in transfer.claims_t.items():
                verified_t = {fuel: share * t for fuel, t in fuel_t.items()}
                if name in ("voyage", "electrical", *ledger.profile.deductions):
                    text = f"{tonnes(verified_t)} verified before the transfer"
                    verified = Measurement(fuel_t=verified_t, quantity=text)
                    both = measurements.get(name, Measurement()) + verified
                    measurements[name] = _with_parts_shown(both)
                else:
                    lost = (
                        f"{tonnes(verified_t)} verified for {name}: the ship cannot claim it now."
                    )
                    measurements[name] = Measurement(unclaimed=(lost,))

    totals = Totals(
        year=year,
        distance_nm=round_significant(ledger.total("distance", [span])),
        fuel_t=burned_t,
        voyage_nm=round_significant(voyage_nm),
        claims_t={name: dict(found.fuel_t) for name, found in measurements.items() if found.fuel_t},
    )
    return Measured(totals, measurements, failures)


def claimed_cells(ledger: Ledger, year: int) -> Callable[[str, str], Cells]:
    """For a deduction and a fuel, weights that show in which cells that fuel was claimed."""
    grid = ledger.grid
    own: dict[tuple[str, str], Cells] = {}
    before: dict[LedgerUsage, dict[str, Cells]] = {}

    def note(name: str, usage: LedgerUsage) -> None:
        earlier, before[usage] = before.get(usage, {}), usage.taken_t()
        for fuel, cells in before[usage].items():
            own[name, fuel] = grid.only(cells, [grid.span])
            if fuel in earlier:
                grid.add(own[name, fuel], earlier[fuel], [grid.span], -1)

    measured = measure(ledger, year, ledger.rated, note).measurements

    def weights(name: str, fuel: str) -> Cells:
        burned, adjusted = ledger.cells(ledger.consumers, fuel), voyage_spans(ledger)
        if name not in measured or not measured[name].fuel_t:  # it is a share of all the fuel
            return grid.only(burned, without([grid.span], adjusted))
        cells = grid.only(burned, adjusted) if name == "voyage" else own.get((name, fuel))
        transfers = [(t.span, t.claims_t.get(name, {}).get(fuel, 0)) for t in ledger.transfers]
        verified_t = sum(t for span, t in transfers if overlap([span], [ledger.rated]))
        if not cells or grid.total(cells, [ledger.rated]) < 1e-9:  # a plugin's own arithmetic
            cells = grid.only(burned, without(ledger.own, adjusted))
        own_t = max(0, measured[name].fuel_t.get(fuel, 0) - verified_t)
        found = grid.zeros()
        grid.add(found, cells, [ledger.rated], own_t / (grid.total(cells, [ledger.rated]) or 1))
        for span, mass_t in transfers:
            grid.add_evenly(found, mass_t, overlap([span], [ledger.rated]))
        return found

    return weights


def _voyage_adjustment(ledger: Ledger, span: Span, burned_t: dict[str, float]) -> Measurement:
    declared = declared_voyage_spans(ledger)
    voyage = overlap(voyage_spans(ledger), [span])
    measured_t: dict[str, float] = defaultdict(float)
    for stream, cells in ledger.select(ledger.consumers if voyage else ()):
        spans = without(voyage, not_measured(ledger, [stream], declared))
        measured_t[stream.fuel or ""] += ledger.grid.total(cells, spans)
    fuel_t = {f: min(t, burned_t.get(f, 0)) for f, t in sorted(measured_t.items()) if t > 0}
    kinds = " and ".join(k for k in ("ice", "safety") if overlap(ledger.declared.spans(k), voyage))
    left_t = sum(ledger.fuel_t(overlap(declared, [span])).values()) - sum(measured_t.values())
    left_out = f"{fmt(left_t)} t of fuel in ice or safety periods, or their miles, {NOT_MEASURED}."
    return Measurement(
        fuel_t=fuel_t,
        quantity=f"{tonnes(fuel_t)} and {fmt(ledger.total('distance', voyage))} nm in "
        f"{fmt(hours(voyage))} h of {kinds} periods",
        unclaimed=(left_out,) if left_t > 0.0005 else (),
    )


def checked_measurement(
    deduction: Deduction, usage: LedgerUsage, profile: ShipProfile
) -> Measurement:
    found = deduction.measure(usage) if deduction.measure else Measurement()
    if isinstance(found, int) and not found:  # the sum() of no measurements
        return Measurement()
    return _checked(found, profile, set())


def _checked(found: object, profile: ShipProfile, seen: set[int]) -> Measurement:
    """`seen` identifies the amounts of the parts so far."""
    if not isinstance(found, Measurement):
        raise TypeError(
            f"measure must return a Measurement, not {found!r:.60}. Add several with + or sum()"
        )
    if not all(isfinite(t) and t >= 0 for t in found.fuel_t.values()):
        raise ValueError(f"it gave a negative or unusable amount: {dict(found.fuel_t)}")
    words = (found.quantity, found.arithmetic, *found.unclaimed)
    if isinstance(found.unclaimed, str) or not all(isinstance(text, str) for text in words):
        raise TypeError("quantity and arithmetic must be text, and unclaimed a tuple of texts")
    if any(found.fuel_t.values()) and id(found.fuel_t) in seen:
        raise ValueError(f"it adds one measurement twice: {found.quantity or tonnes(found.fuel_t)}")
    seen.add(id(found.fuel_t))
    checked = replace(
        found,
        fuel_t=by_fuel(profile, found.fuel_t),
        unclaimed=tuple(found.unclaimed),
        parts=tuple(_checked(part, profile, seen) for part in found.parts),
    )
    return _with_parts_shown(checked)


def _with_parts_shown(found: Measurement) -> Measurement:
    """Puts the parts of a sum into its texts. A part without fuel is left out."""
    parts = [part for part in found.parts if part.fuel_t]
    quantities = [part.quantity or tonnes(part.fuel_t) for part in parts]
    steps = [part.arithmetic for part in parts]
    if len(parts) > 1:
        steps = [f"part {number}: {_working(part)}" for number, part in enumerate(parts, 1)]
        steps.append(f"together: {tonnes(sum(parts, Measurement()).fuel_t)}")
    return replace(
        found,
        quantity=found.quantity or ", and ".join(quantities),
        arithmetic="; ".join(filter(None, (*steps, found.arithmetic))),
        parts=(),
    )


def _working(part: Measurement) -> str:
    """The part's own text, and its tonnes unless that text has them."""
    text, mass = part.arithmetic or part.quantity, tonnes(part.fuel_t)
    return text if f" {mass}" in f" {text}" else " = ".join(filter(None, (text, mass)))


def _capped(deduction: Deduction, found: Measurement, left_t: dict[str, float]) -> Measurement:
    """No deduction exceeds the fuel that is left. Takes what it claims out of `left_t`."""
    allowed_t = {fuel: max(0.0, min(t, left_t.get(fuel, 0))) for fuel, t in found.fuel_t.items()}
    for fuel, t in allowed_t.items():
        left_t[fuel] = left_t.get(fuel, 0) - t
    unclaimed = found.unclaimed
    if (excess_t := fsum(found.fuel_t.values()) - fsum(allowed_t.values())) > 0.0005:
        unclaimed += (f"{fmt(excess_t)} t for {deduction.label} exceed the fuel left to claim.",)
    return replace(found, fuel_t={f: t for f, t in allowed_t.items() if t}, unclaimed=unclaimed)
