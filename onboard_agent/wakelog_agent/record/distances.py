"""The miles between ports: from the ship's own voyages, or else from a network of sea routes."""

from collections.abc import Sequence
from functools import cached_property
from itertools import pairwise
from statistics import median

from wakelog.base.errors import InputError
from wakelog.base.model import plain_name
from wakelog.base.spans import hours, overlap
from wakelog.metering.calls import EffectiveCall
from wakelog.metering.position_text import parse_position
from wakelog.voyages.legs import legs_of
from wakelog.voyages.ports import Place
from wakelog_agent.files import port_list
from wakelog_agent.files.sea_route import Position, sea_route
from wakelog_agent.record.snapshot import Snapshot
from wakelog_agent.record.stops import listed_ports

MAX_PORTS = 12
_MAX_VOYAGES = 5
_MIN_KNOWN = 0.99


def known_ports(calls: Sequence[EffectiveCall]) -> dict[str, str]:
    """The names of the ports of the ship's own calls, by code."""
    names = {call.port: call.name for call in calls if call.port and call.name}
    return {call.port: names.get(call.port, call.port) for call in calls if call.port}


class Distances:
    """Valid only within `Logbook.read`."""

    def __init__(self, view: Snapshot) -> None:
        self._view, self._calls = view, view.declared().calls
        self._names = known_ports(self._calls)

    def between(self, ports: Sequence[str]) -> tuple[float, str]:
        """The miles, and where they come from. A port is a UN/LOCODE or a name."""
        if not 2 <= len(ports) <= MAX_PORTS:
            raise InputError(f"Give 2 to {MAX_PORTS} ports, or the miles.")
        total_nm, sources = 0.0, []
        for pair in pairwise([self._code(port) for port in ports]):
            label = " to ".join(self._names[code] for code in pair)
            if pair[0] == pair[1]:
                raise InputError(f"{label}: these are the same port. Give another, or the miles.")
            if not (found := self._own(*pair) or self._routed(*pair)):
                missing = "no sea route is known"
                if not port_list.searoute_file():
                    missing = "the optional sea routes are not installed"
                raise InputError(
                    f"{label}: the ship has not logged this voyage, and {missing}. Enter the "
                    "miles instead."
                )
            total_nm += found[0]
            sources.append(f"{label}: {found[0]:,.0f} nm, {found[1]}")
        return total_nm, "; ".join(sources)

    @cached_property
    def _listed(self) -> list[Place]:
        return listed_ports(self._view.ship)

    def _code(self, given: str) -> str:
        def matching(names: Sequence[tuple[str, str]]) -> dict[str, str]:
            wanted, code = plain_name(given), given.replace(" ", "").upper()
            by_name = {key: name for key, name in names if plain_name(name) == wanted}
            return {key: name for key, name in names if key == code} or by_name

        found = matching(list(self._names.items())) or matching(
            [(place.code, place.name or place.code) for place in self._listed if place.code]
        )
        if len(found) > 1:
            raise InputError(f"Several ports are called {given}. Write {' or '.join(found)}.")
        if not found:
            raise InputError(
                f"The port {given!r:.60} is not known. Write its UN/LOCODE, like NLRTM, or enter "
                "the miles instead."
            )
        self._names |= found
        return next(iter(found))

    def _own(self, origin: str, destination: str) -> tuple[float, str] | None:
        """In either direction. A voyage with a gap in its distance would be too short."""
        miles = []
        for leg in reversed(legs_of(self._calls)):
            first, last = leg.origin, leg.destination
            if not (first and last and {first.port, last.port} == {origin, destination}):
                continue
            ledger = self._view.distance_ledger(leg.span)
            known_h = hours(overlap(ledger.known["distance"], [leg.span]))
            is_whole = first.has_departure and known_h >= _MIN_KNOWN * hours([leg.span])
            if is_whole and (distance_nm := ledger.total("distance", [leg.span])) >= 1:
                miles.append(distance_nm)
            if len(miles) == _MAX_VOYAGES:
                break
        if len(miles) > 1:
            least, most = round(min(miles)), round(max(miles))
            spread = f" ({least:,} to {most:,} nm)" if least < most else ""
            return median(miles), f"the median of {len(miles)} own voyages{spread}"
        return (miles[0], "from one own voyage") if miles else None

    def _routed(self, origin: str, destination: str) -> tuple[float, str] | None:
        if not port_list.searoute_file():
            return None
        start, end = self._position(origin), self._position(destination)
        if not (start and end and (route := sea_route(start, end))):
            return None
        via = f" via {' and '.join(route.via)}" if route.via else ""
        return route.distance_nm, f"an estimate of the shortest sea route{via}"

    def _position(self, code: str) -> Position | None:
        own = (parse_position(call.position or "") for call in self._calls if call.port == code)
        listed = ((place.lat, place.lon) for place in self._listed if place.code == code)
        return next(filter(None, own), None) or next(listed, None)
