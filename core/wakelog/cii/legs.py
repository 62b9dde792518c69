"""The legs of a voyage: from one cargo operation to the next (MEPC.355(78), 2.8)."""

from collections.abc import Sequence
from itertools import pairwise
from math import fsum, isclose

from wakelog.base.spans import Span, hours, overlap, union, without
from wakelog.base.times import DAY, FOREVER, HOUR
from wakelog.metering.ledger import Ledger

_MOVING_KN = 0.5
_STOP_US = 2 * HOUR  # a shorter halt is never a cargo operation
_MAX_LEG_US = 45 * DAY  # a call that is further from the period says nothing about it
_CARGO_PURPOSES = ("cargo", "sts")
_IN_PORT_PURPOSES = ("bunkers", "stores", "crew", "repair")
_SHORT_DAY = 0.85
_SAME_CARGO = 0.01  # two gaugings of one cargo differ by less than this share


def find_legs(ledger: Ledger, period: Span, ended_by: Sequence[Span]) -> list[Span]:
    """A leg runs from one cargo operation to the next, also beyond the ends of the period.

    Where the record does not show an operation, the ship's movement stands in for it.
    """
    known_from, changes = _cargo_changes(ledger)
    calls = [call for call in ledger.declared.calls if call.has_departure]
    near = [(period[0] - _MAX_LEG_US, period[1] + _MAX_LEG_US)]
    stays = overlap(union(c.span for c in calls if c.purpose in _CARGO_PURPOSES), near)
    if stays:  # the crew declares where cargo is worked, so no other stop ends a leg
        known_from = -FOREVER
    halts = union(call.span for call in calls)
    has_changes = bool(stays) or any(period[0] < time < period[1] for time in changes)

    legs: list[Span] = []
    for start, end in without(near, union(stays, ended_by)):
        moving = _by_movement(ledger, overlap([(start, end)], [period]), known_from, halts, changes)
        # The manoeuvres at an end of the period are not a part of the next long voyage.
        if hours(moving) * HOUR > _STOP_US:
            first, last = moving[0][0], moving[-1][1]
            late = min(first + DAY, moving[0][1] - 1)  # cargo is often declared at the next noon
            before = [time for time in changes if start < time <= late]
            after = [time for time in changes if last - _STOP_US <= time < end]
            if not before and any(stay[1] == start for stay in stays):
                first = start
            elif first == period[0] and before and has_changes:
                first = min(first, before[-1])
            elif first == period[0] and (stays or before):
                first = _sailed_on(ledger, (max([start, *before]), first), first, stays)[0]
            if not after and any(stay[0] == end for stay in stays):
                last = end
            elif last == period[1] and after and has_changes:
                last = max(last, after[0])
            elif last == period[1] and (stays or after):
                last = _sailed_on(ledger, (last, min([end, *after])), last, stays)[1]
            moving[0] = first, moving[0][1]
            moving[-1] = moving[-1][0], last
        legs += moving
    # A period that has only a stay belongs to the leg before it or to the leg after it.
    return legs or [
        (before[1], after[0])
        for before, after in pairwise(stays)
        if overlap([before, after], [period])
    ]


def _sailed_on(ledger: Ledger, span: Span, edge: int, stays: Sequence[Span]) -> Span:
    """The passage in which the ship was at the period's edge, up to its next stop in the span."""
    spans = overlap([span], [ledger.grid.span])
    # Without any declared stop, a daily distance cannot show that the ship did not stop.
    if spans and (stays or not overlap(_daily(ledger), [(edge - 1, edge + 1)])):
        for start, end in _passages(ledger, spans[0], ()):
            if start - _STOP_US < edge < end + _STOP_US:
                return start, end
    return edge, edge


def hours_in_port(ledger: Ledger, leg: Span) -> float:
    """Such as a stop for bunkers. It does not count towards the leg's time."""
    in_port = (c.span for c in ledger.declared.calls if c.port and c.purpose in _IN_PORT_PURPOSES)
    return hours(overlap(union(in_port), [leg]))


def _by_movement(
    ledger: Ledger,
    spans: Sequence[Span],
    known_from: int,
    halts: Sequence[Span],
    changes: Sequence[int],
) -> list[Span]:
    """A stop ends a leg, unless the record shows that the ship only drifted or waited."""
    legs: list[Span] = []
    for span in spans:
        passages = _passages(ledger, span, changes)
        legs += passages[:1]
        for (_, stopped), (start, end) in pairwise(passages):
            cargo_changed = any(stopped - _STOP_US <= t <= min(start + DAY, end) for t in changes)
            is_known = known_from <= stopped or overlap(halts, [(stopped, start)])
            if is_known and not cargo_changed:
                start = legs.pop()[0]
            legs.append((start, end))
    return legs


def _passages(ledger: Ledger, span: Span, changes: Sequence[int]) -> list[Span]:
    """The time under way or moving, divided at each stop."""
    steps = _speeds_kn(ledger, span)
    moving = [step for step, kn in steps.items() if kn >= _MOVING_KN]
    passages: list[Span] = []
    for start, end in union(moving, overlap(ledger.declared.confirmed_spans("under_way"), [span])):
        if passages and start - passages[-1][1] < _STOP_US:
            start = passages.pop()[0]
        passages.append((start, end))
    # A daily distance does not show a stop of some hours. There, a new cargo on a day with
    # fewer miles stands for the stop.
    daily = _daily(ledger)

    def speeds_kn(within: Span) -> list[float]:
        return [kn for (start, _), kn in steps.items() if within[0] <= start < within[1]] or [0.0]

    hidden = [
        time
        for time in changes
        if overlap([(time - 1, time + 1)], daily)
        and min(speeds_kn((time - DAY, time + DAY))) < _SHORT_DAY * max(speeds_kn(span))
    ]
    return [
        piece
        for start, end in passages
        for piece in pairwise([start, *(t for t in hidden if start + DAY < t < end), end])
    ]


def _speeds_kn(ledger: Ledger, span: Span) -> dict[Span, float]:
    grid, miles = ledger.grid, ledger.cells(["distance"])
    (part,) = grid.slices([span])
    edges = [
        i for i in range(part.start, part.stop + 1) if grid.edges[i] not in ledger.optional_cuts
    ]
    steps = {(grid.edges[a], grid.edges[b]): fsum(miles[a:b]) for a, b in pairwise(edges)}
    return {step: nm / hours([step]) for step, nm in steps.items()}


def _daily(ledger: Ledger) -> list[Span]:
    return union(figure.span for figure in ledger.coarse_of(["distance"]))


def _cargo_changes(ledger: Ledger) -> tuple[int, list[int]]:
    """The time from which the cargo is known, and the times at which it changed."""
    stated = ledger.declared.cargo_t()
    changes = [
        time
        for (_, before_t), (time, after_t) in pairwise(stated.items())
        if not isclose(before_t, after_t, rel_tol=_SAME_CARGO)
    ]
    return min(stated, default=FOREVER), changes
