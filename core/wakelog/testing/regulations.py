"""Runs a regulation on made-up years, to find a crash or a malformed result."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import UTC, datetime

from wakelog.base.model import validate
from wakelog.contract.regulations import Burned, Leg, Regulation, Stop
from wakelog.contract.ship import Ship
from wakelog.plugins.profile import ShipProfile
from wakelog.regulations.run import calls_of, checked_result, ship_year
from wakelog.testing.trial import Trial, case_faults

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


def regulation_faults(regulation: Regulation, trial: Trial) -> Iterator[str]:
    for name, field in regulation.options.model_fields.items():
        if field.is_required():
            yield f"the option {name!r} needs a default, because every ship gets this regulation"
            return
    options = validate(regulation.options, trial.example.options, "options")

    def run(case: tuple[Ship, list[Leg]]) -> object:
        ship, legs = case
        profile = ShipProfile(ship, registry=trial.registry)
        year = ship_year(profile, _YEAR, legs, calls_of(legs), options)
        if len(legs) > 1:  # one case has a year before it
            earlier = replace(year, year=_YEAR - 1)
            year = replace(year, before=lambda: earlier)
        return checked_result(regulation.calculate(year), len(legs))

    yield from case_faults(((text, (ship, legs)) for text, ship, legs in _years()), run)
