"""Routes between real ports. The waypoints are rough, and are not for navigation."""

from bisect import bisect_right
from functools import cached_property
from itertools import accumulate, pairwise
from typing import NamedTuple

from wakelog.contract.geo import great_circle_nm
from wakelog.metering.track import Fix, interpolated

Point = tuple[float, float]


class Port(NamedTuple):
    code: str
    name: str
    position: Point


class Route:
    """From the loading port to the discharge port. The way back is the same."""

    def __init__(self, load: Port, waypoints: tuple[Point, ...], discharge: Port) -> None:
        self.load, self.discharge = load, discharge
        self._points = (load.position, *waypoints, discharge.position)

    @cached_property
    def _miles(self) -> list[float]:
        return list(
            accumulate((great_circle_nm(*a, *b) for a, b in pairwise(self._points)), initial=0)
        )

    @property
    def length_nm(self) -> float:
        return self._miles[-1]

    def position(self, from_start_nm: float) -> Point:
        index = min(bisect_right(self._miles, max(0, from_start_nm)), len(self._miles) - 1)
        first, last = self._miles[index - 1 : index + 1]
        a, b = Fix(0, *self._points[index - 1]), Fix(10**9, *self._points[index])
        return interpolated(a, b, round(10**9 * (from_start_nm - first) / (last - first)))[1:]


def _points(text: str) -> tuple[Point, ...]:
    pairs = (pair.split(",") for pair in text.split())
    return tuple((float(lat), float(lon)) for lat, lon in pairs)


_ARZEW = Port("DZAZW", "Arzew", (35.85, -0.29))
_HELSINKI = Port("FIHEL", "Helsinki", (60.21, 25.2))
_LISBON = Port("PTLIS", "Lisbon", (38.69, -9.17))
_MILFORD_HAVEN = Port("GBMLF", "Milford Haven", (51.7, -5.07))
_NEW_YORK = Port("USNYC", "New York", (40.66, -74.07))
_ROTTERDAM = Port("NLRTM", "Rotterdam", (51.97, 4.07))
_SABINE = Port("USSAB", "Sabine", (29.75, -93.87))
_SAINT_JOHN = Port("CASJB", "Saint John", (45.21, -65.98))
_SKOLDVIK = Port("FISKV", "Sköldvik", (60.3, 25.56))
_SOUTHAMPTON = Port("GBSOU", "Southampton", (50.89, -1.4))
_TENERIFE = Port("ESSCT", "Santa Cruz de Tenerife", (28.47, -16.24))
_ZEEBRUGGE = Port("BEZEE", "Zeebrugge", (51.35, 3.19))

_OUT_OF_THE_MEDITERRANEAN = _points("36.2,-0.6 36.2,-3.5 35.97,-5.6 35.9,-6.3 36.7,-9.4")
_ACROSS_BISCAY = _points("38.7,-10 43.3,-10 48.7,-5.9")
_UP_THE_CHANNEL = _points("49.95,-2.9 50.45,0.9 51,1.55 51.9,2.7")
_INTO_THE_BALTIC = _points(
    "53.5,4.2 57.2,8 57.9,10.7 57.45,11.4 56.75,11.9 56.3,11.2 55.9,10.9 55.33,11.03 54.72,10.85 "
    "54.55,11.35 54.42,12.15 54.8,12.9 55.35,14.45 56.6,18.6 59.1,21.5 59.85,24.9"
)
_FROM_THE_GULF = _points("29.3,-93.6 24.2,-83.5 24.2,-81 25,-80 26.5,-79.7 28.5,-79.4 42,-40")
_OUT_OF_THE_SOLENT = _points("50.78,-1.25 50.7,-0.98 50.45,-1.1 49.95,-2.9")
_NORTH = _OUT_OF_THE_MEDITERRANEAN + _ACROSS_BISCAY + _UP_THE_CHANNEL

# A ship sails its routes in turn. All of them start in one port, and the second leads into the ice.
TANKER = (
    Route(
        _ARZEW, _OUT_OF_THE_MEDITERRANEAN + _points("41.5,-30 42.8,-66.2 44.4,-66.5"), _SAINT_JOHN
    ),
    Route(_ARZEW, _NORTH + _INTO_THE_BALTIC, _SKOLDVIK),
    Route(_ARZEW, _NORTH, _ROTTERDAM),
)
LNG = (
    Route(_SABINE, _FROM_THE_GULF + _points("49.4,-6.5") + _UP_THE_CHANNEL, _ROTTERDAM),
    Route(_SABINE, _FROM_THE_GULF + _points("51.5,-5.5 51.66,-5.17"), _MILFORD_HAVEN),
)
ATLANTIC = (
    Route(
        _ROTTERDAM,
        _UP_THE_CHANNEL[::-1] + _points("49.4,-6.5 42.5,-50 40.4,-69.4 40.45,-73.85"),
        _NEW_YORK,
    ),
)
BALTIC = (Route(_ZEEBRUGGE, _points("51.9,2.7") + _INTO_THE_BALTIC, _HELSINKI),)
CRUISE = (
    Route(
        _SOUTHAMPTON, _OUT_OF_THE_SOLENT + _ACROSS_BISCAY[:0:-1] + _points("28.55,-16"), _TENERIFE
    ),
    Route(_SOUTHAMPTON, _OUT_OF_THE_SOLENT + _ACROSS_BISCAY[::-1] + _points("38.6,-9.4"), _LISBON),
)
