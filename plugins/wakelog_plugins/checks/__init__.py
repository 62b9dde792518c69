"""The built-in cross-checks. docs/checks.md lists each one with its limits."""

from collections.abc import Callable

from wakelog import Check, hookimpl
from wakelog_plugins.checks import (
    anomalies,
    distance,
    efficiency,
    movement,
    periods,
    port,
    tanks,
    track,
)

CHECKS = (
    Check(name="movement", label="Fuel against movement", run=movement.check_history),
    Check(name="least_fuel", label="Fuel against the ship's size", run=movement.check_least_fuel),
    Check(name="efficiency", label="Fuel against power", run=efficiency.check_efficiency),
    Check(name="sources", label="Consumers without a source", run=port.check_sources),
    Check(name="port", label="Fuel in port", run=port.check_port),
    Check(name="tanks", label="Fuel against the tanks", run=tanks.check_tanks),
    Check(name="bunkered", label="Fuels on board", run=tanks.check_bunkered),
    Check(name="log", label="Meters against the log", run=tanks.check_log),
    Check(name="distance", label="Distance", run=distance.check_distance),
    Check(name="track", label="Distance against the track", run=track.check_track),
    Check(name="anomalies", label="Meter anomalies", run=anomalies.check_anomalies),
    Check(name="periods", label="Periods", run=periods.check_periods),
)


@hookimpl
def wakelog_register_checks(register: Callable[[Check], None]) -> None:
    for check in CHECKS:
        register(check)
