"""The ship's track: its positions in order of time."""

from array import array
from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Iterator, Sequence
from functools import partial
from itertools import chain, islice, pairwise
from math import atan2, cos, degrees, hypot, radians, sin
from operator import lt
from typing import NamedTuple, overload

from wakelog.base.spans import Span
from wakelog.base.times import DAY, HOUR, MINUTE
from wakelog.contract.geo import great_circle_nm
from wakelog.metering.series import Point

MAX_GAP_US = 3 * HOUR
_SAME_TIME_US = 5 * MINUTE
_SAME_PLACE_NM, _MAX_STILL_US = 1.0, 2 * DAY


class Fix(NamedTuple):
    """Microseconds since 1970 (UTC), and degrees north and east."""

    time: int
    lat: float
    lon: float


_as_fix = partial(tuple.__new__, Fix)  # several times as fast as Fix._make


class Fixes(Sequence[Fix]):
    """In columns, which take a sixth of the memory of a list of fixes."""

    def __init__(self, times: "array[int]", lats: "array[float]", lons: "array[float]") -> None:
        self.times, self.lats, self.lons = times, lats, lons

    @classmethod
    def of(cls, points: Iterable[Point] = ()) -> "Fixes":
        if isinstance(points, Fixes):
            return points
        fixes = cls(array("q"), array("d"), array("d"))
        for point in points:
            fixes.append(point)
        return fixes

    def append(self, point: Point) -> None:
        self.times.append(point[0])
        self.lats.append(point[1])
        self.lons.append(point[2])

    def __len__(self) -> int:
        return len(self.times)

    def __iter__(self) -> Iterator[Fix]:
        return map(_as_fix, zip(self.times, self.lats, self.lons, strict=True))

    @overload
    def __getitem__(self, index: int) -> Fix: ...
    @overload
    def __getitem__(self, index: slice) -> "Fixes": ...
    def __getitem__(self, index: int | slice) -> "Fix | Fixes":
        if isinstance(index, slice):
            return Fixes(self.times[index], self.lats[index], self.lons[index])
        return _as_fix((self.times[index], self.lats[index], self.lons[index]))

    def __add__(self, other: "Fixes") -> "Fixes":
        return Fixes(self.times + other.times, self.lats + other.lats, self.lons + other.lons)

    def in_order(self) -> "Fixes":
        """One for each time. Of two for one time, the last is kept."""
        times = self.times
        if all(map(lt, times, islice(times, 1, None))):
            return self
        order = sorted(range(len(times)), key=times.__getitem__)
        kept = (a for a, b in pairwise(order) if times[a] != times[b])
        return Fixes.of(map(self.__getitem__, chain(kept, order[-1:])))

    def between(self, span: Span) -> "Fixes":
        """Of fixes in order: those within the span, including any at its end."""
        return self[bisect_left(self.times, span[0]) : bisect_right(self.times, span[1])]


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
        self.fixes = Fixes.of(fixes).in_order()

    def __len__(self) -> int:
        return len(self.fixes)

    def __iter__(self) -> Iterator[Fix]:
        return iter(self.fixes)

    def at(self, time: int) -> Fix | None:
        """The position at a time. None where the fixes are too far apart to tell."""
        after = bisect_left(self.fixes.times, time)
        around = list(self.fixes[max(0, after - 1) : after + 1])
        if len(around) == 2 and time < around[1].time and _joined(*around):
            return interpolated(around[0], around[1], time)
        nearest = min(around, key=lambda fix: abs(fix.time - time), default=None)
        if nearest and abs(nearest.time - time) <= _SAME_TIME_US:
            return nearest._replace(time=time)
        return None

    def between(self, span: Span) -> "Track":
        """The fixes within the span, including any at its end."""
        part = Track()
        part.fixes = self.fixes.between(span)
        return part

    @property
    def distance_nm(self) -> float:
        """From fix to fix. The ship sailed at least this far, apart from receiver noise."""
        return sum(distance_nm(a, b) for a, b in pairwise(self.fixes))

    def filled_with(self, others: Iterable[Fix]) -> "Track":
        """This track, with the other fixes wherever it has no position of its own."""
        if not self.fixes:
            return Track(others)
        more = Fixes.of(fix for fix in others if not self._has_fix_near(fix.time))
        return Track(self.fixes + more) if more else self

    def _has_fix_near(self, time: int) -> bool:
        times = self.fixes.times
        after = bisect_left(times, time - HOUR // 2)
        return after < len(times) and times[after] <= time + HOUR // 2


def _joined(a: Fix, b: Fix) -> bool:
    elapsed = b.time - a.time
    return elapsed <= MAX_GAP_US or (
        elapsed <= _MAX_STILL_US and distance_nm(a, b) <= _SAME_PLACE_NM
    )
