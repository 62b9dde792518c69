"""Runs an exporter on made-up logs, to find a crash or a result that cannot be written."""

from collections import defaultdict
from collections.abc import Iterator
from copy import deepcopy
from dataclasses import replace
from datetime import UTC, datetime, timedelta

from wakelog.base.errors import InputError
from wakelog.contract.files import AmountKey, Delivery, Exporter, LogRow, ShipLog
from wakelog.contract.ship import Ship
from wakelog.plugins.exporting import exported
from wakelog.testing.trial import Trial, case_faults

_START = datetime(2026, 3, 1, 12, tzinfo=UTC)


def _day(number: int, amounts: dict[AmountKey, float]) -> LogRow:
    time = _START + timedelta(days=number)
    return LogRow(time=time, hours=24 if number else 0, amounts=defaultdict(float, amounts))


def _logs(trial: Trial) -> Iterator[tuple[str, ShipLog]]:
    burned = {AmountKey("main_engine", "hfo"): 30.0, AmountKey("auxiliary_engine", "diesel"): 3.0}
    opening, sailed = _day(0, {}), _day(1, burned | {AmountKey("distance"): 300})
    departure = replace(opening, event="departure", from_port="USHOU", purpose="cargo")
    arrival = replace(
        sailed,
        event="arrival",
        from_port="USHOU",
        to_port="USMSY",
        purpose="cargo",
        lat_lon=(29.9, -90.1),
        hours_under_way=24,
        cargo=(90_000, None, None),
        on_board_t={"hfo": 970, "diesel": 97},
    )
    in_port = _day(2, {AmountKey("boiler", "lng"): 5, AmountKey("shore_power"): 900})
    delivery = Delivery(time=in_port.time, fuel="hfo", mass_t=500)
    log = ShipLog(
        ship=Ship(type="tanker", name="Made-up ship", imo=9074729, dwt=100_000, gt=57_000),
        rows=[departure, arrival, in_port],
        deliveries=[delivery, replace(delivery, mass_t=-20, note="7", density_15c=990)],
        fuels=trial.registry.fuels,
        warn=lambda text: None,
    )
    yield "for a voyage and a stay", log
    log = replace(log, deliveries=[])
    yield "with nothing recorded", replace(log, rows=[opening])
    yield "with no port, position or cargo", replace(log, rows=[opening, sailed])
    yield "with a gap", replace(log, rows=[opening, replace(_day(1, {}), gaps={"main_engine"})])
    yield "for a ship without a name or a dwt", replace(log, ship=Ship(type="cruise", gt=90_000))


def exporter_faults(exporter: Exporter, trial: Trial) -> Iterator[str]:
    def write(log: ShipLog) -> object:
        content = exported(exporter, deepcopy(log))
        # A file in bytes, such as a zip archive, may contain the time when it was written.
        return None if isinstance(content, bytes) else content

    return case_faults(_logs(trial), write, may_raise=(InputError,))
