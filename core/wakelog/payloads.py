"""What a payload-format plugin declares. A decoder sees bytes, never the broker or the store."""

from collections.abc import Callable, Iterable, MutableMapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any, NamedTuple

from wakelog.model import Section


class Message(NamedTuple):
    topic: str
    payload: bytes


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
    """Why a message, or one meter's value in it, cannot be used."""

    reason: str
    meter: str | None = None


class Reply(NamedTuple):
    """A message for the agent to publish at QoS 0, once what it has read is stored."""

    topic: str
    payload: bytes


class FormatOptions(Section):
    """Base of a format's model for a meter's `options` table."""


@dataclass(frozen=True, kw_only=True)
class Channel:
    """A meter, as its decoder sees it. `options` is an instance of the format's model."""

    meter: str
    kind: str
    unit: str | None
    options: Any


Decoder = Callable[[Message], Iterable[Sample | Rejection | Reply]]


@dataclass(frozen=True, kw_only=True)
class PayloadFormat:
    """A way of reading MQTT payloads.

    decoder: makes the decoder for all the channels that share one topic filter. Its second
        argument is a mapping of JSON values that is stored with the readings, and so survives a
        restart; assign to a key to have it saved.
    """

    name: str
    label: str = ""
    decoder: Callable[[Sequence[Channel], MutableMapping[str, Any]], Decoder]
    options: type[FormatOptions] = FormatOptions
