"""Positions, for formats in which a latitude and a longitude are two separate values."""

from collections.abc import Callable, Iterator, MutableMapping, Sequence
from dataclasses import replace
from datetime import datetime
from typing import Any

from wakelog import Channel, Decoder, Message, Position, Rejection, Reply, Sample
from wakelog_plugins.feeds.common import setting_error

_MAX_WAITING = 5000
_RADIANS = ("rad", "radian", "radians")

Factory = Callable[[Sequence[Channel], MutableMapping[str, Any]], Decoder]


def with_positions(factory: Factory, axis_options: Callable[[Channel, str], Any]) -> Factory:
    """Reads a position meter as two sensors, and joins their values that have the same time.

    `axis_options` gives the options for a channel's "lat" or "lon".
    """

    def decoder(channels: Sequence[Channel], memory: MutableMapping[str, Any]) -> Decoder:
        plain = [channel for channel in channels if channel.kind != "position"]
        for channel in plain:
            if channel.options.lat or channel.options.lon:
                raise setting_error(channel, "options", 'lat and lon need kind = "position".')
        axes = [
            replace(c, meter=f"{c.meter}/{axis}", kind="sensor", options=axis_options(c, axis))
            for c in channels
            if c.kind == "position"
            for axis in ("lat", "lon")
        ]
        decode = factory([*plain, *axes], memory)
        return _joining(decode) if axes else decode

    return decoder


def _joining(decode: Decoder) -> Decoder:
    waiting: dict[tuple[str, datetime | None], dict[str, float]] = {}

    def joined(message: Message) -> Iterator[Sample | Position | Rejection | Reply]:
        unpaired: dict[tuple[str, datetime | None], dict[str, float]] = {}
        for item in decode(message):
            meter, _, axis = (getattr(item, "meter", None) or "").partition("/")
            if not axis:
                yield item
            elif isinstance(item, Rejection):
                yield Rejection(item.reason, meter)
            elif isinstance(item, Sample) and str(item.unit).lower() in _RADIANS:
                yield Rejection("a position must be in degrees, not radians", meter)
            elif isinstance(item, Sample):
                pairs, key = waiting if item.time else unpaired, (meter, item.time)
                pairs.setdefault(key, {})[axis] = item.value
                if len(pairs[key]) == 2:
                    pair = pairs.pop(key)
                    yield Position(meter, pair["lat"], pair["lon"], item.time)
                elif len(pairs) > _MAX_WAITING:
                    oldest = next(iter(pairs))
                    unpaired[oldest] = pairs.pop(oldest)
        for meter in dict.fromkeys(meter for meter, _ in unpaired):
            yield Rejection("a latitude and a longitude must have the same time", meter)

    return joined
