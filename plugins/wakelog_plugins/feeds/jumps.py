"""Keeps out the miles of a position that jumps, as a spoofed or faulty receiver's does.

A jump starts a new line of fixes. Its speeds are held back, since it is not yet known which line
is true. If the fixes go back to an earlier line, the new one was false, and its time is a gap. If
they stay, its speeds are counted from its start.
"""

from collections.abc import Iterable, Iterator, MutableMapping
from datetime import UTC, datetime
from typing import Any

from wakelog import Channel, Rejection, Sample, continued_line, is_position
from wakelog_plugins.feeds.common import Decoded
from wakelog_plugins.feeds.track import MAX_SPEED_KN, Fix, metres_between

_GAP_AFTER_S = 10
_HOLD_S = 1800
_FALSE_START_S = 120  # a first line as short as this is given up after the same time
_REVOCABLE_S = 6 * 3600
_KEEP_EVERY_S = 10
_TELL_EVERY_S = 600
_LATE_S = 2
_MAX_LINES, _MAX_FALSE_SPANS = 5, 10
_ADVICE = "The GPS may be spoofed. If two receivers share the topic, give each a topic of its own"

# id, since (Unix seconds), last (a fix), and whether it has begun a gap and is counted.
Line = dict[str, Any]


def _utc(seconds: float) -> datetime:
    return datetime.fromtimestamp(seconds, UTC)


def _new_line(name: float, fix: Fix) -> Line:
    return {"id": name, "since": fix[0], "last": fix, "gap": False, "counted": False}


def _latest(lines: list[Line]) -> Line:
    return max(reversed(lines), key=lambda line: line["last"][0])


def _line_for(fix: Fix, lines: list[Line]) -> Line | None:
    by_time = sorted(lines, key=lambda line: line["last"][0])
    index = continued_line(fix, [line["last"] for line in by_time], MAX_SPEED_KN)
    return None if index is None else by_time[index]


class JumpGuard:
    """One meter's lines, oldest first. There are two such lists, for live fixes and a backlog."""

    def __init__(self, channel: Channel, memory: MutableMapping[str, Any]) -> None:
        self._meter, self._memory, self._key = channel.meter, memory, f"jumps:{channel.meter}"
        self._keep_every_s = min(_KEEP_EVERY_S, channel.max_gap_s / 4)
        # `on` is the line of the latest fix: its id, or None if it is a false fix sent again.
        self._state = memory.get(self._key) or {"lists": [], "false": [], "on": 0, "told": 0}

    @property
    def line_id(self) -> float | None:
        return self._state["on"]  # type: ignore[no-any-return]

    def see(self, time: datetime, latitude: float, longitude: float) -> list[Decoded]:
        """Call it for each fix, before `screen` gets the speed of that time."""
        if not is_position(latitude, longitude):
            return []
        decoded = list(self._see([time.timestamp(), latitude, longitude]))
        self._memory[self._key] = self._state
        return decoded

    def screen(self, items: Iterable[Decoded], received: datetime | None) -> Iterator[Decoded]:
        """Passes on the speeds that may be counted now, and keeps some of the others."""
        lines = self._state["lists"][0] if self._state["lists"] else []
        line = next((line for line in lines[1:] if line["id"] == self.line_id), None)
        for item in items:
            if not isinstance(item, Sample) or (line is None and self.line_id is not None):
                yield item
            elif line and (time := item.time or received):
                key = self._speeds_key(line)
                kept = self._memory.get(key, [])
                if not kept or time.timestamp() - kept[-1][0] >= self._keep_every_s:
                    self._memory[key] = [*kept, [time.timestamp(), item.value]]
                    if line["counted"]:
                        yield item._replace(time=_utc(time.timestamp()))

    def _see(self, fix: Fix) -> Iterator[Decoded]:
        state, now = self._state, fix[0]
        lists: list[list[Line]] = state["lists"]
        earlier = [lines for lines in lists if _latest(lines)["last"][0] <= now + _LATE_S]
        if len(earlier) < len(lists) and any(a <= now <= b for a, b in state["false"]):
            state["on"] = None
            return
        lines = max(earlier, key=lambda lines: _latest(lines)["last"][0], default=None)
        lines = lines or [_new_line(0, fix)]
        others = [other for other in lists if other is not lines]
        for dropped in others[1:]:
            self._forget(dropped)
        state["lists"] = [lines, *others[:1]]
        if (line := _line_for(fix, lines)) is None:
            if abs(now - state["told"]) >= _TELL_EVERY_S:
                state["told"], metres = now, metres_between(_latest(lines)["last"], fix)
                yield Rejection(f"the fix jumps {metres:,.0f} m. {_ADVICE}", self._meter)
            if len(lines) == _MAX_LINES:
                weakest = min(lines[1:], key=lambda line: line["last"][0] - line["since"])
                lines.remove(weakest)
                yield from self._revoke(weakest)
            lines.append(line := _new_line(now, fix))
        line["last"], state["on"] = fix, line["id"]
        while lines[-1] is not line:
            yield from self._revoke(lines.pop())
        if len(lines) > 1:
            yield from self._settle(lines)

    def _settle(self, lines: list[Line]) -> Iterator[Decoded]:
        first, line = lines[0], lines[-1]
        age_s = line["last"][0] - line["since"]
        # One wild fix, or a second receiver's among the first one's, costs nothing.
        if age_s >= _GAP_AFTER_S and not line["gap"]:
            line["gap"] = True
            self._state["false"] = [*self._state["false"][-_MAX_FALSE_SPANS:], [line["since"]] * 2]
            reason = f"the position has jumped, so its miles are held back. {_ADVICE}"
            yield Rejection(reason, self._meter, _utc(line["since"] - 0.001))
        spans = [span for span in self._state["false"] if span[0] == line["since"]]
        for span in spans:
            span[1] = line["last"][0]
        is_false_start = first["last"][0] - first["since"] <= _FALSE_START_S
        if not line["counted"] and age_s >= (_FALSE_START_S if is_false_start else _HOLD_S):
            line["counted"] = True
            for seconds, value in self._memory.get(self._speeds_key(line), []):
                yield Sample(self._meter, value, _utc(seconds))
        if age_s >= _REVOCABLE_S:
            self._state["false"] = [span for span in self._state["false"] if span not in spans]
            self._forget(lines)
            del lines[:-1]

    def _revoke(self, line: Line) -> Iterator[Rejection]:
        """A stored speed cannot be deleted. Of two values for one time, the gap is counted."""
        if line["counted"]:
            reason = (
                f"the position has jumped back, so the miles since its jump are a gap. {_ADVICE}"
            )
            for seconds, _ in self._memory.get(self._speeds_key(line), []):
                yield Rejection(reason, self._meter, _utc(seconds))
        self._forget([line])

    def _forget(self, lines: list[Line]) -> None:
        for line in lines:
            self._memory.pop(self._speeds_key(line), None)

    def _speeds_key(self, line: Line) -> str:
        return f"{self._key}:{line['id']}"
