"""One Sparkplug edge node and its devices: births, aliases, sequence numbers and deaths."""

import time
from collections.abc import Iterator, MutableMapping, Sequence
from typing import Any, NamedTuple

from wakelog import Channel, InputError, Message, Rejection, Reply
from wakelog_plugins.feeds import sparkplug_wire as wire
from wakelog_plugins.feeds.common import Decoded, bad_quality, sample_or_gap
from wakelog_plugins.feeds.sparkplug_held import LAG_MS, HeldValues
from wakelog_plugins.feeds.sparkplug_time import DAY_MS, time_measured, time_sent
from wakelog_plugins.feeds.sparkplug_wire import Metric, Payload
from wakelog_plugins.feeds.values import as_label, from_unix, unix_s

REBIRTH_EVERY_S = 60
KINDS = ("NBIRTH", "NDATA", "NDEATH", "DBIRTH", "DDATA", "DDEATH")
_REORDER_MS, _MAX_SKIPPED = 5000, 16
_LOST = "messages from the node were lost, so its values are unknown until they are sent again"
_FIX = "Set rebirth = true, or restart the node, then read the rejected messages again"
_BAD_TIME = (
    "its time is out of range. Check the sender's clock. If the time is not in milliseconds, set "
    "options.time_format, then read the rejected messages again"
)


def describe(metrics: Sequence[Metric]) -> dict[str, Any]:
    """What a birth says: the name for each alias, and each name's data type and unit."""
    named = [metric for metric in metrics if metric.name]
    return {
        "aliases": {str(m.alias % 2**64): m.name for m in named if m.alias is not None},
        "metrics": {
            f"{m.name}{m.member}": [(m.datatype or 0) % 256, m.property(b"engUnit")] for m in named
        },
    }


def name_of(metric: Metric, birth: dict[str, Any]) -> str | None:
    name = metric.name
    if not name and metric.alias is not None:
        name = birth["aliases"].get(str(metric.alias % 2**64))
    return name + metric.member if name else None


def _session_number(metrics: Sequence[Metric]) -> int | None:
    number = next((metric.value(8) for metric in metrics if metric.name == "bdSeq"), None)
    return number if isinstance(number, int) else None


class _Header(NamedTuple):
    """`sent_ms` is by the node's clock. `received_s` is by the PC's, or 0 if unknown."""

    seq: int | None
    sent_ms: int
    received_s: float


def _is_behind(now: _Header, last: _Header) -> bool:
    """A repeated or late message. The next seq with an earlier time is a clock change."""
    if now.seq is None or last.seq is None:
        return now.sent_ms < last.sent_ms
    ahead = (now.seq - last.seq) % 256
    if now.sent_ms == last.sent_ms:
        return not 0 < ahead <= 128
    return now.sent_ms < last.sent_ms and ahead != 1


def _clock_was_corrected(now: _Header, last: _Header) -> bool:
    """By the node's clock days have passed, but not by the PC's, with which it now agrees."""
    silence_ms, by_pc_ms = now.sent_ms - last.sent_ms, (now.received_s - last.received_s) * 1000
    agrees = abs(now.sent_ms - now.received_s * 1000) < LAG_MS
    return silence_ms > DAY_MS and by_pc_ms < silence_ms / 2 and agrees


class Node:
    """One node's decoder. Its state survives a restart. The node itself is device `""`."""

    def __init__(self, channels: Sequence[Channel], memory: MutableMapping[str, Any]) -> None:
        self._memory, self._held = memory, HeldValues(channels, memory)
        self._wanted: dict[str, dict[str, list[Channel]]] = {}
        for channel in channels:
            by_metric = self._wanted.setdefault(channel.options.device or "", {})
            by_metric.setdefault(channel.options.metric, []).append(channel)
        self._rebirth_allowed = any(channel.options.rebirth for channel in channels)
        formats = (channel.options.time_format for channel in channels)
        self._time_format = next((name for name in formats if name != "ms"), "ms")
        self._repeat_until_ms = 0
        self._requested_s = float("-inf")
        self._heard_since_start = self._needs_birth = False
        self._wait_for(memory.get("awaited"))

    def decode(self, message: Message) -> Iterator[Decoded | Reply]:
        levels = message.topic.split("/")
        if len(levels) < 4 or levels[2] not in KINDS:
            return  # commands, including our own, and STATE
        self._needs_birth, self._repeat_until_ms = False, 0
        try:
            payload = wire.read_payload(message.payload)
            yield from self._read(levels[2], "/".join(levels[4:]), payload, message)
            # After the values, since a message can have changes from long before it was sent.
            if self._repeat_until_ms:
                yield from self._held.repeat_all(self._repeat_until_ms)
        except InputError as error:
            yield Rejection(str(error))
        if self._needs_birth and self._rebirth_allowed:
            if time.monotonic() - self._requested_s >= REBIRTH_EVERY_S:
                self._requested_s = time.monotonic()
                request = wire.rebirth_request(time.time_ns() // 1_000_000)
                yield Reply(f"spBv1.0/{levels[1]}/NCMD/{levels[3]}", request)

    def _read(
        self, kind: str, device: str, payload: Payload, message: Message
    ) -> Iterator[Decoded]:
        metrics: list[Metric] = []
        damaged = False
        if kind in ("NBIRTH", "NDEATH") or device in self._wanted:
            parsed = list(wire.read_metrics(payload.metrics))
            metrics = [metric for metric in parsed if metric is not None]
            if damaged := len(metrics) < len(parsed):
                yield Rejection("a metric is damaged")
        if kind == "NDEATH":
            yield from self._on_node_death(_session_number(metrics), unix_s(message.received))
            return
        seq = None if payload.seq is None else payload.seq % 256
        sent_ms = time_sent(payload, metrics, message, self._time_format)
        now = _Header(seq, sent_ms, unix_s(message.received))
        last = _Header(*self._memory.get("heard", (None, 0, 0)))
        if now.sent_ms <= last.sent_ms and 0 < now.received_s < last.received_s:
            live = False  # it was rejected, and is being read again
        elif kind == "NBIRTH":
            live = self._memory.get("born") != [_session_number(metrics), now.sent_ms]
            if live:
                yield from self._on_node_birth(_session_number(metrics), last, now)
        elif _is_behind(now, last):
            live = self._was_awaited(seq)
        else:
            live = True
            yield from self._advance(last, now, damaged)
        if device not in self._wanted:
            return
        if kind == "DDEATH":
            if live:
                yield from self._held.end(now.sent_ms, "the device is dead", device=device)
                self._expire_aliases(device)
            return
        is_birth = kind.endswith("BIRTH")
        if is_birth and live:
            yield from self._store_birth(device, metrics, now.sent_ms)
        yield from self._values(device, metrics, now.sent_ms, is_birth, live, message)

    def _advance(self, last: _Header, now: _Header, damaged: bool) -> Iterator[Decoded]:
        self._memory["heard"], self._heard_since_start = now, True
        skipped = 0 if now.seq is None or last.seq is None else (now.seq - last.seq - 1) % 256
        if awaited := self._memory.get("awaited"):
            if skipped or damaged or abs(now.sent_ms - awaited["resumed_ms"]) > _REORDER_MS:
                yield from self._stop_waiting()
        if damaged or skipped > _MAX_SKIPPED:
            self._needs_birth = True
            yield from self._held.end(last.sent_ms, _LOST)
        elif skipped:
            seqs = [((last.seq or 0) + 1 + step) % 256 for step in range(skipped)]
            self._wait_for({"seqs": seqs, "since_ms": last.sent_ms, "resumed_ms": now.sent_ms})
        elif now.sent_ms // LAG_MS > last.sent_ms // LAG_MS:
            self._repeat_until_ms = now.sent_ms - LAG_MS
        if _clock_was_corrected(now, last):
            self._held.skip_to(now.sent_ms - LAG_MS)

    def _wait_for(self, awaited: dict[str, Any] | None) -> None:
        """Skipped messages may still arrive late. No value is repeated while waiting for them."""
        self._held.known_until_ms = awaited["since_ms"] if awaited else None
        if awaited:
            self._memory["awaited"] = awaited
        else:
            self._memory.pop("awaited", None)

    def _was_awaited(self, seq: int | None) -> bool:
        awaited = self._memory.get("awaited")
        if not awaited or seq not in awaited["seqs"]:
            return False
        rest = [other for other in awaited["seqs"] if other != seq]
        self._wait_for(awaited | {"seqs": rest} if rest else None)
        return True

    def _stop_waiting(self) -> Iterator[Decoded]:
        if awaited := self._memory.get("awaited"):
            self._needs_birth = True
            yield from self._held.end(awaited["since_ms"], _LOST, resumed_ms=awaited["resumed_ms"])
            self._wait_for(None)

    def _on_node_birth(self, number: int | None, last: _Header, now: _Header) -> Iterator[Decoded]:
        yield from self._stop_waiting()
        present = self._memory.get("born", [None])[0]
        # A birth restarts seq, so it cannot show what was missed while the agent was offline.
        unbroken = number == present and self._heard_since_start
        yield from self._held.end(last.sent_ms, None if unbroken else _LOST)
        for device in self._wanted:
            self._expire_aliases(device)
        if number != present:
            self._memory["session_before"] = present
        self._memory["born"], self._memory["heard"] = [number, now.sent_ms], now
        self._heard_since_start, self._needs_birth = True, False

    def _on_node_death(self, number: int | None, received_s: float) -> Iterator[Decoded]:
        """NDEATH is prepared when the node connects, so use the time of its last message."""
        last = _Header(*self._memory.get("heard", (None, 0, 0)))
        present = self._memory.get("born", [None])[0]
        if not last.sent_ms or 0 < received_s < last.received_s:
            return
        if number is not None and present is not None and number != present:
            # A newer number is the death of a session whose birth was missed.
            if number == self._memory.get("session_before") or (present - number) % 256 < 128:
                return
        yield from self._stop_waiting()
        yield from self._held.end(last.sent_ms, "the node is dead")
        for device in self._wanted:
            self._expire_aliases(device)
        self._needs_birth = False

    def _expire_aliases(self, device: str) -> None:
        """The next session may reassign the aliases, so they are not valid for later messages."""
        birth = self._memory.get(f"birth:{device}")
        if birth and birth["until"] is None:
            self._memory[f"birth:{device}"] = birth | {"until": self._memory["heard"][1]}

    def _store_birth(
        self, device: str, metrics: Sequence[Metric], sent_ms: int
    ) -> Iterator[Decoded]:
        old, new = self._memory.get(f"birth:{device}"), describe(metrics)
        since = 0 if old is None else old["since"] if old["aliases"] == new["aliases"] else sent_ms
        self._memory[f"birth:{device}"] = new | {"since": since, "until": None}
        for name, channels in self._wanted[device].items():
            if name not in new["metrics"]:
                for channel in channels:
                    gone = Rejection(f"the birth has no metric {name!r}", channel.meter)
                    yield from self._held.update(gone, sent_ms, sent_ms)
                    yield gone._replace(gap_from=from_unix(sent_ms, 1000))

    def _birth_at(self, device: str, sent_ms: int) -> dict[str, Any]:
        birth: dict[str, Any] | None = self._memory.get(f"birth:{device}")
        if birth and birth["since"] <= sent_ms:
            if birth["until"] is None or sent_ms <= birth["until"]:
                return birth
        return describe([])

    def _values(
        self,
        device: str,
        metrics: Sequence[Metric],
        sent_ms: int,
        is_birth: bool,
        live: bool,
        message: Message,
    ) -> Iterator[Decoded]:
        birth, wanted = self._birth_at(device, sent_ms), self._wanted[device]
        for metric in metrics:
            name = name_of(metric, birth)
            if live and name not in birth["metrics"]:
                self._needs_birth = True
            if name is None:
                yield Rejection(f"it uses an alias whose birth was not received. {_FIX}")
                continue
            for channel in wanted.get(name, ()):
                time_ms = time_measured(metric, sent_ms, message, channel.options.time_format)
                # A birth gives the current value, even if it last changed long ago.
                if is_birth and not metric.is_historical and channel.kind != "increment":
                    time_ms = time_ms if time_ms and channel.kind == "counter" else sent_ms
                datatype, unit = birth["metrics"].get(name, (None, None))
                unit = metric.property(b"engUnit") or unit
                unit = str(unit) if unit and channel.options.check_unit else None
                found: Decoded
                if time_ms is None:
                    found = Rejection(_BAD_TIME, channel.meter)
                elif datatype is None and metric.needs_datatype():
                    found = Rejection(f"its sign is unknown without a birth. {_FIX}", channel.meter)
                else:
                    datatype = metric.datatype or datatype
                    found = _decode_metric(channel, metric, datatype, time_ms, unit, message)
                is_historical = bool(metric.is_historical)
                if live and (time_ms or not is_historical):
                    yield from self._held.update(
                        found, time_ms or sent_ms, sent_ms, is_historical=is_historical
                    )
                yield found


def _decode_metric(
    channel: Channel,
    metric: Metric,
    datatype: int | None,
    time_ms: int,
    unit: str | None,
    message: Message,
) -> Decoded:
    moment, quality = from_unix(time_ms, 1000), metric.property(b"Quality")
    if metric.is_transient:
        return Rejection("the node marks it as transient, not to be stored", channel.meter)
    if quality is not None and as_label(quality) not in map(as_label, channel.options.good):
        return bad_quality(channel, quality, moment)
    return sample_or_gap(channel, metric.value(datatype), moment, message, unit)
