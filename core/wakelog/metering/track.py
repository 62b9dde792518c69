"""The ship's track: its positions in order of time."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise
from math import atan2, cos, degrees, hypot, radians, sin
from operator import itemgetter
from typing import NamedTuple

from wakelog.base.spans import Span
from wakelog.base.times import DAY, HOUR, MINUTE
from wakelog.contract.geo import great_circle_nm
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
