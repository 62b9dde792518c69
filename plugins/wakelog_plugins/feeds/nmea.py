"""NMEA 0183: positions, and distance over ground from speed, fixes or a log's ground total."""

from collections import defaultdict
from collections.abc import Iterator, MutableMapping, Sequence
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from typing import Any, Literal

from pydantic import Field

from wakelog import Channel, Decoder, FormatOptions, InputError, Message, Position, Rejection
from wakelog_plugins.feeds.common import Decoded, Suggestion, sample_or_gap, setting_error
from wakelog_plugins.feeds.jumps import JumpGuard
from wakelog_plugins.feeds.nmea_sentences import LengthCheck, Sentence, read_sentence
from wakelog_plugins.feeds.senders import OneSender
from wakelog_plugins.feeds.track import SpeedFromFixes
from wakelog_plugins.feeds.values import unix_s

_DAY = timedelta(days=1)
_MAX_CLOCK_DIFFERENCE = timedelta(hours=1)
_VALID_FOR_S = 60  # how long a sentence's time, or its void fix, applies to later sentences
_SENTENCES = {"speed": ("RMC", "VTG"), "fixes": ("RMC", "GGA", "GLL"), "log": ("VLW",)}
_KIND_AND_UNIT = {"speed": ("rate", "kn"), "log": ("counter", "nm")}


class NmeaOptions(FormatOptions):
    source: Literal["speed", "fixes", "log"] | None = None
    talker: str | None = Field(default=None, pattern=r"^[A-Z][A-Z0-9]$")
    stamp_on_receipt: bool = False


class _Clock:
    """Completes the time of a sentence that has no date or time, from earlier sentences."""

    def __init__(self, memory: MutableMapping[str, Any]) -> None:
        self._memory = memory

    def time_of(self, sentence: Sentence, received: datetime | None) -> datetime | None:
        logged, time_of_day = sentence.logged, sentence.time_of_day
        if time_of_day is None:
            return logged or self._load("tick", received) or received
        if sentence.day:
            time = datetime.combine(sentence.day, time_of_day, UTC)
            if logged and abs(time - logged) > _DAY:  # a missed GPS week rollover
                time = logged
            elif sentence.void:  # without a fix, a receiver's date may be wrong
                return time
            self._save("dated", time, received)
        else:
            if near := logged or self._load("dated", received):
                latest = near + _DAY / 2
            elif received:  # a message can be late by hours, but not early
                latest = received + _MAX_CLOCK_DIFFERENCE
            else:
                return None
            time = datetime.combine(latest.astimezone(UTC).date(), time_of_day, UTC)
            if time > latest:
                time -= _DAY
        self._save("tick", time, received)
        return time

    def _save(self, key: str, time: datetime, received: datetime | None) -> None:
        self._memory[key] = [time.timestamp(), unix_s(received)]

    def _load(self, key: str, received: datetime | None) -> datetime | None:
        time, saved_s = self._memory.get(key, (None, 0))
        if time is None or abs(unix_s(received) - saved_s) > _VALID_FOR_S:
            return None
        return datetime.fromtimestamp(time, UTC)


class _Source:
    """One meter. It takes one value for each time, though RMC and VTG may both give it."""

    def __init__(self, channel: Channel, memory: MutableMapping[str, Any]) -> None:
        usual = {"counter": "log", "position": "fixes"}.get(channel.kind, "speed")
        self.name, self._is_position = channel.options.source or usual, channel.kind == "position"
        self._channel, self._memory = channel, memory
        self._track = SpeedFromFixes(channel, memory) if self.name == "fixes" != usual else None
        self._guard, self._sender = JumpGuard(channel, memory), OneSender(channel, memory, "talker")
        kind, unit = _KIND_AND_UNIT.get(self.name, (channel.kind, channel.unit))
        if (channel.kind, channel.unit) != (kind, unit):
            needs = f'NMEA {self.name} needs kind = "{kind}" and unit = "{unit}".'
            raise setting_error(channel, "unit", needs)

    def read(
        self, sentence: Sentence, time: datetime | None, message: Message
    ) -> Iterator[Decoded]:
        meter = self._channel.meter
        if self._channel.options.stamp_on_receipt:
            time = message.received
        if time is None:
            if sentence.kind in _SENTENCES[self.name]:
                yield Rejection("the sentence has no date, and may be old", meter)
        elif self.name == "log" and sentence.ground_nm is None:
            yield Rejection("VLW has only distance through the water, not over ground", meter)
        elif sentence.void or sentence.kind not in _SENTENCES[self.name]:
            if self._sender.is_followed(sentence.talker):
                yield from self._without_value(sentence, time)
        elif not self._sender.takes(sentence.talker, time):
            yield from self._sender.why_not(sentence.talker)
        elif self._is_position:
            if sentence.position is None:
                yield Rejection(f"{sentence.kind} has no fix", meter)
            elif self._is_new(time):
                yield Position(meter, *sentence.position, time)
        elif self.name != "log":
            if sentence.position:
                yield from self._guard.see(time, *sentence.position)
            yield from self._guard.screen(self._speeds(sentence, time, message), time)
        elif self._is_new(time):
            yield sample_or_gap(self._channel, sentence.ground_nm, time, message)

    def _without_value(self, sentence: Sentence, time: datetime) -> Iterator[Decoded]:
        if sentence.void and sentence.kind in _SENTENCES[self.name]:
            yield Rejection(sentence.void, self._channel.meter, time)
        elif sentence.position and not sentence.void:
            yield from self._guard.see(time, *sentence.position)

    def _speeds(self, sentence: Sentence, time: datetime, message: Message) -> Iterator[Decoded]:
        if self._track and sentence.position:
            yield from self._track.add(time, *sentence.position, self._guard.line_id)
        elif self._track or sentence.speed_kn is None:
            missing = "fix" if self._track else "speed"
            yield Rejection(f"{sentence.kind} has no {missing}", self._channel.meter)
        elif self._is_new(time):
            yield sample_or_gap(self._channel, sentence.speed_kn, time, message)

    def _is_new(self, time: datetime) -> bool:
        key = f"last:{self._channel.meter}"
        if self._memory.get(key) == time.timestamp():
            return False
        self._memory[key] = time.timestamp()
        return True


def _lines(payload: bytes) -> Iterator[str]:
    text = payload.removeprefix(b"\xef\xbb\xbf").decode("ascii", "replace")
    return filter(None, (line.strip(" \t\0") for line in text.splitlines()))


def decoder(channels: Sequence[Channel], memory: MutableMapping[str, Any]) -> Decoder:
    import pynmeagps  # noqa: F401 (report a broken installation at start-up)

    clock, lengths = _Clock(memory), LengthCheck()
    sources: dict[tuple[str | None, str], list[_Source]] = defaultdict(list)
    for channel in channels:
        source = _Source(channel, memory)
        # A speed is only as good as the position, so it needs the fixes too.
        for kind in {
            *_SENTENCES[source.name],
            *(_SENTENCES["fixes"] if source.name == "speed" else ()),
        }:
            sources[channel.options.talker, kind].append(source)

    def with_status(sentence: Sentence, received: datetime | None) -> Sentence:
        """An old receiver's VTG and GLL have no status, and continue after the fix is lost."""
        key = f"void:{sentence.talker}"
        if sentence.kind in ("RMC", "GGA"):
            if sentence.void:
                memory[key] = unix_s(received)
            elif key in memory:
                del memory[key]
        elif key in memory and abs(unix_s(received) - memory[key]) <= _VALID_FOR_S:
            return sentence._replace(void=sentence.void or "the fix is void")
        return sentence

    def decode(message: Message) -> Iterator[Decoded]:
        line = None
        for line in _lines(message.payload):
            try:
                if sentence := read_sentence(line):
                    lengths.check(sentence)
            except InputError as error:
                yield Rejection(str(error))
                continue
            if sentence:
                sentence = with_status(sentence, message.received)
                time = clock.time_of(sentence, message.received)
                for talker in (None, sentence.talker):
                    for source in sources.get((talker, sentence.kind), ()):
                        yield from source.read(sentence, time, message)
        if line is None:
            yield Rejection("the payload is empty")

    return decode


def suggest(message: Message, notes: dict[str, Any]) -> Iterator[Suggestion]:
    for line in _lines(message.payload) if b"$" in message.payload else ():
        with suppress(InputError):
            sentence = read_sentence(line)
            if sentence is None or sentence.kind == "ZDA":
                yield {}
                continue
            if sentence.void:
                yield {"note": f"A receiver has no position: {sentence.void}."}
                continue
            values = {"speed": sentence.speed_kn, "log": sentence.ground_nm}
            for source, value in (values | {"fixes": sentence.position}).items():
                if value is not None:
                    kind, unit = _KIND_AND_UNIT.get(source, ("position", None))
                    yield {
                        "name": f"{sentence.talker} {source}",
                        "value": value,
                        "role": "distance",
                        "kind": kind,
                        "unit": unit,
                        "options": {"source": source, "talker": sentence.talker},
                    }
