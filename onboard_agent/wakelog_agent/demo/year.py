"""A made-up year on a ship type's typical plant, as readings and declarations."""

import re
import tomllib
from bisect import bisect_right
from collections.abc import Iterator
from itertools import accumulate
from math import ceil
from pathlib import Path

from wakelog.base.times import DAY, HOUR, SECOND, from_us, year_span
from wakelog.metering import declarations as d
from wakelog.metering.meter import device_id, meter_id_of
from wakelog.metering.position_text import format_position
from wakelog.metering.positions import fix_value
from wakelog.plugins.registry import default_registry
from wakelog_agent.demo.loads import ELECTRICAL_LOADS, loads_of
from wakelog_agent.demo.plant import DENSITY_15C, fuel_in, plant_state
from wakelog_agent.demo.ships import DEMO_SHIPS, DemoShip
from wakelog_agent.demo.voyages import Phase, phases_of
from wakelog_agent.settings.plants import for_type, typical_plant
from wakelog_agent.settings.sample import meter_for
from wakelog_agent.settings.ship_file import checked

EVENTS_TOPIC = "ship/events"
_READING_EVERY_US = 12 * HOUR
_FIX_EVERY_US = 3 * HOUR
POSITION_METER = "gps"
_POSITION_SETTINGS = f"""
[[meters]]
id = "{POSITION_METER}"
label = "Position"
topic = "ship/{POSITION_METER}"
kind = "position"
max_gap_s = {(_FIX_EVERY_US + HOUR) // SECOND}
"""
_REEFERS, _REEFER_KW = 12, 6  # few, to keep the demo quick
_SULPHUR_PERCENT = {"hfo": 0.48, "diesel": 0.08}


class MadeUpYear:
    """The same arguments always give the same year."""

    def __init__(self, ship_type: str, year: int) -> None:
        self._type, self.year = default_registry().ship_type(ship_type), year
        self._ship = for_type(DEMO_SHIPS, self._type, DemoShip())
        self._plant = typical_plant(self._type)
        file = checked(Path("ship.toml"), tomllib.loads(self.ship_toml()))
        self._profile = profile = file.profile
        self._meters = {meter.id: meter for meter in file.settings.meters}
        meters = list(self._meters.values())
        roles = {meter.role for meter in meters if meter.role}
        kinds = profile.periods.keys() - ({"shore_power"} - roles)
        self._phases = list(phases_of(year, self._ship, kinds))
        loads = loads_of(profile, self._ship, roles, year, self._phases)
        self._states = [
            plant_state(meters, profile.fuels, year, phase, {r: v[n] for r, v in loads.items()})
            for n, phase in enumerate(self._phases)
        ]
        self._counts = {name: self._counts_of(name) for name in self._states[0].rates}

    def _counts_of(self, name: str) -> list[float]:
        """The counter at the start of each phase."""
        pairs = zip(self._phases, self._states, strict=True)
        steps = (state.rates[name] * phase.hours_before(phase.end) for phase, state in pairs)
        rollover = self._meters[name].rollover
        return list(accumulate(steps, initial=0.7654321 * rollover if rollover else 12_345.0))

    def topic_of(self, source: str) -> str:
        topic = self._meters[meter_id_of(source)].topic or ""
        return topic.replace("+", source.partition("/")[2])

    def values_at(self, time: int) -> dict[str, float]:
        """By meter, or by `meter/device`."""
        index = self._index_at(time)
        state, hours = self._states[index], self._phases[index].hours_before(time)
        values = dict(state.sensors)
        for name, rate in state.rates.items():
            count, rollover = self._counts[name][index] + rate * hours, self._meters[name].rollover
            values[name] = count % rollover if rollover else count
        # Half of the containers change at each voyage. They count on while they are ashore.
        ending = self._phases[max(0, index - (hours == 0))]
        voyages = {self._phases[index].voyage, ending.voyage}
        running_h = (time - self._phases[0].start) / HOUR
        for meter in (meter for meter in self._meters.values() if meter.per_device):
            for box in range(_REEFERS):
                if any((voyage + box) % 4 < 2 for voyage in voyages):
                    name = device_id(meter.id, f"DEMU{box:07}")
                    values[name] = 1000 * box + (_REEFER_KW + box / 10) * running_h
        rounded = {name: round(value, 2) for name, value in values.items()}
        return rounded | {POSITION_METER: self._fix_at(time)}

    def _index_at(self, time: int) -> int:
        return bisect_right(self._phases, time, key=lambda phase: phase.start) - 1

    def _fix_at(self, time: int) -> float:
        return fix_value(*self._phases[self._index_at(time)].position(time))

    def readings(self, until: int) -> Iterator[tuple[str, int, float]]:
        """Meter, time and value. The generators' counter once shows a false 0."""
        start = self._phases[0].start
        times = {*range(start, until, _READING_EVERY_US), *(p.start for p in self._phases), until}
        for time in sorted(time for time in times if time <= until):
            for name, value in self.values_at(time).items():
                yield name, time, 0.0 if (name, time) == ("aux", start + 200 * DAY) else value
        for time in range(start, until, _FIX_EVERY_US):
            if time not in times:
                yield POSITION_METER, time, self._fix_at(time)

    def events(self, until: int) -> Iterator[d.Period | d.FuelChange]:
        """The declarations that can be sent over MQTT."""
        engines = [m for m in self._meters.values() if m.fuel and not m.parent]
        for phase in (phase for phase in self._phases if phase.start < until):
            start, end = from_us(phase.start), from_us(phase.end)
            for kind in filter(None, ("under_way" if phase.is_at_sea else None, phase.special)):
                yield d.Period(kind=kind, start=start, end=end)
            for meter in engines:
                if (fuel := fuel_in(meter, phase)) != meter.fuel:
                    density = DENSITY_15C[fuel] if meter.density_15c else None
                    yield d.FuelChange(
                        meter=meter.id, fuel=fuel, density_15c=density, start=start, end=end
                    )

    def crew_entries(self, until: int) -> Iterator[d.Cargo | d.Bunkering | d.Sounding]:
        for phase in self._phases:
            if phase.start < until and phase.activity in ("loading", "ballast"):
                yield self._cargo(phase)
        for fuel in DENSITY_15C:
            if self._burned_t(fuel, year_span(self.year)[1]):
                yield from self._stock(fuel, until)

    def calls(self, now: int, *, confirm_last: bool) -> Iterator[d.Call]:
        """Up to the first of the next year. The crew may still have to confirm the last stop."""
        stays = [phase for phase in self._phases if not phase.is_at_sea and phase.start < now]
        end = year_span(self.year)[1]
        stays = stays[: sum(phase.start < end for phase in stays) + 1]
        for phase in stays if confirm_last or now >= end else stays[:-1]:
            yield d.Call(
                port=phase.port.code,
                name=phase.port.name,
                purpose="passengers" if self._type.cargo_units == ("passengers",) else "cargo",
                start=from_us(phase.start),
                end=from_us(phase.end) if phase.end <= now else None,
                position=format_position(*phase.port.position),
            )

    def _cargo(self, phase: Phase) -> d.Cargo:
        share = 1 if phase.activity == "loading" else self._ship.return_load
        units, mass_t = self._type.cargo_units, round(0.85 * share * self._plant.dwt)
        passengers = self._ship.passengers or (400 if "passengers" in units else 0)
        return d.Cargo(
            time=from_us(phase.start),
            mass_t=None if units == ("passengers",) else mass_t,
            teu=mass_t // 12 if "teu" in units else None,
            passengers=passengers or None,
        )

    def _burned_t(self, fuel: str, until: int) -> float:
        pairs = zip(self._phases, self._states, strict=True)
        return sum(s.burned_kg_h[fuel] * phase.hours_before(until) for phase, s in pairs) / 1000

    def _stock(self, fuel: str, until: int) -> Iterator[d.Bunkering | d.Sounding]:
        """Each third voyage starts with a delivery that refills the tanks, and a sounding."""
        first, last = year_span(self.year)
        ports = [p.start for p in self._phases if p.activity == "loading" and p.voyage % 3 == 0]
        opening_t, delivered_t = 100 * ceil(self._burned_t(fuel, last) / 250), 0
        for number, time in enumerate(sorted({first, last, *ports})):
            if time > min(until, last):
                break
            burned_t = self._burned_t(fuel, time)
            if time < last and (mass_t := round(burned_t - delivered_t)) > 0:
                delivered_t += mass_t
                yield d.Bunkering(
                    time=from_us(time),
                    fuel=fuel,
                    mass_t=mass_t,
                    note=f"BDN {self.year}-{number}{fuel[0].upper()}",
                    density_15c=DENSITY_15C[fuel],
                    sulphur_percent=_SULPHUR_PERCENT[fuel],
                    port=self._ship.routes[0].load.name,
                )
            stock_t = round(opening_t + delivered_t - burned_t, 1)
            yield d.Sounding(time=from_us(time), fuel=fuel, mass_t=stock_t)

    def ship_toml(self, *, name: str | None = None, imo: int = 9074729) -> str:
        """Without [mqtt], which whoever starts the broker adds."""
        ship, plant = self._ship, self._plant
        ice = f'ice_class = "{ship.ice_class}"\n' if ship.ice_class else ""
        # The demo's readings are much further apart than those of a real ship.
        gap = f"max_gap_s = {(_READING_EVERY_US + HOUR) // SECOND}"
        settings = re.sub(r"(?m)^max_gap_s = \d+", gap, plant.settings)
        for role in self._type.roles:
            if role.name in ELECTRICAL_LOADS and f'role = "{role.name}"' not in settings:
                settings += f"\n{meter_for(role)}"
        settings += _POSITION_SETTINGS
        return (
            f'# A made-up ship.\n[ship]\nname = "{name or ship.name}"\nimo = {imo}\n'
            f'type = "{self._type.name}"\ndwt = {plant.dwt}\ngt = {plant.gt}\n{ice}\n{settings}'
        )
