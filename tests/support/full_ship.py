"""A made-up tanker with every feature in use, for benchmarks.

It has 20 counters, four sensors and a position meter. It sails between two European ports, with
about 100 port calls and 200 periods a year, a sounding each week, and a change of fuel in port.
"""

from bisect import bisect_right
from itertools import accumulate
from math import sin

from support.ships import meter
from wakelog.base.times import DAY, HOUR, MINUTE, SECOND, from_us
from wakelog.metering import declarations as d
from wakelog.metering.positions import fix_value
from wakelog_agent.store.blocks import pack
from wakelog_agent.store.readings import add_block, meter_keys

PORTS = "PTSIE", "IEORK"
_SOUTH, _NORTH, _MILES = 38.0, 51.0, 13 * 60.04
_PORT_US = 22 * HOUR + 17 * MINUTE
_KG_A_LITRE = 0.95

# By meter: role, unit, and the amount an hour at 12 kn and in port.
COUNTERS = {
    **{f"me{n}": ("main_engine", "l", 250, 0) for n in range(6)},
    **{f"ae{n}": ("auxiliary_engine", "kg", 20, 35) for n in range(6)},
    **{f"boiler{n}": ("boiler", "kg", 5, 70) for n in range(3)},
    **{f"pump{n}": ("discharge_pump", "kWh", 0, 90) for n in range(2)},
    **{f"reefer{n}": ("reefer", "kWh", 12, 12) for n in range(2)},
    "log": ("distance", "nm", 12, 0),
}
SENSORS = {"me_temp": "degC", "ae_valve": None, "shaft": "kW", "sea_temp": "degC"}
NAMES = [*COUNTERS, *SENSORS, "gps"]
_SELECTED = 'fuels = [{ when = 0, fuel = "hfo" }, { when = 1, fuel = "diesel" }]\n'


def plain_meters():
    """The counters alone, with the settings that 0.1.0 has."""
    return [
        meter(name, role, unit=unit, density=1000 * _KG_A_LITRE if unit == "l" else None)
        for name, (role, unit, *_) in COUNTERS.items()
    ]


def all_meters():
    def counter(name, role, unit):
        if role == "main_engine":
            return meter(name, role, unit=unit, density_15c=991, temperature="me_temp")
        if role == "auxiliary_engine":
            return meter(name, role, unit=unit, fuel=None, fuel_selector="ae_valve") + _SELECTED
        return meter(name, role, unit=unit)

    return [
        *(counter(name, role, unit) for name, (role, unit, *_) in COUNTERS.items()),
        *(meter(name, None, "sensor", unit) for name, unit in SENSORS.items()),
        meter("gps", None, "position", None),
    ]


class Sailing:
    """Even legs are at sea, and odd legs in port."""

    def __init__(self, start, end):
        self.start, self.end, self._edges, self._speeds = start, end, [start], []
        while self._edges[-1] <= end + DAY:
            kn = 10.5 + len(self._speeds) * 7 % 11 / 3
            arrival = self._edges[-1] + round(_MILES / kn * 60) * MINUTE
            self._edges += arrival, arrival + _PORT_US
            self._speeds += kn, 0
        hours = [(b - a) / HOUR for a, b in zip(self._edges, self._edges[1:], strict=False)]
        self._rates = {name: [_rate(name, kn) for kn in self._speeds] for name in COUNTERS}
        self._totals = {
            name: [*accumulate((h * r for h, r in zip(hours, rates, strict=True)), initial=5000)]
            for name, rates in self._rates.items()
        }

    def value(self, name, time):
        """The position meter gives a latitude and a longitude."""
        leg = bisect_right(self._edges, time) - 1
        hours, kn = (time - self._edges[leg]) / HOUR, self._speeds[leg]
        if name in COUNTERS:
            uneven_hours = hours + sin(hours) * sin(hours / 7) / 50
            return round(self._totals[name][leg] + self._rates[name][leg] * uneven_hours, 2)
        if name == "gps":
            share = hours * kn / _MILES if kn else 1
            lat = _SOUTH + (_NORTH - _SOUTH) * (1 - share if leg % 4 > 1 else share)
            return round(lat, 5), round(-10 + sin(share * 6.283 * 5) / 50, 5)
        wave = sin(time / HOUR)
        values = {"ae_valve": leg % 2, "shaft": 4.5 * kn**3 * (1 + wave / 50)}
        return round(values.get(name, (75 if name == "me_temp" else 14) + 3 * wave), 1)

    def days(self, name, every_s):
        """Each day's readings."""
        for day in range(self.start, self.end, DAY):
            times = range(day, min(day + DAY, self.end + 1), every_s * SECOND)
            values = (self.value(name, time) for time in times)
            numbers = (fix_value(*v) if name == "gps" else float(v) for v in values)
            yield [(time, number, 0) for time, number in zip(times, numbers, strict=True)]

    def store(self, logbook, names, every_s):
        with logbook.writing() as connection:
            keys = meter_keys(connection)
            for name in names:
                for day in self.days(name, every_s):
                    add_block(connection, keys[name], pack(day), day[-1], 0)

    def _stays(self):
        stays = zip(self._edges[1::2], self._edges[2::2], strict=True)
        return enumerate(stay for stay in stays if stay[1] < self.end)

    def periods(self):
        for number, (arrival, departure) in self._stays():
            kind = "discharge" if number % 2 else "cargo_heating"
            yield d.Period(kind=kind, start=from_us(arrival + HOUR), end=from_us(departure - HOUR))
            yield d.Period(
                kind="under_way", start=from_us(self._edges[2 * number]), end=from_us(arrival)
            )

    def calls_and_tanks(self):
        for number, (arrival, departure) in self._stays():
            port = PORTS[1 - number % 2]
            yield d.Call(port=port, start=from_us(arrival), end=from_us(departure))
            yield d.Cargo(time=from_us(departure), mass_t=0 if number % 2 else 90_000)
        # Each week's delivery replaces what was burned.
        for time in range(self.start, self.end, 7 * DAY):
            before, now = self._burned_t(max(self.start, time - 7 * DAY)), self._burned_t(time)
            for fuel in now:
                if mass_t := round(now[fuel] - before[fuel], 1):
                    yield d.Bunkering(time=from_us(time), fuel=fuel, mass_t=mass_t)
                yield d.Sounding(time=from_us(time), fuel=fuel, mass_t=900)

    def _burned_t(self, time):
        stays = zip(self._edges[1::2], self._edges[2::2], strict=True)
        diesel = sum(max(0, min(time, b) - a) for a, b in stays) / HOUR * 6 * COUNTERS["ae0"][3]
        kg = {"kg": 1, "l": _KG_A_LITRE}
        total = sum(self.value(name, time) * kg.get(u, 0) for name, (_, u, *_) in COUNTERS.items())
        return {"hfo": (total - diesel) / 1000, "diesel": diesel / 1000}


def _rate(name, kn):
    role, _, at_sea, in_port = COUNTERS[name]
    return at_sea * (kn / 12) ** {"main_engine": 3, "distance": 1}.get(role, 0) if kn else in_port
