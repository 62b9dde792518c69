"""A made-up tanker with 20 counters and 200 periods, for benchmarks."""

import random

from support.ships import meter, us
from wakelog.base.times import DAY, HOUR, SECOND, from_us
from wakelog.metering.declarations import Period

START = us("2025-01-01")
ROLES = ["main_engine"] * 6 + ["auxiliary_engine"] * 6 + ["boiler"] * 3
METERS = [
    *(meter(f"m{n}", role, unit="kg") for n, role in enumerate(ROLES)),
    *(meter(f"m{n}", "discharge_pump" if n % 2 else "reefer", unit="kWh") for n in range(15, 19)),
    meter("m19", "distance", unit="km", max_rate=5000),
]


def counter(days, every_s, jitter_us=0, decimals=1, start=START):
    """Each day's readings of a made-up counter at about 900 an hour, with 10% noise."""
    dice, value = random.Random(1), 5_000_000.0
    for day in range(days):
        readings = []
        for moment in range(start + day * DAY, start + (day + 1) * DAY, every_s * SECOND):
            value += every_s / 4 * dice.uniform(0.9, 1.1)
            readings.append((moment + dice.randint(0, jitter_us), round(value, decimals), 0))
        yield readings


def period(start, length, kind="discharge"):
    return Period(kind=kind, start=from_us(start), end=from_us(start + length))


def two_hundred_periods():
    dice = random.Random(2)
    kinds = ["under_way", "discharge", "cargo_heating", "under_way", "ice"]
    return [
        period(
            START + n * 43 * HOUR + dice.randrange(HOUR), dice.randrange(HOUR, DAY), kinds[n % 5]
        )
        for n in range(200)
    ]
