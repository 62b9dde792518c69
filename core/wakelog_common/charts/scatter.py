"""Points and the curves that were fitted to them, over an axis of numbers."""

from collections.abc import Sequence
from dataclasses import dataclass

from markupsafe import Markup

from wakelog_common.charts.frame import TONES, Frame, element, value_ticks

Point = tuple[float, float]


@dataclass(frozen=True)
class Cloud:
    """`spread` is the half width of the band around the curve, as a share of its value."""

    label: str
    tone: str
    points: Sequence[Point]
    curve: Sequence[Point] = ()
    spread: float = 0
    hollow: bool = False


def scatter_chart(
    title: str, clouds: Sequence[Cloud], *, x_unit: str, unit: str, width: int, height: int
) -> Markup:
    """`title` is for screen readers. A hollow point above all others is drawn at the top."""
    solid = [cloud for cloud in clouds if cloud.points and not cloud.hollow] or clouds
    every = [point for cloud in solid for point in (*cloud.points, *cloud.curve)]
    tops = (y * (1 + cloud.spread) for cloud in clouds for _, y in cloud.curve)
    frame = Frame(width, height, 0, max([0, *(y for _, y in every), *tops]), unit)
    frame.add_grid()
    xs = [x for cloud in clouds for x, _ in (*cloud.points, *cloud.curve)] or [0]
    ticks = value_ticks(min(xs), max(xs), max(4, width // 90))

    def place(x: float, y: float) -> Point:
        share = (x - ticks[0]) / (ticks[-1] - ticks[0])
        return frame.left + share * (frame.right - frame.left), frame.y(min(y, frame.high))

    def path(points: Sequence[Point]) -> str:
        return "M" + "L".join("{:.1f} {:.1f}".format(*place(*point)) for point in points)

    for tick in ticks:
        frame.add_x_label(f"{tick:g} {x_unit}", place(tick, 0)[0], tick_at=place(tick, 0)[0])
    legend, curves = [], []
    for cloud in clouds:
        colour, tone = TONES[cloud.tone], f"tone-{cloud.tone}"
        look = {"fill": "none", "stroke": colour} if cloud.hollow else {"fill": colour}
        dots = (element("circle", cx=x, cy=y, r=3) for x, y in (place(*p) for p in cloud.points))
        frame.parts.append(element("g", Markup().join(dots), class_=tone, opacity="0.5", **look))
        if cloud.curve:
            band = [(x, y * (1 + cloud.spread)) for x, y in cloud.curve]
            band += [(x, y * max(0, 1 - cloud.spread)) for x, y in reversed(cloud.curve)]
            line = {"fill": "none", "stroke": colour, "stroke_width": 2.5}
            curves += [
                element("path", d=path(band), class_=tone, fill=colour, opacity="0.15"),
                element("path", d=path(cloud.curve), class_=tone, **line),
            ]
        if cloud.points:
            legend.append((cloud.label, element("circle", cx=12, cy=5, r=4, **look)))
    frame.parts += curves
    return frame.svg(title, legend)
