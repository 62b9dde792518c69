"""The live reefers in a BAPLIE stowage plan: the containers that have a set temperature."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import NamedTuple
from warnings import catch_warnings

from pydifact.exceptions import EDISyntaxError
from pydifact.parser import Parser

from wakelog import InputError, InputFile, ReeferCount

# UN/EDIFACT codes in the BGM segment: the kind of document (1001), and its function (1225).
_PARTIAL_PLAN = "659"
_AMENDMENTS = {"1": "cancels", "2": "adds to", "3": "deletes from", "4": "changes"}
_WHOLE_PLAN = "Ask for the whole ship's plan, or enter the count with `wakelog reefers`."
_DEPARTURE_PORT, _LOAD_PORTS = "5", ("6", "9")
_STOWAGE_POSITION, _TRANSPORT_TEMPERATURE, _EMPTY = "147", "2", "4"
# In the order of preference.
_TIMES = {"136": "actual departure", "133": "estimated departure", "137": "message"}
_TIME_FORMATS = {
    "101": "%y%m%d",
    "102": "%Y%m%d",
    "201": "%y%m%d%H%M",
    "203": "%Y%m%d%H%M",
    "204": "%Y%m%d%H%M%S",
    "205": "%Y%m%d%H%M%z",
    "301": "%y%m%d%H%M%z",
    "303": "%Y%m%d%H%M%z",
    "304": "%Y%m%d%H%M%S%z",
}
# ISO 6346: the third character is R or H for a thermal box, and was 3 or 4 in the older codes.
_REEFER_TYPE = re.compile(r"..[RH3].")
_THERMAL_OR_TANK_TYPE = re.compile(r"..[RH34TK7].")


class _Segment(NamedTuple):
    number: int
    tag: str
    elements: list[list[str]]

    def part(self, element: int, component: int = 0) -> str:
        try:
            return self.elements[element][component].strip()
        except IndexError:
            return ""


@dataclass
class _Box:
    equipment: _Segment | None = None
    has_temperature: bool = False


def read(file: InputFile) -> list[ReeferCount]:
    """The count applies from the user's time, or else from the plan's own departure."""
    # Only ASCII codes are read, so a remark in some other code page must not stop the plan.
    message = _one_whole_message(list(_segments(file.text("latin-1"))), file)
    first_position = next((i for i, s in enumerate(message) if _opens_position(s)), None)
    head, body = message[:first_position], message[first_position:]
    _check_whole_ship(head, body, file)
    if first_position is None:
        raise InputError("has no stowage position. For no reefers, use `wakelog reefers`.")
    _check_ship(head, file)
    boxes = list(_boxes(body, message[0].part(1, 4).startswith("SMDG3")))
    time = file.time or _own_time(head, file)
    return [ReeferCount(time=time, count=_live(boxes, file), boxes=len(boxes))]


def _check_whole_ship(head: Sequence[_Segment], body: Sequence[_Segment], file: InputFile) -> None:
    """Only version 3 can say that a plan is partial, such as one operator's boxes."""
    for segment in (segment for segment in head if segment.tag == "BGM"):
        if segment.part(0) == _PARTIAL_PLAN:
            kind = f" ({segment.part(0, 3)[:35]})" if segment.part(0, 3) else ""
            raise InputError(f"is a partial plan{kind}, so reefers may be missing. {_WHOLE_PLAN}")
        if verb := _AMENDMENTS.get(segment.part(2)):
            raise InputError(f"only {verb} an earlier plan. {_WHOLE_PLAN}")
    here = {s.part(1) for s in head if s.tag == "LOC" and s.part(0) == _DEPARTURE_PORT}
    loaded = {s.part(1) for s in body if s.tag == "LOC" and s.part(0) in _LOAD_PORTS}
    if here and loaded == here:
        file.warn(
            "Every box was loaded in the port of departure. If the plan leaves out the boxes that "
            "stayed on board, withdraw this import and ask for the whole ship's plan."
        )


def _segments(text: str) -> Iterator[_Segment]:
    # Some systems break lines at a fixed width, in the middle of segments.
    text = re.sub(r"(?<=')\s*\n\s*|\n", "", text.strip())
    try:
        with catch_warnings(action="ignore"):
            parsed = [segment for segment in Parser().parse(text) if segment.tag != "UNA"]
    except (EDISyntaxError, RuntimeError, ValueError, IndexError, TypeError) as error:
        raise InputError(f"is incomplete or damaged ({error!s:.100}). Ask for it again.") from None
    for number, segment in enumerate(parsed, 1):
        elements = [e if isinstance(e, list) else [e or ""] for e in segment.elements]
        yield _Segment(number, segment.tag.upper(), elements)


def _one_whole_message(segments: Sequence[_Segment], file: InputFile) -> Sequence[_Segment]:
    tags = [segment.tag for segment in segments]
    if tags.count("UNH") > 1:
        raise InputError("has several messages. Save each plan in a separate file.")
    if not {"UNH", "UNT"} <= set(tags) or ("UNB" in tags and "UNZ" not in tags):
        raise InputError("is incomplete: its closing segments are missing. Ask for it again.")
    message = segments[tags.index("UNH") : tags.index("UNT") + 1]
    if not message or message[0].part(1).upper() != "BAPLIE":
        raise InputError("is an EDIFACT message, but not a BAPLIE plan.")
    if not re.fullmatch(r"[0-9]{1,10}", stated := message[-1].part(0)):
        raise InputError("is damaged: its UNT segment has no count. Ask for it again.")
    counts = f"it states {int(stated):,} segments, and has {len(message):,}"
    if int(stated) > len(message):
        raise InputError(f"is incomplete: {counts}. Ask for it again.")
    if int(stated) < len(message):
        file.warn(f"The plan was edited after it was written: {counts}.")
    return message


def _opens_position(segment: _Segment) -> bool:
    return segment.tag == "LOC" and segment.part(0) == _STOWAGE_POSITION


def _boxes(segments: Sequence[_Segment], equipment_first: bool) -> Iterator[_Box]:
    """In version 2 a position's temperature comes before its box; in version 3, after each."""
    position: list[_Box] = []
    for segment in segments:
        if _opens_position(segment):
            yield from (box for box in position if box.equipment)
            position = [_Box()]
        elif segment.tag == "EQD":
            if position[-1].equipment:
                position.append(_Box())
            position[-1].equipment = segment
        elif segment.tag == "TMP" and segment.part(0) == _TRANSPORT_TEMPERATURE:
            if any(map(str.isdigit, segment.part(1))):
                position[-1 if equipment_first else 0].has_temperature = True
    yield from (box for box in position if box.equipment)


def _live(boxes: Sequence[_Box], file: InputFile) -> int:
    """A box over two positions counts once. Placeholder numbers do not identify a box."""
    live = set()
    for box in boxes:
        assert box.equipment is not None
        at, name, kind = box.equipment.number, box.equipment.part(1), box.equipment.part(2)
        is_empty, detail = box.equipment.part(5) == _EMPTY, f"{name[:17]} {kind[:4]}".strip()
        if box.has_temperature:
            key = name if re.fullmatch(r"[A-Z]{4} ?\d{7}", name) else at
            if key in live:
                file.warn("A box that is listed twice counts once.", at, detail)
            live.add(key)
            if is_empty or not _THERMAL_OR_TANK_TYPE.fullmatch(kind):
                file.warn(
                    "A box with a temperature counts, though it is empty or of a dry type. Check "
                    "it against the reefer manifest.",
                    at,
                    detail,
                )
        elif _REEFER_TYPE.fullmatch(kind) and not is_empty:
            file.warn("A full reefer box without a temperature does not count.", at, detail)
    return len(live)


def _check_ship(head: Sequence[_Segment], file: InputFile) -> None:
    for segment in head:
        if segment.tag != "TDT":
            continue
        identity, name = segment.part(7), segment.part(7, 3)
        if re.fullmatch(r"(IMO ?)?\d{7}", identity):
            file.check_imo(identity)
        elif not (name and _letters(name) == _letters(file.ship.name or "")):
            called = " ".join(filter(None, (name[:40], identity[:12]))) or "no ship"
            file.warn(f"The plan has no IMO number, and names {called}. Is it this ship's?")


def _letters(name: str) -> str:
    return re.sub(r"[\W_]", "", name).lower()


def _own_time(head: Sequence[_Segment], file: InputFile) -> datetime:
    stated = {s.part(0): (s.part(0, 1), s.part(0, 2)) for s in head if s.tag == "DTM"}
    for qualifier, meaning in _TIMES.items():
        text, code = stated.get(qualifier, ("", ""))
        text = re.sub(r"(?<=[+-]\d\d)$", "00", re.sub(r"(GMT|UTC|Z)$", "+0000", text))
        try:
            time = datetime.strptime(text, _TIME_FORMATS[code])  # noqa: DTZ007
        except (KeyError, ValueError):
            continue
        # strptime also takes one digit for two, so it can accept an impossible date.
        if time.strftime(_TIME_FORMATS[code]) != text or time.year < 1990:
            continue
        zone = f"{time:%Z}" or file.timezone or "UTC"
        file.warn(
            f"The count applies from the plan's {meaning} time, read as {time:%Y-%m-%d %H:%M} "
            f"{zone}. If the ship sailed at another time, give it with --time."
        )
        return time
    raise InputError("has no usable date. Give the time of departure with --time.")
