"""What a payload-format plugin declares. A decoder sees bytes, never the broker or the store."""

from collections.abc import Callable, Iterable, Mapping, MutableMapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import Any, NamedTuple

from wakelog.base.model import Section


class Message(NamedTuple):
    """received: None if the time of receipt says nothing, as for a retained message."""

    topic: str
    payload: bytes
    received: datetime | None = None


class Sample(NamedTuple):
    """One value for one meter.

    time: None has it stamped on receipt. One without an offset needs the meter's `timezone`.
    interval_s: for an increment, the length of the time that it covers, ending at `time`.
    unit: the unit that the message itself states, if any. It must be the meter's.
    """

    meter: str
    value: float
    time: datetime | None = None
    interval_s: float | None = None
    unit: str | None = None


class Rejection(NamedTuple):
    """Why a message, or one meter's value in it, cannot be used.

    gap_from: the sender says that the meter's value is unknown from this time until its next
        sample. A rate is then not held, and a signal is off.
    """

    reason: str
    meter: str | None = None
    gap_from: datetime | None = None


class Reply(NamedTuple):
    """A message for the agent to publish at QoS 0, once what it has read is stored."""

    topic: str
    payload: bytes


class FormatOptions(Section):
    """Base of a format's model for a meter's `options` table."""


@dataclass(frozen=True, kw_only=True)
class Channel:
    """A meter, as its decoder sees it.

    options: an instance of the format's model.
    topic: the meter's topic filter.
    max_gap_s: the longest that a rate is held.
    folder: where the settings are. A path in the options is relative to it.
    """

    meter: str
    kind: str
    unit: str | None
    options: Any
    topic: str = "#"
    max_gap_s: float = 300
    folder: Path = Path()


Decoder = Callable[[Message], Iterable[Sample | Rejection | Reply]]


@dataclass(frozen=True, kw_only=True)
class PayloadFormat:
    """A way of reading MQTT payloads.

    decoder: makes the decoder for all the channels that share one topic filter. Its second
        argument is a mapping of JSON values that is stored with the readings, and so survives a
        restart; assign to a key to have it saved.
    suggest: for `wakelog discover`. Given any message, and a mapping that it may keep notes in, it
        yields a dict for each value that it recognises: `name`, `value`, and what it knows of the
        meter's `topic`, `options`, `role`, `kind` and `unit`. `note` is advice for the user, and
        may stand alone. `generic = True` gives way to any other format that knows the topic.
    """

    name: str
    label: str = ""
    decoder: Callable[[Sequence[Channel], MutableMapping[str, Any]], Decoder]
    options: type[FormatOptions] = FormatOptions
    suggest: Callable[[Message, dict[str, Any]], Iterable[Mapping[str, Any]]] | None = None
