"""Recognising the shape of a JSON message, to draft options for its values."""

import re
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from wakelog import InputError, Message, read_json
from wakelog_plugins.feeds.common import Suggestion, objects
from wakelog_plugins.feeds.paths import Step, path_expression
from wakelog_plugins.feeds.values import PER_SECOND, as_number, from_iso

_TIME_KEYS = ("time", "timestamp", "ts", "t", "datetime", "date")
_TAG_KEYS = ("tag", "tagname", "id", "name", "meter", "sensor", "key")
_AXES = ("lat", "latitude"), ("lon", "lng", "long", "longitude")
_QUALITY_KEYS = ("quality", "q")
_YEARS_2001_TO_2096_S = (1e9, 4e9)
_LINE_PROTOCOL = re.compile(rb"[\w.\-]+(,\S+)? [\w.\-]+=\S+ \d{10,19}\s")


def suggest(message: Message, notes: dict[str, Any]) -> Iterator[Suggestion]:
    try:
        body = read_json(message.payload)
    except InputError:
        if _LINE_PROTOCOL.match(message.payload[:2000] + b"\n"):
            note = 'This is line protocol. Set data_format = "json" in Telegraf\'s output.'
            yield {"note": note, "generic": True}
        return
    if not isinstance(body, dict | list):
        return
    known = [*_telegraf(body), *_kepware(body)] if isinstance(body, dict) else []
    yield from known or (found | {"generic": True} for found in _any_shape(body))


def _number(value: object) -> float | None:
    with suppress(InputError):
        return as_number(value.strip("[]") if isinstance(value, str) else value, "signal")
    return None


def _time_format(stamp: object) -> str | None:
    if isinstance(stamp, int | float):
        first, last = _YEARS_2001_TO_2096_S
        return next((unit for unit, n in PER_SECOND.items() if first * n < stamp < last * n), None)
    with suppress(InputError):
        from_iso(stamp)
        return "iso8601"
    return None


def _telegraf(body: dict[str, Any]) -> Iterator[Suggestion]:
    for metric in objects(body.get("metrics", [body])):
        fields, tags, name = metric.get("fields"), metric.get("tags"), metric.get("name")
        if not (isinstance(fields, dict) and isinstance(tags, dict) and isinstance(name, str)):
            continue
        tags = {key: label for key, label in tags.items() if isinstance(label, str)}
        match = {"name": name} | {
            path_expression(("tags", key)): label for key, label in tags.items()
        }
        unit = _time_format(metric.get("timestamp"))
        timing = {} if unit in ("s", None) else {"time_format": unit}
        for field, value in fields.items():
            if (number := _number(value)) is not None:
                yield {
                    "name": f"{tags.get('name', name)} {field}",
                    "value": number,
                    "options": {"preset": "telegraf", "tag": field, "match": match} | timing,
                }


def _kepware(body: dict[str, Any]) -> Iterator[Suggestion]:
    for record in objects(body.get("values")):
        if record.keys() >= {"id", "v", "q", "t"} and (number := _number(record["v"])) is not None:
            options = {"preset": "kepware", "tag": str(record["id"])}
            yield {"name": options["tag"], "value": number, "options": options}


def _any_shape(body: Any) -> Iterator[Suggestion]:
    if isinstance(body, list):
        for record in objects(body):
            yield from _record(record, {}, {})
        return
    lists = {key: records for key, value in body.items() if (records := objects(value))}
    yield from _record({key: v for key, v in body.items() if key not in lists}, {}, {})
    for key, records in lists.items():
        for record in records:
            yield from _record(record, {"records": path_expression((key,))}, body)


def _key_among(record: dict[str, Any], names: tuple[str, ...]) -> str | None:
    keys = {key.lower(): key for key in record}
    return next((keys[name] for name in names if name in keys), None)


def _record(
    record: dict[str, Any], options: dict[str, Any], body: dict[str, Any]
) -> Iterator[Suggestion]:
    advice, timing, label = [], {}, ""
    tag, quality = _key_among(record, _TAG_KEYS), _key_among(record, _QUALITY_KEYS)
    if tag and isinstance(record[tag], str | int):
        label, options = (
            f"{record[tag]} ",
            options | {"match": {path_expression((tag,)): record[tag]}},
        )
    time = _key_among(record, _TIME_KEYS) or _key_among(body, _TIME_KEYS)
    if time and (unit := _time_format(record.get(time, body.get(time)))):
        timing = {"time": path_expression((time,)), "time_format": unit}
    else:
        advice.append("No time was recognised, so values are stamped on receipt.")
    if quality:
        advice.append(f"If {quality} is a quality flag, add the options quality and good.")
    rest = {key: value for key, value in record.items() if key not in (tag, time, quality)}
    leaves = dict(_leaves(rest, ()))
    lat, lon = (next((at for at in leaves if str(at[-1]).lower() in keys), ()) for keys in _AXES)
    if lat and lon:
        yield {
            "name": f"{label}position",
            "value": (leaves.pop(lat), leaves.pop(lon)),
            "kind": "position",
            "options": options
            | {"lat": path_expression(lat), "lon": path_expression(lon)}
            | timing,
            "note": " ".join(advice),
        }
    for steps, number in leaves.items():
        yield {
            "name": label + ".".join(map(str, steps)),
            "value": number,
            "unit": record.get("unit"),
            "options": options | {"value": path_expression(steps)} | timing,
            "note": " ".join(advice),
        }


def _leaves(data: Any, steps: tuple[Step, ...]) -> Iterator[tuple[tuple[Step, ...], float]]:
    if isinstance(data, dict | list):
        for step, item in data.items() if isinstance(data, dict) else enumerate(data):
            yield from _leaves(item, (*steps, step))
    elif (number := _number(data)) is not None:
        yield steps, number
