"""The rating's scale, and the charts of a year and of any span of time."""

from calendar import month_abbr
from functools import partial
from itertools import accumulate
from math import fsum
from typing import NamedTuple

from markupsafe import Markup

from wakelog.base.times import to_us
from wakelog.cii.year_report import YearReport, rated_totals
from wakelog.forecast.projection import Forecast
from wakelog.forecast.trend import TrendPoint
from wakelog.plugins.profile import ShipProfile
from wakelog_agent.web.drawing import in_sizes
from wakelog_agent.web.history_data import SpanView
from wakelog_common import charts
from wakelog_common.charts.frame import tone_for


class Scale(NamedTuple):
    """Positions on the A to E scale, in per cent of its width."""

    before: float | None
    after: float | None


def scale(report: YearReport) -> Scale | None:
    """The five bands are equally wide. A and E cover the same CII range as B and D."""
    if report.boundaries is None:
        return None
    a, b, c, d = report.boundaries.in_order()
    edges = [a - (b - a), a, b, c, d, d + (d - c)]

    def place(value: float) -> float:
        band = min(4, sum(value > edge for edge in edges[1:]))
        within = (value - edges[band]) / (edges[band + 1] - edges[band])
        return round(max(1.5, min(98.5, 20 * (band + within))), 2)

    before, after = report.attained_uncorrected, report.attained
    return Scale(None if before is None else place(before), None if after is None else place(after))


def trend_chart(report: YearReport, trend: list[TrendPoint], ahead: Forecast) -> Markup:
    span = to_us(rated_totals(report).start), to_us(report.end)
    before = [(point.time, point.attained_uncorrected) for point in trend]
    after = [(point.time, point.attained) for point in trend]
    lines = [charts.Line("After deductions", after, "blue")]
    if before != after:
        lines.append(charts.Line("Before deductions", before, "grey"))
    if after and ahead.days_left and ahead.year_end.attained is not None:
        projected = [after[-1], (span[1], ahead.year_end.attained)]
        lines.append(charts.Line("Forecast", projected, "blue", dashed=True))
    edges = report.boundaries.in_order() if report.boundaries else ()
    # A first week in port can give an extreme CII, which must not set the chart's scale.
    settled = [v for points in (before, after) for _, v in points[len(points) // 4 :] if v]
    shown = [*edges, *settled, *filter(None, [ahead.year_end.attained])]
    draw = partial(
        charts.line_chart,
        f"The CII through {report.year}, against the rating boundaries",
        lines,
        unit=f"g CO\N{SUBSCRIPT TWO} per {report.capacity_unit.upper()}-mile",
        bands=charts.rating_bands(edges) if edges else (),
        limits=[charts.Limit("Required", report.required)] if report.required else (),
        span=span,
        value_range=(0.94 * min(shown), 1.06 * max(shown)) if shown else None,
    )
    return in_sizes(draw)


def _stack(role: str, profile: ShipProfile, values: list[float]) -> charts.Stack:
    """A consumer has the same colour in every chart, also if another one burned nothing."""
    consumers = sorted(profile.roles, key=lambda name: profile.roles[name].quantity != "fuel")
    return charts.Stack(profile.roles[role].label, values, tone_for(None, consumers.index(role)))


def months_chart(report: YearReport, profile: ShipProfile) -> Markup:
    by_month = {line.month: line.fuel_by_consumer_t for line in report.months}
    draw = partial(
        charts.bar_chart,
        f"Fuel by consumer and month in {report.year}",
        month_abbr[1:],
        [
            _stack(
                role,
                profile,
                [fsum(by_month.get(month, {}).get(role, {}).values()) for month in range(1, 13)],
            )
            for role in report.fuel_by_consumer_t
        ],
        unit="tonnes",
    )
    return in_sizes(draw)


def fuel_chart(found: SpanView, profile: ShipProfile) -> Markup:
    starts = [part.start for part in found.parts]
    month = "%b" if starts[0].year == starts[-1].year else "%b %Y"
    labels = [f"{start.day} {start:%b}" if found.by_day else f"{start:{month}}" for start in starts]
    stacks = [
        _stack(
            role,
            profile,
            [fsum(part.fuel_by_consumer_t.get(role, {}).values()) for part in found.parts],
        )
        for role in found.report.fuel_by_consumer_t
    ]
    draw = partial(charts.bar_chart, "Fuel by consumer", labels, stacks, unit="tonnes")
    return in_sizes(draw)


def cii_since_start(found: SpanView) -> list[float | None]:
    """At the end of each part. The last is the span's own CII."""
    co2_t = accumulate(part.corrected_co2_t for part in found.parts)
    work = accumulate(part.capacity_nm for part in found.parts)
    return [1e6 * t / nm if nm > 0 and t > 0 else None for t, nm in zip(co2_t, work, strict=True)]


def span_cii_chart(found: SpanView) -> Markup:
    report, values = found.report, cii_since_start(found)
    points = [(to_us(part.end), value) for part, value in zip(found.parts, values, strict=True)]
    edges = report.boundaries.in_order() if report.boundaries else ()
    shown = [*edges, *filter(None, values[len(values) // 4 :])] or [1]
    draw = partial(
        charts.line_chart,
        "The CII from the start of this time",
        [charts.Line("After deductions", points, "blue")],
        unit=f"g CO\N{SUBSCRIPT TWO} per {report.capacity_unit.upper()}-mile",
        bands=charts.rating_bands(edges) if edges else (),
        span=found.row.span,
        value_range=(0.94 * min(shown), 1.06 * max(shown)),
    )
    return in_sizes(draw)
