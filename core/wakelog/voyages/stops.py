"""Stops, found in the track. They are proposals: only a declared call changes a figure."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from wakelog.base.spans import Span, overlap, union
from wakelog.base.times import DAY, HOUR, MINUTE, from_us
from wakelog.contract.checks import Finding
from wakelog.contract.geo import great_circle_nm
from wakelog.metering.ledger import Ledger
from wakelog.metering.track import Fix, Fixes, distance_nm, wrapped

MIN_STOP_US = HOUR
_SWING_NM = 0.5  # the radius within which a ship swings at anchor
_MIN_STAY_US = 10 * MINUTE
_MOVING_KN, _APPROACH_NM = 1.0, 0.04
_MAX_SILENCE_US = 3 * DAY  # in a longer time the ship could have left and come back
_SHIFT_NM, _SHIFT_REACH_NM, _MAX_SHIFT_US = 2.0, 4.0, 12 * HOUR


class TrackStop(NamedTuple):
    """From the first fix at rest to the last. The position is where the ship lay longest."""

    start: int
    end: int
    lat: float
    lon: float

    @property
    def span(self) -> Span:
        return self.start, self.end


class _Stay(NamedTuple):
    """At one berth or anchorage. `first` and `last` are indexes of fixes."""

    first: int
    last: int
    lat: float
    lon: float


def find_stops(fixes: Sequence[Fix], min_us: int = MIN_STOP_US) -> list[TrackStop]:
    """The fixes are in order of time. A shift of berth does not end a stop."""

    fixes = Fixes.of(fixes)

    def length_us(stay: _Stay) -> int:
        return fixes.times[stay.last] - fixes.times[stay.first]

    groups: list[list[_Stay]] = []
    for stay in _stays(fixes):
        if length_us(stay) >= min(min_us, _MIN_STAY_US):
            if groups and _is_shift(fixes, groups[-1][-1], stay):
                groups[-1].append(stay)
            else:
                groups.append([stay])
    stops = []
    for group in groups:
        longest = max(group, key=length_us)
        if sum(map(length_us, group)) >= min_us:
            start, end = fixes[group[0].first].time, fixes[group[-1].last].time
            stops.append(TrackStop(start, end, round(longest.lat, 5), round(longest.lon, 5)))
    return stops


def unconfirmed_stops(ledger: Ledger, min_us: int) -> Iterator[Finding]:
    """Only for a ship with a position meter, since noon positions show few of the stops."""
    if all(meter.kind != "position" for meter in ledger.meters):
        return
    calls = union(call.span for call in ledger.declared.calls)
    own = overlap([ledger.span], ledger.own)
    stops = (stop.span for stop in find_stops(ledger.track.fixes, min_us))
    if spans := [part for s in stops if not overlap(calls, [s]) for part in overlap(own, [s])]:
        yield Finding(
            code="unconfirmed_stops",
            severity="info",
            message=f"The track shows {len(spans):,} stop(s) in the year that nobody has "
            "confirmed. Confirm the port and the purpose of each, so that the voyages are right.",
            start=from_us(spans[0][0]),
            end=from_us(spans[-1][1]),
            count=len(spans),
        )


def _stays(fixes: Fixes) -> Iterator[_Stay]:
    """Runs of fixes that stay near their own mean position, which is weighted by time."""
    times, lats, lons, first, count = fixes.times, fixes.lats, fixes.lons, 0, len(fixes)
    while first + 1 < count:
        if abs(lats[first + 1] - lats[first]) * 60 > _SWING_NM:  # most fixes at sea
            first += 1
            continue
        since, lat, lon = times[first], lats[first], lons[first]
        last, before = first, since
        while last + 1 < count:
            time, next_lat, next_lon = times[last + 1], lats[last + 1], lons[last + 1]
            north, east = next_lat - lat, wrapped(next_lon - lon)
            if time - before > _MAX_SILENCE_US or (
                (abs(north) + abs(east)) * 61 > _SWING_NM  # the distance is less than this
                and great_circle_nm(lat, lon, next_lat, next_lon) > _SWING_NM
            ):
                break
            share = (time - before) / (time - since + times[first + 1] - since)
            lat, lon = lat + north * share, wrapped(lon + east * share)
            last, before = last + 1, time
        if last > first and (stay := _at_rest(fixes, _Stay(first, last, lat, lon))):
            yield stay
            first = last + 1
        else:
            first = max(last, first + 1)


def _at_rest(fixes: Sequence[Fix], stay: _Stay) -> _Stay | None:
    """The stay without the approach and the departure. None if the ship only passed slowly."""
    first = _end_of_move(fixes, stay.first, stay.last, 1)
    last = _end_of_move(fixes, stay.last, first, -1)
    return stay._replace(first=first, last=last) if first < last else None


def _end_of_move(fixes: Sequence[Fix], index: int, limit: int, step: int) -> int:
    """Speeds are taken over some distance or time, so that receiver noise is not a move."""
    for other in range(index + step, limit + step, step):
        nm = distance_nm(fixes[index], fixes[other])
        reach_nm = _MOVING_KN * abs(fixes[other].time - fixes[index].time) / HOUR
        if reach_nm > max(nm, _APPROACH_NM):
            return index
        if nm > _APPROACH_NM:
            index = other
    return limit


def _is_shift(fixes: Sequence[Fix], before: _Stay, after: _Stay) -> bool:
    between = fixes[before.last : after.first + 1]
    return (
        between[-1].time - between[0].time <= _MAX_SHIFT_US
        and great_circle_nm(before.lat, before.lon, after.lat, after.lon) <= _SHIFT_NM
        and all(
            great_circle_nm(before.lat, before.lon, fix.lat, fix.lon) <= _SHIFT_REACH_NM
            for fix in between
        )
    )
