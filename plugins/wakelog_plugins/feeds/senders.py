"""Follows one sender, where several give a value for the same meter."""

from collections.abc import Iterator, MutableMapping
from datetime import datetime
from typing import Any

from wakelog import Channel, Rejection

_SAVE_EVERY_S = 10
_POSITION_WAIT_S = 60


class OneSender:
    """The first sender is followed. Another takes over when that one has been silent for a time.

    Two counters that have both been sending have different totals, so neither replaces the other.
    """

    def __init__(self, channel: Channel, memory: MutableMapping[str, Any], option: str) -> None:
        self._meter, self._memory, self._key = channel.meter, memory, f"sender:{channel.meter}"
        self._option, self._is_counter = option, channel.kind == "counter"
        self._wait_s = _POSITION_WAIT_S if channel.kind == "position" else channel.max_gap_s / 2
        self._state = memory.get(self._key, {})
        self._told: str | None = None
        # A signal or a sensor adds up to nothing, and any sender may report its change.
        self._takes_all = channel.kind in ("signal", "sensor")

    def is_followed(self, sender: str | None) -> bool:
        return bool(self._state.get("name", sender) == sender)

    def takes(self, sender: str | None, time: datetime | None) -> bool:
        """Call it for each value. It says whether to use it."""
        if self._takes_all:
            return True
        state = self._state
        now = time.timestamp() if time else state.get("heard", 0)
        if self.is_followed(sender):
            is_mixed = state.get("mixed") or state.get("other", False)
            state = {"name": sender, "heard": now, "mixed": is_mixed}
        elif now - state["heard"] > self._wait_s and not (self._is_counter and state["mixed"]):
            state = {"name": sender, "heard": now, "mixed": False}
        else:
            state = state | {"other": True}
        saved, self._state = self._memory.get(self._key, {}), state
        if saved | {"heard": state["heard"]} != state or abs(now - saved["heard"]) >= _SAVE_EVERY_S:
            self._memory[self._key] = state
        return self.is_followed(sender)

    def why_not(self, sender: str | None) -> Iterator[Rejection]:
        """Once for each start, but for a counter every time, so that its values are kept."""
        followed = str(self._state["name"])
        if self._is_counter or self._told != followed:
            self._told = followed
            yield Rejection(
                f"{sender!s:.40} and {followed:.40} both send this value, and only {followed:.40} "
                f"is used. To choose, set options.{self._option}",
                self._meter,
            )
