"""Position meters: fixes as readings, and the miles and the track that they give.

A fix is one reading, so that its latitude and longitude can never be parted. Only the earliest fix
of each 20 seconds counts, and so only that one needs to be stored.
"""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Sequence
from math import cos, hypot, radians
from typing import Any, NamedTuple

from wakelog.base.spans import Span
from wakelog.base.times import DAY, HOUR, MINUTE, SECOND, format_minute
from wakelog.contract.geo import continued_line, is_position
from wakelog.metering.meter import Meter
from wakelog.metering.position_text import format_position
from wakelog.metering.series import Conflicts, Event, MeterSeries, Point, Reading, Segment
from wakelog.metering.track import Fixes, distance_nm, wrapped

SLOT_US = 20 * SECOND

# These three are part of the stored format. The offset keeps ordinary numbers from being fixes.
_PER_DEGREE, _LON_DIGITS, _LAT_OFFSET = 100_000, 100_000_000, 100

# A ship at rest must move this far before it counts, so that receiver noise adds nothing.
_START_NM, _KEEP_MOVING_NM = 0.1, 0.02
_STILL_AFTER_US = 2 * MINUTE
_SPIKE_KN = 8  # above the speed before and after
_FALSE_START_US, _MIN_REVOCABLE_US, _MAX_REVOCABLE_US = 2 * MINUTE, 6 * HOUR, 2 * DAY
_MAX_LINES = 5
# A fix that is stamped late looks like a small jump, after which the ship sails on.
_LATE_STAMP_NM, _SAILED_ON_NM = 1, 3
_TRACK_EVERY_US, _OFF_COURSE_NM = 30 * MINUTE, 0.05


def fix_value(lat: float, lon: float) -> float:
    """One whole number, to about a metre: the digits of lat + 100, then those of lon + 180."""
    north, east = round((lat + _LAT_OFFSET) * _PER_DEGREE), round((lon + 180) * _PER_DEGREE)
    return float(north * _LON_DIGITS + east)


def position_in(value: float) -> tuple[float, float] | None:
    """The reverse of `fix_value`. None for any other number."""
    north, east = divmod(value, _LON_DIGITS)
    lat = (north - _LAT_OFFSET * _PER_DEGREE) / _PER_DEGREE
    lon = (east - 180 * _PER_DEGREE) / _PER_DEGREE
    return (lat, lon) if value % 1 == 0 and is_position(lat, lon) else None


def position_text(value: float | None) -> str | None:
    at = None if value is None else position_in(value)
    return at and format_position(*at)


class _Line(NamedTuple):
    """Fixes without a jump, as they stand after one of them.

    since, jump_nm: the time of the first fix, and how far it was from the line before.
    mark: the fix up to which the miles are counted.
    kn: the speed from the fix before `last`.
    kept: the last two fixes that went into the track.
    """

    since: int
    jump_nm: float
    last: Point
    mark: Point
    kn: float
    is_moving: bool
    kept: Sequence[Point]


def _in_seconds(fix: Point) -> tuple[float, float, float]:
    return fix[0] / SECOND, fix[1], fix[2]


class _Follower:
    """`before` is the newest line as it stood one fix earlier."""

    def __init__(self, meter: Meter, saved: Any, series: MeterSeries) -> None:
        lines, before = saved or ([], None)
        self.lines = [_Line(*line) for line in lines]
        self.before = _Line(*before) if before else None
        self._series, self._max_gap_us = series, meter.max_gap_us
        self._top_kn, self._lowest_kn = meter.highest_rate, meter.lowest_rate

    def add(self, fix: Point) -> None:
        lines = self.lines
        if not lines:
            return self._start_line(fix, 0.0)
        line = lines[-1]
        nm = distance_nm(line.last, fix)
        kn = nm * HOUR / (fix[0] - line.last[0])
        index: int | None = 0
        if len(lines) > 1 or kn > self._top_kn:
            ends = [_in_seconds(each.last) for each in lines]
            index = continued_line(_in_seconds(fix), ends, self._top_kn)
        if index is not None and index < len(lines) - 1:
            self._go_back(lines[index], fix)
            del lines[index:-1]
        elif self.before and self._is_spike(self.before, line, fix, nm, kn):
            self._go_back(self.before, fix)
        elif index is None:
            text = f"The position jumps {nm:,.1f} nm, to {format_position(*fix[1:])}."
            self._series.events.append(Event(fix[0], "position_jump", text, nm))
            self._start_line(fix, nm)
        elif segment := self._extend(line, fix, nm):
            self._series.segments.append(segment)
        if len(lines) > 1:
            self._drop_old_line()

    def _start_line(self, fix: Point, jump_nm: float) -> None:
        if len(self.lines) == _MAX_LINES:
            self.lines.remove(min(self.lines[1:], key=lambda line: line.last[0] - line.since))
        self.lines.append(_Line(fix[0], jump_nm, fix, fix, 0.0, False, [fix]))
        self.before = None
        self._series.fixes.append(fix)

    def _is_spike(self, before: _Line, line: _Line, fix: Point, nm: float, kn: float) -> bool:
        """One fix to which the ship would have had to go, and come back, at an unusual speed."""
        if min(line.kn, kn) < _SPIKE_KN or max(line.kn, kn) < before.kn + _SPIKE_KN:
            return False
        direct_nm, elapsed_h = distance_nm(before.last, fix), (fix[0] - before.last[0]) / HOUR
        detour_nm = distance_nm(before.last, line.last) + nm - direct_nm
        return detour_nm > max(_START_NM, direct_nm / 2, before.kn * elapsed_h / 2) and (
            direct_nm <= self._top_kn * elapsed_h
        )

    def _go_back(self, line: _Line, fix: Point) -> None:
        """Everything since that line's last fix was false."""
        since = line.last[0]
        text = f"The fixes since {format_minute(since)} were false, and give no miles."
        self._series.events.append(Event(fix[0], "false_fixes", text))
        segment = self._extend(line, fix, distance_nm(line.last, fix))
        self._series.bridges.append(segment or (since, fix[0], 0.0, False))

    def _drop_old_line(self) -> None:
        """A jump that has stood long enough can no longer turn out to be false."""
        first, second, newest = self.lines[0], self.lines[1], self.lines[-1]
        lasted, age = first.last[0] - first.since, newest.last[0] - second.since
        if lasted <= _FALSE_START_US < age and second is newest:
            self._series.bridges.append((first.since - 1, second.since, 0.0, False))
            del self.lines[0]
        elif age > min(max(lasted, _MIN_REVOCABLE_US), _MAX_REVOCABLE_US):
            del self.lines[0]
        elif (
            newest.jump_nm < _LATE_STAMP_NM
            and distance_nm(self.lines[-2].last, newest.last) > _SAILED_ON_NM
        ):
            before = self.lines.pop(-2)
            self.lines[-1] = newest._replace(since=before.since, jump_nm=before.jump_nm)
            self.before = None

    def _extend(self, line: _Line, fix: Point, nm: float) -> Segment | None:
        """Makes it the newest line, with this fix. Returns None for a gap."""
        time, since = fix[0], line.last[0]
        is_gap = time - since > self._max_gap_us
        # A new mark each day keeps a late fix from changing the state of all later days.
        mark = line.mark if line.mark[0] // DAY == since // DAY else line.last
        moved_nm = nm if mark[0] == since else distance_nm(mark, fix)
        is_slow = moved_nm * HOUR < self._lowest_kn * (time - mark[0])
        is_moving = not is_slow and moved_nm >= (_KEEP_MOVING_NM if line.is_moving else _START_NM)
        if is_moving or is_gap or (is_slow and time - mark[0] >= _STILL_AFTER_US):
            mark = fix
        kn, kept = nm * HOUR / (time - since), self._kept(line, fix)
        self.before, self.lines[-1] = (
            line,
            _Line(line.since, line.jump_nm, fix, mark, kn, is_moving, kept),
        )
        return None if is_gap else (since, time, moved_nm if is_moving else 0.0, True)

    def _kept(self, line: _Line, fix: Point) -> Sequence[Point]:
        """The track gets a fix each half hour, and one wherever the course or speed changes."""
        a, b = line.kept[0], line.kept[-1]
        if fix[0] // _TRACK_EVERY_US == b[0] // _TRACK_EVERY_US:
            ahead = (fix[0] - b[0]) / (b[0] - a[0] or 1)
            north = fix[1] - b[1] - (b[1] - a[1]) * ahead
            east = wrapped(fix[2] - b[2]) - wrapped(b[2] - a[2]) * ahead
            if 60 * hypot(north, east * cos(radians(b[1]))) <= _OFF_COURSE_NM:
                return line.kept
        if b[0] != line.last[0] and fix[0] - line.last[0] > MINUTE:
            self._series.fixes.append(b := line.last)
        self._series.fixes.append(fix)
        return b, fix


def process_positions(
    meter: Meter, readings: Iterable[Reading], conflicts: Conflicts, saved: Any, series: MeterSeries
) -> Any:
    follower = _Follower(meter, saved, series)
    slot = follower.lines[-1].last[0] // SLOT_US if follower.lines else None
    for time, value, _ in readings:
        if time // SLOT_US != slot and (at := position_in(value)):
            slot = time // SLOT_US
            follower.add((time, *at))
    return [follower.lines, follower.before]


def effective_fixes(points: Fixes, bridges: Sequence[Segment], state: Any, span: Span) -> Fixes:
    """The track within a span, without false fixes. The very last fix is added from `state`."""
    lines = state[1][0] if state else []
    if (
        lines
        and (last := _Line(*lines[-1]).last)[0] not in points.times[-1:]
        and span[0] <= last[0] <= span[1]
    ):
        points.append(last)
    fixes = points.in_order().between(span)
    for start, end, *_ in bridges:
        false = slice(bisect_right(fixes.times, start), bisect_left(fixes.times, end))
        del fixes.times[false], fixes.lats[false], fixes.lons[false]
    return fixes
