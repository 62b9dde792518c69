"""Which port a stop may be in. A person confirms it, since the nearest can be the wrong one."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable
from operator import attrgetter
from typing import NamedTuple

from wakelog.contract.geo import great_circle_nm

MAX_PORT_NM = 25  # anchorages and offshore terminals lie this far out
_SAME_PORT_NM, _SAME_BERTH_NM = 5, 1
_MAX_SUGGESTIONS = 4
_LAT = attrgetter("lat")


class Place(NamedTuple):
    """A port from a list, or the place of one of the ship's own calls, which has a `purpose`."""

    code: str | None
    name: str | None
    lat: float
    lon: float
    purpose: str | None = None


class Suggestion(NamedTuple):
    place: Place
    distance_nm: float

    @property
    def purpose(self) -> str | None:
        """The anchorage off a berth has the same port, but another purpose."""
        return self.place.purpose if self.distance_nm <= _SAME_BERTH_NM else None


class Places:
    def __init__(self, places: Iterable[Place]) -> None:
        self._places = sorted(places, key=_LAT)

    def near(self, lat: float, lon: float) -> list[Suggestion]:
        """The nearest first."""
        first = bisect_left(self._places, lat - MAX_PORT_NM / 60, key=_LAT)
        last = bisect_right(self._places, lat + MAX_PORT_NM / 60, key=_LAT)
        found = (
            Suggestion(place, great_circle_nm(lat, lon, place.lat, place.lon))
            for place in self._places[first:last]
        )
        near = (each for each in found if each.distance_nm <= MAX_PORT_NM)
        return sorted(near, key=attrgetter("distance_nm"))


def suggest_ports(lat: float, lon: float, own: Places, listed: Places) -> list[Suggestion]:
    """The best first. A call of the ship's own that is close by comes before any listed port.

    That does not hold across a border, unless the ship lies at the same berth.
    """
    calls, ports = own.near(lat, lon), listed.near(lat, lon)

    def is_preferred(call: Suggestion) -> bool:
        nearer = (port.place.code for port in ports if port.distance_nm < call.distance_nm)
        country = (call.place.code or "")[:2]
        is_abroad = (next(filter(None, nearer), None) or country)[:2] != country
        return call.distance_nm <= (_SAME_BERTH_NM if is_abroad or not country else _SAME_PORT_NM)

    with_port = (call for call in calls if call.place.code)
    rest = sorted([*with_port, *ports], key=attrgetter("distance_nm"))
    distinct: dict[str | None, Suggestion] = {}
    for each in [*filter(is_preferred, calls), *rest]:
        distinct.setdefault(each.place.code or each.place.name, each)
    return list(distinct.values())[:_MAX_SUGGESTIONS]
