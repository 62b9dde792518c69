"""[[meters]] entries for values that were seen.

What is read from a name is marked CHECK. What neither the message nor the name says is a comment
marked FILL IN, so that the file does not load until a person has given it. A wrong unit, fuel or
density would give a wrong figure that looks right.
"""

import re
from collections.abc import Iterator, Sequence
from typing import Any

from wakelog.metering.density import MAX_VAPOUR_KG_M3
from wakelog.metering.meter import TEMPERATURES_C
from wakelog_agent.files.write import toml_value
from wakelog_agent.intake.discover.plant import SENSORS, Candidate

FILL_IN = "FILL IN"
_UNPRINTABLE = re.compile(r"[\x00-\x1f\x7f-\x9f\ud800-\udfff]")
_MEDIA = {"oil": "fuel", "pilot": "pilot oil", "gas": "gas"}
_LABELS = {"distance": "Distance over ground", "reefer": "Reefers", "shore_power": "Shore power"}


def _comment(text: str) -> str:
    return f"# {_UNPRINTABLE.sub('?', text)}"


def _set(key: str, value: Any, check: str = "") -> str:
    return f"{key} = {toml_value(value)}" + (f"  # CHECK: {check}" if check else "")


def _blank(key: str, advice: str, value: Any = "") -> str:
    return f"# {key} = {toml_value(value)}  # {FILL_IN}: {advice}"


def _line(key: str, stated: str | None, guessed: str | None, advice: str) -> str:
    if stated or guessed:
        return _set(key, stated or guessed, "" if stated else "a guess")
    return _blank(key, advice)


def _label(candidate: Candidate) -> str:
    tag = candidate.tag
    if tag.kind == "position":
        return "Position"
    if tag.subject in ("distance", "energy"):
        label = _LABELS[tag.role or ""]
        return f"{label} ({candidate.seen.name})" if tag.subject == "energy" and tag.rest else label
    medium = (
        tag.grade.upper() if tag.grade and tag.subject != "valve" else _MEDIA[tag.medium or "oil"]
    )
    if tag.consumer and "gas" in tag.consumer.lower() and tag.medium == "gas":
        medium = ""
    what = {"fuel": None, "valve": "changeover"}.get(tag.subject or "", tag.subject)
    side = tag.side if tag.side != "net" else None
    label = " ".join(filter(None, [tag.consumer, medium, side, what]))
    return label[0].upper() + label[1:]


def _entry(candidate: Candidate) -> Iterator[str]:
    seen, tag = candidate.seen, candidate.tag
    yield _comment(f"{seen.name}: last seen as {seen.value!s:.40}. {seen.note or ''}".strip())
    if parts := ", ".join(candidate.may_include):
        yield _comment(f"CHECK: if this includes {parts}, delete it, or give those part_of.")
    yield "[[meters]]"
    yield _set("id", candidate.id)
    if tag.subject:
        yield _set("label", _label(candidate)[:100])
    yield _set("topic", seen.topic)
    if seen.format != "default":
        yield _set("format", seen.format)
    if seen.options:
        yield _set("options", seen.options)
    if seen.kind == "position":
        yield _set("kind", "position")
        if seen.role:
            yield _set("role", seen.role)
        return
    if tag.subject in SENSORS:
        yield from _sensor(candidate)
        return
    if tag.subject is None:
        yield _line("role", seen.role, None, "such as main_engine, boiler, reefer or distance")
        yield _line("kind", seen.kind, None, "counter, rate, increment, signal or sensor")
        yield _line("unit", seen.unit, None, "such as kg, l/h, kWh or kn")
        yield _blank("fuel", "for a fuel meter, such as hfo or diesel")
        yield _blank("max_rate", "for a counter, the most that it can count in one hour", 0)
        return
    yield _line(
        "role", seen.role, tag.role, "main_engine, auxiliary_engine, boiler or other_consumer"
    )
    stated_kind = seen.kind or (tag.kind if seen.unit and tag.kind == "rate" else None)
    yield _line("kind", stated_kind, tag.kind, "counter for a total that only rises, else rate")
    yield _line("unit", seen.unit, tag.unit, f"such as {_usual_units(candidate)}")
    if tag.subject == "fuel":
        yield from _fuel(candidate)
    if candidate.devices:
        yield _set("per_device", True, f"{candidate.devices:,} topics, each taken as one container")
        yield _set("max_gap_s", 7200, "must be above the time between a container's messages")
    if tag.kind in ("counter", None):
        counts = "one container" if candidate.devices else "it"
        advice = f"the most that {counts} can count in one hour"
        yield _blank("max_rate", advice if tag.kind else f"for a counter, {advice}", 0)


def _usual_units(candidate: Candidate) -> str:
    tag = candidate.tag
    rates, totals = {
        "distance": (["kn"], ["nm"]),
        "energy": (["kW"], ["kWh"]),
        "gas": (["kg/h", "Nm3/h"], ["kg", "Nm3"]),
    }.get("gas" if tag.medium == "gas" else tag.subject or "", (["kg/h", "l/h"], ["kg", "l"]))
    units = {"rate": rates, "counter": totals}.get(tag.kind or "", rates + totals)
    return " or ".join(filter(None, [", ".join(units[:-1]), units[-1]]))


def _sensor(candidate: Candidate) -> Iterator[str]:
    seen, tag = candidate.seen, candidate.tag
    yield _set("kind", "sensor")
    value = seen.value if isinstance(seen.value, int | float) else 0
    if tag.subject == "temperature":
        usual = "K" if value > TEMPERATURES_C[1] + 50 else "degC"
        yield _line("unit", seen.sensor_unit, tag.unit or usual, "")
    elif tag.subject == "density":
        is_liquid_in_t = tag.medium != "gas" and 0 < value < MAX_VAPOUR_KG_M3
        yield _line(
            "unit", seen.sensor_unit, tag.unit or ("t/m3" if is_liquid_in_t else "kg/m3"), ""
        )


def _fuel(candidate: Candidate) -> Iterator[str]:
    tag, links = candidate.tag, {key: other.id for key, other in candidate.links.items()}
    if "return_of" in links:
        yield _set("return_of", links["return_of"], "a guess. It is subtracted from that meter")
    elif tag.side == "return":
        yield _blank("return_of", "the id of the supply meter from which it is subtracted")
    elif "fuel_selector" in links:
        yield _set("fuel_selector", links["fuel_selector"], "a guess")
        needs_density = candidate.is_volume is not False and "density" not in links
        density = {"density_15c": 0} if needs_density else {}
        options = [{"when": when, "fuel": ""} | density for when in (0, 1)]
        yield _blank("fuels", "the fuel at each value of the valve", options)
    elif tag.medium == "gas" and not tag.grade:
        yield _set("fuel", "lng", "a guess. Other gases are ethane, propane and butane")
    else:
        named = f". The name says {tag.grade.upper()}" if tag.grade else ""
        yield _blank("fuel", f"as on the delivery note, such as hfo, lfo or diesel{named}")
    if candidate.is_volume is not False:
        yield from _density(candidate, links)


def _density(candidate: Candidate, links: dict[str, str]) -> Iterator[str]:
    tag, only = candidate.tag, "" if candidate.is_volume else "for a volume only: "
    if "density" in links:
        yield _set("density", links["density"], f"{only}it must be the density at this meter")
    elif tag.medium == "gas":
        yield _blank("density", f"{only}kg in one Nm3 or m3, from the gas analysis", 0)
    else:
        if tag.side != "return" and "fuel_selector" not in links:
            yield _blank("density_15c", f"{only}kg/m3, as on the delivery note", 0)
        if "temperature" in links:
            yield _set("temperature", links["temperature"], f"{only}it must be at this meter")
        else:
            yield _blank("temperature", f"{only}degrees C at this meter, or a sensor's id")


def draft_meters(candidates: Sequence[Candidate]) -> str:
    """Meters that the file has already are left out. Values that are not recognised come last."""
    entries = []
    for candidate in sorted(candidates, key=lambda candidate: candidate.tag.subject is None):
        if candidate.is_configured:
            continue
        if other := candidate.same_as:
            text = f"{candidate.seen.name} is left out, since {other.id} seems to count the same."
            entries.append(_comment(text) + "\n")
        else:
            entries.append("\n".join(_entry(candidate)) + "\n")
    return "\n".join(entries)
