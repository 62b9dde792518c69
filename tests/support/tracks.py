"""Made-up tracks. They run along a meridian, where a degree is 60.04 nm."""

from random import Random

from support.ships import meter, store, us
from wakelog.base.times import HOUR, SECOND
from wakelog.metering.positions import fix_value

NM_PER_DEGREE = 6371.0088 * 3.141592653589793 / 180 / 1.852
START = us("2025-03-01")


def gps(name="gps", role=None, **more):
    return meter(name, role, "position", None, **more)


def sailing(*legs, every_s=60, start=START, lat=10.0, lon=20.0, noise_m=0):
    """(time, lat, lon) for legs of (hours, knots to the north), both ends included."""
    random, fixes, time, since = Random(1), [], start, start
    for hours, kn in legs:
        until = since + round(hours * HOUR)
        while time <= until:
            north = lat + kn * (time - since) / HOUR / NM_PER_DEGREE
            noise = [random.gauss(0, noise_m / 111_000) if noise_m else 0 for _ in "xy"]
            fixes.append((time, north + noise[0], (lon + noise[1] + 180) % 360 - 180))
            time += every_s * SECOND
        since, lat = until, lat + kn * hours / NM_PER_DEGREE
    return fixes


def store_fixes(logbook, fixes, name="gps"):
    store(logbook, **{name: [(time, fix_value(lat, lon)) for time, lat, lon in fixes]})
