"""Runs a regulation on made-up years, to find a crash or a malformed result."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import UTC, datetime

from wakelog.base.errors import InputError
from wakelog.contract.regulations import Burned, Leg, Regulation, Stop
from wakelog.contract.ship import Ship
from wakelog.plugins.profile import ShipProfile
from wakelog.plugins.registry import Registry
from wakelog.regulations.run import run_regulation

_YEAR = 2026


def _years() -> Iterator[tuple[str, Ship, list[Leg]]]:
    tanker = Ship(type="tanker", dwt=100_000, gt=57_000)
    start, arrival, end = (datetime(_YEAR, 3, day, tzinfo=UTC) for day in (1, 18, 20))
    origin, port = Stop(port="USHOU", end=start), Stop(port="NLRTM", start=arrival, end=end)
    burned = Burned("hfo", 500), Burned("lng", 40, "auxiliary_engine")
    voyage = Leg(origin=origin, destination=port, start=start, end=arrival, burned=burned)
    sailed = replace(voyage, distance_nm=5000, hours_at_sea=408, cargo={"t": 90_000})
    stay = Leg(kind="port", origin=port, destination=port, energy_kwh={"shore_power": 900})
    unknown = replace(sailed, origin=None, destination=None, stops=[Stop(port=None, purpose=None)])
    yield "for a voyage and a stay", tanker, [sailed, stay]
    yield "with no legs", tanker, []
    yield "with no fuel", tanker, [replace(sailed, burned=())]
    yield "with no miles and no cargo", tanker, [voyage]
    yield "with no known port", tanker, [unknown]
    yield "for a ship without a gt", Ship(type="bulk_carrier", dwt=80_000), [sailed]
    yield "for a ship without a dwt", Ship(type="cruise", gt=90_000), [sailed]


def regulation_faults(regulation: Regulation, registry: Registry) -> Iterator[str]:
    for description, ship, legs in _years():
        profile = ShipProfile(ship, registry=registry)
        calls = list(dict.fromkeys(s for leg in legs for s in (leg.origin, leg.destination) if s))
        try:
            report, again = (
                run_regulation(regulation, profile, _YEAR, legs, calls, None) for _ in range(2)
            )
        except InputError as error:
            yield f"every field of its options needs a default: {error}"
            return
        failures = (line for line in report.findings if line.code == "regulation_failed")
        yield from (f"it fails {description}: {line.message}" for line in failures)
        if report != again:
            yield f"it gives different results from call to call {description}"
