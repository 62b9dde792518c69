"""The events of an exported log, each in a minute of its own."""

from collections import defaultdict
from typing import NamedTuple

from wakelog.base.spans import union
from wakelog.base.times import FOREVER, MINUTE
from wakelog.metering.calls import ON_PASSAGE, EffectiveCall
from wakelog.metering.declared import Declared
from wakelog_agent.reports.exports.log_spans import to_minute

_ORDER = ("eosp", "departure", "arrival", "bosp")


class Event(NamedTuple):
    name: str
    call: EffectiveCall | None = None


def events_of(declared: Declared) -> dict[int, Event]:
    """Of several events in one minute, a port call keeps its time. The others move next to it."""
    wanted: dict[int, list[Event]] = defaultdict(list)
    passages = union((to_minute(a), to_minute(b)) for a, b in declared.spans("under_way"))
    for call in declared.calls:
        arrival = to_minute(call.start)
        edges = {arrival: "arrival"}
        if call.has_departure:
            edges[max(arrival + MINUTE, to_minute(call.end))] = "departure"
        for minute, name in edges.items():
            wanted[minute].append(Event(name, call))
    # An arrival or departure ends a sea passage for a reader, so the passage is begun again.
    berthed = [m for m, events in wanted.items() if any(map(_is_at_berth, events))]
    for start, end in passages:
        inside = [minute for minute in berthed if start < minute < end]
        for name, edge in (("bosp", start), ("eosp", end)):
            for minute in (edge, *inside):
                wanted[minute].append(Event(name))
    placed: dict[int, Event] = {}
    for minute, events in sorted(wanted.items()):
        events.sort(key=lambda event: _ORDER.index(event.name))
        kept = max(events, key=lambda e: (bool(e.call and e.call.is_port_call), bool(e.call)))
        time = minute - events.index(kept) * MINUTE
        for event in events if minute < FOREVER - MINUTE else ():
            time = max(time, next(reversed(placed), -FOREVER) + MINUTE)
            placed[time] = event
    return placed


def _is_at_berth(event: Event) -> bool:
    return bool(event.call and event.call.purpose not in ON_PASSAGE)
