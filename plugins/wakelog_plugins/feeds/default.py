"""`{"time": "2026-03-01T12:00:00Z", "value": 1234.5}`, a bare number, or "lat" and "lon"."""

from collections.abc import Iterator, MutableMapping, Sequence
from contextlib import suppress
from datetime import datetime
from math import isfinite
from typing import Any

from wakelog import Channel, Decoder, InputError, Message, Position, Rejection, Sample, read_json
from wakelog_plugins.feeds.common import Decoded, Suggestion
from wakelog_plugins.feeds.values import as_number, as_time


def _sample(channel: Channel, payload: bytes) -> Sample:
    sample = _read(channel, payload)
    if channel.kind == "sensor" and not isfinite(sample.value):
        raise InputError(f"the value is {sample.value}")
    return sample


def _time(body: dict[str, Any]) -> datetime | None:
    if "time" not in body and (other := body.keys() & {"timestamp", "ts", "Time", "t"}):
        raise InputError(
            f'the time is under "{min(other)}". Call it "time", or use format = "json"'
        )
    return as_time(body["time"]) if "time" in body else None


def _position(meter: str, payload: bytes) -> Position:
    body = read_json(payload)
    if not (isinstance(body, dict) and body.keys() >= {"lat", "lon"}):
        raise InputError('the payload has no "lat" and "lon". Other shapes need format = "json"')
    lat, lon = (as_number(body[axis], "position") for axis in ("lat", "lon"))
    return Position(meter, lat, lon, _time(body))


def _read(channel: Channel, payload: bytes) -> Sample:
    if payload.lstrip(b"\xef\xbb\xbf \t\r\n")[:1] != b"{":
        text = payload[:400].decode("utf-8-sig", "replace").strip('" \t\r\n\0')
        if len(payload) > 400:
            raise InputError("the payload is neither a JSON object nor a number")
        return Sample(channel.meter, as_number(None if text == "null" else text, channel.kind))
    body = read_json(payload)
    if "value" not in body:
        raise InputError('the payload has no "value". Other shapes need format = "json"')
    interval, unit = body.get("interval_s"), body.get("unit")
    return Sample(
        channel.meter,
        as_number(body["value"], channel.kind),
        _time(body),
        None if interval is None else as_number(interval, "rate"),
        None if unit is None else str(unit),
    )


def _lost_from(channel: Channel, message: Message) -> datetime | None:
    """A sensor's last value is held without limit, so a value that cannot be read must end it."""
    if channel.kind != "sensor":
        return None
    with suppress(InputError):
        body = read_json(message.payload)
        if isinstance(body, dict) and "time" in body:
            return as_time(body["time"])
    return message.received


def decoder(channels: Sequence[Channel], memory: MutableMapping[str, Any]) -> Decoder:
    def decode(message: Message) -> list[Decoded]:
        found: list[Decoded] = []
        for channel in channels:
            try:
                if channel.kind == "position":
                    found.append(_position(channel.meter, message.payload))
                else:
                    found.append(_sample(channel, message.payload))
            except InputError as error:
                found.append(Rejection(str(error), channel.meter, _lost_from(channel, message)))
        return found

    return decode


def suggest(message: Message, notes: dict[str, Any]) -> Iterator[Suggestion]:
    with suppress(InputError):
        fix = _position("", message.payload)
        if read_json(message.payload).keys() <= {"time", "lat", "lon"}:
            yield {"name": message.topic, "value": fix[1:3], "kind": "position"}
    try:
        sample = _sample(Channel(meter="", kind="signal", unit=None, options=None), message.payload)
    except InputError:
        return
    bare = b"{" not in message.payload
    # A message with other keys may belong to a topic that carries several meters.
    if bare or read_json(message.payload).keys() <= {"time", "value", "unit", "interval_s"}:
        yield {
            "name": message.topic,
            "value": sample.value,
            "unit": sample.unit,
            "kind": "increment" if sample.interval_s else None,
            "generic": bare,
        }
