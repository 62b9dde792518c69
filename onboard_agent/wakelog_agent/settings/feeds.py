"""The decoders that the meters' topics, formats and options describe."""

import json
from collections import UserDict, defaultdict
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from wakelog.base.errors import InputError
from wakelog.base.model import validate
from wakelog.base.times import SECOND
from wakelog.contract.payloads import Channel, Decoder
from wakelog.metering.meter import Meter
from wakelog.plugins.registry import Registry


def check_filter(topic_filter: str, key: str) -> None:
    levels = topic_filter.split("/")
    misplaced = any(set(level) & {"+", "#"} and len(level) > 1 for level in levels)
    if not topic_filter or misplaced or "#" in levels[:-1] or "\0" in topic_filter:
        raise InputError(
            f"{key}: {topic_filter!r} is not an MQTT topic. + must fill a whole level, and # "
            "the whole last level."
        )


class DecoderState(UserDict[str, Any]):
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
    """The meters that share a topic filter and a format, with their decoder."""

    topic: str
    format: str
    decode: Decoder
    meters: dict[str, Meter]
    state_scope: str
    state: DecoderState


def build_feeds(
    registry: Registry,
    meters: Sequence[Meter],
    saved: Mapping[str, Mapping[str, Any]],
    folder: Path,
) -> list[Feed]:
    """`saved` holds each decoder's state by its scope. Raises InputError for wrong settings."""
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
            if meter.per_device and (meter.format == "sparkplug" or not {*"+#"} & {*meter.topic}):
                raise InputError(
                    f"{place}.per_device: each device needs a topic of its own, such as "
                    '"reefers/+/kwh". The sparkplug format does not have that.'
                )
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

    feeds = []
    for (topic, name), members in groups.items():
        scope = f"decoder:{name}:{topic}"
        state = DecoderState(saved.get(scope, {}))
        listeners = {meter.id: meter for meter, _ in members}
        try:
            decode = registry.formats[name].decoder([channel for _, channel in members], state)
        except Exception as error:
            if isinstance(error, InputError) and str(error).startswith("meters["):
                raise
            raise InputError(f"meters[{', '.join(listeners)}]: format {name}: {error}") from None
        feeds.append(Feed(topic, name, decode, listeners, scope, state))
    return feeds
