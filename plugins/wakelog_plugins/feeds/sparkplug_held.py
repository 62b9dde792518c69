"""Sparkplug sends a value only when it changes. If no message is lost, silence means no change.

The record contains only readings, so an unchanged value is repeated at regular steps as an inferred
sample. Times are by the node's clock, in Unix milliseconds.
"""

from collections.abc import Iterator, MutableMapping, Sequence
from typing import Any, NamedTuple

from wakelog import Channel, InferredSample, Rejection, Sample
from wakelog_plugins.feeds.common import Decoded
from wakelog_plugins.feeds.values import from_unix

# A change may be published this long after it happened, so repeats stay that far behind.
LAG_MS = 60_000
_MAX_REORDER_MS = 60_000
_RATE_STEP_MS, _COUNTER_STEP_MS = 60_000, 900_000
_MAX_SILENCE_MS = 31 * 86_400_000  # a longer silence is more likely a clock jump
_MAX_REPEATS = 90_000  # for all meters together; a message may give only 100,000 values


class _Value(NamedTuple):
    """`stored_ms` is the time of its last reading in the record."""

    value: float
    unit: str | None
    time_ms: int
    sent_ms: int
    stored_ms: int


def _steps_ms(channel: Channel) -> list[int]:
    """The usual step, then the longest that leaves no gap."""
    if channel.kind in ("rate", "sensor"):
        longest = max(1000, int(channel.max_gap_s * 1000))
        return [min(_RATE_STEP_MS, longest), longest]
    return [_COUNTER_STEP_MS] if channel.kind == "counter" else []


class HeldValues:
    """Each meter's current value. Nothing is repeated after `known_until_ms`, if that is set."""

    def __init__(self, channels: Sequence[Channel], memory: MutableMapping[str, Any]) -> None:
        self.known_until_ms: int | None = None
        self._memory = memory
        self._channels = {channel.meter: channel for channel in channels}
        self._steps = {channel.meter: _steps_ms(channel) for channel in channels}
        self._values: dict[str, _Value] = {}
        for channel in channels:
            if saved := memory.get(self._key(channel.meter)):
                self._values[channel.meter] = _Value(*saved)
        # Forget meters that are no longer in the settings, because they will miss changes.
        for key in {k for k in memory if k.startswith("held:")} - {*map(self._key, self._values)}:
            del memory[key]

    def update(
        self, found: Decoded, time_ms: int, sent_ms: int, *, is_historical: bool = False
    ) -> Iterator[Sample]:
        """Set the value, or drop it if rejected. Yields the old value's repeats until then."""
        meter, repeat_from_ms = found.meter or "", sent_ms - LAG_MS
        old = self._values.get(meter)
        if is_historical and (not old or time_ms <= old.time_ms):
            return
        if old and time_ms < old.time_ms:
            if old.time_ms <= sent_ms + _MAX_REORDER_MS:
                return
            self._note_end(meter, old.time_ms)  # the node's clock has been set back
        elif old:
            yield from self._repeat(meter, time_ms - 1)
            if self.known_until_ms is None:  # nothing was missed since the old value
                repeat_from_ms = min(repeat_from_ms, self._values[meter].stored_ms)
        if not isinstance(found, Sample):
            self._forget(meter)
            self._note_end(meter, time_ms)
        elif self._channels[meter].kind != "increment":
            stored_ms = max(time_ms, repeat_from_ms)
            self._keep(meter, _Value(found.value, found.unit, time_ms, sent_ms, stored_ms))

    def skip_to(self, time_ms: int) -> None:
        """The node's clock has jumped, so the time before this did not pass."""
        for meter, held in list(self._values.items()):
            self._keep(meter, held._replace(stored_ms=max(held.stored_ms, time_ms)))

    def repeat_all(self, until_ms: int) -> Iterator[Sample]:
        for meter in list(self._values):
            yield from self._repeat(meter, until_ms)

    def end(
        self,
        at_ms: int,
        reason: str | None,
        *,
        device: str | None = None,
        resumed_ms: int | None = None,
    ) -> Iterator[Decoded]:
        """Drop the values at `at_ms`, except those sent since `resumed_ms`.

        With a reason, a gap is marked too.
        """
        for meter, held in list(self._values.items()):
            if device in (None, self._channels[meter].options.device):
                if resumed_ms is None or held.sent_ms < resumed_ms:
                    yield from self._repeat(meter, at_ms)
                    self._forget(meter)
                self._note_end(meter, at_ms if reason else held.time_ms)
                if reason:
                    yield Rejection(reason, meter, from_unix(at_ms, 1000))

    def _repeat(self, meter: str, until_ms: int) -> Iterator[Sample]:
        held, steps = self._values[meter], self._steps[meter]
        until_ms = min(until_ms, self.known_until_ms or until_ms)
        if not steps or (silence_ms := until_ms - held.stored_ms) < steps[0]:
            return
        allowed = _MAX_REPEATS // len(self._channels)
        step = next((step for step in steps if silence_ms // step <= allowed), None)
        if step is None or silence_ms > _MAX_SILENCE_MS:
            self._keep(meter, held._replace(stored_ms=until_ms))
            return
        times = range(held.stored_ms + step, until_ms + 1, step)
        ended_ms = self._memory.get(f"ended:{meter}", 0)
        for time_ms in times:
            # The record has a gap or an older value with a later time than this value. That would
            # take precedence over its repeats, so it is stored once more as the sent value it is.
            is_restated = held.time_ms < ended_ms < time_ms
            held = held._replace(time_ms=time_ms) if is_restated else held
            kind = Sample if is_restated else InferredSample
            yield kind(meter, held.value, from_unix(time_ms, 1000), None, held.unit)
        self._keep(meter, held._replace(stored_ms=times[-1] if times else held.stored_ms))

    def _note_end(self, meter: str, time_ms: int) -> None:
        """A counter needs no repeats to be complete, so its value is never stored once more."""
        is_counter = self._channels[meter].kind == "counter"
        if not is_counter and time_ms > self._memory.get(f"ended:{meter}", 0):
            self._memory[f"ended:{meter}"] = time_ms

    def _key(self, meter: str) -> str:
        """A meter that is moved to another metric must not inherit the old one's value."""
        options = self._channels[meter].options
        return f"held:{meter}:{options.device or ''}:{options.metric}"

    def _keep(self, meter: str, held: _Value) -> None:
        self._memory[self._key(meter)] = self._values[meter] = held

    def _forget(self, meter: str) -> None:
        if self._values.pop(meter, None):
            del self._memory[self._key(meter)]
