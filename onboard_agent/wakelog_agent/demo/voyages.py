"""The round voyages of a made-up year."""

import random
from collections.abc import Collection, Iterator
from typing import NamedTuple

from wakelog.base.times import DAY, HOUR, year_span
from wakelog_agent.demo.routes import Point, Port, Route
from wakelog_agent.demo.ships import DemoShip

_ICE_NM, _SPEED_IN_ICE = 330, 0.45


class Phase(NamedTuple):
    start: int
    end: int
    voyage: int
    activity: str  # loading, laden, discharging or ballast
    pace: float
    special: str | None  # a period kind that lasts the whole phase
    route: Route
    along_nm: tuple[float, float]  # where on the route it starts and ends

    @property
    def speed_kn(self) -> float:
        return abs(self.along_nm[1] - self.along_nm[0]) / self.hours_before(self.end)

    @property
    def port(self) -> Port:
        return self.route.discharge if self.along_nm[0] else self.route.load

    def position(self, time: int) -> Point:
        (first_nm, last_nm), share = self.along_nm, (time - self.start) / (self.end - self.start)
        return self.route.position(first_nm + share * (last_nm - first_nm))

    @property
    def is_at_sea(self) -> bool:
        return self.activity in ("laden", "ballast")

    @property
    def is_on_diesel(self) -> bool:
        """Two passages in the year run through an emission control area."""
        return self.activity == "ballast" and self.voyage in (3, 7)

    def hours_before(self, time: int) -> float:
        return max(0, min(time, self.end) - self.start) / HOUR


def phases_of(year: int, ship: DemoShip, kinds: Collection[str]) -> Iterator[Phase]:
    """`kinds` are the periods that the ship can have."""
    rng = random.Random(year)
    time, end = year_span(year)
    voyage = 0
    while time < end + 30 * DAY:
        route = ship.routes[voyage % len(ship.routes)]
        far_nm = route.length_nm
        ice_edge_nm = far_nm - _ICE_NM * (voyage == 1 and "ice" in kinds)
        # Each step ends at a point of the route, and has a share of the ship's speed.
        plan = [
            ("loading", 0, 0, "shore_power"),
            ("laden", far_nm, 1, "cargo_heating" if voyage % 2 == 0 else None),
            ("discharging", far_nm, 0, "discharge" if voyage != 6 else None),
            *([("ballast", ice_edge_nm, _SPEED_IN_ICE, "ice")] if ice_edge_nm < far_nm else []),
            ("ballast", 0, 1.04, None),
        ]
        at_nm = 0.0
        for activity, to_nm, speed, special in plan:
            kind, pace = special if special in kinds else None, rng.uniform(0.92, 1.08)
            hours = ship.stay_h * rng.uniform(0.7, 1.3)
            if speed:
                hours = abs(to_nm - at_nm) / (speed * pace * ship.speed_kn)
            until = time + round(hours) * HOUR
            yield Phase(time, until, voyage, activity, pace, kind, route, (at_nm, to_nm))
            time, at_nm = until, to_nm
        voyage += 1
