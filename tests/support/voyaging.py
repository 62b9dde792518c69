"""Made-up ships that sail and stop, with hourly counters. Totals can be worked by hand."""

from support.ships import TANKER, meter, store, us, write_ship
from wakelog.base.times import HOUR
from wakelog.metering import declarations as d
from wakelog_agent.record.logbook import Logbook

# By meter: role, unit, fuel, and the amount an hour at sea and at a stop.
PLANT = {
    "main": ("main_engine", "t", "hfo", 1.5, 0),
    "aux": ("auxiliary_engine", "t", "diesel", 0.1, 0.2),
    "boiler": ("boiler", "t", "hfo", 0, 0.3),
    "log": ("distance", "nm", None, 12, 0),
}


def call(port, start, end, purpose="cargo", **more):
    return d.Call(port=port, start=start, end=end, purpose=purpose, **more)


def sailing_ship(folder, start, end, *entries, stopped=None, head=TANKER, plant=PLANT, more=""):
    """It lies still in each declared stop, or in `stopped`. Returns the path of its ship.toml."""
    if stopped is None:
        stopped = [(e.start, e.end) for e in entries if isinstance(e, d.Call) and e.end]
    stops = [(us(since), us(until)) for since, until in stopped]
    meters = [meter(name, role, unit=unit, fuel=f) for name, (role, unit, f, *_) in plant.items()]
    path = write_ship(folder, more, *meters, head=head)
    readings = {name: [(us(start), 1000.0)] for name in plant}
    for time in range(us(start), us(end), HOUR):
        is_stopped = any(since <= time < until for since, until in stops)
        for name, (*_, at_sea, at_stop) in plant.items():
            total = readings[name][-1][1] + (at_stop if is_stopped else at_sea)
            readings[name].append((time + HOUR, round(total, 6)))
    with Logbook.open(path) as logbook:
        store(logbook, **readings)
        logbook.declare_all(entries, "chief", "test")
    return path
