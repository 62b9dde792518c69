"""Entries that arrive on the events topic. docs/periods.md lists their shapes."""

from collections.abc import Callable, Mapping
from typing import Any

from wakelog.base.errors import InputError
from wakelog.base.jsonlimits import read_json
from wakelog.base.model import validate
from wakelog.base.spans import Span
from wakelog.base.times import to_us
from wakelog.metering import declarations as d
from wakelog.metering.ports import port_or_none

_STARTS = {"start": True, "end": False}


Changeover = Callable[[Mapping[str, object]], d.FuelChange]


def read_event(
    payload: bytes, plausible: Span, changeover: Changeover
) -> tuple[d.Declaration, str, str]:
    """The declaration, its author and its reason. `changeover` looks up a named delivery."""
    fields = read_json(payload)
    if not isinstance(fields, dict):
        raise InputError("an event must be a JSON object")
    author, reason = (_text(fields.pop(key, "")) for key in ("author", "reason"))
    for key in ("time", "start", "end"):
        if key in fields and not _has_offset(fields[key]):
            raise InputError(f'"{key}" must be ISO 8601 with an offset, like 2026-03-01T12:00:00Z')
    body = _declaration(fields, changeover)
    time = to_us(body.start if isinstance(body, d.Interval) else body.time)
    if not plausible[0] <= time <= plausible[1]:
        raise InputError("the event's time is far from this PC's clock")
    return body, f"{author} (MQTT)" if author else "MQTT", reason


def _text(value: object) -> str:
    return str(value)[:500].encode(errors="replace").decode()


def _has_offset(value: object) -> bool:
    return isinstance(value, str) and any(sign in value[11:] for sign in "Zz+-")


def _declaration(
    fields: dict[str, Any], changeover: Changeover
) -> d.Period | d.Switch | d.FuelChange | d.ReeferCount | d.Call | d.Departure:
    if "call" in fields:
        return _call(fields)
    if "period" in fields:
        fields["kind"] = fields.pop("period")
        if "event" not in fields:
            return validate(d.Period, fields)
        if (event := str(fields.pop("event")).lower()) not in _STARTS:
            raise InputError('"event" must be "start" or "end"')
        return validate(d.Switch, fields | {"on": _STARTS[event]})
    if "fuel" in fields or "delivery" in fields:
        if "time" in fields:
            fields["start"] = fields.pop("time")
        return changeover(fields)
    if "reefers" in fields:
        fields["count"] = fields.pop("reefers")
        return validate(d.ReeferCount, fields)
    raise InputError('an event needs "period", "call", "fuel" or "reefers"')


def _call(fields: dict[str, Any]) -> d.Call | d.Departure:
    port = fields.pop("call")
    fields["port"] = port_or_none(port) if isinstance(port, str) else port
    if "event" in fields:
        if (event := str(fields.pop("event")).lower()) not in ("arrival", "departure"):
            raise InputError('"event" must be "arrival" or "departure"')
        if event == "departure":
            return validate(d.Departure, {"time": fields.get("time"), "port": fields["port"]})
        fields["start"] = fields.pop("time", None)
    return validate(d.Call, fields)
