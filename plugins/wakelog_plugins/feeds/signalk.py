"""Signal K: whole deltas, or one bare value per topic, as signalk-mqtt-gw sends them."""

import re
from collections import defaultdict
from collections.abc import Iterator, MutableMapping, Sequence
from contextlib import suppress
from datetime import UTC, datetime
from typing import Any, NamedTuple

from pydantic import Field

from wakelog import (
    Channel,
    Decoder,
    FormatOptions,
    InputError,
    Message,
    Position,
    Rejection,
    read_json,
)
from wakelog_plugins.feeds import common
from wakelog_plugins.feeds.common import Decoded, Suggestion, objects
from wakelog_plugins.feeds.jumps import JumpGuard
from wakelog_plugins.feeds.senders import OneSender
from wakelog_plugins.feeds.track import SpeedFromFixes
from wakelog_plugins.feeds.values import as_number, from_iso_in_range

_SELF = "vessels.self"
_POSITION = "navigation.position"
_SPEED = "navigation.speedOverGround"
_THROUGH_WATER = {"navigation.log", "navigation.trip.log", "navigation.speedThroughWater"}
# The specification defines each path's unit.
_KIND_AND_UNIT = {
    r"navigation\.speedOverGround": ("rate", "m/s"),
    r"propulsion\.[^.]+\.fuel\.rate": ("rate", "m3/s"),
    r"propulsion\.[^.]+\.fuel\.used": ("counter", "m3"),
}
_TOPIC = re.compile(r"(?:^|/)vessels/(self|urn:[^/]+)/(.+)")


class SignalKOptions(FormatOptions):
    path: str | None = Field(default=None, min_length=1)
    context: str | None = Field(default=None, pattern=r"^vessels\.")
    source: str | None = None


class _Update(NamedTuple):
    context: str
    source: str | None
    stamp: Any
    values: list[dict[str, Any]]


def _kind_and_unit(path: str) -> tuple[str, str] | None:
    return next((pair for known, pair in _KIND_AND_UNIT.items() if re.fullmatch(known, path)), None)


def _source(update: dict[str, Any]) -> str | None:
    """As Signal K names it: the label, then the device's address or talker."""
    if not isinstance(source := update.get("source"), dict) or "$source" in update:
        return str(update.get("$source") or "") or None
    device = source.get("src") or source.get("talker")
    return ".".join(str(part) for part in (source.get("label"), device) if part) or None


def _updates(message: Message) -> list[_Update]:
    body = read_json(message.payload)
    if isinstance(body, dict) and isinstance(body.get("updates"), list):
        context = str(body.get("context") or _SELF)
        return [
            _Update(context, _source(u), u.get("timestamp"), objects(u.get("values")))
            for u in objects(body["updates"])
        ]
    if topic := _TOPIC.search(message.topic):
        values = [{"path": topic[2].replace("/", "."), "value": body}]
        return [_Update(f"vessels.{topic[1]}", None, None, values)]
    raise InputError('the payload has no "updates", and the topic is not vessels/self/PATH')


def _position(value: Any) -> tuple[float, float]:
    if not isinstance(value, dict):
        raise InputError("there is no fix")
    return as_number(value.get("latitude"), "rate"), as_number(value.get("longitude"), "rate")


class _Listener:
    def __init__(self, channel: Channel, memory: MutableMapping[str, Any]) -> None:
        self.path = path = channel.options.path or _POSITION
        if channel.kind != "position" and not channel.options.path:
            raise common.setting_error(channel, "options.path", f"is missing, such as {_SPEED}.")
        if channel.kind == "position" and path != _POSITION:
            raise common.setting_error(channel, "options.path", f"a position is at {_POSITION}.")
        if path in _THROUGH_WATER:
            raise common.setting_error(
                channel,
                "options.path",
                f"{path} is measured through the water, and the CII needs distance over ground. "
                f"Use navigation.speedOverGround or {_POSITION}.",
            )
        if (expected := _kind_and_unit(path)) and expected != (channel.kind, channel.unit):
            if channel.kind not in ("signal", "sensor"):
                needs = f'{path} needs kind = "{expected[0]}" and unit = "{expected[1]}".'
                raise common.setting_error(channel, "unit", needs)
        self._channel, self._options = channel, channel.options
        self._track = (
            SpeedFromFixes(channel, memory)
            if path == _POSITION and channel.kind != "position"
            else None
        )
        self._guard, self._sender = JumpGuard(channel, memory), OneSender(channel, memory, "source")

    def read(self, update: _Update, value: Any, message: Message) -> Iterator[Decoded]:
        meter, options = self._channel.meter, self._options
        if options.source not in (None, update.source):
            return
        if update.context not in (_SELF, options.context):
            if options.context is None:
                reason = f"it is about {update.context:.80}. If that is this ship, set context"
                yield Rejection(reason, meter)
            return
        time = None
        try:
            time = message.received if update.stamp is None else _utc(update.stamp)
            if value is None and not self._sender.is_followed(update.source):
                return
            if value is not None and not self._sender.takes(update.source, time):
                yield from self._sender.why_not(update.source)
            elif self._channel.kind == "position":
                yield Position(meter, *_position(value), None if update.stamp is None else time)
            elif self._track is None:
                own_time = None if update.stamp is None else time
                sample = common.sample_or_gap(self._channel, value, own_time, message)
                yield from self._guard.screen([sample], time)
            elif time is None:
                raise InputError("the fix has no time of its own, and may be old")
            else:
                fix = time, *_position(value)
                yield from self._guard.see(*fix)
                yield from self._guard.screen(self._track.add(*fix, self._guard.line_id), time)
        except InputError as error:
            yield Rejection(str(error), meter, time)

    def see_position(self, update: _Update, value: Any, message: Message) -> Iterator[Decoded]:
        """A speed over ground is only as good as the position of the same receiver."""
        is_ours = update.context in (_SELF, self._options.context)
        is_chosen = self._options.source in (None, update.source)
        if is_ours and is_chosen and self._sender.is_followed(update.source):
            with suppress(InputError):
                if time := message.received if update.stamp is None else _utc(update.stamp):
                    yield from self._guard.see(time, *_position(value))


def _utc(stamp: object) -> datetime:
    """Signal K's times are UTC by definition."""
    time = from_iso_in_range(stamp)
    return time if time.tzinfo else time.replace(tzinfo=UTC)


def decoder(channels: Sequence[Channel], memory: MutableMapping[str, Any]) -> Decoder:
    by_path: dict[str, list[_Listener]] = defaultdict(list)
    for channel in channels:
        listener = _Listener(channel, memory)
        by_path[listener.path].append(listener)

    def pick(message: Message) -> Iterator[Decoded]:
        for update in _updates(message):
            for item in update.values:
                for listener in by_path.get(_SPEED, ()) if item.get("path") == _POSITION else ():
                    yield from listener.see_position(update, item.get("value"), message)
            for item in update.values:
                for listener in by_path.get(str(item.get("path")), ()):
                    yield from listener.read(update, item.get("value"), message)

    return common.shared_topic_decoder(channels, pick)


def suggest(message: Message, notes: dict[str, Any]) -> Iterator[Suggestion]:
    with suppress(InputError):
        for update in _updates(message):
            yield {}
            for item in update.values:
                with suppress(InputError):
                    yield _suggestion(update, str(item.get("path")), item.get("value"))


def _suggestion(update: _Update, path: str, value: Any) -> Suggestion:
    if path in _THROUGH_WATER:
        return {"note": f"{path} is measured through the water, so the CII cannot use it."}
    kind, unit = ("position", None) if path == _POSITION else _kind_and_unit(path) or (None, None)
    options, note = {"path": path}, None
    if update.context != _SELF:
        options["context"] = update.context
        note = "Make sure that the context is this ship, and not one received by AIS."
    if update.source:
        options["source"] = update.source
    return {
        "name": path,
        "value": _position(value) if path == _POSITION else as_number(value, "signal"),
        "role": "distance" if path in (_POSITION, _SPEED) else None,
        "kind": kind,
        "unit": unit,
        "options": options,
        "note": note,
    }
