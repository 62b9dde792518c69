"""A made-up plant in memory: meters with hourly rates, and the year's report."""

from support.ships import us
from wakelog import Ship
from wakelog.base.model import validate
from wakelog.base.times import DAY, HOUR, from_us, year_span
from wakelog.contract.power import Power
from wakelog.metering import declarations as d
from wakelog.metering.ledger import Ledger
from wakelog.metering.meter import Meter
from wakelog.metering.meter_set import checked_meters
from wakelog.metering.source import AmountsInMemory
from wakelog.plugins.profile import ShipProfile
from wakelog.reporting.year import year_report

YEAR = year_span(2025)


def at(day):
    """A time in 2025, from "03-01" or "03-01T12:30"."""
    return us(f"2025-{day}") if isinstance(day, str) else day


def between(start, end, inside, outside=0):
    """A value that depends on the time."""
    first, last = at(start), at(end)
    return lambda time: inside if first <= time < last else outside


class Plant:
    def __init__(self, type="lng_carrier", power=None, fuels=(), **ship):
        ship = Ship(type=type, **{"dwt": 93_000, "gt": 115_000} | ship)
        self.profile = ShipProfile(ship, fuels=fuels, power=validate(Power, power or {}))
        self.settings, self.readings, self.entries = [], {}, []

    def meter(self, name, readings, **settings):
        self.settings.append(validate(Meter, {"id": name, **settings}, f"meters[{name}]"))
        self.readings[name] = [(at(time), float(value), 0) for time, value in readings]
        return self

    def counter(self, name, role, rate, *, every_h=6, until=YEAR[1], shown=None, **settings):
        """`rate` is the amount an hour, or a function of the time. `shown` rounds the count."""
        count, readings, step = 1000.0, [], round(every_h * HOUR)
        for time in range(YEAR[0], at(until) + 1, step):
            readings.append((time, shown(count) if shown else count))
            count += (rate(time) if callable(rate) else rate) * every_h
        unit = "nm" if role == "distance" else "t" if "fuel" in settings else "kWh"
        usual = {"kind": "counter", "unit": unit, "max_rate": 5000 if unit == "kWh" else 30}
        return self.meter(name, readings, role=role, **usual | settings)

    def sensor(self, name, readings, **settings):
        return self.meter(name, readings, kind="sensor", **settings)

    def declare(self, *bodies, batch=None):
        for body in bodies:
            number = len(self.entries) + 1
            entry = d.Entry(
                id=number, recorded=from_us(YEAR[1]), author="x", batch=batch, body=body
            )
            self.entries.append(entry)
        return self

    def period(self, kind, start, end):
        return self.declare(d.Period(kind=kind, start=from_us(at(start)), end=from_us(at(end))))

    def changeover(self, meter, fuel, start, end=None, **more):
        times = {"start": from_us(at(start)), "end": end and from_us(at(end))}
        return self.declare(d.FuelChange(meter=meter, fuel=fuel, **times, **more))

    def figure(self, role, amount, start, end, fuel=None):
        amounts = (d.LoggedAmount(role=role, amount=amount, fuel=fuel),)
        times = {"start": from_us(at(start)), "end": from_us(at(end))}
        return self.declare(d.LogEntry(amounts=amounts, origin="manual", **times))

    def noon_log(self, role, start=YEAR[0], end=YEAR[1], **daily):
        """One import. Each fuel's daily tonnes can be a function of the time; None is empty."""
        self.declare(d.Import(file="noon.csv", format="noon", digest="", rows=0))
        batch = len(self.entries)
        for day in range(at(start), at(end), DAY):
            cells = {fuel: t(day) if callable(t) else t for fuel, t in daily.items()}
            amounts = [
                d.LoggedAmount(role=role, amount=t, fuel=None if role == "distance" else fuel)
                for fuel, t in cells.items()
                if t is not None
            ]
            times = {"start": from_us(day), "end": from_us(day + DAY)}
            self.declare(d.LogEntry(amounts=amounts, **times), batch=batch)
        return self

    def ledger(self, span=YEAR):
        meters = checked_meters(self.profile, self.settings)
        amounts = AmountsInMemory(meters, self.readings)
        return Ledger(self.profile, meters, self.entries, amounts, span)

    def report(self):
        return year_report(self.ledger(), YEAR[1])


def gap_hours(report):
    return {
        gap.source: sum(g.hours for g in report.gaps if g.source == gap.source)
        for gap in report.gaps
    }


def said(lines, words):
    return any(words in line for line in lines)
