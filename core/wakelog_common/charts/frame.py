"""What all charts share: elements, colours, the value axis and the legend."""

from collections.abc import Iterable, Sequence
from math import ceil, floor, log10

from markupsafe import Markup, escape

TONES = {
    "blue": "#2f7fc1",
    "orange": "#e08a2e",
    "teal": "#2aa198",
    "purple": "#8e6bbf",
    "red": "#d6453d",
    "olive": "#8a9a2b",
    "pink": "#d16ba5",
    "brown": "#9c7355",
    "grey": "#8a939c",
    "a": "#1a9850",
    "b": "#91cf60",
    "c": "#f2d024",
    "d": "#fc8d30",
    "e": "#d73027",
}
_IN_TURN = list(TONES)[:9]

CHARACTER_WIDTH = 6.6  # at the font size of 12, a little generous
_LINE_HEIGHT = 17


def tone_for(tone: str | None, position: int) -> str:
    return tone or _IN_TURN[position % len(_IN_TURN)]


def element(name: str, content: str = "", /, *, tip: object = "", **attributes: object) -> Markup:
    """`stroke_width` becomes stroke-width, and `class_` class. None leaves an attribute out."""
    written = "".join(
        f' {key.rstrip("_").replace("_", "-")}="{escape(_short(value))}"'
        for key, value in attributes.items()
        if value is not None
    )
    title = f"<title>{escape(tip)}</title>" if tip else ""
    return Markup(f"<{name}{written}>{title}{escape(content)}</{name}>")


def _short(value: object) -> object:
    return f"{value:.1f}".removesuffix(".0") if isinstance(value, float) else value


def label(text: str, x: float, y: float, anchor: str = "start", **attributes: object) -> Markup:
    return element("text", text, x=x, y=y, text_anchor=anchor, fill="currentColor", **attributes)


def value_ticks(low: float, high: float, most: int = 6) -> list[float]:
    """Round values that enclose the range."""
    if high - low <= max(abs(high) * 1e-9, 1e-6):
        room = abs(high) * 0.1 if abs(high) > 1e-5 else 1
        low, high = (low - room if low else low), high + room
    rough = (high - low) / max(1, most - 1)
    unit = 10.0 ** floor(log10(rough))
    step = next(unit * multiple for multiple in (1, 2, 5, 10) if unit * multiple >= rough * 0.85)
    return [n * step for n in range(floor(low / step + 1e-9), ceil(high / step - 1e-9) + 1)]


class Frame:
    """A plot area, with its unit above, its values to the left and its legend below."""

    def __init__(
        self, width: int, height: int, low: float, high: float, unit: str, right: int = 12
    ) -> None:
        self.width, self.height = width, height
        self._ticks = value_ticks(low, high, max(3, min(7, height // 40)))
        self.low, self.high = self._ticks[0], self._ticks[-1]
        decimals = max(0, -floor(log10(self._ticks[1] - self._ticks[0]) + 1e-9))
        self._labels = [f"{tick:,.{decimals}f}" for tick in self._ticks]
        self.left = 10 + CHARACTER_WIDTH * max(map(len, self._labels))
        self.right, self.top, self.bottom = width - right, 26 if unit else 10, height - 22
        self._axis = [label(unit, 0, 12)] if unit else []
        self.parts: list[Markup] = []

    def y(self, value: float) -> float:
        share = (value - self.low) / (self.high - self.low)
        return self.bottom - share * (self.bottom - self.top)

    def add_grid(self) -> None:
        for tick, text in zip(self._ticks, self._labels, strict=True):
            self._axis.append(label(text, self.left - 6, self.y(tick) + 4, "end"))
            self._add_rule(f"M{self.left:.1f} {self.y(tick):.1f}H{self.right}", tick == self.low)

    def add_x_label(self, text: str, x: float, *, tick_at: float | None = None) -> None:
        half = len(text) * CHARACTER_WIDTH / 2
        inside = max(half, min(self.width - half, x))
        self._axis.append(label(text, inside, self.bottom + 17, "middle"))
        if tick_at is not None:
            self._add_rule(f"M{tick_at:.1f} {self.bottom}v4", True)

    def _add_rule(self, path: str, strong: bool) -> None:
        opacity = "0.5" if strong else "0.14"
        self.parts.append(
            element("path", class_="chart-grid", d=path, stroke="currentColor", opacity=opacity)
        )

    def add_notice(self, text: str) -> None:
        self._axis.append(label(text, (self.left + self.right) / 2, self.height / 2, "middle"))

    def svg(self, title: str, legend: Iterable[tuple[str, Markup]]) -> Markup:
        """Each entry of the legend is a name, and a sample drawn within 18 by 10."""
        entries, rows = self._legend(list(dict(legend).items()))
        height = self.height + (4 + rows * _LINE_HEIGHT if rows else 0)
        axis = element("g", Markup().join(self._axis), class_="chart-axis", opacity="0.8")
        return element(
            "svg",
            Markup().join([*self.parts, axis, *entries]),
            xmlns="http://www.w3.org/2000/svg",
            class_="chart",
            viewBox=f"0 0 {self.width} {height}",
            width="100%",
            role="img",
            aria_label=title,
            font_size=12,
        )

    def _legend(self, named: Sequence[tuple[str, Markup]]) -> tuple[list[Markup], int]:
        entries, x, rows = [], float(self.width), 0
        for name, sample in named:
            if not name:
                continue
            needed = 24 + len(name) * CHARACTER_WIDTH
            if x + needed > self.width:
                x, rows = self.left, rows + 1
            place = f"translate({x:.0f} {self.height + rows * _LINE_HEIGHT - 10})"
            entries.append(
                element("g", sample + label(name, 23, 9), class_="chart-legend", transform=place)
            )
            x += needed + 12
        return entries, rows
