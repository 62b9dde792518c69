"""The effective stops: each with its end, and no two at the same time."""

from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from dataclasses import dataclass

from wakelog.base.spans import Span
from wakelog.base.times import FOREVER, to_us
from wakelog.metering import declarations as d
from wakelog.metering.ports import PORT_CALL_PURPOSES

# Stops that are not at a berth, and need not end a sea passage.
ON_PASSAGE = ("waiting", "canal")


@dataclass(frozen=True, kw_only=True)
class EffectiveCall:
    """Without a departure it ends at the next arrival, or at FOREVER."""

    entry: d.Entry
    port: str | None
    name: str | None
    purpose: str
    position: str | None
    start: int
    end: int
    has_departure: bool

    @property
    def span(self) -> Span:
        return self.start, self.end

    @property
    def is_port_call(self) -> bool:
        """Only these start and end a voyage (Regulation (EU) 2023/1805, article 3(10))."""
        return self.purpose in PORT_CALL_PURPOSES


def effective_calls(
    calls: Sequence[tuple[d.Entry, d.Call]], departures: Sequence[d.Departure]
) -> list[EffectiveCall]:
    """In order of time. Of two that overlap, the later entry counts.

    A log's stop without its arrival or its port gives way to any other. The first kind is also
    the departure of a stop at that port that has none.
    """
    arrivals = [*sorted(call.span[0] for _, call in calls if not call.continued), FOREVER]
    continued = sorted((call for _, call in calls if call.continued), key=lambda call: call.start)
    left = sorted(departures, key=lambda departure: departure.time)
    kept: list[EffectiveCall] = []
    for entry, call in sorted(calls, key=lambda pair: (_gives_way(*pair), -pair[0].id)):
        start, end = call.span
        has_departure = call.end is not None
        if not has_departure:
            departure, arrival = _departure(call, left), arrivals[bisect_right(arrivals, start)]
            if rest := next((other for other in continued if other.span[1] > start), None):
                if rest.port == call.port or None in (rest.port, call.port):
                    departure = min(departure, rest.span[1])
                else:
                    arrival = min(arrival, max(start + 1, rest.span[0]))
            end, has_departure = (
                min(departure, arrival),
                departure <= arrival and departure < FOREVER,
            )
        place = bisect_left(kept, end, key=lambda other: other.start)
        if not place or kept[place - 1].end <= start:
            found = EffectiveCall(
                entry=entry,
                port=call.port,
                name=call.name,
                purpose=call.purpose,
                position=call.position,
                start=start,
                end=end,
                has_departure=has_departure,
            )
            kept.insert(place, found)
    return kept


def _departure(call: d.Call, departures: Sequence[d.Departure]) -> int:
    """One from another port is not this call's, which may have been lost."""
    place = bisect_right(departures, call.start, key=lambda departure: departure.time)
    for departure in departures[place:]:
        if departure.port == call.port or None in (departure.port, call.port):
            return to_us(departure.time)
    return FOREVER


def _gives_way(entry: d.Entry, call: d.Call) -> tuple[bool, bool]:
    return bool(call.continued or (entry.batch and not call.port)), bool(
        call.continued and not call.port
    )
