"""The agent's current problems, for the page, its API and the MQTT status."""

from typing import NamedTuple

from wakelog_agent.record.context import AgentContext
from wakelog_agent.record.status import Status

_LOW_DISK_BYTES = 200_000_000
_MAX_EXPLAINED = 3


class Problem(NamedTuple):
    """`stops_logging` is true if the problem keeps all readings from being stored."""

    code: str
    text: str
    stops_logging: bool = False


def silent_meters(status: Status) -> list[str]:
    return [name for name, m in status.meters.items() if m.state in ("silent", "never_heard")]


def meters_over_limit(status: Status) -> list[str]:
    return [name for name, meter in status.meters.items() if meter.over_limit]


def find_problems(context: AgentContext, status: Status) -> list[Problem]:
    found = []
    if context.store_problem:
        found.append(Problem("store", context.store_problem, True))
    if not context.connected and any(meter.topic for meter in context.logbook.meters):
        text = "The logger has no connection to the MQTT broker, so no readings arrive."
        found.append(Problem("broker", text, True))
    if context.clock_problem:
        found.append(Problem("clock", context.clock_problem))
    if status.disk_free_bytes < _LOW_DISK_BYTES:
        text = f"The disk has only {status.disk_free_bytes / 1e6:,.0f} MB left. Free some space."
        found.append(Problem("disk", text))
    if silent := silent_meters(status):
        found.append(Problem("meters", f"No readings from: {', '.join(silent)}."))
    if names := meters_over_limit(status):
        texts = [f"Meter {name}: {status.meters[name].problem}" for name in names[:_MAX_EXPLAINED]]
        if rest := names[_MAX_EXPLAINED:]:
            texts.append(f"Also over a limit: {', '.join(rest)}.")
        found.append(Problem("limits", " ".join(texts)))
    return found
