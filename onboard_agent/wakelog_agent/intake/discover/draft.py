"""[[meters]] entries for values that were seen.

What a message does not say is left as a comment, so that the entry fails `wakelog check` until a
person has filled it in. A wrong unit or fuel would give a wrong figure that looks right.
"""

import json
import re
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from wakelog.base.units import UNITS, known_unit
from wakelog_agent.intake.discover.survey import SeenValue

_MAX_ID = 56
_UNPRINTABLE = re.compile(r"[\x00-\x1f\x7f-\x9f\ud800-\udfff]")
_UNIT_ENDINGS = {"kgh": "kg/h", "kgph": "kg/h", "lph": "l/h", "m3h": "m3/h", "tph": "t/h"}
_FUEL_ROLES = {
    "main_engine": r"me\d*|main",
    "auxiliary_engine": r"(ae|dg|gen|aux)\d*|generator",
    "boiler": r"boiler\d*|blr\d*",
}


def _toml(value: Any) -> str:
    if isinstance(value, dict):
        pairs = (
            f"{key if re.fullmatch(r'[A-Za-z0-9_]+', key) else _toml(key)} = {_toml(item)}"
            for key, item in value.items()
        )
        return f"{{ {', '.join(pairs)} }}"
    if isinstance(value, list):
        return f"[{', '.join(map(_toml, value))}]"
    text = json.dumps(value, ensure_ascii=False).encode(errors="replace").decode()
    return _UNPRINTABLE.sub(lambda found: f"\\u{ord(found[0]):04x}", text)


def _comment(text: str) -> str:
    return f"# {_UNPRINTABLE.sub('?', text)}"


def _words(name: str) -> list[str]:
    """`ER.ME1.FuelTotalKg` gives er, me1, fuel, total, kg."""
    name = re.sub(r"(?i)kwh", "_kwh", name.replace("kW", "_kw"))
    return re.findall(r"[a-z0-9]+", re.sub(r"(?<=[a-z0-9])(?=[A-Z][a-z])", " ", name).lower())


def _likely_unit(words: Sequence[str]) -> str | None:
    if not words:
        return None
    ending = known_unit("/".join(word for word in words[-3:] if word != "per").partition("/")[2])
    return ending or known_unit(_UNIT_ENDINGS.get(words[-1], words[-1]))


def _likely_role(words: Sequence[str], unit: str | None) -> str:
    if unit and UNITS[unit].quantity == "distance":
        return "distance"
    if not unit or UNITS[unit].quantity == "energy":
        if "reefer" in words or "shore" in words:
            return "reefer" if "reefer" in words else "shore_power"
    if not unit or UNITS[unit].quantity == "fuel":
        for role, pattern in _FUEL_ROLES.items():
            if any(re.fullmatch(pattern, word) for word in words):
                return role
    return ""


def _line(key: str, known: str | None, likely: str | None, advice: str) -> str:
    if known:
        return f"{key} = {_toml(known)}"
    return f"# {key} = {_toml(likely or '')}  # {'a guess' if likely else advice}"


def _entry(seen: SeenValue, meter_id: str) -> Iterator[str]:
    words = _words(seen.name)
    unit = seen.unit or _likely_unit(words)
    is_rate = bool(unit and UNITS[unit].is_rate)
    kind = seen.kind or ("rate" if seen.unit and is_rate else None)
    likely_kind = kind or (unit and ("rate" if is_rate else "counter"))
    role = seen.role or _likely_role(words, unit)
    yield _comment(f"{seen.name}: last seen as {seen.value!s:.40}. {seen.note or ''}".strip())
    yield "[[meters]]"
    yield f"id = {_toml(meter_id)}"
    yield f"topic = {_toml(seen.topic)}"
    if seen.format != "default":
        yield f"format = {_toml(seen.format)}"
    if seen.options:
        yield f"options = {_toml(seen.options)}"
    yield _line("role", seen.role, role, "such as main_engine, boiler, reefer or distance")
    yield _line("kind", kind, likely_kind, "counter, rate, increment or signal")
    yield _line("unit", seen.unit, unit, "such as kg, l/h, kWh or kn")
    if UNITS[unit].quantity == "fuel" if unit else role in ("", *_FUEL_ROLES):
        yield '# fuel = ""  # for a fuel meter, such as hfo or mgo'
    if unit and UNITS[unit].dimension == "volume":
        yield "# density = 0  # kg/m3"
    if likely_kind in ("counter", None):
        yield "# max_rate = 0  # for a counter: the most that it can count in one hour"


def draft_meters(values: Iterable[SeenValue], configured: Sequence[dict[str, Any]] = ()) -> str:
    """`configured` holds the ship's entries: their values are skipped, and their ids not reused."""
    taken = {str(meter.get("id")).lower() for meter in configured}
    known = [(m.get("topic"), m.get("format", "default"), m.get("options", {})) for m in configured]
    entries = []
    for seen in values:
        if (seen.topic, seen.format, seen.options) in known:
            continue
        meter_id = stem = "_".join(_words(seen.name))[-_MAX_ID:].strip("_") or "meter"
        number = 1
        while meter_id in taken:
            number += 1
            meter_id = f"{stem}_{number}"
        taken.add(meter_id)
        entries.append("\n".join(_entry(seen, meter_id)) + "\n")
    return "\n".join(entries)
