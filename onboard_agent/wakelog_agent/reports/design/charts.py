"""The charts of the calculation report."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from markupsafe import Markup

from wakelog.contract.design_data import SpeedPoint
from wakelog.design import formulas
from wakelog.design.report import DesignReport
from wakelog.design.study import StudyRow, StudyTable
from wakelog_agent.reports.design.formatting import index_unit
from wakelog_common.charts.frame import TONES, Frame, element, label, value_ticks

_WIDTH, _HEIGHT = 720, 250
_PHASE_TONES = {1: "teal", 2: "orange", 3: "red"}
_AXES = {
    "capacity": ("capacity", "Capacity"),
    "power": ("power_kw", "Installed power, kW"),
    "speed": ("v_ref_kn", "Reference speed, kn"),
    "sfc": ("sfc", "SFC, g/kWh"),
}
_DASHES = {"teal": "9 4", "orange": "5 4", "red": "2 3", "grey": "12 3 2 3"}

Points = Sequence[tuple[float, float]]


class _Series(NamedTuple):
    name: str
    tone: str
    line: Points
    dots: Points = ()


def study_chart(report: DesignReport, table: StudyTable) -> Markup:
    """The attained index against the limits, over the first quantity that is varied."""
    key, axis = _AXES[table.varied[0]]

    def x(row: StudyRow) -> float:
        return float(getattr(row, key))

    rows = sorted(table.rows, key=x)
    attained = [(x(row), row.attained) for row in rows]
    series = [_Series(f"Attained {report.index}", "blue", attained, attained)]
    for phase, tone in _PHASE_TONES.items():
        limits = [(x(row), p.required) for row in rows for p in row.phases if p.phase == phase]
        series.append(_Series(f"Phase {phase}", tone, limits))
    if report.index == "EEXI":
        limits = [(x(row), row.required) for row in rows if row.required is not None]
        series.append(_Series("Required EEXI", "red", limits))
    series.append(_Series("Reference line", "grey", [(x(row), row.reference) for row in rows]))
    return _chart(f"{report.index} against {axis}", index_unit(report), axis, series)


def speed_chart(curve: Sequence[SpeedPoint], v_ref_kn: float | None) -> Markup:
    by_speed = [(point.speed_kn, point.power_kw) for point in curve]
    (slowest, _), (fastest, _) = by_speed[0], by_speed[-1]

    def on_curve(speeds: Sequence[float]) -> Points:
        # The inverse of a power law is a power law, so the same function applies.
        found = [(kn, formulas.speed_on_curve_kn(by_speed, kn)) for kn in speeds]
        return [(kn, power_kw) for kn, power_kw in found if power_kw]

    line = on_curve([slowest + (fastest - slowest) * step / 60 for step in range(61)])
    series = [_Series("Speed-power curve", "blue", line, by_speed)]
    if v_ref_kn:
        name = f"Reference speed, {v_ref_kn:.2f} kn"
        series.append(_Series(name, "red", [], on_curve([v_ref_kn])))
    return _chart("Power against speed", "kW", "Speed, kn", series)


def _chart(title: str, unit: str, axis: str, series: Sequence[_Series]) -> Markup:
    xs, ys = zip(*(point for each in series for point in (*each.line, *each.dots)), strict=True)
    frame = Frame(_WIDTH, _HEIGHT, min(ys), max(ys), unit, right=24)
    frame.bottom -= 18
    frame.add_grid()
    ticks = value_ticks(min(xs), max(xs), most=8)

    def x_pixel(value: float) -> float:
        return frame.left + (value - ticks[0]) / (ticks[-1] - ticks[0]) * (frame.right - frame.left)

    for tick in ticks:
        frame.add_x_label(f"{tick:,.7g}", x_pixel(tick), tick_at=x_pixel(tick))
    frame.parts.append(label(axis, (frame.left + frame.right) / 2, _HEIGHT - 6, "middle"))
    legend = []
    for name, tone, line, dots in series:
        # Dashes distinguish the lines in a black-and-white print.
        style: dict[str, Any] = {
            "stroke": TONES[tone],
            "stroke_width": 2,
            "stroke_dasharray": _DASHES.get(tone),
        }
        if line:
            path = [(x_pixel(x), frame.y(y)) for x, y in line]
            if len({x for x, _ in line}) == 1:
                path = [(frame.left, path[0][1]), (frame.right, path[0][1])] * (not dots)
            points = " ".join(f"{x:.1f},{y:.1f}" for x, y in path)
            frame.parts.append(element("polyline", points=points, fill="none", **style))
            legend.append((name, element("path", d="M0 5h18", **style)))
        elif dots:
            legend.append((name, element("circle", cx=9, cy=5, r=5, fill=TONES[tone])))
        frame.parts += [
            element("circle", cx=x_pixel(x), cy=frame.y(y), r=3 if line else 5, fill=TONES[tone])
            for x, y in dots
        ]
    return frame.svg(title, legend)
