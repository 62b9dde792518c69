"""The list of meters, and each meter's page with its chart."""

from bisect import bisect_right
from collections import deque
from dataclasses import dataclass
from functools import partial
from itertools import pairwise

from markupsafe import Markup
from starlette.exceptions import HTTPException
from starlette.responses import Response

from wakelog.base.errors import InputError
from wakelog.base.spans import Span, hours, overlap, without
from wakelog.base.times import DAY, HOUR, from_us, now_us, year_span
from wakelog.metering.meter import Meter
from wakelog.metering.sensor_values import SensorValues
from wakelog.metering.series import Event
from wakelog.metering.track import Track
from wakelog_agent.record.snapshot import Snapshot
from wakelog_agent.reports.conversions import sensor_unit
from wakelog_agent.reports.formatting import EVENTS
from wakelog_agent.store.readings import count_devices
from wakelog_agent.store.rejected import read_rejected
from wakelog_agent.web.downloads import as_csv
from wakelog_agent.web.drawing import FULL, in_sizes, track_drawing
from wakelog_agent.web.render import page
from wakelog_agent.web.request import RequestContext
from wakelog_common import charts
from wakelog_common.formatting import format_time

# Each range's label, its length and the step of its chart. The year has no fixed length.
RANGES = {
    "hours": ("6 hours", 6 * HOUR, HOUR // 12),
    "week": ("7 days", 7 * DAY, HOUR),
    "month": ("30 days", 30 * DAY, HOUR),
    "year": ("Year", 0, HOUR),
}
_PER_HOUR = {"mass": "t/h", "volume": "m³/h", "energy": "kW", "distance": "kn"}
_TONES = {"reset": "purple", "wrap": "teal", "catch_up": "olive", "dip": "brown"}
_MAX_MARKS, _MAX_ROWS, _MAX_DAYS = 200, 20, 366

_Points = list[tuple[int, float | None]]


@dataclass(frozen=True)
class Detail:
    """The lists hold the latest few, newest first."""

    chart: Markup | None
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
        whole=view,
        settings=settings,
        devices=_devices_on_board(visit),
    )


def one_meter(visit: RequestContext) -> Response:
    name, year, cache = visit.request.path_params["meter"], visit.year, visit.site.cache
    meter = next((meter for meter in visit.site.logbook.meters if meter.id == name), None)
    if meter is None:
        raise HTTPException(404, "There is no such meter in the settings.")
    view = visit.year_if_possible()
    usual = "week" if now_us() < year_span(year)[1] else "year"
    if view and view.before_logging and view.before_logging[1] > now_us() - RANGES["hours"][1]:
        usual = "hours"
    chosen = visit.text("range") if visit.text("range") in RANGES else usual
    span, step = _window(visit, chosen)
    if visit.text("csv"):
        return visit.site.logbook.read(lambda s: _as_csv(s, meter, span, step))
    return page(
        visit,
        "meter",
        f"/meters/{name}",
        meter=meter,
        whole=view,
        line=view and view.report.meters.get(name),
        detail=cache.get(("meter", name, span), lambda s: _detail(s, meter, span, step)),
        ranges={key: label for key, (label, *_) in RANGES.items()},
        chosen=None if visit.span() else chosen,
        dates={"first": from_us(span[0]).date(), "last": from_us(span[1] - 1).date()},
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


def _window(visit: RequestContext, chosen: str) -> tuple[Span, int]:
    """The time of the chart, and its step."""
    next_hour = -(-now_us() // HOUR) * HOUR
    if asked := visit.span():
        start, end = asked[0] // HOUR * HOUR, min(-(-asked[1] // HOUR) * HOUR, next_hour)
        if not 0 < end - start <= _MAX_DAYS * DAY:
            raise InputError(f"Choose a time that has begun, of {_MAX_DAYS} days at most.")
        return (start, end), HOUR if end - start > DAY else HOUR // 12
    (_, length, step), (first, last) = RANGES[chosen], year_span(visit.year)
    end = max(first + HOUR, min(last, next_hour))
    return (end - length if length else first, end), step


def _fixes(snapshot: Snapshot, meter: Meter, span: Span) -> Track:
    return Track(snapshot.amounts.fixes(meter, span))


def _as_csv(snapshot: Snapshot, meter: Meter, span: Span, step: int) -> Response:
    """What the chart draws. A mean has the time of the middle of its step."""
    name = f"meter-{from_us(span[0]):%Y-%m-%d}.csv"
    if meter.kind == "position" and not meter.role:
        fixes = ((from_us(time), lat, lon) for time, lat, lon in _fixes(snapshot, meter, span))
        return as_csv(name, ["time", "lat", "lon"], fixes)
    if meter.kind == "signal":
        unit, points = "1 is on", _signal_points(snapshot, meter, span, now_us())
    elif meter.kind == "sensor":
        values = SensorValues(meter, snapshot.amounts, span)
        unit, points = sensor_unit(meter), _sensor_points(values, span, step, now_us())
    else:
        unit, points = _per_hour(meter.at(span[1] - 1)), _rates(snapshot, meter, span, step)
    rows = ((from_us(time), None if value is None else round(value, 6)) for time, value in points)
    return as_csv(name, ["time", f"{meter.name}, {unit}".strip(", ")], rows)


def _detail(snapshot: Snapshot, meter: Meter, span: Span, step: int) -> Detail:
    now = now_us()
    latest = deque(enumerate(snapshot.amounts.events(meter, span), 1), _MAX_MARKS + _MAX_ROWS)
    events, count = [event for _, event in latest], latest[-1][0] if latest else 0
    rows = read_rejected(snapshot.record, _MAX_MARKS, meter=meter.id).values()
    rejected = [(item.received, item.reason) for item in rows]
    chart: Markup | None
    if meter.kind == "position" and not meter.role:
        chart = track_drawing(_fixes(snapshot, meter, span), snapshot.declared().calls, span, FULL)
    elif meter.kind == "signal":
        chart = _signal_chart(snapshot, meter, span, now)
    elif meter.kind == "sensor":
        chart = _sensor_chart(snapshot, meter, span, step, now)
    else:
        chart = _amount_chart(snapshot, meter, span, step, events, rejected)
    return Detail(chart, events[::-1][:_MAX_ROWS], count, rejected[:_MAX_ROWS])


def _rates(snapshot: Snapshot, meter: Meter, span: Span, step: int) -> _Points:
    edges, covered = range(span[0], span[1] + 1, step), snapshot.amounts.covered(meter, span)
    ends = [end for _, end in covered]
    rates: list[float | None] = []
    for cell, amount in zip(pairwise(edges), snapshot.amounts.between(meter, edges), strict=True):
        near = covered[bisect_right(ends, cell[0]) : bisect_right(ends, cell[1]) + 1]
        known_h = hours(overlap(near, [cell]))
        rates.append(amount / known_h if known_h >= 0.1 * step / HOUR else None)
    return [(edge + step // 2, rate) for edge, rate in zip(edges, rates, strict=False)]


def _amount_chart(
    snapshot: Snapshot,
    meter: Meter,
    span: Span,
    step: int,
    events: list[Event],
    rejected: list[tuple[int, str]],
) -> Markup:
    points, covered = _rates(snapshot, meter, span, step), snapshot.amounts.covered(meter, span)
    rates = [rate for _, rate in points]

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
    draw = partial(
        charts.line_chart,
        f"Amount per hour of {meter.name}",
        [charts.Line("Counted", points, "blue")],
        unit=_per_hour(meter.at(span[1] - 1)),
        shades=[charts.Shade("Gap", *gap, "red") for gap in gaps[:_MAX_MARKS]],
        marks=marks,
        span=span,
        value_range=(0, max(filter(None, rates), default=1)),
    )
    return in_sizes(draw, FULL)


def _per_hour(settings: Meter) -> str:
    if settings.measure.is_standard_volume:
        return f"{(settings.unit or '').removesuffix('/h')}/h".replace("m3", "m³")
    return _PER_HOUR[settings.measure.dimension]


def _sensor_points(values: SensorValues, span: Span, step: int, now: int) -> _Points:
    edges = range(span[0], span[1] + 1, step)
    ends = [end for _, end in values.known]
    points: _Points = []
    for cell, value_hours in zip(pairwise(edges), values.value_hours(edges), strict=True):
        near = values.known[bisect_right(ends, cell[0]) : bisect_right(ends, cell[1]) + 1]
        known_h = hours(overlap(near, [cell])) if cell[0] < now else 0
        points.append((cell[0] + step // 2, round(value_hours / known_h, 6) if known_h else None))
    return points


def _sensor_chart(snapshot: Snapshot, sensor: Meter, span: Span, step: int, now: int) -> Markup:
    values = SensorValues(sensor, snapshot.amounts, span)
    points = _sensor_points(values, span, step, now)
    expected = overlap([sensor.service], [(span[0], min(now, span[1]))])
    lost = sorted(without(expected, values.known), key=lambda gap: gap[0] - gap[1])
    draw = partial(
        charts.line_chart,
        f"Values of {sensor.name}",
        [charts.Line("Mean value", points, "blue")],
        unit=sensor_unit(sensor),
        shades=[charts.Shade("No value", *gap, "red") for gap in lost[:_MAX_MARKS]],
        span=span,
    )
    return in_sizes(draw, FULL)


def _signal_points(snapshot: Snapshot, meter: Meter, span: Span, now: int) -> _Points:
    state = 0.0
    points: _Points = [(span[0], state)]
    for event in snapshot.amounts.events(meter, (meter.service[0], span[1])):
        if event.kind in ("on", "off"):
            time = max(event.time, span[0])
            points += [(time, state), (time, state := float(event.kind == "on"))]
    return [*points, (min(now, span[1]), state)]


def _signal_chart(snapshot: Snapshot, meter: Meter, span: Span, now: int) -> Markup:
    draw = partial(
        charts.line_chart,
        f"When {meter.name} was on",
        [charts.Line("1 is on", _signal_points(snapshot, meter, span, now), "blue")],
        span=span,
        value_range=(0, 1),
    )
    return in_sizes(draw, (FULL[0], 160))
