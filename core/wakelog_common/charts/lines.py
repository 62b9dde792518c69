"""Lines over time. Times are microseconds since 1970, and the axis shows UTC."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from itertools import groupby, pairwise
from math import inf, isfinite

from markupsafe import Markup

from wakelog.base.times import DAY, HOUR, MINUTE, from_us, to_us
from wakelog_common.charts.frame import TONES, Frame, element, label, tone_for

_STEPS_US = (
    *(n * MINUTE for n in (1, 5, 15, 30)),
    *(n * HOUR for n in (1, 3, 6, 12)),
    *(n * DAY for n in (1, 2, 7, 14)),
)
_ROOM_FOR_A_TIME = 56


@dataclass(frozen=True)
class Line:
    """Points in order of time. A value of None breaks the line."""

    label: str
    points: Sequence[tuple[int, float | None]]
    tone: str | None = None
    dashed: bool = False


@dataclass(frozen=True)
class Limit:
    """A horizontal line."""

    label: str
    value: float
    tone: str = "grey"


@dataclass(frozen=True)
class Band:
    """A horizontal band, named by a letter or two at its right. An edge may be infinite."""

    label: str
    low: float
    high: float
    tone: str = "grey"


@dataclass(frozen=True)
class Shade:
    """A time interval. Intervals with the same label share an entry in the legend."""

    label: str
    start: int
    end: int
    tone: str = "grey"


@dataclass(frozen=True)
class Mark:
    """A point. Those of one label share an entry in the legend; `tip` shows on hovering."""

    label: str
    time: int
    value: float
    tone: str = "red"
    tip: str = ""


def rating_bands(boundaries: Sequence[float]) -> list[Band]:
    """A to E, from the four boundaries in order."""
    edges = pairwise([-inf, *boundaries, inf])
    return [Band(grade, *edge, grade.lower()) for grade, edge in zip("ABCDE", edges, strict=True)]


def line_chart(
    title: str,
    lines: Sequence[Line],
    *,
    unit: str = "",
    limits: Sequence[Limit] = (),
    bands: Sequence[Band] = (),
    shades: Sequence[Shade] = (),
    marks: Sequence[Mark] = (),
    span: tuple[int, int] | None = None,
    value_range: tuple[float, float] | None = None,
    width: int = 720,
    height: int = 260,
) -> Markup:
    """`title` is for screen readers; put a visible heading on the page.

    The axes fit all that is given, unless `span` or `value_range` is. Lines are then cut off.
    """
    points = [point for line in lines for point in line.points]
    points += [(mark.time, mark.value) for mark in marks]
    times = [time for time, _ in points] or [edge for s in shades for edge in (s.start, s.end)]
    start, end = span or (min(times, default=0), max(times, default=0))
    if end <= start:
        start, end = start - HOUR, start + HOUR
    values = [value for _, value in points if value is not None and isfinite(value)]
    low, high = value_range or _fitting(values, limits, bands)
    plot = _Plot(Frame(width, height, low, high, unit, right=24 if bands else 12), start, end)

    for band in bands:
        plot.add_band(band)
    for shade in shades:
        plot.add_shade(shade)
    plot.frame.add_grid()
    if times or span:
        plot.add_time_axis()
    for limit in limits:
        plot.add_limit(limit)
    for position, line in enumerate(lines):
        plot.add_line(line, tone_for(line.tone, position))
    for mark in marks:
        plot.add_mark(mark)
    if not values:
        plot.frame.add_notice("No data")
    return plot.frame.svg(title, [*plot.line_legend, *plot.legend])


def _fitting(
    values: Sequence[float], limits: Sequence[Limit], bands: Sequence[Band]
) -> tuple[float, float]:
    edges = [edge for band in bands for edge in (band.low, band.high) if isfinite(edge)]
    if edges:  # so that the open bands at either end are seen too
        room = (max(edges) - min(edges)) * 0.15
        edges += [min(edges) - room, max(edges) + room]
    every = [*values, *edges, *(limit.value for limit in limits)]
    return min(every, default=0), max(every, default=0)


class _Plot:
    def __init__(self, frame: Frame, start: int, end: int) -> None:
        self.frame, self.start, self.end = frame, start, end
        self.line_legend: list[tuple[str, Markup]] = []
        self.legend: list[tuple[str, Markup]] = []

    def x(self, time: int) -> float:
        share = (time - self.start) / (self.end - self.start)
        return self.frame.left + share * (self.frame.right - self.frame.left)

    def add_band(self, band: Band) -> None:
        frame = self.frame
        top, bottom = frame.y(min(band.high, frame.high)), frame.y(max(band.low, frame.low))
        if bottom > top:
            box = {"x": frame.left, "y": top, "width": frame.right - frame.left}
            frame.parts.append(element("rect", height=bottom - top, **box, **_wash("band", band)))
        if bottom - top >= 8:
            middle = (top + bottom) / 2 + 4
            frame.parts.append(label(band.label, frame.right + 7, middle, font_weight="bold"))

    def add_shade(self, shade: Shade) -> None:
        frame, look = self.frame, _wash("shade", shade)
        start, end = max(shade.start, self.start), min(shade.end, self.end)
        if start < end:
            wide, tall = max(1.5, self.x(end) - self.x(start)), frame.bottom - frame.top
            box = {"x": self.x(start), "y": frame.top, "width": wide, "height": tall}
            frame.parts.append(element("rect", tip=shade.label, **box, **look))
            self.legend.append((shade.label, element("rect", x=6, width=11, height=11, **look)))

    def add_limit(self, limit: Limit) -> None:
        frame = self.frame
        if frame.low <= limit.value <= frame.high:
            look = _stroke("limit", limit.tone, "1.5", "2 3")
            path = f"M{frame.left:.1f} {frame.y(limit.value):.1f}H{frame.right}"
            frame.parts.append(element("path", d=path, **look))
            self.legend.append((limit.label, element("path", d="M0 5H18", **look)))

    def add_line(self, line: Line, tone: str) -> None:
        frame, look = self.frame, _stroke("line", tone, "2.2", "6 5" if line.dashed else None)
        path = ""
        for known, run in groupby(line.points, lambda p: p[1] is not None and isfinite(p[1])):
            if known:
                placed = _thinned([(self.x(time), self._y(value or 0)) for time, value in run])
                path += "M" + "L".join(f"{x:.1f} {y:.1f}" for x, y in placed) + "h0"
        # An inner svg cuts off what lies outside it, and unlike a clip path needs no unique id.
        box = {
            "x": frame.left - 1,
            "y": frame.top - 1,
            "width": frame.right - frame.left + 2,
            "height": frame.bottom - frame.top + 2,
        }
        view = " ".join(f"{value:.1f}" for value in box.values())
        frame.parts.append(element("svg", element("path", d=path, **look), viewBox=view, **box))
        self.line_legend.append((line.label, element("path", d="M0 5H18", **look)))

    def add_mark(self, mark: Mark) -> None:
        frame = self.frame
        if self.start <= mark.time <= self.end and isfinite(mark.value):
            look = {"class_": f"chart-mark tone-{mark.tone}", "fill": TONES[mark.tone], "r": 4}
            y = max(frame.top, min(frame.bottom, frame.y(mark.value)))
            tip = mark.tip or mark.label
            frame.parts.append(element("circle", tip=tip, cx=self.x(mark.time), cy=y, **look))
            self.legend.append((mark.label, element("circle", cx=12, cy=5, **look)))

    def add_time_axis(self) -> None:
        most = max(2, int((self.frame.right - self.frame.left) / _ROOM_FOR_A_TIME))
        step = next((s for s in _STEPS_US if (self.end - self.start) / s <= most), None)
        if step is None:
            return self._add_months(most * 3 // 2)
        for time in range(-(-self.start // step) * step, self.end + 1, step):
            moment = from_us(time)
            text = f"{moment:%H:%M}" if time % DAY else f"{moment.day} {moment:%b}"
            self.frame.add_x_label(text, self.x(time), tick_at=self.x(time))

    def _add_months(self, most: int) -> None:
        months = [month for month in pairwise(self._firsts()) if month[0] >= self.start]
        years = from_us(self.start).year != from_us(self.end - 1).year
        for first, following in months[:: -(-len(months) * (2 if years else 1) // most) or 1]:
            middle = self.x((first + min(following, self.end)) // 2)
            text = from_us(first).strftime("%b %Y" if years else "%b")
            self.frame.add_x_label(text, middle, tick_at=self.x(first))

    def _firsts(self) -> Iterator[int]:
        moment = from_us(self.start)
        count, time = moment.year * 12 + moment.month - 1, self.start
        while time < self.end:
            yield (time := to_us(datetime(count // 12, count % 12 + 1, 1, tzinfo=UTC)))
            count += 1

    def _y(self, value: float) -> float:
        """Browsers drop a path whose coordinates are huge."""
        return max(-1e5, min(1e5, self.frame.y(value)))


def _thinned(points: Sequence[tuple[float, float]]) -> Iterator[tuple[float, float]]:
    """At most four points in each unit of width, among them its highest and its lowest."""
    for _, group in groupby(points, lambda point: int(point[0])):
        column = list(group)
        heights = [y for _, y in column]
        kept = {0, heights.index(min(heights)), heights.index(max(heights)), len(column) - 1}
        yield from (column[index] for index in sorted(kept))


def _wash(part: str, area: Band | Shade) -> dict[str, str]:
    return {
        "class_": f"chart-{part} tone-{area.tone}",
        "fill": TONES[area.tone],
        "fill_opacity": "0.2" if part == "band" else "0.35",
    }


def _stroke(part: str, tone: str, width: str, dashes: str | None) -> dict[str, str]:
    return {
        "class_": f"chart-{part} tone-{tone}",
        "fill": "none",
        "stroke": TONES[tone],
        "stroke_width": width,
        "stroke_linejoin": "round",
        "stroke_linecap": "round",
    } | ({"stroke_dasharray": dashes} if dashes else {})
