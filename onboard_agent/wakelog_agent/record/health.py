"""What is wrong with the logger just now. The page, its routes and the MQTT status all ask here."""

from typing import NamedTuple

from wakelog_agent.record.context import AgentContext
from wakelog_agent.record.status import Status

_LOW_DISK_BYTES = 200_000_000


class Problem(NamedTuple):
    """`stops_logging` marks those under which no reading reaches the disk."""

    code: str
    text: str
    stops_logging: bool = False


def silent_meters(status: Status) -> list[str]:
    return [name for name, m in status.meters.items() if m.state in ("silent", "never_heard")]


def find_problems(running: AgentContext, status: Status) -> list[Problem]:
    found = []
    if running.store_problem:
        found.append(Problem("store", running.store_problem, True))
    if not running.connected and any(meter.topic for meter in running.logbook.meters):
        text = "The logger has no connection to the MQTT broker, so no readings arrive."
        found.append(Problem("broker", text, True))
    if running.clock_problem:
        found.append(Problem("clock", running.clock_problem))
    if status.disk_free_bytes < _LOW_DISK_BYTES:
        text = f"The disk has only {status.disk_free_bytes / 1e6:,.0f} MB left. Free some space."
        found.append(Problem("disk", text))
    if silent := silent_meters(status):
        found.append(Problem("meters", f"No readings from: {', '.join(silent)}."))
    return found
