"""An ISO 19848 DataChannelList file: each channel's LocalID, ShortID and unit."""

import codecs
from contextlib import suppress
from datetime import UTC
from pathlib import Path
from typing import Any, NamedTuple

from wakelog import InputError, read_json
from wakelog_plugins.feeds.common import objects
from wakelog_plugins.feeds.values import from_iso

MAX_LIST_MB = 32


class Edition(NamedTuple):
    id: str
    time: str

    def __str__(self) -> str:
        return f"{self.id:.60} of {self.time:.40}"


class DataChannel(NamedTuple):
    local_id: str
    short_id: str | None
    unit: str | None


class ChannelList(NamedTuple):
    """`entries` has each channel under both its names."""

    edition: Edition
    entries: dict[str, DataChannel]


def edition_of(reference: object) -> Edition | None:
    """From a list's DataChannelListID, or from the DataConfiguration that refers to it."""
    if not isinstance(reference, dict):
        return None
    time = str(reference.get("TimeStamp"))
    with suppress(InputError, OverflowError):
        moment = from_iso(time)
        time = moment.replace(tzinfo=moment.tzinfo or UTC).astimezone(UTC).isoformat()
    return Edition(str(reference.get("ID")).strip(), time)


def _at(data: Any, *keys: str) -> Any:
    for key in keys:
        data = data.get(key) if isinstance(data, dict) else None
    return data


def _text(value: object) -> str | None:
    return value.strip() or None if isinstance(value, str) else None


def _content(path: Path) -> bytes:
    try:
        if not path.is_file():
            raise InputError("there is no such file. Paths are relative to the settings file")
        if path.stat().st_size > MAX_LIST_MB * 1e6:
            raise InputError(f"it is over {MAX_LIST_MB} MB")
        content = path.read_bytes()
    except OSError as error:
        raise InputError(f"it cannot be read ({error.strerror})") from None
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return content.decode("utf-16", "replace").encode()
    try:
        content.decode()
    except UnicodeDecodeError:
        raise InputError("it is in a legacy code page, or damaged. Save it as UTF-8") from None
    return content


def read_channel_list(path: Path) -> ChannelList:
    try:
        package = _at(read_json(_content(path)), "Package")
    except InputError as error:
        raise InputError(f"{path}: {str(error).replace('the payload', 'it')}.") from None
    edition = edition_of(_at(package, "Header", "DataChannelListID"))
    channels = objects(_at(package, "DataChannelList", "DataChannel"))
    if edition is None or not channels:
        raise InputError(
            f"{path}: is not a DataChannelList. It needs Package.Header.DataChannelListID and "
            "Package.DataChannelList.DataChannel."
        )
    entries = {}
    for channel in channels:
        if local_id := _text(_at(channel, "DataChannelID", "LocalID")):
            short_id = _text(_at(channel, "DataChannelID", "ShortID"))
            unit = _text(_at(channel, "Property", "Unit", "UnitSymbol"))
            entries[local_id] = entries[short_id or local_id] = DataChannel(
                local_id, short_id, unit
            )
    return ChannelList(edition, entries)
