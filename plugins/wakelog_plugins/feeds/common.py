"""Helpers that several decoders share."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from datetime import datetime
from math import isfinite
from typing import Annotated, Any

from pydantic import BeforeValidator, Field

from wakelog import Channel, Decoder, InputError, Message, Position, Rejection, Sample
from wakelog_plugins.feeds.values import as_number

Decoded = Sample | Position | Rejection
Suggestion = dict[str, Any]


def as_list(value: Any) -> Any:
    return value if isinstance(value, list | tuple) else [value]


# A tag or a quality code in the options.
Label = bool | int | str
Labels = Annotated[tuple[Label, ...], BeforeValidator(as_list), Field(min_length=1)]


def setting_error(channel: Channel, key: str, problem: str) -> InputError:
    return InputError(f"meters[{channel.meter}].{key}: {problem}")


def sample_or_gap(
    channel: Channel,
    value: object,
    time: datetime | None,
    message: Message,
    unit: str | None = None,
    interval_s: float | None = None,
) -> Decoded:
    """A sample, or a rejection that starts a gap if the value is not a finite number."""
    try:
        number = value if type(value) is float else as_number(value, channel.kind)
    except InputError as error:
        return Rejection(str(error), channel.meter, time or message.received)
    if not isfinite(number):
        return Rejection(f"the value is {number}", channel.meter, time or message.received)
    return Sample(channel.meter, number, time, interval_s, unit)


def bad_quality(channel: Channel, quality: object, time: datetime | None) -> Rejection:
    return Rejection(f"its quality is {quality!r:.40}, not in options.good", channel.meter, time)


def shared_topic_decoder(
    channels: Sequence[Channel], pick: Callable[[Message], Iterable[Decoded]]
) -> Decoder:
    """A decoder for a topic that also carries data for other purposes.

    A message without a value for any of the meters is normal there, and is ignored. But while a
    meter has not yet had a value, such a message is rejected, and so kept. The cause may be a
    misspelt tag, which must not lose data.
    """
    silent = dict.fromkeys(channel.meter for channel in channels)

    def decode(message: Message) -> Iterator[Decoded]:
        item = None
        try:
            for item in pick(message):
                if silent and item.meter:
                    silent.pop(item.meter, None)
                yield item
        except InputError as error:
            yield Rejection(str(error))
        else:
            if item is None and silent:
                yield Rejection(
                    f"it has no value for any meter, and {next(iter(silent))} has had none yet. "
                    "Compare its options with what `wakelog discover` shows"
                )

    return decode


def objects(items: object) -> list[dict[str, Any]]:
    """The objects in what should be a JSON array."""
    return [item for item in items if isinstance(item, dict)] if isinstance(items, list) else []
