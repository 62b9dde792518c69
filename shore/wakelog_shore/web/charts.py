"""The chart on a ship's page."""

from datetime import UTC, datetime

from markupsafe import Markup

from wakelog.base.times import DAY, to_us, year_span
from wakelog.sync.message import MonthRating
from wakelog_common.charts import Limit, Line, Mark, line_chart, rating_bands
from wakelog_shore.fleet.reports import FleetReport

_MIN_CAPACITY_NM = 1


def months_chart(report: FleetReport) -> Markup | None:
    """A ship with version 0.1.0 sends no monthly CII, so shore shows it before deductions."""
    months, label = report.outlook.months, "Each month"
    if not months and not report.rated_part:
        label = "Each month, before deductions"
        months = [
            MonthRating.model_construct(month=month.month, attained=month.co2_t * 1e6 / work)
            for month in report.months
            if month.co2_t > 0 and (work := report.capacity * month.distance_nm) > _MIN_CAPACITY_NM
        ]
    if not any(month.attained for month in months):
        return None
    span, made = year_span(report.year), to_us(report.created)
    starts = [to_us(datetime(report.year, month, 1, tzinfo=UTC)) for month in range(1, 13)]
    ends = [
        min(end, max(made, start))
        for start, end in zip(starts, [*starts[1:], span[1]], strict=True)
    ]

    def middle(month: MonthRating) -> int:
        return min(starts[month.month - 1] + 15 * DAY, ends[month.month - 1])

    lines = [Line(label, [(middle(month), month.attained) for month in months], "grey")]
    if so_far := [(ends[month.month - 1], month.so_far) for month in months if month.so_far]:
        lines.append(Line("The year so far", so_far, "blue"))
        if (projection := report.outlook.projection) and projection.attained:
            lines.append(
                Line("Projected", [so_far[-1], (span[1], projection.attained)], "blue", True)
            )
    marks = [
        Mark("A month with open errors", middle(month), month.attained)
        for month in months
        if month.attained and not month.complete
    ]
    limits = [value for _, value in report.boundaries] if report.boundaries else []
    values = [value for line in lines for _, value in line.points if value]
    # A month in dock has almost no miles, and would make the other months look flat.
    is_steep = limits and max(values) > 2 * limits[-1] > 2 * min(values)
    return line_chart(
        "The CII by month",
        lines,
        bands=rating_bands(limits) if limits else (),
        limits=[Limit("Required", report.required)] if report.required else (),
        marks=marks,
        span=span,
        value_range=(0.9 * min(*values, *limits), 2 * limits[-1]) if is_steep else None,
        width=1200,
        height=300,
    )
