"""Where a ledger gets its metered amounts."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Protocol

from wakelog.base.spans import Span, overlap
from wakelog.metering.meter import Meter
from wakelog.metering.processing import process_readings
from wakelog.metering.series import (
    Event,
    Reading,
    covered_by,
    effective_bridges,
    effective_events,
    effective_segments,
    spread,
)


class Amounts(Protocol):
    def between(self, meter: Meter, edges: Sequence[int]) -> list[float]:
        """t, m3, kWh or nm from each edge to the next. The edges include every whole hour."""

    def covered(self, meter: Meter, span: Span) -> list[Span]:
        """The time within the span for which the meter's amount is complete."""

    def events(self, meter: Meter, span: Span) -> Iterator[Event]:
        """The effective events within the span, in order. There can be one for each reading."""


class AmountsInMemory:
    """Processes all readings at once. A cache must agree with this."""

    def __init__(self, meters: Iterable[Meter], readings: Mapping[str, Iterable[Reading]]) -> None:
        self._segments, self._events = {}, {}
        for meter in meters:
            series, _ = process_readings(meter, sorted(set(readings.get(meter.id, ()))))
            bridges = effective_bridges(series.bridges)
            self._segments[meter.id] = sorted(
                [*effective_segments(series.segments, bridges), *bridges]
            )
            self._events[meter.id] = list(effective_events(series.events, bridges))

    def between(self, meter: Meter, edges: Sequence[int]) -> list[float]:
        return spread(self._segments[meter.id], edges)

    def covered(self, meter: Meter, span: Span) -> list[Span]:
        return overlap(covered_by(self._segments[meter.id]), [span])

    def events(self, meter: Meter, span: Span) -> Iterator[Event]:
        return (event for event in self._events[meter.id] if span[0] <= event.time < span[1])
