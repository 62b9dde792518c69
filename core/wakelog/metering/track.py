"""The ship's track: its positions in order of time, and positions as text."""

import re
from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise
from math import atan2, cos, degrees, hypot, radians, sin
from operator import itemgetter
from typing import NamedTuple

from wakelog.base.spans import Span
from wakelog.base.times import DAY, HOUR, MINUTE
from wakelog.contract.geo import great_circle_nm, is_position
from wakelog.metering.series import Point

MAX_GAP_US = 3 * HOUR
_SAME_TIME_US = 5 * MINUTE
_SAME_PLACE_NM, _MAX_STILL_US = 1.0, 2 * DAY
_TIME = itemgetter(0)


class Fix(NamedTuple):
    """Microseconds since 1970 (UTC), and degrees north and east."""

    time: int
    lat: float
    lon: float


def distance_nm(a: Point, b: Point) -> float:
    return great_circle_nm(a[1], a[2], b[1], b[2])


def wrapped(longitude: float) -> float:
    """From -180 to 180. For a difference in longitude, that is the short way round."""
    return (longitude + 180) % 360 - 180


def interpolated(a: Fix, b: Fix, time: int) -> Fix:
    """The point on the great circle from a to b, by time. It also works across the date line."""
    share = (time - a.time) / (b.time - a.time)
    x = y = z = 0.0
    for fix, weight in ((a, 1 - share), (b, share)):
        lat, lon = radians(fix.lat), radians(fix.lon)
        x += weight * cos(lat) * cos(lon)
        y += weight * cos(lat) * sin(lon)
        z += weight * sin(lat)
    return Fix(time, degrees(atan2(z, hypot(x, y))), degrees(atan2(y, x)))


class Track:
    """`fixes` are in order of time, one for each time."""

    def __init__(self, fixes: Iterable[Fix] = ()) -> None:
        self.fixes: Sequence[Fix] = sorted({fix.time: fix for fix in fixes}.values())

    def __len__(self) -> int:
        return len(self.fixes)

    def __iter__(self) -> Iterator[Fix]:
        return iter(self.fixes)

    def at(self, time: int) -> Fix | None:
        """The position at a time. None where the fixes are too far apart to tell."""
        after = bisect_left(self.fixes, time, key=_TIME)
        around = self.fixes[max(0, after - 1) : after + 1]
        if len(around) == 2 and time < around[1].time and _joined(*around):
            return interpolated(around[0], around[1], time)
        nearest = min(around, key=lambda fix: abs(fix.time - time), default=None)
        if nearest and abs(nearest.time - time) <= _SAME_TIME_US:
            return nearest._replace(time=time)
        return None

    def between(self, span: Span) -> "Track":
        """The fixes within the span, including any at its end."""
        part = Track()
        first = bisect_left(self.fixes, span[0], key=_TIME)
        part.fixes = self.fixes[first : bisect_right(self.fixes, span[1], key=_TIME)]
        return part

    @property
    def distance_nm(self) -> float:
        """From fix to fix. The ship sailed at least this far, apart from receiver noise."""
        return sum(distance_nm(a, b) for a, b in pairwise(self.fixes))

    def filled_with(self, others: Iterable[Fix]) -> "Track":
        """This track, with the other fixes wherever it has no position of its own."""
        more = [fix for fix in others if not (self.fixes and self._has_fix_near(fix.time))]
        return Track([*self.fixes, *more]) if more else self

    def _has_fix_near(self, time: int) -> bool:
        after = bisect_left(self.fixes, time - HOUR // 2, key=_TIME)
        return after < len(self.fixes) and self.fixes[after].time <= time + HOUR // 2


def _joined(a: Fix, b: Fix) -> bool:
    elapsed = b.time - a.time
    return elapsed <= MAX_GAP_US or (
        elapsed <= _MAX_STILL_US and distance_nm(a, b) <= _SAME_PLACE_NM
    )


def format_position(lat: float, lon: float) -> str:
    """As in a logbook, to a tenth of a minute: 60 10.2N 024 58.1E."""

    def angle(value: float, digits: int, sides: str) -> str:
        whole, tenths = divmod(round(abs(value) * 600), 600)
        return f"{whole:0{digits}d} {tenths / 10:04.1f}{sides[value < 0]}"

    return f"{angle(lat, 2, 'NS')} {angle(lon, 3, 'EW')}"


_WORDS = re.compile(r"LAT(?:ITUDE)?\.?|LON(?:G(?:ITUDE)?)?\.?|DEG|MIN|[°º˚'\"′″’”´`:=]")  # noqa: RUF001
_SIDE_WORDS = re.compile(r"(?<=N)ORTH|(?<=S)OUTH|(?<=E)AST|(?<=W)EST")
_SIDE_AFTER = re.compile(r"([^A-Z]+)([NS])([^A-Z]+)([EW])")
_SIDE_BEFORE = re.compile(r"([NS])([^A-Z]+)([EW])([^A-Z]+)")
_DECIMALS = re.compile(r"([-+]?\d{1,2}\.\d+)[\s,;/]+([-+]?\d{1,3}\.\d+)")
_NUMBER = re.compile(r"\d+(?:\.\d+)?")


def parse_position(text: str) -> tuple[float, float] | None:
    """Latitude and longitude from the usual logbook spellings. None for any other text."""
    text = _WORDS.sub(" ", _SIDE_WORDS.sub("", text.upper())).strip()
    lat: float | None
    lon: float | None
    if match := _DECIMALS.fullmatch(text):
        lat, lon = float(match[1]), float(match[2])
    elif match := _SIDE_AFTER.fullmatch(text):
        lat, lon = _angle(match[1], match[2]), _angle(match[3], match[4])
    elif match := _SIDE_BEFORE.fullmatch(text):
        lat, lon = _angle(match[2], match[1]), _angle(match[4], match[3])
    else:
        return None
    return None if lat is None or lon is None or not is_position(lat, lon) else (lat, lon)


def parse_coordinates(lat: str, lon: str) -> tuple[float, float] | None:
    """From two cells, each with its letter, or each in signed degrees with either decimal mark."""
    signed = (re.fullmatch(r"([-+]?\d{1,3})(?:[.,](\d+))?", text) for text in (lat, lon))
    decimals = [f"{match[1]}.{match[2] or 0}" for match in signed if match]
    if len(decimals) == 2:
        return parse_position(" ".join(decimals))
    north, east = parse_angle(lat, "NS"), parse_angle(lon, "EW")
    return None if north is None or east is None or not is_position(north, east) else (north, east)


def parse_angle(text: str, sides: str) -> float | None:
    """A latitude (`sides` is "NS") or a longitude ("EW") with its letter, such as 60 10.2N."""
    text = _WORDS.sub(" ", _SIDE_WORDS.sub("", text.upper())).strip()
    letters = re.findall("[A-Z]", text)
    if len(letters) != 1 or letters[0] not in sides:
        return None
    return _angle(text.replace(letters[0], " "), letters[0])


def _angle(text: str, side: str) -> float | None:
    text = text.strip(" ,;/").replace(",", ".")
    if text.count(".") == 2 and _NUMBER.fullmatch(text.replace(".", "", 1)):  # 60.10.2
        text = text.replace(".", " ", 1)
    parts = re.split(r"[\s-]+", text)
    if len(parts) > 3 or not all(map(_NUMBER.fullmatch, parts)) or "." in "".join(parts[:-1]):
        return None
    digits, width = len(parts[0].partition(".")[0]), 2 if side in "NS" else 3
    if len(parts) == 1 and digits > 3:  # 6010.2 and 601012: the degrees have a fixed width
        if digits - width not in (2, 4):
            return None
        parts = [text[:width], text[width:]]
        if digits - width == 4:
            parts[1:] = text[width : width + 2], text[width + 2 :]
    numbers = [float(part) for part in parts]
    if any(number >= 60 for number in numbers[1:]):
        return None
    value: float = sum(number / 60**place for place, number in enumerate(numbers))
    return -value if side in "SW" else value
