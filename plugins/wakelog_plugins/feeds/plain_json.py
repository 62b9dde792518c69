"""JSON of any shape: expressions say where the records, values, times and qualities are."""

from collections import defaultdict
from collections.abc import Iterator, MutableMapping, Sequence
from datetime import datetime
from functools import lru_cache
from typing import Any

from wakelog import Channel, Decoder, InputError, Message, Rejection, Sample, read_json
from wakelog_plugins.feeds import common
from wakelog_plugins.feeds.common import Decoded
from wakelog_plugins.feeds.json_options import JsonOptions
from wakelog_plugins.feeds.pairs import with_positions
from wakelog_plugins.feeds.paths import PathIndex, checked_expression, getter
from wakelog_plugins.feeds.values import PER_SECOND, as_label, from_iso, from_unix


@lru_cache(64, typed=True)  # the values in a message mostly share one time
def _moment(stamp: str | float, time_format: str) -> datetime:
    if time_format == "iso8601":
        if isinstance(stamp, str):
            return from_iso(stamp)
        raise InputError(f"the time {stamp!r:.40} is not text. Set time_format to s, ms, us or ns")
    try:
        if time_format not in PER_SECOND:
            return datetime.strptime(str(stamp), time_format)  # noqa: DTZ007 (the meter's zone)
        return from_unix(float(stamp), PER_SECOND[time_format])
    except (ValueError, OverflowError):
        raise InputError(f"the time {stamp!r:.40} does not fit time_format {time_format}") from None


class _Reader:
    """Builds one meter's sample from its value and the record that contains it."""

    def __init__(self, channel: Channel, options: JsonOptions) -> None:
        if channel.kind == "increment" and options.time is None:
            raise common.setting_error(
                channel, "options.time", "an increment needs its own time. Add it."
            )
        self._channel, self._options = channel, options
        self._time = getter(options.time) if options.time else None
        self._quality = getter(options.quality) if options.quality else None
        self._good = {as_label(label) for label in options.good or ()}
        self.meter = channel.meter
        # Readers with the same timing give the plain values of one record the same time.
        plain = not options.quality and not options.interval_s
        self.timing = f"{options.time} as {options.time_format}" if plain else None

    def read(self, value: Any, record: Any, body: Any, message: Message) -> Decoded:
        """A time or quality that is not in the record is looked up in the whole message."""
        channel, options, time = self._channel, self._options, None
        try:
            if self._time:
                if (stamp := self._time(record)) is None:
                    stamp = self._time(body)
                if not isinstance(stamp, str | int | float):
                    raise InputError(f"it has no time at {options.time}")
                time = _moment(stamp, options.time_format)
            if self._quality:
                if (quality := self._quality(record)) is None:
                    quality = self._quality(body)
                if as_label(quality) not in self._good:
                    return common.bad_quality(channel, quality, time or message.received)
        except InputError as error:
            return Rejection(str(error), channel.meter)
        if isinstance(value, InputError):
            return Rejection(str(value), channel.meter)
        if type(value) is str and value.startswith("[") and value.endswith("]"):
            value = value[1:-1]  # a Modbus register, as Teltonika routers write it
        return common.sample_or_gap(channel, value, time, message, None, options.interval_s)


def _read_all(
    values: list[tuple[_Reader, Any]], record: Any, body: Any, message: Message
) -> list[Decoded]:
    found: list[Decoded] = []
    timing, time = "", None
    for reader, value in values:
        if reader.timing == timing and type(value) in (float, int) and -1e300 < value < 1e300:
            found.append(Sample._make((reader.meter, float(value), time, None, None)))
            continue
        found.append(item := reader.read(value, record, body, message))
        if reader.timing and isinstance(item, Sample):
            timing, time = reader.timing, item.time
    return found


_ByLabels = dict[tuple[str, ...], PathIndex[_Reader]]


def _decoder(channels: Sequence[Channel], memory: MutableMapping[str, Any]) -> Decoder:
    # Meters are indexed by their records expression, match keys, match values and value path.
    # So decoding a message touches only the meters that are in it.
    indexes: dict[str, dict[tuple[str, ...], _ByLabels]] = defaultdict(lambda: defaultdict(dict))
    for channel in channels:
        options = channel.options.with_preset()
        keys = tuple(sorted(options.match))
        labels = tuple(as_label(options.match[key]) for key in keys)
        index = indexes[options.records][keys].setdefault(labels, PathIndex())
        index.add(options.value, _Reader(channel, options))
    plans = [
        (getter(records), [([getter(key) for key in keys], by) for keys, by in shapes.items()])
        for records, shapes in indexes.items()
    ]

    def pick(message: Message) -> Iterator[Decoded]:
        body = read_json(message.payload)
        for records_of, shapes in plans:
            try:
                records = records_of(body)
            except InputError as error:
                yield Rejection(str(error))
                continue
            if records is None and body is not None:
                continue
            for record in records if isinstance(records, list) else [records]:
                for keys, by_labels in shapes:
                    try:
                        index = by_labels.get(tuple([as_label(key(record)) for key in keys]))
                    except InputError as error:
                        yield Rejection(str(error))
                        continue
                    if index:
                        yield from _read_all(index.find(record), record, body, message)

    return common.shared_topic_decoder(channels, pick)


def _axis_options(channel: Channel, axis: str) -> JsonOptions:
    """With a preset, `lat` and `lon` are tags. Otherwise they are expressions."""
    options: JsonOptions = channel.options
    name = getattr(options, axis) or axis
    if options.tag or "value" in options.model_fields_set:
        raise common.setting_error(channel, "options", "a position has lat and lon, not one value.")
    try:
        update = {"tag": name} if options.preset else {"value": checked_expression(name)}
    except ValueError as error:
        raise common.setting_error(channel, f"options.{axis}", str(error)) from None
    return options.model_copy(update=update)


decoder = with_positions(_decoder, _axis_options)
