"""Speed made good, from fixes.

Fixes become a rate and not miles, because a rate can be replayed, overlapped or sent by two
receivers without being counted twice.
"""

from collections.abc import Iterator, MutableMapping
from datetime import UTC, datetime
from typing import Any

from wakelog import Channel, Rejection, Sample, continued_line, great_circle_nm, is_position
from wakelog_plugins.feeds.common import Decoded, setting_error

_FROM_M_PER_S = {"m/s": 1.0, "kn": 3600 / 1852, "km/h": 3.6}

_MARK_EVERY_S = 10
_WINDOW_S, _MIN_MARKS = 60, 3  # the window for deciding whether the ship moves
_BASELINE_S = 18  # two legs: long enough to reduce noise, short enough to follow a turn
_SAMPLE_EVERY_S = 0.9
_MIN_MOVE_M = 30  # in a window; less is treated as receiver noise
MAX_SPEED_KN = 50 * 3600 / 1852

# Unix seconds, latitude and longitude. A list, as it is kept in the decoder's memory.
Fix = list[float]


def metres_between(a: Fix, b: Fix) -> float:
    return 1852 * great_circle_nm(a[1], a[2], b[1], b[2])


def _is_moving(window: list[Fix]) -> bool:
    """A moving ship gains distance on nearly every leg. Noise, or a jump in position, does not."""
    from_start_m = [metres_between(window[0], fix) for fix in window]
    if from_start_m[-1] < _MIN_MOVE_M:
        return False
    gains = sorted(
        (from_start_m[leg + 1] - from_start_m[leg]) / (window[leg + 1][0] - window[leg][0])
        for leg in range(len(window) - 1)
    )
    return gains[len(gains) // 4] >= from_start_m[-1] / (window[-1][0] - window[0][0]) / 3


def _speed_m_s(start: Fix, end: Fix) -> float:
    return metres_between(start, end) / (end[0] - start[0])


class SpeedFromFixes:
    """One meter's recent fixes. It keeps several runs, so a backlog can mix with live fixes."""

    def __init__(self, channel: Channel, memory: MutableMapping[str, Any]) -> None:
        if channel.kind != "rate" or channel.unit not in _FROM_M_PER_S:
            raise setting_error(
                channel,
                "unit",
                'fixes give a speed. Use kind = "rate", unit = "kn", or kind = "position".',
            )
        self._meter, self._max_gap_s = channel.meter, channel.max_gap_s
        self._to_unit = _FROM_M_PER_S[channel.unit]
        self._memory, self._key = memory, f"track:{channel.meter}"

    def add(
        self, time: datetime, latitude: float, longitude: float, line: float | None
    ) -> Iterator[Decoded]:
        """`line` is from the JumpGuard. No distance is measured from one line to another."""
        if not is_position(latitude, longitude):
            yield Rejection(f"{latitude!r:.12}, {longitude!r:.12} is not a fix", self._meter, time)
            return
        now = time.timestamp()
        fix: Fix = [now, latitude, longitude]
        all_runs = self._memory.get(self._key, [])
        runs = [run for run in all_runs if run.get("line", 0) == line]
        if any(run["since"] <= now < run["last"][0] + _SAMPLE_EVERY_S for run in runs):
            return  # that time is already covered
        near = [run for run in runs if 0 < now - run["last"][0] <= self._max_gap_s]
        run = max(near, key=lambda run: run["last"][0], default=None)
        others = [other for other in runs if other is not run][:1]
        others += [other for other in all_runs if other not in runs][:2]
        if run is None:
            run = {"since": now, "last": fix, "marks": [fix], "speed": None, "line": line}
        else:
            jump_m, elapsed_s = metres_between(run["last"], fix), now - run["last"][0]
            if continued_line(fix, [run["last"]], MAX_SPEED_KN) is None:
                yield Rejection(f"the fix jumps {jump_m:,.0f} m in {elapsed_s:.0f} s", self._meter)
                return
            yield from self._extend(run, fix, time)
        self._memory[self._key] = [run, *others]

    def _extend(self, run: dict[str, Any], fix: Fix, time: datetime) -> Iterator[Sample]:
        """Calculate the speed at each mark (a fix kept every 10 s), and yield it for each fix."""
        marks: list[Fix] = run["marks"]
        run["last"] = fix
        if fix[0] // _MARK_EVERY_S > marks[-1][0] // _MARK_EVERY_S:
            marks.append(fix)
            while len(marks) > _MIN_MARKS and marks[1][0] <= fix[0] - _WINDOW_S:
                del marks[0]
            if len(marks) >= _MIN_MARKS and marks[0][0] <= fix[0] - _WINDOW_S:
                factor = self._to_unit if _is_moving(marks) else 0
                if run["speed"] is None:  # the first window's mean speed applies from its start
                    mean = round(_speed_m_s(marks[0], fix) * factor, 3)
                    for mark in marks[:-1]:
                        yield Sample(self._meter, mean, datetime.fromtimestamp(mark[0], UTC))
                start = next(mark for mark in reversed(marks) if mark[0] <= fix[0] - _BASELINE_S)
                run["speed"] = round(_speed_m_s(start, fix) * factor, 3)
        if run["speed"] is not None:
            yield Sample(self._meter, run["speed"], time)
