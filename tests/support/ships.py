"""Made-up ships, and a short way to put readings into their stores."""

from datetime import datetime

from wakelog.base.times import HOUR, iso, parse_time, to_us
from wakelog_agent.store.readings import add_rows, meter_keys

TANKER = """
[ship]
name = "Example Trader"
imo = 9074729
type = "tanker"
dwt = 100000
gt = 57000
ice_class = "IA"

[power]
sfoc = 200
"""


def meter(name, role="main_engine", kind="counter", unit="t", **more):
    """A [[meters]] entry on the topic ship/NAME. A value of None leaves that key out."""
    keys = {"id": name, "topic": f"ship/{name}", "role": role, "kind": kind, "unit": unit}
    if unit in ("kg", "t", "l", "m3", "kg/h", "t/h", "l/h"):
        keys["fuel"] = "hfo"
    if kind == "counter":
        keys["max_rate"] = 5000 if unit in ("kg", "l", "kWh") else 30
    lines = [f"{key} = {value!r}" for key, value in (keys | more).items() if value is not None]
    return "\n[[meters]]\n" + "\n".join(lines) + "\n"


def write_ship(folder, *parts, port=None, head=TANKER):
    mqtt = f'\n[mqtt]\nhost = "127.0.0.1"\nport = {port}\n' if port else ""
    path = folder / "ship.toml"
    path.write_text(head + mqtt + "".join(parts))
    return path


def us(time):
    """Microseconds from ISO text, a datetime or microseconds."""
    if isinstance(time, str):
        time = parse_time(time)
    return to_us(time) if isinstance(time, datetime) else time


def reading(time, value, **more):
    """The default payload."""
    return {"time": iso(us(time)), "value": value, **more}


def steady(per_hour, start="2025-01-01", end="2026-01-01", every_h=24, first=1000.0):
    """A counter's (time, value) pairs at a steady rate, both ends included."""
    times = [*range(us(start), us(end), round(every_h * HOUR)), us(end)]
    return [(time, first + per_hour * (time - us(start)) / HOUR) for time in times]


def store(logbook, **readings):
    """Store (time, value) pairs by meter, as the intake would."""
    with logbook.writing() as connection:
        keys = meter_keys(connection)
        rows = [
            (keys[name], us(time), float(value), 0)
            for name, pairs in readings.items()
            for time, value in pairs
        ]
        add_rows(connection, rows, 0)
