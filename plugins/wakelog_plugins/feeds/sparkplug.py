"""Sparkplug B. The protobuf library is loaded only for a ship that uses the format."""

import re
from collections.abc import Iterator, MutableMapping, Sequence
from contextlib import suppress
from typing import Any, Literal

from pydantic import Field

from wakelog import Channel, Decoder, FormatOptions, InputError, Message
from wakelog_plugins.feeds.common import Labels, Suggestion, setting_error
from wakelog_plugins.feeds.values import as_number

_WHOLE_NODE = re.compile(r"spBv1\.0/[^/+#]+/\+/[^/+#]+/#")
_CONTROLS = ("bdSeq", "Node Control/", "Device Control/", "Properties/")


class SparkplugOptions(FormatOptions):
    metric: str = Field(min_length=1)
    device: str | None = Field(default=None, pattern=r"^[^/+#]+$")
    good: Labels = (192, 203)  # the specification's good, and Ignition's good backfill
    check_unit: bool = True
    rebirth: bool = False
    time_format: Literal["s", "ms", "us", "ns"] = "ms"


def decoder(channels: Sequence[Channel], memory: MutableMapping[str, Any]) -> Decoder:
    from wakelog_plugins.feeds.sparkplug_node import Node

    if not _WHOLE_NODE.fullmatch(channels[0].topic):
        raise setting_error(
            channels[0],
            "topic",
            "births, deaths and seq need all of one node's messages. Write "
            '"spBv1.0/GROUP/+/NODE/#", and name a device as options.device.',
        )
    return Node(channels, memory).decode


def suggest(message: Message, births: dict[str, Any]) -> Iterator[Suggestion]:
    if not message.topic.startswith("spBv1.0/"):
        return
    from wakelog_plugins.feeds.sparkplug_node import describe, name_of
    from wakelog_plugins.feeds.sparkplug_wire import read_metrics, read_payload

    yield {}
    _, group, kind, node, device, *_rest = [*message.topic.split("/"), "", "", ""]
    if not node or not kind.endswith(("BIRTH", "DATA")):
        return
    try:
        metrics = [m for m in read_metrics(read_payload(message.payload).metrics) if m]
    except InputError as error:
        yield {"note": f"It cannot be read: {error}."}
        return
    sender = f"{group}/{node}/{device}"
    if kind.endswith("BIRTH"):
        births[sender] = describe(metrics)
    birth = births.get(sender) or describe([])
    for metric in metrics:
        if (name := name_of(metric, birth)) is None:
            yield {"note": "Names are sent only in a birth. Take them from the node's settings."}
        elif not name.startswith(_CONTROLS) and not metric.is_historical:
            datatype, unit = birth["metrics"].get(name, (None, None))
            if name not in birth["metrics"] and metric.needs_datatype():
                continue
            with suppress(InputError):
                yield {
                    "name": f"{device} {name}".strip(),
                    "value": as_number(metric.value(metric.datatype or datatype), "signal"),
                    "unit": unit,
                    "topic": f"spBv1.0/{group}/+/{node}/#",
                    "options": {"metric": name} | ({"device": device} if device else {}),
                }
