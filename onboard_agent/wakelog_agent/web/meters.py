"""The list of meters, and each meter's page with its chart."""

from bisect import bisect_right
from collections import deque
from dataclasses import dataclass
from itertools import pairwise

from markupsafe import Markup
from starlette.exceptions import HTTPException
from starlette.responses import Response

from wakelog.base.spans import Span, hours, overlap, without
from wakelog.base.times import DAY, HOUR, now_us, year_span
from wakelog.metering.meter import Meter
from wakelog.metering.sensor_values import SensorValues
from wakelog.metering.series import Event
from wakelog_agent.record.snapshot import Snapshot
from wakelog_agent.reports.conversions import sensor_unit
from wakelog_agent.reports.formatting import EVENTS
from wakelog_agent.store.readings import count_devices
from wakelog_agent.store.rejected import read_rejected
from wakelog_agent.web.render import page
from wakelog_agent.web.request import RequestContext
from wakelog_common import charts
from wakelog_common.formatting import format_time

# Each range's label, its length and the step of its chart. The year has no fixed length.
RANGES = {
    "hours": ("6 hours", 6 * HOUR, HOUR // 12),
    "week": ("7 days", 7 * DAY, HOUR),
    "month": ("30 days", 30 * DAY, HOUR),
    "year": ("Whole year", 0, HOUR),
}
_PER_HOUR = {"mass": "t/h", "volume": "m³/h", "energy": "kW", "distance": "kn"}
_TONES = {"reset": "purple", "wrap": "teal", "catch_up": "olive", "dip": "brown"}
_MAX_MARKS, _MAX_ROWS = 200, 20


@dataclass(frozen=True)
class Detail:
    """The lists hold the latest few, newest first."""

    chart: Markup
    events: list[Event]
    event_count: int
    rejected: list[tuple[int, str]]


def all_meters(visit: RequestContext) -> Response:
    view = visit.year_if_possible()
    settings = {meter.id: meter for meter in visit.site.logbook.meters}
    return page(
        visit,
        "meters",
        "/meters",
        report=view and view.report,
        settings=settings,
        devices=_devices_on_board(visit),
    )


def one_meter(visit: RequestContext) -> Response:
    name, year, board = visit.request.path_params["meter"], visit.year, visit.site.board
    meter = next((meter for meter in visit.site.logbook.meters if meter.id == name), None)
    if meter is None:
        raise HTTPException(404, "There is no such meter in the settings.")
    view = visit.year_if_possible()
    usual = "week" if now_us() < year_span(year)[1] else "year"
    chosen = visit.text("range") if visit.text("range") in RANGES else usual
    return page(
        visit,
        "meter",
        f"/meters/{name}",
        meter=meter,
        line=view and view.report.meters.get(name),
        detail=board.get(("meter", name, year, chosen), lambda s: _detail(s, meter, year, chosen)),
        ranges={key: label for key, (label, *_) in RANGES.items()},
        chosen=chosen,
        devices=_devices_on_board(visit),
    )


def _devices_on_board(visit: RequestContext) -> dict[str, int]:
    logbook, now = visit.site.logbook, now_us()
    with logbook.database.reading() as connection:
        return {
            meter.id: count_devices(connection, meter.id, now - meter.at(now).max_gap_us)
            for meter in logbook.meters
            if meter.per_device
        }


def _detail(snapshot: Snapshot, meter: Meter, year: int, chosen: str) -> Detail:
    (_, length, step), (first, last), now = RANGES[chosen], year_span(year), now_us()
    end = max(first + HOUR, min(last, -(-now // HOUR) * HOUR))
    span = (end - length if length else first), end
    latest = deque(enumerate(snapshot.amounts.events(meter, span), 1), _MAX_MARKS + _MAX_ROWS)
    events, count = [event for _, event in latest], latest[-1][0] if latest else 0
    rows = read_rejected(snapshot.record, _MAX_MARKS, meter=meter.id).values()
    rejected = [(item.received, item.reason) for item in rows]
    if meter.kind == "signal":
        chart = _signal_chart(snapshot, meter, span, now)
    elif meter.kind == "sensor":
        chart = _sensor_chart(snapshot, meter, span, step, now)
    else:
        chart = _amount_chart(snapshot, meter, span, step, events, rejected)
    return Detail(chart, events[::-1][:_MAX_ROWS], count, rejected[:_MAX_ROWS])


def _amount_chart(
    snapshot: Snapshot,
    meter: Meter,
    span: Span,
    step: int,
    events: list[Event],
    rejected: list[tuple[int, str]],
) -> Markup:
    edges, covered = range(span[0], span[1] + 1, step), snapshot.amounts.covered(meter, span)
    ends = [end for _, end in covered]
    rates: list[float | None] = []
    for cell, amount in zip(pairwise(edges), snapshot.amounts.between(meter, edges), strict=True):
        near = covered[bisect_right(ends, cell[0]) : bisect_right(ends, cell[1]) + 1]
        known_h = hours(overlap(near, [cell]))
        rates.append(amount / known_h if known_h >= 0.1 * step / HOUR else None)

    def mark(label: str, time: int, tone: str, text: str) -> charts.Mark:
        height = rates[(time - span[0]) // step] or 0
        return charts.Mark(label, time, height, tone, f"{format_time(time)} UTC: {text}")

    marks = [
        mark(EVENTS.get(kind, kind), time, _TONES.get(kind, "orange"), text)
        for time, kind, text, _ in events[-_MAX_MARKS:]
        if kind != "silence"
    ]
    marks += [mark("Rejected", t, "orange", why) for t, why in rejected if span[0] <= t < span[1]]
    expected = overlap([meter.service], [(span[0], now_us() - meter.max_gap_us)])
    gaps = sorted(without(overlap(expected, [span]), covered), key=lambda gap: gap[0] - gap[1])
    points = [(edge + step // 2, rate) for edge, rate in zip(edges, rates, strict=False)]
    return charts.line_chart(
        f"Amount per hour of {meter.name}",
        [charts.Line("Counted", points, "blue")],
        unit=_per_hour(meter.at(span[1] - 1)),
        shades=[charts.Shade("Gap", *gap, "red") for gap in gaps[:_MAX_MARKS]],
        marks=marks,
        span=span,
        value_range=(0, max(filter(None, rates), default=1)),
        width=900,
        height=280,
    )


def _per_hour(settings: Meter) -> str:
    if settings.measure.is_standard_volume:
        return f"{(settings.unit or '').removesuffix('/h')}/h"
    return _PER_HOUR[settings.measure.dimension]


def _sensor_chart(snapshot: Snapshot, sensor: Meter, span: Span, step: int, now: int) -> Markup:
    values = SensorValues(sensor, snapshot.amounts, span)
    edges = range(span[0], span[1] + 1, step)
    ends = [end for _, end in values.known]
    points: list[tuple[int, float | None]] = []
    for cell, value_hours in zip(pairwise(edges), values.value_hours(edges), strict=True):
        near = values.known[bisect_right(ends, cell[0]) : bisect_right(ends, cell[1]) + 1]
        known_h = hours(overlap(near, [cell])) if cell[0] < now else 0
        points.append((cell[0] + step // 2, round(value_hours / known_h, 6) if known_h else None))
    expected = overlap([sensor.service], [(span[0], min(now, span[1]))])
    lost = sorted(without(expected, values.known), key=lambda gap: gap[0] - gap[1])
    return charts.line_chart(
        f"Values of {sensor.name}",
        [charts.Line("Mean value", points, "blue")],
        unit=sensor_unit(sensor),
        shades=[charts.Shade("No value", *gap, "red") for gap in lost[:_MAX_MARKS]],
        span=span,
        width=900,
        height=280,
    )


def _signal_chart(snapshot: Snapshot, meter: Meter, span: Span, now: int) -> Markup:
    state = 0.0
    points: list[tuple[int, float | None]] = [(span[0], state)]
    for event in snapshot.amounts.events(meter, (meter.service[0], span[1])):
        if event.kind in ("on", "off"):
            time = max(event.time, span[0])
            points += [(time, state), (time, state := float(event.kind == "on"))]
    return charts.line_chart(
        f"When {meter.name} was on",
        [charts.Line("1 is on", [*points, (min(now, span[1]), state)], "blue")],
        span=span,
        value_range=(0, 1),
        width=900,
        height=160,
    )
