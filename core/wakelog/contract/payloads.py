"""What a payload-format plugin declares. A decoder has no access to the broker or the store."""

from collections.abc import Callable, Iterable, Mapping, MutableMapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import Any, NamedTuple

from wakelog.base.model import Section


class Message(NamedTuple):
    """An MQTT message, as a decoder receives it.

    topic: the topic that it was published on.
    payload: its content.
    received: when it arrived, in UTC. None if that is not when the value was measured, as for a
        retained message.
    """

    topic: str
    payload: bytes
    received: datetime | None = None


class Sample(NamedTuple):
    """One value for one meter.

    meter: the meter's id, from its Channel.
    value: the value, in the meter's unit.
    time: when it was measured. None means the time of receipt. A time without an offset needs the
        meter's `timezone`.
    interval_s: for an increment, the seconds that it covers, ending at `time`.
    unit: the unit that the message states, if any. It must match the meter's unit.
    """

    meter: str
    value: float
    time: datetime | None = None
    interval_s: float | None = None
    unit: str | None = None


class InferredSample(Sample):
    """A value that was not sent at this time, but is taken to be unchanged since it was last sent.

    It is marked as inferred in the record. A sample that was sent always takes precedence, also if
    it arrives later. An increment cannot be inferred.

    meter, value, time, interval_s, unit: as in a Sample.
    """

    __slots__ = ()


class Position(NamedTuple):
    """One fix, for a meter of the kind "position".

    meter: the meter's id, from its Channel.
    lat, lon: degrees north and east.
    time: when it was measured, as in a Sample.
    """

    meter: str
    lat: float
    lon: float
    time: datetime | None = None


class Rejection(NamedTuple):
    """A message, or one meter's value in it, that cannot be used.

    reason: why not, in words for the user.
    meter: the meter's id. None means the whole message.
    gap_from: the sender reports that the meter's value is unknown from this time until its next
        sample. In that time a rate is not held, and a signal is off.
    """

    reason: str
    meter: str | None = None
    gap_from: datetime | None = None


class Reply(NamedTuple):
    """A message for the agent to publish at QoS 0, after it has stored the readings.

    topic: the topic to publish on.
    payload: the content.
    """

    topic: str
    payload: bytes


class FormatOptions(Section):
    """The base class of a format's model for a meter's `options` table."""


@dataclass(frozen=True, kw_only=True)
class Channel:
    """The settings of one meter that its decoder needs.

    meter: the meter's id.
    kind: the meter's kind, such as "counter" or "rate".
    unit: the meter's unit, such as "kg". None for a signal or a position.
    options: the meter's `options` table, as the format's model.
    topic: the meter's topic filter.
    max_gap_s: the longest time that a rate is held, in seconds.
    folder: the folder of the settings file. A path in the options is relative to it.
    """

    meter: str
    kind: str
    unit: str | None
    options: Any
    topic: str = "#"
    max_gap_s: float = 300
    folder: Path = Path()


Decoder = Callable[[Message], Iterable[Sample | Position | Rejection | Reply]]


@dataclass(frozen=True, kw_only=True)
class PayloadFormat:
    """A format of MQTT payloads, and how to read it.

    name: the value of a meter's `format` key, as lower-case words joined by _.
    label: its name for people.
    decoder: creates the decoder for all channels that share one topic filter. Its second argument
        is a mapping for JSON values. That is stored with the readings, so it survives a restart.
        Assign to a key to save it.
    options: the model for a meter's `options` table.
    suggest: used by `wakelog discover`. It gets any message, and a dict in which it can keep state.
        It yields a dict for each value that it recognises: `name`, `value`, and, where known, the
        meter's `topic`, `options`, `role`, `kind` and `unit`. `note` is advice for the user, and
        can be the only key. A suggestion with `generic = True` is dropped if another format
        recognises the topic.
    """

    name: str
    label: str = ""
    decoder: Callable[[Sequence[Channel], MutableMapping[str, Any]], Decoder]
    options: type[FormatOptions] = FormatOptions
    suggest: Callable[[Message, dict[str, Any]], Iterable[Mapping[str, Any]]] | None = None
