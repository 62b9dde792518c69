"""From the values that were seen to a plant: which meters to use, and how they are linked."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from wakelog.base.units import UNITS
from wakelog_agent.intake.discover.survey import SeenValue
from wakelog_agent.intake.discover.tags import Tag, read_tag, words_of
from wakelog_agent.intake.router import matches

_MAX_ID = 56
_MIN_DEVICES = 3
_MIN_RISES = 5
SENSORS = ("temperature", "density", "valve")


@dataclass(eq=False)
class Candidate:
    """One value, as a possible meter.

    devices: how many topics a `per_device` meter stands for.
    same_as: the meter that measures the same flow, and is used in its place.
    may_include: meters of which it could be the sum.
    links: the meters that it names, by key.
    """

    seen: SeenValue
    tag: Tag
    id: str = ""
    is_configured: bool = False
    devices: int = 0
    same_as: "Candidate | None" = None
    may_include: list[str] = field(default_factory=list)
    links: dict[str, "Candidate"] = field(default_factory=dict)

    @property
    def is_volume(self) -> bool | None:
        unit = UNITS.get(self.tag.unit or "")
        return unit.dimension == "volume" if unit else None


def find_plant(
    values: Iterable[SeenValue], configured: Sequence[dict[str, Any]]
) -> list[Candidate]:
    """`configured` holds the ship's entries. Their ids are not reused."""
    found = [Candidate(seen, _tag_of(seen)) for seen in values]
    for candidate in found:
        if entry := next((m for m in configured if _reads(m, candidate.seen)), None):
            candidate.id, candidate.is_configured = str(entry.get("id")), True
    found = _join_devices(found)
    _name(found, {str(meter.get("id")).lower() for meter in configured})
    _choose(found)
    _link([candidate for candidate in found if not candidate.same_as])
    return found


def _tag_of(seen: SeenValue) -> Tag:
    unit = seen.unit or seen.sensor_unit
    tag = read_tag(seen.name, unit)
    if not (tag.consumer or tag.role) and seen.name != seen.topic and "+" not in seen.topic:
        with_topic = read_tag(f"{seen.topic} {seen.name}", unit)
        tag = with_topic if with_topic.subject and with_topic.role else tag
    if seen.role == "distance" or seen.kind == "position":
        tag = replace(tag, subject="distance", role="distance")
    by_values = "rate" if seen.falls > 1 else None
    if seen.rises >= _MIN_RISES and not seen.falls:
        by_values = "counter"
    return replace(tag, kind=seen.kind or tag.kind or by_values)


def _reads(entry: dict[str, Any], seen: SeenValue) -> bool:
    """Whether an entry reads this value, though its options may be written another way."""
    topic, options = entry.get("topic"), entry.get("options", {})
    if not (isinstance(topic, str) and isinstance(options, dict)):
        return False
    if entry.get("format", "default") != seen.format or not matches(topic, seen.topic):
        return False
    match = options.get("match", {})
    if (
        not isinstance(match, dict)
        or not _flat(match).items() <= seen.options.get("match", {}).items()
    ):
        return False
    if "position" in (seen.kind, entry.get("kind")) and seen.format != "nmea0183":
        return bool(seen.kind == entry.get("kind") or options.get("path") == seen.name)
    if seen.format == "nmea0183":
        return True
    if seen.format in ("json", "iso19848", "sparkplug_b", "signalk"):
        keys = ("tag", "value", "records", "channel", "metric", "device", "path")
        defaults = {"value": "value"}
        return all(
            options.get(key, defaults.get(key)) == seen.options.get(key, defaults.get(key))
            for key in keys
        )
    return options == seen.options


def _flat(table: dict[str, Any], prefix: str = "") -> dict[str, Any]:
    flat: dict[str, Any] = {}
    for key, value in table.items():
        flat |= (
            _flat(value, f"{prefix}{key}.") if isinstance(value, dict) else {prefix + key: value}
        )
    return flat


def _join_devices(found: list[Candidate]) -> list[Candidate]:
    """Reefer topics that differ in one level become one meter, with + at that level."""
    groups: dict[tuple[str, str, str], list[tuple[Candidate, SeenValue]]] = defaultdict(list)
    for candidate in found:
        seen, levels = candidate.seen, candidate.seen.topic.split("/")
        if candidate.tag.role != "reefer" or "+" in levels:
            continue
        for at, level in enumerate(levels):
            options = dict(seen.options)
            if match := options.pop("match", None):
                if shared := {key: label for key, label in match.items() if str(label) != level}:
                    options["match"] = shared
            topic = "/".join([*levels[:at], "+", *levels[at + 1 :]])
            name = seen.name.replace(level, "+") if level else seen.name
            joined = replace(seen, name=name, topic=topic, options=options)
            groups[topic, seen.format, repr(options)].append((candidate, joined))
    taken: set[Candidate] = set()
    meters = []
    for members in sorted(groups.values(), key=len, reverse=True):
        first, joined = members[0]
        is_alike = len({(c.tag.kind, c.tag.unit, c.id) for c, _ in members}) == 1
        if len(members) >= _MIN_DEVICES and is_alike and taken.isdisjoint(c for c, _ in members):
            taken.update(candidate for candidate, _ in members)
            tag = replace(first.tag, rest=frozenset())
            meters.append(replace(first, seen=joined, tag=tag, devices=len(members)))
    return [*(candidate for candidate in found if candidate not in taken), *meters]


def _name(found: Sequence[Candidate], taken: set[str]) -> None:
    for candidate in found:
        if candidate.is_configured:
            continue
        stem = "_".join(words_of(candidate.seen.name))[-_MAX_ID:].strip("_") or "meter"
        if candidate.tag.consumer and not read_tag(candidate.seen.name).consumer:
            stem = "_".join([*words_of(candidate.tag.consumer), stem])[:_MAX_ID]
        if candidate.devices and "reefer" not in stem:
            stem = f"reefers_{stem}"[:_MAX_ID]
        candidate.id, number = stem, 1
        while candidate.id in taken:
            number += 1
            candidate.id = f"{stem}_{number}"
        taken.add(candidate.id)


def _line_of(candidate: Candidate) -> tuple[object, ...]:
    tag = candidate.tag
    # Without a consumer in the name, only the topic tells two meters apart.
    place = tag.consumer or (tag.role, candidate.seen.topic.rpartition("/")[0])
    return tag.subject, place, tag.medium, tag.grade, tag.rest


def _choose(found: Sequence[Candidate]) -> None:
    """A flow meter often sends its rate, its total and the net figure. Only one may count."""
    lines = defaultdict(list)
    for candidate in found:
        if candidate.tag.subject in ("fuel", "energy"):
            lines[_line_of(candidate)].append(candidate)
    for line in lines.values():
        line.sort(
            key=lambda c: (
                not c.is_configured,
                c.tag.is_partial,
                c.tag.kind != "counter",
                bool(c.is_volume),
            )
        )
        returns = [c for c in line if c.tag.side == "return"]
        nets = [c for c in line if c.tag.side == "net"]
        supplies = [c for c in line if c not in returns and c not in nets]
        if nets and (nets[0].is_configured or not (returns and supplies)):
            best = line[0] if line[0].is_configured or not returns else nets[0]
            if not (returns or best.is_configured) and any(c.tag.side for c in supplies):
                best = nets[0]  # a supply without its return would count too much
            groups = [[best, *line]]
        else:
            groups = [supplies + nets, returns]
        for best, *others in filter(None, groups):
            for other in others:
                # Two values that are described alike are two meters.
                if other is not best and other.tag != best.tag:
                    other.same_as = best


def _link(found: Sequence[Candidate]) -> None:
    meters = [c for c in found if c.tag.subject == "fuel"]
    sensors = [c for c in found if c.tag.subject in SENSORS]
    supplies = [c for c in meters if c.tag.side != "return"]
    reefers = [c for c in found if c.tag.role == "reefer"]
    for meter in reefers:
        meter.may_include = [c.id for c in reefers if c.devices and not meter.devices]
    for meter in supplies:
        meter.may_include = [
            other.id
            for other in supplies
            if other.tag.medium == meter.tag.medium
            and (other.tag.consumer or "").startswith(f"{meter.tag.consumer} ")
        ]
    for meter in meters:
        if meter.tag.side == "return":
            if supply := _closest(meter, (s for s in supplies if _same_line(meter.tag, s.tag))):
                meter.links["return_of"] = supply
        for key, subject in zip(("temperature", "density", "fuel_selector"), SENSORS, strict=True):
            fitting = (s for s in sensors if s.tag.subject == subject and _serves(s, meter, meters))
            if sensor := _closest(meter, fitting):
                meter.links[key] = sensor
        if "density" in meter.links:
            meter.links.pop("temperature", None)


def _same_line(one: Tag, other: Tag) -> bool:
    grades = {one.grade, other.grade} - {None}
    return (one.consumer, one.medium) == (other.consumer, other.medium) and len(grades) < 2


def _serves(sensor: Candidate, meter: Candidate, meters: Sequence[Candidate]) -> bool:
    tag, own = sensor.tag, meter.tag
    if tag.subject == "valve":
        if own.medium != "oil" or own.grade or own.side == "return":
            return False
        tag = replace(tag, medium="oil", grade=None)
    elif (
        meter.is_volume is False
        or (tag.side == "return") != (own.side == "return")
        or (tag.subject == "temperature" and own.medium == "gas")
        or (tag.subject == "density" and not _is_density_at_meter(sensor, meter))
    ):
        return False
    tag = replace(tag, medium=tag.medium or "oil")
    if tag.consumer is None:  # it can belong to one meter only if there is no other
        alike = {
            m.tag.consumer
            for m in meters
            if m.tag.medium == tag.medium and m.is_volume is not False
        }
        return alike == {own.consumer} and _same_line(replace(tag, consumer=own.consumer), own)
    return _same_line(tag, own)


def _is_density_at_meter(sensor: Candidate, meter: Candidate) -> bool:
    words = {*words_of(sensor.seen.name)}
    is_standard = any(word.endswith(("15", "15c")) for word in words)
    is_standard |= bool(words & {"std", "standard", "ref", "normal", "base"})
    unit = UNITS.get(meter.tag.unit or "")
    return is_standard == bool(unit and unit.is_standard_volume)


def _closest(meter: Candidate, others: Iterator[Candidate]) -> Candidate | None:
    """The one whose name is most like the meter's. None if two are equally so."""
    by_distance = defaultdict(list)
    for other in others:
        by_distance[
            len(meter.tag.rest ^ other.tag.rest), meter.tag.grade != other.tag.grade
        ].append(other)
    closest = by_distance[min(by_distance)] if by_distance else []
    return closest[0] if len(closest) == 1 else None
