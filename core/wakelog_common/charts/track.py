"""A ship's track on a Mercator grid. It has no coastlines, so it needs no map data."""

from array import array
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import chain, pairwise
from math import asinh, atan, ceil, degrees, floor, hypot, radians, sinh, tan

from markupsafe import Markup

from wakelog.base.times import HOUR
from wakelog_common.charts.frame import CHARACTER_WIDTH, TONES, element, label

_MAX_LATITUDE = 85  # the projection has no poles
_MIN_DEGREES = 0.3
_MARGIN = 34
_MIN_STEP = 1.5  # in units of width: a shorter step cannot be seen
_MAX_JOINED_US = 36 * HOUR
_GRID_DEGREES = (1 / 12, 1 / 6, 0.5, 1, 2, 5, 10, 20, 30, 60, 90)
_GRID_ROOM = 70

_Box = tuple[float, float, float, float]


@dataclass(frozen=True)
class Place:
    """A named point. Where names would overlap, the earlier places keep theirs."""

    label: str
    lat: float
    lon: float
    tone: str = "grey"


def track_chart(
    title: str,
    fixes: Sequence[tuple[int, float, float]],
    places: Sequence[Place] = (),
    *,
    width: int = 720,
    height: int = 360,
) -> Markup:
    """`fixes` are times, latitudes and longitudes, in order of time. There is at least one.

    Fixes that are over 36 hours apart are joined by a dashed line.
    """
    lats = array("d", chain((lat for _, lat, _ in fixes), (place.lat for place in places)))
    lons = array("d", chain((lon for _, _, lon in fixes), (place.lon for place in places)))
    sheet = _Sheet(lats, lons, width, height)
    parts = [*_grid(sheet), *_lines(sheet, fixes), *_places(sheet, places)]
    return element(
        "svg",
        Markup().join(parts),
        xmlns="http://www.w3.org/2000/svg",
        class_="chart track",
        viewBox=f"0 0 {width} {height}",
        width="100%",
        role="img",
        aria_label=title,
        font_size=12,
    )


def _northing(lat: float) -> float:
    return degrees(asinh(tan(radians(max(-_MAX_LATITUDE, min(_MAX_LATITUDE, lat))))))


class _Sheet:
    """The world is cut where the ship has not been, which is not always at the date line."""

    def __init__(
        self, lats: Sequence[float], lons: Sequence[float], width: int, height: int
    ) -> None:
        self.width, self.height = width, height
        used = sorted({floor(lon) % 360 for lon in lons})
        before, after = max(pairwise([*used, used[0] + 360]), key=lambda gap: gap[1] - gap[0])
        self._cut = (before + 1 + after) / 2
        west, east = (end(map(self._easting, lons)) for end in (min, max))
        south, north = _northing(min(lats)), _northing(max(lats))
        self.scale = min(
            (width - 2 * _MARGIN) / max(east - west, _MIN_DEGREES),
            (height - 2 * _MARGIN) / max(north - south, _MIN_DEGREES),
        )
        self.left = (west + east - width / self.scale) / 2
        self._top = (south + north + height / self.scale) / 2

    def _easting(self, lon: float) -> float:
        return self._cut + (lon - self._cut) % 360

    def x(self, lon: float) -> float:
        return (self._easting(lon) - self.left) * self.scale

    def y(self, lat: float) -> float:
        return (self._top - _northing(lat)) * self.scale

    def latitude(self, y: float) -> float:
        return degrees(atan(sinh(radians(self._top - y / self.scale))))


def _grid(sheet: _Sheet) -> Iterator[Markup]:
    step = next((s for s in _GRID_DEGREES if s * sheet.scale >= _GRID_ROOM), _GRID_DEGREES[-1])

    def multiples(low: float, high: float) -> list[float]:
        return [n * step for n in range(ceil(low / step), floor(high / step) + 1)]

    path, names = "", []
    for lon in multiples(sheet.left, sheet.left + sheet.width / sheet.scale):
        x = (lon - sheet.left) * sheet.scale
        path += f"M{x:.1f} 0V{sheet.height}"
        if x < sheet.width - 60:
            names.append(label(_angle((lon + 180) % 360 - 180, "EW"), x + 4, sheet.height - 5))
    for lat in multiples(sheet.latitude(sheet.height), sheet.latitude(0)):
        path += f"M0 {(y := sheet.y(lat)):.1f}H{sheet.width}"
        if 16 < y < sheet.height - 20:
            names.append(label(_angle(lat, "NS"), 4, y - 4))
    yield element("path", class_="chart-grid", d=path, stroke="currentColor", opacity="0.14")
    yield element("g", Markup().join(names), class_="chart-axis", opacity="0.6", font_size=11)


def _angle(value: float, sides: str) -> str:
    whole, minutes = divmod(round(abs(value) * 60), 60)
    side = "" if whole in (0, 180) and not minutes else sides[value < 0]
    return f"{whole}°" + (f"{minutes:02d}'" if minutes else "") + side


def _lines(sheet: _Sheet, fixes: Sequence[tuple[int, float, float]]) -> Iterator[Markup]:
    world = 360 * sheet.scale
    last_time, last_x, last_y = fixes[0][0], sheet.x(fixes[0][2]), sheet.y(fixes[0][1])
    known, unknown = [f"M{last_x:.1f} {last_y:.1f}h0"], []
    for time, lat, lon in fixes[1:]:
        x, y, is_gap = sheet.x(lon), sheet.y(lat), time - last_time > _MAX_JOINED_US
        last_time = time
        if hypot(x - last_x, y - last_y) < _MIN_STEP:
            continue
        step = f"L{x:.1f} {y:.1f}"
        # Only a ship that has sailed round the world leaves at one side and enters at the other.
        if turn := round((x - last_x) / world) * world:
            step = f"L{x - turn:.1f} {y:.1f}M{last_x + turn:.1f} {last_y:.1f}{step}"
        if is_gap:
            unknown.append(f"M{last_x:.1f} {last_y:.1f}{step}")
        known.append(f"M{x:.1f} {y:.1f}h0" if is_gap else step)
        last_x, last_y = x, y
    look = {"fill": "none", "stroke_linejoin": "round", "stroke_linecap": "round"}
    if unknown:
        dashed = {"stroke": TONES["grey"], "stroke_dasharray": "3 5", "tip": "No positions"}
        yield element("path", class_="chart-line tone-grey", d="".join(unknown), **dashed, **look)
    blue = {"stroke": TONES["blue"], "stroke_width": 2}
    yield element("path", class_="chart-line tone-blue", d="".join(known), **blue, **look)


def _places(sheet: _Sheet, places: Sequence[Place]) -> Iterator[Markup]:
    spots = [(place, sheet.x(place.lon), sheet.y(place.lat)) for place in places]
    taken: list[_Box] = [(x - 4, y - 4, x + 4, y + 4) for _, x, y in spots]
    for place, x, y in reversed(spots):
        look = {"class_": f"chart-mark tone-{place.tone}", "fill": TONES[place.tone], "r": 4}
        yield element("circle", tip=place.label, cx=x, cy=y, **look)
    for place, x, y in spots:
        wide = len(place.label) * CHARACTER_WIDTH * 1.15 + 4  # the page sets it in bold
        beside = [(x + 9, y - 7), (x - 9 - wide, y - 7)]
        centred = max(0, min(sheet.width - wide, x - wide / 2))
        for left, top in [*beside, (centred, y - 22), (centred, y + 8)]:
            box = left, top, left + wide, top + 14
            if 0 <= left <= sheet.width - wide and not any(_meet(box, other) for other in taken):
                taken.append(box)
                yield label(place.label, left + wide / 2, top + 11, "middle", class_="chart-place")
                break


def _meet(a: _Box, b: _Box) -> bool:
    return a[0] < b[2] and b[0] < a[2] and a[1] < b[3] and b[1] < a[3]
