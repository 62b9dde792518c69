"""The legs of a voyage: from one cargo operation to the next (MEPC.355(78), 2.8)."""

from collections.abc import Sequence
from itertools import pairwise
from math import isclose
from operator import truediv

from wakelog.base.spans import Span, overlap, union
from wakelog.base.times import DAY, FOREVER, HOUR, to_us
from wakelog.metering.declarations import Cargo
from wakelog.metering.ledger import Ledger

_MOVING_KN = 0.5
_STOP_US = 2 * HOUR  # a shorter halt is never a cargo operation
_SHORT_DAY = 0.85
_SAME_CARGO = 0.01  # two gaugings of one cargo differ by less than this share


def find_legs(ledger: Ledger, spans: Sequence[Span]) -> list[Span]:
    """A stop ends a leg, unless the declared cargo shows that the ship only drifted or waited."""
    known_from, changes = _cargo_changes(ledger)
    legs: list[Span] = []
    for span in spans:
        passages = _passages(ledger, span, changes)
        legs += passages[:1]
        for (_, stopped), (start, end) in pairwise(passages):
            # The new cargo is often declared with the next noon report.
            cargo_changed = any(stopped - _STOP_US <= t <= min(start + DAY, end) for t in changes)
            if known_from <= stopped and not cargo_changed:
                start = legs.pop()[0]
            legs.append((start, end))
    return legs


def _passages(ledger: Ledger, span: Span, changes: Sequence[int]) -> list[Span]:
    """The time under way or moving, divided at each stop."""
    grid, miles = ledger.grid, ledger.cells(["distance"])
    (part,) = grid.slices([span])
    moving = [
        (grid.edges[cell], grid.edges[cell + 1])
        for cell in range(part.start, part.stop)
        if miles[cell] >= _MOVING_KN * grid.hours[cell]
    ]
    passages: list[Span] = []
    for start, end in union(moving, overlap(ledger.declared.spans("under_way"), [span])):
        if passages and start - passages[-1][1] < _STOP_US:
            start = passages.pop()[0]
        passages.append((start, end))
    # A daily distance does not show a stop of some hours. There, a new cargo on a day with
    # fewer miles stands for the stop.
    daily = union(f.span for s, _ in ledger.select(["distance"]) for f in ledger.coarse[s])

    def speeds_kn(within: Span) -> list[float]:
        (cells,) = grid.slices(overlap([within], [span]) or [(span[0], span[0])])
        return list(map(truediv, miles[cells], grid.hours[cells])) or [0.0]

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


def _cargo_changes(ledger: Ledger) -> tuple[int, list[int]]:
    """The time from which the cargo is known, and the times at which it changed."""
    cargoes = (cargo for _, cargo in ledger.declared.of(Cargo))
    stated = sorted({to_us(c.time): c.mass_t for c in cargoes if c.mass_t is not None}.items())
    changes = [
        time
        for (_, before_t), (time, after_t) in pairwise(stated)
        if not isclose(before_t, after_t, rel_tol=_SAME_CARGO)
    ]
    return stated[0][0] if stated else FOREVER, changes
