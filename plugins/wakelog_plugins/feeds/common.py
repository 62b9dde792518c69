"""What the decoders share: a value's fate, and the wording of their refusals."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from datetime import datetime
from math import isfinite
from typing import Any

from wakelog import Channel, Decoder, InputError, Message, Rejection, Sample
from wakelog_plugins.feeds.values import as_number

Found = Sample | Rejection
Suggestion = dict[str, Any]


def unsuitable(channel: Channel, key: str, problem: str) -> InputError:
    return InputError(f"meters[{channel.meter}].{key}: {problem}")


def reading(
    channel: Channel,
    value: object,
    time: datetime | None,
    message: Message,
    unit: str | None = None,
    interval_s: float | None = None,
) -> Found:
    """A sample. Where the sender has no number to give, a gap."""
    try:
        number = value if type(value) is float else as_number(value, channel.kind)
    except InputError as error:
        return Rejection(str(error), channel.meter, time or message.received)
    if not isfinite(number):
        return Rejection(f"the value is {number}", channel.meter, time or message.received)
    return Sample(channel.meter, number, time, interval_s, unit)


def bad_quality(channel: Channel, quality: object, time: datetime | None) -> Rejection:
    return Rejection(f"its quality is {quality!r:.40}, not in options.good", channel.meter, time)


def picking(channels: Sequence[Channel], pick: Callable[[Message], Iterable[Found]]) -> Decoder:
    """The decoder for a topic that carries other things besides these meters.

    A message about none of them is normal there. It is set aside only while a meter is still
    unheard, because a misspelt tag looks just the same, and must lose nothing.
    """
    unheard = dict.fromkeys(channel.meter for channel in channels)

    def decode(message: Message) -> Iterator[Found]:
        item = None
        try:
            for item in pick(message):
                if unheard and item.meter:
                    unheard.pop(item.meter, None)
                yield item
        except InputError as error:
            yield Rejection(str(error))
        else:
            if item is None and unheard:
                yield Rejection(
                    f"it has no value for any meter, and {next(iter(unheard))} has had none yet. "
                    "Compare its options with what `wakelog discover` shows"
                )

    return decode


def objects(items: object) -> list[dict[str, Any]]:
    """The objects in what should be a JSON array."""
    return [item for item in items if isinstance(item, dict)] if isinstance(items, list) else []
