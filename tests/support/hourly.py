"""A made-up tanker whose meters are given as rates by the hour, for sums done by hand."""

import tomllib
from itertools import accumulate
from pathlib import Path

from support.ships import TANKER, meter, us
from wakelog.base.times import HOUR, from_us, year_span
from wakelog.metering.declarations import Entry
from wakelog.metering.ledger import Ledger
from wakelog.metering.source import AmountsInMemory
from wakelog_agent.settings.ship_file import checked

START = us("2025-01-01")
METERS = {
    "main": meter("main"),
    "aux": meter("aux", "auxiliary_engine"),
    "boiler": meter("boiler", "boiler"),
    "log": meter("log", "distance", unit="nm"),
    "pump": meter("pump", "discharge_pump", unit="kWh"),
    "diesel_pump": meter("diesel_pump", "engine_pump"),
}


def at(hour):
    return from_us(START + round(hour * HOUR))


def counted(rates):
    """A counter's (time, value) pairs, from the amount of each hour since New Year."""
    return [(START + n * HOUR, total) for n, total in enumerate(accumulate(rates, initial=1000.0))]


def ledger(declared=(), head=TANKER, meters=METERS, **rates):
    text = head + "".join(meters[name] for name in rates)
    ship = checked(Path("ship.toml"), tomllib.loads(text))
    readings = {name: [(*pair, 0) for pair in counted(hourly)] for name, hourly in rates.items()}
    entries = [
        Entry(id=number, recorded=at(0), author="chief", body=body)
        for number, body in enumerate(declared, 1)
    ]
    amounts = AmountsInMemory(ship.settings.meters, readings)
    return Ledger(ship.profile, ship.settings.meters, entries, amounts, year_span(2025))
