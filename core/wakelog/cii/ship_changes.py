"""What a ship's delivery and its dated changes mean for one year's rating.

The rules for a conversion (MEPC.348(78)) and for a late delivery (MEPC.1/Circ.795) are recalled,
and have not been checked against those texts. Every note that relies on them says so.
"""

import json
from collections.abc import Iterator, Mapping

from wakelog.base.numbers import fmt
from wakelog.base.times import format_minute, to_us, year_span
from wakelog.cii.formulas import G5_FIRST_YEAR
from wakelog.cii.limits import limits_for
from wakelog.cii.report import OtherChoice
from wakelog.contract.ship import Ship, new_particulars
from wakelog.plugins.profile import ShipProfile

RECALLED = "This follows MEPC.348(78) as recalled, not checked against its text"
_LATE_DELIVERY_MONTH = 10


def first_year_for_plan(ship: Ship) -> int:
    """The first year whose rating counts toward a corrective plan."""
    if ship.delivered is None:
        return G5_FIRST_YEAR
    return max(G5_FIRST_YEAR, ship.delivered.year + (ship.delivered.month >= _LATE_DELIVERY_MONTH))


def delivery_warnings(ship: Ship, end: int) -> list[str]:
    """`end` is the end of the time that is reported."""
    if ship.delivered is None or to_us(ship.delivered) < end:
        return []
    return [
        f"The ship's delivery date is {ship.delivered:%Y-%m-%d}. There is nothing to report or "
        "rate before it."
    ]


def choice_of_capacity(
    profile: ShipProfile, year: int, attained: float | None
) -> list[OtherChoice]:
    """The result if the latest conversion were major, or were not."""
    conversion, size = profile.conversion, profile.other_required_capacity
    if conversion is None or size is None or size == profile.required_capacity:
        return []
    limits = limits_for(profile, year, size)
    return [
        OtherChoice(
            since=conversion.since,
            key="major_conversion",
            value=size == profile.capacity,
            meaning=f"the required CII is that of {fmt(size)} {_unit(profile)}",
            attained=attained,
            required=limits.required,
            rating=limits.rating(attained),
        )
    ]


def choice_note(choice: OtherChoice) -> str:
    attained, required = (
        "not defined" if value is None else f"{value:.3f}"
        for value in (choice.attained, choice.required)
    )
    rated = f", rated {choice.rating}" if choice.rating else ""
    return (
        f"With {choice.key} = {str(choice.value).lower()} on the change of "
        f"{choice.since:%Y-%m-%d}, {choice.meaning}: attained {attained}, required "
        f"{required}{rated}."
    )


def change_notes(profile: ShipProfile, year: int, *, logged: bool) -> Iterator[str]:
    ship, span = profile.ship, year_span(year)
    if ship.delivered and ship.delivered.year == year:
        yield f"The ship was delivered on {ship.delivered:%Y-%m-%d}, and {year} is rated from then."
        if year < first_year_for_plan(ship) and year >= G5_FIRST_YEAR:
            yield (
                "After a delivery on or after 1 October, that year's rating does not count toward "
                "a corrective plan. This follows MEPC.1/Circ.795 as recalled, not checked against "
                "its text."
            )
    for change in profile.changes:
        if change.since.year == year:
            listed = _listed(new_particulars(change))
            yield f"From {format_minute(to_us(change.since))} UTC the ship has {listed}."
    if any(to_us(change.since) > span[0] for change in profile.changes):
        yield "The particulars in force at the end apply to all the time that is rated."
    if (start := profile.rated_part(span)[0]) > span[0]:
        since = f"{format_minute(start)} UTC"
        yield (
            f"The rating uses only the data from {since}, when the capacity or type changed. The "
            f"fuel and distance before it are reported, but not rated. {RECALLED}."
            if logged
            else f"The totals must be only those from {since}, when the capacity or type changed. "
            f"{RECALLED}."
        )
    if profile.required_capacity != profile.capacity:
        yield (
            f"The required CII stays on the original {fmt(profile.required_capacity)} "
            f"{_unit(profile)}, since the conversion is not stated to be major. The attained CII "
            f"uses {fmt(profile.attained_capacity)} {_unit(profile)}. {RECALLED}."
        )
    elif profile.other_required_capacity not in (None, profile.capacity):
        yield (
            f"The required CII is that of the new {fmt(profile.capacity)} {_unit(profile)}, as "
            f"after a major conversion or a change of type. {RECALLED}."
        )


def _listed(particulars: Mapping[str, object]) -> str:
    return ", ".join(
        _listed(value)
        if isinstance(value, Mapping)
        else f"{key} = {json.dumps(value, default=str, ensure_ascii=False).removesuffix('.0')}"
        for key, value in particulars.items()
    )


def _unit(profile: ShipProfile) -> str:
    return (profile.type.capacity or "").upper()
