"""What is on a broker: its topics, the format of each, and the values in them."""

import json
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field
from itertools import islice
from typing import Any

from wakelog.base.units import SENSOR_UNITS, known_unit, sensor_unit
from wakelog.contract.payloads import Message
from wakelog.plugins.registry import Registry

MAX_TOPICS = 2000
MAX_VALUES = 5000
_EXAMPLE_BYTES = 120
_MAX_NOTES_PER_TOPIC = 5


@dataclass
class SeenTopic:
    """The field names here and in SeenValue are JSON keys."""

    topic: str
    messages: int = 0
    formats: list[str] = field(default_factory=list)
    example: str = ""
    notes: list[str] = field(default_factory=list)


@dataclass
class SeenValue:
    """`role`, `kind` and `unit` are what the format knows, never guesses.

    `sensor_unit` is a stated unit of temperature or density. `rises` and `falls` count the changes.
    """

    name: str
    topic: str
    format: str
    options: dict[str, Any]
    role: str | None
    kind: str | None
    unit: str | None
    note: str | None
    value: Any = None
    count: int = 0
    sensor_unit: str | None = None
    rises: int = 0
    falls: int = 0


def _text(value: object) -> str | None:
    return str(value)[:300].encode(errors="replace").decode() if value else None


class Survey:
    def __init__(self, registry: Registry, max_payload_bytes: int) -> None:
        self.topics: dict[str, SeenTopic] = {}
        self.cut_short = False
        self._values: dict[tuple[str, str, str], SeenValue] = {}
        self._formats = {name: f.suggest for name, f in registry.formats.items() if f.suggest}
        self._notes: dict[str, dict[str, Any]] = defaultdict(dict)
        self._max_payload_bytes = max_payload_bytes

    @property
    def values(self) -> list[SeenValue]:
        return sorted(self._values.values(), key=lambda seen: (seen.topic, seen.format))

    def add(self, message: Message) -> None:
        if message.topic not in self.topics and len(self.topics) >= MAX_TOPICS:
            self.cut_short = True
            return
        topic = self.topics.setdefault(message.topic, SeenTopic(message.topic))
        topic.messages += 1
        topic.example = message.payload[:_EXAMPLE_BYTES].decode(errors="backslashreplace")
        if len(message.payload) > self._max_payload_bytes:
            self._note(topic, "A message is over mqtt.max_payload_kb, and was not read.")
            return
        suggested = {
            name: found for name in self._formats if (found := self._suggestions(name, message))
        }
        specific = {
            name for name, found in suggested.items() if not all(s.get("generic") for s in found)
        }
        for name in sorted(specific or suggested):
            readable = specific or any("value" in suggestion for suggestion in suggested[name])
            if readable and name not in topic.formats:
                topic.formats.append(name)
            for suggestion in suggested[name]:
                if "value" in suggestion:
                    self._add_value(name, suggestion, topic)
                elif note := _text(suggestion.get("note")):
                    self._note(topic, note)

    def _suggestions(self, name: str, message: Message) -> list[dict[str, Any]]:
        try:
            found = islice(self._formats[name](message, self._notes[name]), MAX_VALUES + 1)
            return [dict(suggestion) for suggestion in found]
        except Exception as error:  # one plugin's error must not hide the others' results
            self._note(self.topics[message.topic], f"The {name} format failed: {error!r:.100}")
            return []

    def _add_value(self, name: str, found: Mapping[str, Any], topic: SeenTopic) -> None:
        options = json.dumps(found.get("options") or {}, default=str)
        key = str(found.get("topic") or topic.topic), name, options
        if key not in self._values:
            if len(self._values) >= MAX_VALUES:
                self.cut_short = True
                return
            unit, note = _text(found.get("unit")), _text(found.get("note"))
            of_sensor = unit and sensor_unit(unit) in SENSOR_UNITS
            if unit and not known_unit(unit) and not of_sensor:
                note = f"Its unit is given as {unit!r:.20}. {note or ''}".strip()
            self._values[key] = SeenValue(
                name=_text(found.get("name")) or topic.topic,
                topic=key[0],
                format=name,
                options=json.loads(options),
                role=_text(found.get("role")),
                kind=_text(found.get("kind")),
                unit=known_unit(unit) if unit else None,
                note=note,
                sensor_unit=sensor_unit(unit) if unit and of_sensor else None,
            )
        seen = self._values[key]
        seen.count += 1
        before = seen.value
        # NaN and infinity are not valid JSON.
        seen.value = json.loads(json.dumps(found["value"], default=str), parse_constant=str)
        if isinstance(before, int | float) and isinstance(seen.value, int | float):
            seen.rises += seen.value > before
            seen.falls += seen.value < before

    def _note(self, topic: SeenTopic, note: str) -> None:
        if note not in topic.notes and len(topic.notes) < _MAX_NOTES_PER_TOPIC:
            topic.notes.append(note)
