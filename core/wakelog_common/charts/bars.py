"""Stacked bars."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import ceil, isfinite

from markupsafe import Markup

from wakelog_common.charts.frame import CHARACTER_WIDTH, TONES, Frame, element, tone_for

_WIDEST_BAR = 56


@dataclass(frozen=True)
class Stack:
    """One layer, with a value for each bar. None, and anything not above zero, draws nothing."""

    label: str
    values: Sequence[float | None]
    tone: str | None = None


def bar_chart(
    title: str,
    labels: Sequence[str],
    stacks: Sequence[Stack],
    *,
    unit: str = "",
    width: int = 720,
    height: int = 220,
) -> Markup:
    """`title` is for screen readers; put a visible heading on the page."""
    layers = [[v if v and v > 0 and isfinite(v) else 0 for v in stack.values] for stack in stacks]
    tallest = max(map(sum, zip(*layers, strict=True)), default=0)
    frame = Frame(width, height, 0, tallest, unit)
    frame.add_grid()
    if not tallest:
        frame.add_notice("No data")
    tones = [tone_for(stack.tone, position) for position, stack in enumerate(stacks)]
    looks = [{"class_": f"chart-bar tone-{tone}", "fill": TONES[tone]} for tone in tones]
    slot = (frame.right - frame.left) / max(1, len(labels))
    wide = min(_WIDEST_BAR, slot * 0.72)
    every = ceil((max(map(len, labels), default=0) * CHARACTER_WIDTH + 10) / slot)
    for index, name in enumerate(labels):
        middle, reached = frame.left + slot * (index + 0.5), 0.0
        if index % every == 0:
            frame.add_x_label(name, middle)
        for stack, layer, look in zip(stacks, layers, looks, strict=True):
            if value := layer[index]:
                top, tall = frame.y(reached + value), frame.y(0) - frame.y(value)
                box = {"x": middle - wide / 2, "y": top, "width": wide, "height": tall}
                tip = f"{name}, {stack.label}: {value:,.1f} {unit}".strip()
                frame.parts.append(element("rect", tip=tip, **box, **look))
                reached += value
    legend = [
        (stack.label, element("rect", x=6, width=11, height=11, rx=2, **look))
        for stack, look in zip(stacks, looks, strict=True)
    ]
    return frame.svg(title, legend)
