"""The printed report's charts."""

from calendar import month_abbr
from math import fsum

from markupsafe import Markup

from wakelog.base.times import DAY
from wakelog_agent.reports.exports.contents import Contents
from wakelog_agent.reports.exports.days import DISTANCE, Day, gap_spans
from wakelog_common import charts

_MONTHS = list(month_abbr)[1:]
_SHADE_TONES = ("teal", "purple", "orange", "olive", "pink", "brown")
# The first weeks have few miles and extreme values, so they must not set the scale.
_SETTLED_AFTER = 0.15


def cii_trend(contents: Contents) -> Markup:
    report, points = contents.report, contents.trend
    lines = [charts.Line("Attained CII", [(p.time, p.attained) for p in points], "blue")]
    if report.attained != report.attained_uncorrected:
        before = [(point.time, point.attained_uncorrected) for point in points]
        lines.insert(0, charts.Line("Before deductions", before, "brown", dashed=True))
    edges = report.boundaries.in_order() if report.boundaries else ()
    settled = [
        value
        for line in lines
        for _, value in line.points[int(len(points) * _SETTLED_AFTER) :]
        if value is not None
    ]
    # The rating bands must also stay visible after a long stay in port.
    ceiling = 1.5 * max([*edges, report.attained or 0, report.attained_uncorrected or 0])
    shown = [*(min(value, ceiling) for value in settled), *edges]
    last = points[-1] if points else None
    return charts.line_chart(
        "The CII of the year so far, through the year",
        lines,
        unit=f"g CO\N{SUBSCRIPT TWO} per {report.capacity_unit.upper()} and nm",
        bands=charts.rating_bands(edges) if edges else (),
        limits=[charts.Limit("Required", report.required)] if report.required else (),
        marks=[charts.Mark("", last.time, last.attained, "blue")] if last and last.attained else (),
        span=contents.ledger.span,
        value_range=(min(shown) * 0.94, max(shown) * 1.06) if shown else None,
        height=330,
    )


def monthly_fuel(contents: Contents) -> Markup:
    by_month = {line.month: line.fuel_by_consumer_t for line in contents.report.months}
    stacks = [
        charts.Stack(
            contents.ledger.profile.roles[role].label,
            [fsum(by_month.get(month, {}).get(role, {}).values()) for month in range(1, 13)],
        )
        for role in contents.report.fuel_by_consumer_t
    ]
    return charts.bar_chart("Fuel by month and consumer", _MONTHS, stacks, unit="t", height=210)


def daily_fuel(contents: Contents) -> Markup:
    """With the gaps and the voyage adjustments and other operations behind it."""
    ledger = contents.ledger
    kinds = [
        k for k in ledger.profile.periods.values() if k.name not in ("under_way", "shore_power")
    ]
    shades = [
        charts.Shade(kind.label, *span, _SHADE_TONES[index % len(_SHADE_TONES)])
        for index, kind in enumerate(kinds)
        for span in ledger.declared.spans(kind.name)
    ]
    return _daily(contents, "Fuel by day", "t/day", [_fuel_t(d) for d in contents.days], shades)


def daily_distance(contents: Contents) -> Markup:
    miles = [day.amounts[DISTANCE] for day in contents.days]
    return _daily(contents, "Distance by day", "nm/day", miles, [])


def _fuel_t(day: Day) -> float | None:
    known = [t for (_, fuel), t in day.amounts.items() if fuel and t is not None]
    return fsum(known) if known else None


def _daily(
    contents: Contents,
    title: str,
    unit: str,
    values: list[float | None],
    shades: list[charts.Shade],
) -> Markup:
    noons = [day.start + DAY // 2 for day in contents.days]
    gaps = [charts.Shade("Gap", *span, "red") for span in gap_spans(contents.report)]
    return charts.line_chart(
        title,
        [charts.Line("", list(zip(noons, values, strict=True)))],
        unit=unit,
        shades=[*shades, *gaps],
        span=contents.ledger.span,
        value_range=(0, max([0, *filter(None, values)])),
        height=200,
    )
