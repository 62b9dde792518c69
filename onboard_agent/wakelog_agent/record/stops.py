"""The stops in the track, each with its call or a suggested port, and confirming one."""

from bisect import bisect_right
from collections.abc import Iterator, Sequence
from datetime import datetime
from typing import Literal, Protocol

from wakelog.base.errors import InputError
from wakelog.base.model import Model, validate
from wakelog.base.spans import Span, overlap
from wakelog.base.times import DAY, HOUR, MINUTE, format_minute, from_us, now_us, to_us
from wakelog.metering.calls import EffectiveCall
from wakelog.metering.declarations import Call
from wakelog.metering.declared import Declared
from wakelog.metering.position_text import format_position, parse_position
from wakelog.metering.ship_track import ship_track
from wakelog.voyages.ports import Place, Places, Suggestion, suggest_ports
from wakelog.voyages.stops import TrackStop, find_stops
from wakelog_agent.files import port_list
from wakelog_agent.record.damage import refuse_damaged_days
from wakelog_agent.record.snapshot import Snapshot
from wakelog_agent.settings.ship_file import ShipFile

MARGIN_US = 60 * DAY  # so that a stop or a passage across an end of the span is found whole
RECENT_US = 3 * HOUR
_MAX_CALLS = 500
_TYPED_TIME_US = MINUTE


class PortLine(Model):
    """`source` says where the port comes from, and `distance_nm` how far from the stop that is."""

    port: str | None
    name: str | None
    source: Literal["own_call", "port_list"]
    distance_nm: float


class FoundStop(Model):
    """`call` is the entry that covers it. Without one, `port`, `name` and `purpose` are suggested.

    in_progress: the ship is still there, and `end` is its latest fix.
    suggestions: the best first.
    """

    start: datetime
    end: datetime
    lat: float
    lon: float
    port: str | None = None
    name: str | None = None
    purpose: str | None = None
    call: int | None = None
    in_progress: bool = False
    suggestions: list[PortLine] = []  # noqa: RUF012 (pydantic copies it)


def stops_in(view: Snapshot, span: Span) -> list[FoundStop]:
    """The stops that touch the span, in order."""
    track = view.track((span[0] - MARGIN_US, span[1] + MARGIN_US))
    stops = find_stops(track.fixes, view.ship.settings.track.min_stop_us)
    stops = [stop for stop in stops if overlap([stop.span], [span])]
    declared, found = view.declared(), []
    calls = [_covering(stop, declared.calls) for stop in stops]
    own = Places(() if all(calls) else _own_places(view, declared))
    listed = Places(() if all(calls) else listed_ports(view.ship))
    for stop, call in zip(stops, calls, strict=True):
        near = [] if call else suggest_ports(stop.lat, stop.lon, own, listed)
        line = FoundStop(
            start=from_us(stop.start),
            end=from_us(stop.end),
            lat=stop.lat,
            lon=stop.lon,
            port=call.port if call else near[0].place.code if near else None,
            name=call.name if call else near[0].place.name if near else None,
            purpose=call.purpose if call else near[0].purpose if near else None,
            call=call.entry.id if call else None,
            in_progress=stop.end == track.fixes[-1].time > now_us() - RECENT_US,
            suggestions=list(map(_port_line, near)),
        )
        found.append(line)
    return found


def checked_stops(view: Snapshot, span: Span) -> list[FoundStop]:
    """Raises RecordDamagedError if a day of the track cannot be read."""
    stops = stops_in(view, span)
    times = [*span, *(to_us(time) for stop in stops for time in (stop.start, stop.end))]
    refuse_damaged_days(view.amounts, (min(times), max(times)))
    return stops


def stop_at(view: Snapshot, time: int) -> FoundStop:
    """The stop in which the ship was at that time, to the minute."""
    around = time - _TYPED_TIME_US, time + _TYPED_TIME_US
    recent = checked_stops(view, (time - RECENT_US, around[1]))
    for stop in reversed(recent):
        if stop.in_progress or from_us(around[0]) < stop.end:
            return stop
    raise InputError(
        f"The track has no stop at {format_minute(time)} UTC. `wakelog stops` lists them, and "
        "`wakelog call add` declares any other."
    )


class _Declares(Protocol):
    """The Logbook, which itself needs the stops to accept a regulation's finding."""

    def declare(self, body: Call, author: str, reason: str) -> int: ...


def confirm_stop(
    logbook: _Declares,
    stop: FoundStop,
    port: str | None,
    purpose: str,
    author: str,
    reason: str = "",
) -> tuple[int, Call]:
    """Declares the stop as a call, and returns the entry's id with it. `port` is None at sea."""
    if stop.call is not None:
        raise InputError(f"This stop is declared already, as entry {stop.call}.")
    fields = {"start": stop.start, "end": None if stop.in_progress else stop.end}
    position = format_position(stop.lat, stop.lon)
    call = validate(Call, fields | {"port": port, "purpose": purpose, "position": position})
    names = (line.name for line in stop.suggestions if line.port == call.port)
    call = call.model_copy(update={"name": next(names, None) if port else None})
    return logbook.declare(call, author, reason), call


def listed_ports(ship: ShipFile) -> list[Place]:
    if path := ship.settings.track.ports:
        try:
            return list(port_list.ports_in_file(ship.folder / path))
        except InputError as error:
            raise InputError(f"{ship.path}: track.ports: {error}") from None
    file = port_list.searoute_file()
    return list(port_list.ports_in_searoute(file)) if file else []


def _covering(stop: TrackStop, calls: Sequence[EffectiveCall]) -> EffectiveCall | None:
    """Of several calls within one stop, the longest."""
    first = bisect_right(calls, stop.start, key=lambda call: call.end)
    last = bisect_right(calls, stop.end - 1, key=lambda call: call.start)
    return max(
        calls[first:last],
        key=lambda call: min(call.end, stop.end) - max(call.start, stop.start),
        default=None,
    )


def _own_places(view: Snapshot, declared: Declared) -> Iterator[Place]:
    """The latest first, so that of two calls at one berth the later gives the purpose."""
    meters = view.ship.settings.meters
    for call in reversed(declared.calls[-_MAX_CALLS:]):
        at = parse_position(call.position or "")
        if at is None and call.has_departure:
            fixes = ship_track(meters, view.amounts, declared, call.span).fixes
            stops = find_stops(fixes, MINUTE)
            at = max(stops, key=lambda stop: stop.end - stop.start)[2:] if stops else None
        if at:
            yield Place(call.port, call.name, *at, call.purpose)


def _port_line(suggestion: Suggestion) -> PortLine:
    place = suggestion.place
    return PortLine(
        port=place.code,
        name=place.name,
        source="own_call" if place.purpose else "port_list",
        distance_nm=round(suggestion.distance_nm, 1),
    )
