"""ISO 19848 TimeSeriesData in DNV's JSON form: tables and events."""

from collections import defaultdict
from collections.abc import Iterator, MutableMapping, Sequence
from contextlib import suppress
from datetime import datetime
from functools import cache
from pathlib import Path
from typing import Annotated, Any, NamedTuple

from pydantic import BeforeValidator

from wakelog import Channel, Decoder, FormatOptions, InputError, Message, Rejection, read_json
from wakelog_plugins.feeds import common
from wakelog_plugins.feeds.channel_list import ChannelList, Edition, edition_of, read_channel_list
from wakelog_plugins.feeds.common import Decoded, Labels, Suggestion, as_list, objects
from wakelog_plugins.feeds.pairs import with_positions
from wakelog_plugins.feeds.values import as_label, as_number, from_iso


class IsoOptions(FormatOptions):
    channel: str = ""
    lat: str = ""
    lon: str = ""
    channel_list: Annotated[tuple[Path, ...], BeforeValidator(as_list)] = ()
    good: Labels = ("0",)


class _Listener(NamedTuple):
    """`units`: the channel's unit, for each edition in which this name is the meter's channel."""

    channel: Channel
    good: set[str]
    editions: list[Edition]
    units: dict[Edition, str | None]


class _Row(NamedTuple):
    stamp: Any
    values: Any
    qualities: Any


def _tables(payload: bytes) -> Iterator[tuple[Edition | None, list[Any], list[_Row]]]:
    """Each table's edition, channels and rows. An event is a table of one cell."""
    body = read_json(payload)
    package = body.get("Package") if isinstance(body, dict) else None
    if not isinstance(package, dict) or not isinstance(package.get("TimeSeriesData"), list):
        raise InputError("the payload has no Package.TimeSeriesData")
    for series in objects(package["TimeSeriesData"]):
        edition = edition_of(series.get("DataConfiguration"))
        for table in objects(series.get("TabularData")):
            if isinstance(names := table.get("DataChannelID"), list):
                rows = [
                    _Row(row.get("TimeStamp"), row.get("Value"), row.get("Quality"))
                    for row in objects(table.get("DataSet"))
                ]
                yield edition, names, rows
        if isinstance(events := series.get("EventData"), dict):
            for event in objects(events.get("DataSet")):
                row = _Row(event.get("TimeStamp"), [event.get("Value")], [event.get("Quality")])
                yield edition, [event.get("DataChannelID")], [row]


def _checked_time(row: _Row, width: int) -> datetime:
    """The row's time. Cells match channels by position, so a row of wrong length is rejected."""
    for cells in (row.values, row.qualities) if row.qualities else (row.values,):
        if not isinstance(cells, list) or len(cells) != width:
            raise InputError(
                f"the row at {row.stamp!s:.40} does not have one cell for each of {width} channels"
            )
    return from_iso(row.stamp)


def _listeners(channels: Sequence[Channel]) -> dict[str, list[_Listener]]:
    by_name: dict[str, list[_Listener]] = defaultdict(list)
    read = cache(read_channel_list)
    for channel in channels:
        options: IsoOptions = channel.options
        if not options.channel:
            raise common.setting_error(channel, "options.channel", "is missing. Add its LocalID.")
        try:
            lists: list[ChannelList] = [read(channel.folder / p) for p in options.channel_list]
        except InputError as error:
            raise common.setting_error(channel, "options.channel_list", str(error)) from None
        lists.sort(key=lambda edition: edition.edition.time)
        names: dict[str, dict[Edition, str | None]] = {} if lists else {options.channel: {}}
        local_ids = {e.local_id for one in lists if (e := one.entries.get(options.channel))}
        if lists and len(local_ids) != 1:
            problem = "names different channels" if local_ids else "is not a LocalID or ShortID"
            raise common.setting_error(
                channel,
                "options.channel",
                f"{options.channel!r} {problem} in the channel list. Copy the LocalID from there.",
            )
        for one in lists:
            if entry := one.entries.get(min(local_ids)):
                for name in {entry.local_id, entry.short_id or entry.local_id}:
                    names.setdefault(name, {})[one.edition] = entry.unit
        good, editions = set(map(as_label, options.good)), [one.edition for one in lists]
        for name, units in names.items():
            by_name[name].append(_Listener(channel, good, editions, units))
    return by_name


def _decoder(channels: Sequence[Channel], memory: MutableMapping[str, Any]) -> Decoder:
    by_name = _listeners(channels)

    def pick(message: Message) -> Iterator[Decoded]:
        for edition, names, rows in _tables(message.payload):
            columns: list[tuple[int, _Listener, str | None]] = []
            for position, name in enumerate(names):
                for listener in by_name.get(as_label(name), ()):
                    if not listener.editions:
                        columns.append((position, listener, None))
                    elif (used := edition or listener.editions[-1]) in listener.units:
                        columns.append((position, listener, listener.units[used]))
                    elif used not in listener.editions:
                        reason = f"it uses the channel list {used}. Add that to channel_list"
                        yield Rejection(reason, listener.channel.meter)
            for row in rows if columns else ():
                try:
                    time = _checked_time(row, len(names))
                except InputError as error:
                    yield Rejection(str(error))
                    continue
                for position, listener, unit in columns:
                    quality = row.qualities[position] if row.qualities else None
                    if quality in (None, "") or as_label(quality) in listener.good:
                        value = row.values[position]
                        yield common.sample_or_gap(listener.channel, value, time, message, unit)
                    else:
                        yield common.bad_quality(listener.channel, quality, time)

    return common.shared_topic_decoder(channels, pick)


def _axis_options(channel: Channel, axis: str) -> IsoOptions:
    options: IsoOptions = channel.options
    if options.channel or not getattr(options, axis):
        problem = "a position has two channels. Give them as lat and lon, in place of channel."
        raise common.setting_error(channel, "options", problem)
    return options.model_copy(update={"channel": getattr(options, axis)})


decoder = with_positions(_decoder, _axis_options)


def suggest(message: Message, notes: dict[str, Any]) -> Iterator[Suggestion]:
    with suppress(InputError):
        for _, names, rows in _tables(message.payload):
            if not rows or not isinstance(rows[-1].values, list):
                continue
            for name, value in zip(map(as_label, names), rows[-1].values, strict=False):
                with suppress(InputError):
                    yield {
                        "name": name,
                        "value": as_number(value, "signal"),
                        "options": {"channel": name},
                        "role": "distance" if "distance.over.ground" in name else None,
                        "note": "The unit is in the DataChannelList. Name it as channel_list.",
                    }
