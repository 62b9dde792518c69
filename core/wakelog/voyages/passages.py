"""Sea passages, from the ship's speed. They are proposals for `under_way` periods.

A passage runs from full ahead on passage to its end, so the slow miles at both ends are left out.
"""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from wakelog.base.spans import Span, overlap, union, without
from wakelog.base.times import HOUR
from wakelog.metering.ledger import Ledger
from wakelog.metering.track import MAX_GAP_US, distance_nm

_MOVING_KN, _JUMP_KN = 3, 60
_SEA_SPEED = 0.7  # of the usual speed. A long step that is slower may hide a stop
_MAX_HALT_US = _MIN_PASSAGE_US = HOUR
_DENSE_US = HOUR


class Step(NamedTuple):
    start: int
    end: int
    kn: float


def steps_of(ledger: Ledger) -> list[Step]:
    """From the track where its fixes are close, else from the distance, else from sparse fixes."""
    track = [
        Step(a.time, b.time, kn)
        for a, b in pairwise(ledger.track.between(ledger.span))
        if (kn := distance_nm(a, b) * HOUR / (b.time - a.time)) <= _JUMP_KN
    ]
    dense = [step for step in track if step.end - step.start <= _DENSE_US]
    sparse = [step for step in track if step.end - step.start > _DENSE_US]
    by_track = union(step[:2] for step in dense)
    # A day's distance does not show when the ship stopped.
    figures = (figure.span for figure in ledger.coarse_of(["distance"]))
    daily = union(span for span in figures if span[1] - span[0] > MAX_GAP_US)
    measured = without(overlap(ledger.known["distance"], [ledger.span]), union(by_track, daily))
    grid, miles = ledger.grid, ledger.cells(["distance"])
    steps = dense
    for since, until in measured:
        for cell in range(bisect_right(grid.edges, since) - 1, bisect_left(grid.edges, until)):
            start, end = max(since, grid.edges[cell]), min(until, grid.edges[cell + 1])
            steps.append(Step(start, end, miles[cell] / grid.hours[cell]))
    steps += (step for step in sparse if not overlap(measured, [step[:2]]))
    return sorted(steps)


def find_passages(
    steps: Sequence[Step], stops: Sequence[Span], min_us: int = _MIN_PASSAGE_US
) -> Iterator[Span]:
    """`steps` are in order and do not overlap. No passage includes any time of the `stops`.

    min_us: lowers the length of the shortest passage, for a ferry.
    """
    moving = [step for step in steps if step.kn >= _MOVING_KN]
    sea_kn = _SEA_SPEED * _usual_kn(moving)
    runs: list[list[Step]] = []
    for step in moving:
        if step.end - step.start > MAX_GAP_US and step.kn < sea_kn:
            continue
        for start, end in without([step[:2]], stops) if overlap(stops, [step[:2]]) else [step[:2]]:
            halt = (runs[-1][-1].end if runs else start - 2 * _MAX_HALT_US), start
            if halt[1] - halt[0] > _MAX_HALT_US or overlap(stops, [halt]):
                runs.append([])
            runs[-1].append(step if step[:2] == (start, end) else Step(start, end, step.kn))
    for run in runs:
        # A passage can be slower than usual, but not as slow as a shift or a river passage.
        least_kn = max(_SEA_SPEED * _usual_kn(run), _SEA_SPEED * sea_kn)
        at_sea = [step for step in run if step.kn >= least_kn]
        if at_sea and at_sea[-1].end - at_sea[0].start >= min(min_us, _MIN_PASSAGE_US):
            yield at_sea[0].start, at_sea[-1].end


def miles_in(steps: Sequence[Step], span: Span) -> float:
    first = bisect_right(steps, span[0], key=lambda step: step.end)
    last = bisect_left(steps, span[1], key=lambda step: step.start)
    return sum(kn * (min(b, span[1]) - max(a, span[0])) for a, b, kn in steps[first:last]) / HOUR


def _usual_kn(steps: Sequence[Step]) -> float:
    """The median speed, by time."""
    left = sum(step.end - step.start for step in steps) / 2
    for step in sorted(steps, key=lambda step: step.kn):
        if (left := left - (step.end - step.start)) <= 0:
            return step.kn
    return 0
