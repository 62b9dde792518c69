"""Units as a sheet states them: in a header, in a row of units, or after a number."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from wakelog.base.units import UNITS, known_unit
from wakelog_agent.files.cells import Cell, plain_text


class StatedUnit(NamedTuple):
    """`to_base` converts to t, m3, kWh, nm or hours. It is None if the unit cannot be used."""

    name: str
    dimension: str
    to_base: float | None


_SPELLINGS = {
    spelling: name
    for name, spellings in {
        "t": "ton tons mts m/t metricton metrictons metrictonnes mtons 吨",
        "kg": "kgs kilo kilos kilogram kilograms kilogramme kilogrammes кг 公斤 千克",
        "l": "ltrs lts lit lits л 升",
        "m3": "cbm cum cubm м3 kilolitres kiloliters kl cubicmetres cubicmeters 立方米",
        "nm": "mile miles mls nms nmiles nauticalmiles 海里",
        "km": "kms kilometre kilometres kilometer kilometers км 公里 千米",
    }.items()
    for spelling in spellings.split()
}
_HOURS = {
    **dict.fromkeys(("h", "hr", "hrs", "hour", "hours", "小时"), StatedUnit("h", "time", 1)),
    **dict.fromkeys(("mins", "min", "minutes"), StatedUnit("min", "time", 1 / 60)),
    "days": StatedUnit("days", "time", 24),
}
# Each has several sizes, or none that a mapping can name.
_UNUSABLE = re.compile(
    r"(us|uk|imp)?gal(lon)?s?|bbls?|barrels?|lbs?|(long|short)tons?|statutemiles|mmbtu|[mg]j|"
    r"(x1,?|')0{2,3}[a-z]*|1,?0{2,3}(l|ltrs?|kg|t|mt|kwh)"
)
_PER_DAY = re.compile(r"(/|per)(d|day|24h|24hrs?)$")
_BRACKETS = re.compile(r"[(\[]([^()\[\]]*)[)\]]")
# As in "kg HFO" and "Km sailed". Other spellings, such as "cum" and "MT", are also other words.
_UNIT_ANYWHERE = re.compile(
    r"(?<![\w/])(kgs?|kms?|m3|cbm|ltrs?|lit(re|er)s|gallons)(?![\w/])", re.IGNORECASE
)
_BEFORE_UNIT = re.compile(r"\bin |[(\[:=]|(?<=unit) |(?<=units) ", re.IGNORECASE)
_AFTER_NUMBER = re.compile(r"([+-]?[\d.,][\d.,:' ]{0,30}?) ?([^\W\d_].{0,15})")


def unit_named(text: str) -> StatedUnit | None:
    """The unit, if the text is nothing else. A daily report's "t/day" is its tonnes."""
    word = _PER_DAY.sub("", re.sub(r"^in |[ .()\[\]]", "", plain_text(text).lower()))
    word = re.sub(r"s?(/|per)(hr?|hour)$", "/h", word)
    # On a ship's sheet, M is a mile as often as a metre.
    if word != "m" and (name := _SPELLINGS.get(word) or known_unit(word)):
        unit = UNITS[name]
        return StatedUnit(name, unit.dimension, None if unit.is_rate else unit.to_base)
    if _UNUSABLE.fullmatch(word):
        return StatedUnit(text.strip("()[] "), "unknown", None)
    return _HOURS.get(word)


def split_label(label: str) -> tuple[str, StatedUnit | None]:
    """The name and the unit of "Distance (km)" or "distance_km". A bare unit has no name."""
    text = plain_text(label)
    if unit := unit_named(text):
        return "", unit
    for found in _BRACKETS.finditer(text):
        inside = (found[1], *re.split(r"[,;@]| at ", found[1]))
        if unit := next(filter(None, map(unit_named, inside)), None):
            return text.replace(found[0], " ").strip(), unit
    for gap in re.finditer(r"[\s_,/]+", text[:200]):
        name, last = text[: gap.start()], text[gap.end() :]
        # A lone L can mean left, and "24 hrs" is the time that an amount covers.
        if (unit := unit_named(last)) and (last != "L" or gap[0] != " "):
            if unit.dimension != "time" and not (gap[0] == "/" and last == "T"):
                return name, unit
    if word := _UNIT_ANYWHERE.search(text):
        return (text[: word.start()] + text[word.end() :]).strip(), unit_named(word[0])
    return text, None


def units_in_note(note: str) -> Iterator[tuple[str, StatedUnit]]:
    """Each unit of "Fuel in kg, distances in km", with the words that say what it is for."""
    for clause in re.split(r"[,;]|\. | and (?=.* in )", plain_text(note)[:300]):
        for found in _BEFORE_UNIT.finditer(clause):
            words = re.findall(r"[^\s()\[\]]+", clause[found.end() :])
            starts = (" ".join(words[:count]) for count in (3, 2, 1))
            if unit := next(filter(None, map(unit_named, starts)), None):
                yield clause[: found.start()], unit
                break


def split_cell(cell: Cell) -> tuple[Cell, StatedUnit | None]:
    """The number and the unit of "25.0 MT". Any other cell is unchanged."""
    if isinstance(cell, str) and (found := _AFTER_NUMBER.fullmatch(plain_text(cell))):
        # "12 W" is a longitude, and no rate can be used.
        if (unit := unit_named(found[2])) and (unit.to_base or unit.dimension == "unknown"):
            return found[1].strip(), unit
    return cell, None
