"""Where a ledger gets its metered amounts."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Protocol

from wakelog.base.spans import Span, overlap
from wakelog.metering.meter import Meter, meter_id_of
from wakelog.metering.positions import effective_fixes
from wakelog.metering.processing import process_readings
from wakelog.metering.sensors import last_held
from wakelog.metering.series import (
    CoarseFigure,
    Event,
    Held,
    Point,
    Reading,
    Segment,
    coarse_figures,
    covered_by,
    effective_bridges,
    effective_events,
    effective_segments,
    spread,
)
from wakelog.metering.track import Fixes


class Amounts(Protocol):
    def between(self, meter: Meter, edges: Sequence[int]) -> list[float]:
        """t, m3, kWh or nm from each edge to the next. The edges include every whole hour."""

    def covered(self, meter: Meter, span: Span) -> list[Span]:
        """The time within the span for which the meter's amount is complete."""

    def events(self, meter: Meter, span: Span) -> Iterator[Event]:
        """The effective events within the span, in order. There can be one for each reading."""

    def coarse_figures(self, meter: Meter, span: Span) -> list[CoarseFigure]:
        """The long steps that overlap the span, in order. They are in t, m3, kWh or nm."""

    def last_held(self, sensor: Meter) -> Held | None:
        """The value that a sensor holds after its last reading."""

    def fixes(self, meter: Meter, span: Span) -> Fixes:
        """A position meter's track within the span, in order, and simplified to about 0.1 nm."""


def device_event(stored_id: str, event: Event) -> Event:
    """An event of one device of a `per_device` meter names that device."""
    device = stored_id.partition("/")[2]
    return event._replace(text=f"{device}: {event.text}") if device else event


class AmountsInMemory:
    """Processes all readings at once. A cache must agree with this."""

    def __init__(self, meters: Iterable[Meter], readings: Mapping[str, Iterable[Reading]]) -> None:
        by_id = {meter.id: meter for meter in meters}
        self._segments: dict[str, list[Segment]] = {name: [] for name in by_id}
        self._events: dict[str, list[Event]] = {name: [] for name in by_id}
        self._states = {}
        self._fixes: dict[str, tuple[list[Point], list[Segment]]] = {}
        for stored_id, given in readings.items():
            if (meter := by_id.get(meter_id_of(stored_id))) is None:
                continue
            series, self._states[meter.id] = process_readings(meter, sorted(set(given)))
            bridges = effective_bridges(series.bridges)
            self._segments[meter.id] += [*effective_segments(series.segments, bridges), *bridges]
            self._fixes[meter.id] = series.fixes, bridges
            events = effective_events(series.events, bridges)
            self._events[meter.id] += [device_event(stored_id, event) for event in events]
        for name in by_id:
            self._segments[name].sort()
            self._events[name].sort()

    def between(self, meter: Meter, edges: Sequence[int]) -> list[float]:
        return spread(self._segments[meter.id], edges)

    def covered(self, meter: Meter, span: Span) -> list[Span]:
        return overlap(covered_by(self._segments[meter.id]), [span])

    def events(self, meter: Meter, span: Span) -> Iterator[Event]:
        return (event for event in self._events[meter.id] if span[0] <= event.time < span[1])

    def coarse_figures(self, meter: Meter, span: Span) -> list[CoarseFigure]:
        figures = coarse_figures(self._segments[meter.id])
        return [figure for figure in figures if overlap([figure.span], [span])]

    def last_held(self, sensor: Meter) -> Held | None:
        return last_held(sensor, self._states.get(sensor.id))

    def fixes(self, meter: Meter, span: Span) -> Fixes:
        points, bridges = self._fixes.get(meter.id, ([], []))
        return effective_fixes(Fixes.of(points), bridges, self._states.get(meter.id), span)
