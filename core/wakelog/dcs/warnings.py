"""Faults that do not affect the CII, but make DCS figures wrong."""

from collections.abc import Callable, Iterator

from wakelog.base.numbers import fmt
from wakelog.base.spans import Span, hours, overlap, union, without
from wakelog.base.times import DAY, format_minute
from wakelog.metering.ledger import Ledger
from wakelog.metering.meter import DEFAULT_MIN_SPEED_KN

# Pilotage and canals stay below these. Above them, a passage was probably not declared.
_PASSAGE_KN = 5
_MAX_MILES_NOT_UNDER_WAY = 0.25


def passages(ledger: Ledger, under_way: list[Span]) -> Iterator[str]:
    """Where the declared passages and the ship's movement disagree."""
    own = overlap([ledger.span], ledger.own)
    moving = _longer_than_a_day(ledger, without(own, under_way), lambda kn: kn >= _PASSAGE_KN)
    outside_nm, all_nm = (ledger.total("distance", s) for s in (without(own, under_way), own))
    if moving or outside_nm > _MAX_MILES_NOT_UNDER_WAY * all_nm:
        since = f", for more than a day from {format_minute(moving[0][0])}" if moving else ""
        yield (
            f"The ship made {outside_nm:,.0f} of its {all_nm:,.0f} nm while not under way{since}. "
            "If a passage is not declared, the hours and the split "
            "are wrong."
        )
    recorded = overlap(under_way, ledger.known.get("distance", []))
    if still := _longer_than_a_day(ledger, recorded, lambda kn: kn < DEFAULT_MIN_SPEED_KN):
        yield (
            f"The ship does not move for {hours(still):,.0f} h while declared under way, first "
            f"from {format_minute(still[0][0])}. If a passage had ended, the hours and the split "
            "are wrong."
        )


def _longer_than_a_day(
    ledger: Ledger, within: list[Span], speed: Callable[[float], bool]
) -> list[Span]:
    """Intervals of more than a day in which the speed, in knots, passes the test."""
    grid, miles = ledger.grid, ledger.cells(["distance"])
    passing = union(
        (grid.edges[cell], grid.edges[cell + 1])
        for part in grid.slices(within)
        for cell in range(part.start, part.stop)
        if speed(miles[cell] / grid.hours[cell])
    )
    return [(start, end) for start, end in passing if end - start > DAY]


def meters_out_of_service(ledger: Ledger) -> Iterator[str]:
    """The report counts no gap while a meter is out of service, but a total may be too low."""
    logged = union(*(ledger.logged.get(role, []) for role in ledger.consumers))
    for role in ledger.consumers:
        service = union(*(account.service for account in ledger.accounts_of(role)))
        unrecorded = without(overlap([ledger.span], ledger.own), union(service, logged))
        if overlap(service, [ledger.span]) and hours(unrecorded) > 1:
            yield (
                f"No {role} meter is in service for {fmt(round(hours(unrecorded), 1))} h, "
                f"first from {format_minute(unrecorded[0][0])}. Enter that fuel by hand."
            )
