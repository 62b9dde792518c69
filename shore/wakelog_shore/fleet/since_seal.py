"""How a year differs from its seal, in plain words."""

from collections.abc import Iterator
from math import isclose

from wakelog_common.formatting import format_fuel, format_name, format_number
from wakelog_shore.fleet.reports import FleetReport
from wakelog_shore.fleet.ships import ShipRecord

# The start of the ship's warning, which lists the same changes. Version 0.1.0 uses JSON keys.
SHIPS_OWN_LINE = "This is not the sealed result"
_MAX_DECIMALS = 9


def changes_since_seal(ship: ShipRecord, report: FleetReport) -> list[str]:
    """Empty if the year is as it was sealed, or if the sealed figures have not arrived."""
    if report.seal is None or report.seal.unchanged:
        return []
    sealed = next((r for r in ship.revisions if r.seal and r.seal.hash == report.seal.hash), None)
    if sealed is None:
        return []
    lines = [
        f"{subject} was {old or 'none'}, and is now {new or 'none'}."
        for subject, old, new in (
            ("The rating", sealed.rating, report.rating),
            ("The ship type", format_name(sealed.ship_type), format_name(report.ship_type)),
        )
        if old != new
    ]
    before, after = dict(_amounts(sealed)), dict(_amounts(report))
    for key in before | after:
        lines += _change(*key, before.get(key, 0), after.get(key, 0))
    if sealed.complete != report.complete:
        lines.append(f"The year is {'now' if report.complete else 'no longer'} complete.")
    return lines or [
        "The figures here are the same. The record or the ship's settings have changed."
    ]


def _amounts(report: FleetReport) -> Iterator[tuple[tuple[str, str, int], float | None]]:
    """Each under its subject, its unit and its usual decimals."""
    yield ("The attained CII", "", 3), report.attained
    yield ("The required CII", "", 3), report.required
    yield ("The capacity", "", 0), report.capacity
    yield ("The distance", "nm", 1), report.distance_nm
    yield ("The distance deducted", "nm", 1), report.voyage_nm
    yield ("The CO2", "t", 1), report.co2_t
    for role, fuel_t in report.fuel_by_consumer_t.items():
        for fuel, mass_t in fuel_t.items():
            yield (f"{format_name(role)}: the {format_fuel(fuel)} burned", "t", 1), mass_t
    for line in (*report.deductions, *report.additional_deductions):
        counted_t = sum(line.claimed_t.values()) * line.counted
        yield (f"{line.label or format_name(line.name)}: the fuel deducted", "t", 1), counted_t
    for name, factor in report.factors.items():
        yield (f"The correction factor {name}", "", 4), factor
    yield ("The coverage", "%", 1), 100 * report.coverage


def _change(
    subject: str, unit: str, decimals: int, old: float | None, new: float | None
) -> Iterator[str]:
    def shown(value: float | None) -> str:
        return (
            "not defined" if value is None else f"{format_number(value, decimals)} {unit}".strip()
        )

    if old is None or new is None:
        if old != new:
            yield f"{subject} was {shown(old)}, and is now {shown(new)}."
    elif not isclose(old, new, rel_tol=1e-9, abs_tol=1e-9):
        while shown(old) == shown(new) and decimals < _MAX_DECIMALS:
            decimals += 1
        yield f"{subject} {'rose' if new > old else 'fell'} from {shown(old)} to {shown(new)}."
