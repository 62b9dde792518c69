"""Sparkplug sends a value only when it changes. If no message is lost, silence means no change.

The record contains only readings, so an unchanged value is repeated at regular steps, counted from
its own time. Times are by the node's clock, in Unix milliseconds.
"""

from collections.abc import Iterator, MutableMapping, Sequence
from typing import Any, NamedTuple

from wakelog import Channel, Rejection, Sample
from wakelog_plugins.feeds.common import Decoded
from wakelog_plugins.feeds.values import from_unix

# A change may be published this long after it happened, so repeats stay that far behind.
LAG_MS = 60_000
_MAX_REORDER_MS = 60_000
_RATE_STEP_MS, _COUNTER_STEP_MS = 60_000, 900_000
_MAX_SILENCE_MS = 86_400_000  # a longer silence is more likely a clock jump


class _Value(NamedTuple):
    """`stored_ms` is the time of its last reading in the record."""

    value: float
    unit: str | None
    time_ms: int
    sent_ms: int
    stored_ms: int


def _step_ms(channel: Channel) -> int | None:
    if channel.kind in ("rate", "sensor"):
        return min(_RATE_STEP_MS, max(1000, int(channel.max_gap_s * 1000)))
    return _COUNTER_STEP_MS if channel.kind == "counter" else None


class HeldValues:
    """Each meter's current value. Nothing is repeated after `known_until_ms`, if that is set."""

    def __init__(self, channels: Sequence[Channel], memory: MutableMapping[str, Any]) -> None:
        self.known_until_ms: int | None = None
        self._memory = memory
        self._channels = {channel.meter: channel for channel in channels}
        self._steps = {channel.meter: _step_ms(channel) for channel in channels}
        self._values: dict[str, _Value] = {}
        for channel in channels:
            if saved := memory.get(self._key(channel.meter)):
                self._values[channel.meter] = _Value(*saved)
        # Forget meters that are no longer in the settings, because they will miss changes.
        for key in {k for k in memory if k.startswith("held:")} - {*map(self._key, self._values)}:
            del memory[key]

    def update(self, found: Decoded, time_ms: int, sent_ms: int) -> Iterator[Sample]:
        """Set a live value, or drop it if rejected. Yields the old value's repeats until then."""
        meter = found.meter or ""
        if old := self._values.get(meter):
            # If it was sent long before the present value, the node's clock has been set back.
            if time_ms < old.time_ms <= sent_ms + _MAX_REORDER_MS:
                return
            yield from self._repeat(meter, time_ms - 1)
        if not isinstance(found, Sample):
            self._forget(meter)
        elif self._channels[meter].kind != "increment":
            stored_ms = max(time_ms, sent_ms - LAG_MS)
            self._keep(meter, _Value(found.value, found.unit, time_ms, sent_ms, stored_ms))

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
                if reason:
                    yield Rejection(reason, meter, from_unix(at_ms, 1000))

    def _repeat(self, meter: str, until_ms: int) -> Iterator[Sample]:
        held, step = self._values[meter], self._steps[meter]
        until_ms = min(until_ms, self.known_until_ms or until_ms)
        if step and step <= until_ms - held.stored_ms <= _MAX_SILENCE_MS:
            times = range(held.stored_ms + step, until_ms + 1, step)
            self._keep(meter, held._replace(stored_ms=times[-1]))
            for time_ms in times:
                yield Sample(meter, held.value, from_unix(time_ms, 1000), None, held.unit)

    def _key(self, meter: str) -> str:
        """A meter that is moved to another metric must not inherit the old one's value."""
        options = self._channels[meter].options
        return f"held:{meter}:{options.device or ''}:{options.metric}"

    def _keep(self, meter: str, held: _Value) -> None:
        self._memory[self._key(meter)] = self._values[meter] = held

    def _forget(self, meter: str) -> None:
        if self._values.pop(meter, None):
            del self._memory[self._key(meter)]
