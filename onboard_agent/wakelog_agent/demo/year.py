"""A made-up year of round voyages, as counter readings and declarations."""

import random
from bisect import bisect_right
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from wakelog.base.times import DAY, HOUR, from_us, year_span
from wakelog.cii.limits import limits_for
from wakelog.contract.ship import Ship
from wakelog.metering import declarations as d
from wakelog.plugins.profile import ShipProfile
from wakelog.plugins.registry import default_registry
from wakelog_agent.demo.ships import DEMO_SHIPS, DemoShip

EVENTS_TOPIC = "ship/events"
_READING_EVERY_US = 6 * HOUR
_MAIN_ROLLOVER_KG = 10_000_000
_SFOC = 200


class Phase(NamedTuple):
    start: int
    end: int
    activity: str  # loading, laden, discharging or ballast
    pace: float
    special: str | None = None  # a period kind that lasts the whole phase


@dataclass
class MadeUpYear:
    """`rates` has, for each meter, the amount per hour in each phase, in its unit."""

    profile: ShipProfile
    ship: DemoShip
    year: int
    phases: list[Phase]
    rates: dict[str, list[float]]
    _totals: dict[str, list[float]] = field(default_factory=dict)

    def __post_init__(self) -> None:
        for name, rates in self.rates.items():
            totals = self._totals[name] = [7_654_321.0 if name == "main" else 12_345.0]
            for phase, rate in zip(self.phases, rates, strict=True):
                totals.append(totals[-1] + rate * (phase.end - phase.start) / HOUR)

    def values_at(self, time: int) -> dict[str, float]:
        index = bisect_right(self.phases, time, key=lambda phase: phase.start) - 1
        hours = (time - self.phases[index].start) / HOUR
        values = {n: self._totals[n][index] + r[index] * hours for n, r in self.rates.items()}
        values["main"] %= _MAIN_ROLLOVER_KG
        return {name: round(value, 2) for name, value in values.items()}

    def readings(self, until: int) -> Iterator[tuple[str, int, float]]:
        """Meter, time and value. The main counter wraps, and another once shows a false 0."""
        start = self.phases[0].start
        times = {*range(start, until, _READING_EVERY_US), *(p.start for p in self.phases), until}
        for time in sorted(time for time in times if time <= until):
            for name, value in self.values_at(time).items():
                yield name, time, 0.0 if (name, time) == ("aux", start + 200 * DAY) else value

    def declarations(self, until: int) -> Iterator[d.Period | d.FuelChange | d.Cargo]:
        for phase in self.phases:
            if phase.start >= until:
                break
            start, end = from_us(phase.start), from_us(phase.end)
            kinds = ["under_way"] if phase.activity in ("laden", "ballast") else []
            for kind in filter(None, (*kinds, phase.special)):
                yield d.Period(kind=kind, start=start, end=end)
            if phase.activity in ("loading", "ballast"):
                laden_t = round(0.85 * self.ship.dwt) if phase.activity == "loading" else 0
                boxes = laden_t // 12 if "teu" in self.profile.type.cargo_units else None
                yield d.Cargo(time=start, mass_t=laden_t, teu=boxes)
            # One summer passage runs through an emission control area.
            if phase.start <= self.phases[0].start + 170 * DAY < phase.end:
                yield d.FuelChange(meter="main", fuel="diesel", start=start, end=end)

    def ship_toml(self, *, name: str | None = None, imo: int = 9074729) -> str:
        """Without [mqtt], which whoever starts the broker adds."""
        ship = self.ship
        lines = [
            "# A made-up ship.",
            f'[ship]\nname = "{name or ship.name}"\nimo = {imo}\ntype = "{self.profile.type.name}"',
            f"dwt = {ship.dwt}\ngt = {ship.gt}",
            f'ice_class = "{ship.ice_class}"\n' if ship.ice_class else "",
            f"[power]\nsfoc = {_SFOC}",
        ]
        roles = {"main": "main_engine", "aux": "auxiliary_engine", "log": "distance"}
        for meter, rates in self.rates.items():
            role = self.profile.role(roles.get(meter, meter))
            unit = {"fuel": "kg", "energy": "kWh", "distance": "nm"}[role.quantity]
            lines.append(
                f'\n[[meters]]\nid = "{meter}"\ntopic = "ship/{meter}"\nrole = "{role.name}"\n'
                f'kind = "counter"\nunit = "{unit}"\nmax_rate = {round(1.5 * max(rates))}'
            )
            if role.quantity == "fuel":
                lines.append(f'fuel = "{"diesel" if meter == "aux" else ship.fuel}"')
            if meter == "main":
                lines.append(f"rollover = {_MAIN_ROLLOVER_KG}")
        return "\n".join(lines) + "\n"


def made_up_year(ship_type: str, year: int) -> MadeUpYear:
    """The same arguments always give the same year."""
    name = default_registry().ship_type(ship_type).name
    ship = DEMO_SHIPS.get(name, DemoShip())
    particulars = {"type": name, "dwt": ship.dwt, "gt": ship.gt, "ice_class": ship.ice_class}
    profile = ShipProfile(Ship.model_validate(particulars))
    phases = list(_phases(profile, ship, year))
    return MadeUpYear(profile, ship, year, phases, _rates(profile, ship, year, phases))


def _phases(profile: ShipProfile, ship: DemoShip, year: int) -> Iterator[Phase]:
    rng = random.Random(year)
    time, end = year_span(year)
    voyage = 0
    while time < end + 30 * DAY:
        passage_h = rng.randint(170, 290)
        heated = "cargo_heating" if voyage % 2 == 0 else None
        ashore = "shore_power" if "shore_power" in ship.loads else None
        plan = [
            ("loading", rng.randint(40, 80), ashore),
            ("laden", passage_h, heated),
            ("discharging", rng.randint(40, 70), "discharge" if voyage != 6 else None),
            *([("ballast", 60, "ice")] if voyage == 1 else []),
            ("ballast", passage_h - 20, None),
        ]
        for activity, hours, special in plan:
            kind = special if special in profile.periods else None
            yield Phase(time, time + hours * HOUR, activity, rng.uniform(0.92, 1.08), kind)
            time += hours * HOUR
        voyage += 1


def _rates(
    profile: ShipProfile, ship: DemoShip, year: int, phases: list[Phase]
) -> dict[str, list[float]]:
    def each(loading: float, laden: float, discharging: float, ballast: float) -> list[float]:
        by_activity = {"loading": loading, "laden": laden, "discharging": discharging}
        return [by_activity.get(phase.activity, ballast) * phase.pace for phase in phases]

    def when(kind: str, factor: float, rates: list[float]) -> list[float]:
        return [
            r * (factor if p.special == kind else 1) for p, r in zip(phases, rates, strict=True)
        ]

    def in_year(rates: list[float]) -> float:
        end = year_span(year)[1]
        hours = (max(0, min(end, phase.end) - phase.start) / HOUR for phase in phases)
        return sum(rate * h for rate, h in zip(rates, hours, strict=True))

    speeds = when("ice", 0.45, each(0, ship.speed_kn, 0, 1.04 * ship.speed_kn))
    limits = limits_for(profile, year)
    cii = ship.against_required * (limits.required or limits.reference)
    co2_kg = cii * profile.capacity * in_year(speeds) / 1000
    boiler_share = 0.09 if "cargo_heating" in profile.periods else 0.03
    shapes = {
        "main": (1 - ship.generator_share - boiler_share, when("ice", 1.3, each(0, 1, 0, 0.88))),
        "aux": (ship.generator_share, when("shore_power", 0, each(0.9, 1, 1.8, 0.9))),
        "boiler": (boiler_share, when("cargo_heating", 12, each(2, 1, 2, 1))),
    }
    rates = {"log": speeds}
    for name, (share, shape) in shapes.items():
        cf = profile.fuels.get("diesel" if name == "aux" else ship.fuel, year).cf
        scale = share * co2_kg / cf / in_year(shape)
        rates[name] = [scale * rate for rate in shape]

    generated_kw = max(rates["aux"]) / 2 * 1000 / _SFOC
    loads = {
        "reefer": each(0.3, 0.4, 0.3, 0.2),
        "cargo_cooling": each(0.3, 0.6, 0.1, 0.2),
        "discharge_pump": each(0, 0, 1, 0),
        "shore_power": each(0.8, 0, 0, 0),
    }
    for role, shape in loads.items():
        if role in ship.loads or any(own.name == role for own in profile.type.roles):
            rates[role] = [generated_kw * rate for rate in shape]
    return rates
