"""Distances on the earth, and the test for a position that jumps. Decoders use them too."""

from collections.abc import Sequence
from math import asin, cos, pi, sin, sqrt

_EARTH_RADIUS_NM = 6_371_008.8 / 1852  # the mean radius of WGS 84
_RADIANS = pi / 180
_JITTER_NM = 100 / 1852
_RETURN_KN = 39  # how fast the ship may have gone while its fixes were elsewhere
_CONTINUOUS_S = 60


def is_position(lat: float, lon: float) -> bool:
    """Whether both are in range, and not 0, 0, which a receiver sends when it has no fix.

    lat, lon: degrees north and east.
    """
    return abs(lat) <= 90 and abs(lon) <= 180 and not lat == lon == 0


def great_circle_nm(lat_a: float, lon_a: float, lat_b: float, lon_b: float) -> float:
    """The distance between two positions, by the haversine formula.

    lat_a, lon_a, lat_b, lon_b: degrees north and east.
    """
    north, east = sin((lat_b - lat_a) * _RADIANS / 2), sin((lon_b - lon_a) * _RADIANS / 2)
    haversine = north * north + cos(lat_a * _RADIANS) * cos(lat_b * _RADIANS) * (east * east)
    return 2 * _EARTH_RADIUS_NM * asin(1.0 if haversine > 1 else sqrt(haversine))


def continued_line(
    fix: Sequence[float], ends: Sequence[Sequence[float]], top_kn: float
) -> int | None:
    """The index of the line of fixes that a fix continues. None if it has jumped from all of them.

    A position that jumps starts a new line. If it goes back to an earlier one, the jump was false.

    fix: Unix seconds, latitude and longitude.
    ends: the last fix of each line, in the same form, with the newest line last.
    top_kn: the highest speed that is not a jump.
    """
    near = []
    for index, end in reversed(list(enumerate(ends))):
        nm, seconds = great_circle_nm(end[1], end[2], fix[1], fix[2]), abs(fix[0] - end[0])
        is_newest = index == len(ends) - 1
        if nm <= _JITTER_NM + seconds / 3600 * (top_kn if is_newest else min(top_kn, _RETURN_KN)):
            if is_newest and seconds <= _CONTINUOUS_S:
                return index
            near.append((nm, index))
    return min(near)[1] if near else None
