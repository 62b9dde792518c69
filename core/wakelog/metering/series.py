"""The result of processing a meter's readings, and its amounts over time."""

from bisect import bisect_right
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from wakelog.base.spans import Span, union
from wakelog.base.times import HOUR, MINUTE

# An amount that is spread over more time than this does not show the single hours.
_COARSE_US = 90 * MINUTE
LONG_SILENCE_US = 36 * HOUR  # longer than the time between daily readings

# Time, value, and the interval that an increment states (0 if none). Times in microseconds.
Reading = tuple[int, float, int]

# In place of the interval: the sender says that its value is unknown from this time.
UNKNOWN = -1
# In place of the interval: the value was not sent at this time, but is taken to be unchanged.
INFERRED = -2

# Start, end, amount in t, m3, kWh or nm, and whether the amount is complete.
# Plain tuples, since there is one for every reading.
Segment = tuple[int, int, float, bool]

# Time, latitude and longitude.
Point = tuple[int, float, float]

# The different values that have one timestamp, the preferred one first.
Conflicts = Mapping[int, list[float]]


class Event(NamedTuple):
    """An anomaly in the reading at `time`, or a signal's change.

    `amount` is what the decision added to the total or left out of it, in t, m3, kWh or nm.
    """

    time: int
    kind: str
    text: str
    amount: float = 0.0


class Held(NamedTuple):
    """A sensor's value, and the time for which it is held."""

    span: Span
    value: float


class CoarseFigure(NamedTuple):
    """One amount for several hours or more. It is spread evenly over its span.

    `parts` is the time that it fills, if other figures cover the rest of the span.
    """

    span: Span
    amount: float
    parts: Sequence[Span] = ()

    @property
    def is_long(self) -> bool:
        """Whether it covers more time than a daily figure."""
        return self.span[1] - self.span[0] > LONG_SILENCE_US

    @classmethod
    def over(cls, parts: Sequence[Span], amount: float) -> "CoarseFigure":
        return cls((parts[0][0], parts[-1][1]), amount, parts)


@dataclass
class MeterSeries:
    """A bridge is a later correction. It replaces every segment in its time range."""

    segments: list[Segment] = field(default_factory=list)
    events: list[Event] = field(default_factory=list)
    bridges: list[Segment] = field(default_factory=list)
    fixes: list[Point] = field(default_factory=list)


def effective_bridges(bridges: Iterable[Segment]) -> list[Segment]:
    """The bridges that no later one has replaced, in order of time."""
    kept: list[Segment] = []
    for bridge in sorted(bridges, key=lambda bridge: bridge[1], reverse=True):
        if not kept or bridge[1] <= kept[-1][0]:
            kept.append(bridge)
    return kept[::-1]


def effective_segments(segments: list[Segment], bridges: Sequence[Segment]) -> list[Segment]:
    """The segments that none of these effective bridges replaces."""
    if not bridges:
        return segments
    starts = [bridge[0] for bridge in bridges]

    def is_replaced(start: int) -> bool:
        index = bisect_right(starts, start) - 1
        return index >= 0 and start < bridges[index][1]

    return [segment for segment in segments if not is_replaced(segment[0])]


def effective_events(events: Iterable[Event], bridges: Sequence[Segment]) -> Iterator[Event]:
    starts = [bridge[0] for bridge in bridges]
    return (
        event
        for event in events
        if (index := bisect_right(starts, event.time - 1) - 1) < 0
        or event.time >= bridges[index][1]
        or event.kind == "conflict"
    )


def spread(segments: Iterable[Segment], edges: Sequence[int]) -> list[float]:
    """The amount between each edge and the next. A segment that spans one is split by time."""
    amounts = [0.0] * (len(edges) - 1)
    cell, low, high = 0, edges[0], edges[0]
    for start, end, amount, _ in segments:
        if low <= start < high and end <= high:
            amounts[cell] += amount
            continue
        if not amount or start >= edges[-1] or end < edges[0]:
            continue
        cell = (bisect_right(edges, start) or 1) - 1
        if start == end or (edges[cell] <= start and end <= edges[cell + 1]):
            amounts[cell] += amount
        else:
            while True:
                part = min(end, edges[cell + 1]) - max(start, edges[cell])
                amounts[cell] += amount * (part / (end - start))
                if end <= edges[cell + 1] or cell + 1 == len(amounts):
                    break
                cell += 1
        low, high = edges[cell], edges[cell + 1]
    return amounts


def covered_by(segments: Iterable[Segment]) -> list[Span]:
    runs: list[Span] = []
    since = until = 0
    for start, end, _, complete in segments:
        if not complete:
            continue
        if start != until:
            runs.append((since, until))
            since = start
        until = end
    return union([*runs, (since, until)])


def coarse_figures(segments: Iterable[Segment]) -> list[CoarseFigure]:
    return [
        CoarseFigure((start, end), amount)
        for start, end, amount, _ in segments
        if end - start > _COARSE_US and amount
    ]
