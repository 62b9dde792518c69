"""From a topic to the decoders of the meters that listen to it."""

import json
from collections import UserDict, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from functools import lru_cache
from pathlib import Path
from typing import Any, NamedTuple

from wakelog.errors import InputError
from wakelog.metering.meter import Meter
from wakelog.model import validate
from wakelog.payloads import Channel, Decoder
from wakelog.registry import Registry
from wakelog.times import SECOND

_TOPICS_REMEMBERED = 4096


def matches(topic_filter: str, topic: str) -> bool:
    """MQTT 3.1.1, 4.7."""
    wanted, levels = topic_filter.split("/"), topic.split("/")
    if topic.startswith("$") and wanted[0] in "+#":
        return False
    if wanted[-1] == "#":
        wanted.pop()
        levels = levels[: len(wanted)]
    return len(wanted) == len(levels) and all(
        part in ("+", level) for part, level in zip(wanted, levels, strict=True)
    )


def check_filter(topic_filter: str, key: str) -> None:
    levels = topic_filter.split("/")
    misplaced = any(set(level) & {"+", "#"} and len(level) > 1 for level in levels)
    if not topic_filter or misplaced or "#" in levels[:-1] or "\0" in topic_filter:
        raise InputError(
            f"{key}: {topic_filter!r} is no MQTT topic. + must fill a whole level, and # the last."
        )


def check_feeds(
    registry: Registry, meters: Sequence[Meter], events_topic: str | None, folder: Path = Path()
) -> None:
    if events_topic is not None:
        check_filter(events_topic, "mqtt.events_topic")
    Router(registry, meters, {}, folder)


class Memory(UserDict[str, Any]):
    """A decoder's state. It notes which keys change, so that they are saved with the readings."""

    def __init__(self, saved: Mapping[str, Any]) -> None:
        super().__init__()
        self.data.update(saved)
        self.changed: dict[str, Any] = {}

    def __setitem__(self, key: str, value: Any) -> None:
        # A copy, made now, so that a value which is not JSON fails inside the decoder.
        self.changed[str(key)] = json.loads(json.dumps(value))
        self.data[key] = value

    def __delitem__(self, key: str) -> None:
        del self.data[key]
        self.changed[str(key)] = None


class Feed(NamedTuple):
    format: str
    decode: Decoder
    meters: dict[str, Meter]


class Router:
    """`saved` holds each decoder's memory by its scope. A lookup's cost is paid once a topic."""

    def __init__(
        self,
        registry: Registry,
        meters: Sequence[Meter],
        saved: Mapping[str, Mapping[str, Any]],
        folder: Path = Path(),
    ) -> None:
        groups: dict[tuple[str, str], list[tuple[Meter, Channel]]] = defaultdict(list)
        for meter in meters:
            place = f"meters[{meter.id}]"
            try:
                payload_format = registry.payload_format(meter.format)
            except InputError as error:
                raise InputError(f"{place}.format: {error}") from None
            options = validate(payload_format.options, meter.options, f"{place}.options")
            if meter.topic is not None:
                check_filter(meter.topic, f"{place}.topic")
                latest = meter.epochs[-1][1]
                channel = Channel(
                    meter=meter.id,
                    kind=latest.kind,
                    unit=latest.unit,
                    options=options,
                    topic=meter.topic,
                    max_gap_s=latest.max_gap_us / SECOND,
                    folder=folder,
                )
                groups[meter.topic, payload_format.name].append((meter, channel))

        self._feeds: dict[str, list[Feed]] = defaultdict(list)
        self._memories: dict[str, Memory] = {}
        for (topic, name), members in groups.items():
            scope = f"decoder:{name}:{topic}"
            memory = self._memories[scope] = Memory(saved.get(scope, {}))
            listeners = {meter.id: meter for meter, _ in members}
            try:
                decode = registry.formats[name].decoder([channel for _, channel in members], memory)
            except Exception as error:
                if isinstance(error, InputError) and str(error).startswith("meters["):
                    raise
                raise InputError(
                    f"meters[{', '.join(listeners)}]: format {name}: {error}"
                ) from None
            self._feeds[topic].append(Feed(name, decode, listeners))
        self.topics = sorted(self._feeds)
        self._wildcards = [topic for topic in self.topics if "+" in topic or "#" in topic]
        self.feeds_for = lru_cache(_TOPICS_REMEMBERED)(self._feeds_for)

    def _feeds_for(self, topic: str) -> list[Feed]:
        filters = {topic, *(wildcard for wildcard in self._wildcards if matches(wildcard, topic))}
        return [feed for name in sorted(filters) for feed in self._feeds.get(name, ())]

    def take_changes(self) -> Iterator[tuple[str, str, Any]]:
        for scope, memory in self._memories.items():
            while memory.changed:
                yield scope, *memory.changed.popitem()
