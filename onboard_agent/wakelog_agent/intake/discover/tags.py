"""What a tag's name says about its value. `ME1.FO.SupplyFlow` is main engine 1's oil supply."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from wakelog.base.units import UNITS, known_unit, sensor_unit

Subject = Literal["fuel", "energy", "distance", "temperature", "density", "valve"]
Medium = Literal["oil", "pilot", "gas"]
Side = Literal["supply", "return", "net"]

# The first that fits is taken, so that `AuxBlr` is a boiler, and `MainGen` a generator.
_CONSUMERS = (
    ("gcu|gascombustion", "other_consumer", "Gas combustion unit"),
    ("incinerator|incin", "other_consumer", "Incinerator"),
    ("igg|inertgas", "other_consumer", "Inert gas generator"),
    ("edg|emergency|emcy", "auxiliary_engine", "Emergency generator"),
    ("boilers?|blr|auxblr|auxboiler|ab", "boiler", "Boiler"),
    ("ae|dg|ge|gen|genset|generators?|dfge|dfdg|mge", "auxiliary_engine", "Generator"),
    ("aux|auxiliary", "auxiliary_engine", "Generator"),
    ("me|main|mainengine|propulsion", "main_engine", "Main engine"),
)
_GRADES = "hfo|mgo|mdo|lfo|do|diesel|vlsfo|ulsfo|lsmgo|lsfo|ifo|methanol|meoh|lpg|ethane"
_OIL = f"fo|foc|fuel|fueloil|{_GRADES}"
_GAS = "fg|gas|fuelgas|lng|bog|ng|fgss|gvu"
_PILOT = "pilot|mpo|micropilot"
_SIDES: dict[Side, str] = {
    "return": "return|ret|rtn|retn|outlet|out|outflow|back|spill|returnflow",
    "net": "net|cons|consumption|consumed|consump|foc|used",
    "supply": "supply|sup|supp|sply|inlet|inl|in|inflow|feed|supplyflow",
}
_TOTAL = (
    "total|tot|totali[sz]er|totali[sz]ed|counter|count|cnt|accum|accumulated|cum|cumulative|sum"
)
_RATE = "flow|flw|rate|flowrate|massflow|supplyflow|returnflow|inflow|outflow"
_PART_TOTAL = "daily|day|today|yesterday|trip|voyage|avg|average|mean"
_TEMPERATURE, _DENSITY = "temp|temperature|tmp", "density|dens|rho"
_VALVE = "valve|vlv"
_CHANGEOVER = "changeover|chgover|change|co|selector|select|sel|3way|mode"
# These are other fluids, or other measurements of the fuel.
_OTHER = (
    "lo|lube?|lubricating|cyl|cylinder|water|fw|sw|cw|cfw|jcw|ht|lt|air|exh|exhaust|flue|steam|"
    "scav|sludge|bilge|n2|nitrogen|tank|tk|level|lvl|rob|bunker|bunkering|transfer|purifier|"
    "press|pressure|prs|bar|visc|viscosity|alarm|alm|trip(ped)?valve|fault|status|leak|leakage|"
    "setpoint|sp|limit|rpm|hours|hrs|load|index|rack|sfoc|pump|filter|shutoff|shut|quick|master|"
    "vent|control|lcv|sulphur|sulfur|wind|stw|reliq.*|cargo|compressor|vapou?r"
)
_PLAIN = "oil|mass|volume|vol|meter|fm|flowmeter|value|val|pv|engine|eng|no|per|h|hr|unit|actual"
_UNIT_WORDS = {
    **{
        f"{unit}{per}": f"{unit}/h"
        for unit in ("kg", "l", "m3", "nm3", "sm3")
        for per in ("h", "ph")
    },
    "tph": "t/h",
}
_JOINED = re.compile(
    r"\b(gas) (combustion)\b|\b(inert|fuel) (gas)\b|\b([mdag]) ([eg]\d*)\b|\b(f) ([og])\b|"
    r"\b(3) (way)\b|\b(c) (o)\b"
)


@dataclass(frozen=True)
class Tag:
    """`subject` is None for a value that wakelog has no use for.

    consumer: as people say it, such as "Generator 2".
    rest: the words that are not understood. They tell apart meters that are otherwise alike.
    is_partial: a total that is reset, such as a daily one, or a mean.
    """

    subject: Subject | None
    role: str | None
    consumer: str | None
    medium: Medium | None
    grade: str | None
    side: Side | None
    kind: str | None
    unit: str | None
    is_partial: bool
    rest: frozenset[str]


def words_of(name: str) -> list[str]:
    """`ER.ME1.FOTotalKg` gives er, me1, fo, total, kg."""
    name = re.sub(r"(?i)kwh", "_kwh_", name).replace("kW", "_kw").replace("Nm3", "_nm3")
    name = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z0-9])(?=[A-Z][a-z])|(?<=\d)(?=[A-Z]{2})", " ", name)
    return re.findall(r"[a-z0-9]+", name.lower())


def read_tag(name: str, stated_unit: str | None = None) -> Tag:
    text = " ".join(words_of(name))
    words = _JOINED.sub(lambda found: found[0].replace(" ", ""), text).split()
    named_unit, words = _take_unit(words)
    unit = stated_unit or named_unit
    role, consumer, words = _take_consumer(words)

    def has(pattern: str) -> str | None:
        return next((word for word in words if re.fullmatch(pattern, word)), None)

    medium: Medium | None = None
    if has(_PILOT):
        medium = "pilot"
    elif (has(_GAS) and "gas oil" not in text) or (consumer and "combustion" in consumer):
        medium = "oil" if has("fo|mgo|mdo|do") else "gas"
    elif unit in UNITS and UNITS[unit].is_standard_volume:
        medium = "gas"
    elif has(_OIL) or "gas oil" in text:
        medium = "oil"

    quantity = UNITS[unit].quantity if unit in UNITS else None
    kind = "counter" if has(_TOTAL) else "rate" if has(_RATE) else None
    side = next((side for side, pattern in _SIDES.items() if has(pattern)), None)
    if medium == "gas" and has("outlet|out|outflow"):
        side = "supply"  # gas leaves its valve unit towards the consumer
    subject: Subject | None = None
    if has("sog") or "over ground" in text or (has("gps") and has("speed|spd|distance|dist")):
        subject, role = "distance", "distance"
        kind = kind or ("counter" if has("distance|dist") else "rate")
    elif has(rf"({_OTHER})\d*"):
        pass
    elif has(_TEMPERATURE) or unit in ("degC", "degF", "K"):
        subject = "temperature" if medium else None
    elif has(_DENSITY) or unit in ("kg/m3", "t/m3"):
        subject = "density" if medium or consumer else None
    elif has(_VALVE) or has(_CHANGEOVER):
        is_changeover = has("changeover|chgover") or (
            medium == "oil" and not (side and has(_VALVE))
        )
        subject = "valve" if is_changeover or (medium == "oil" and has(_CHANGEOVER)) else None
    elif has(r"reefers?\d*|shore") and (quantity == "energy" or has("energy|power")):
        subject, role = "energy", "shore_power" if has("shore") else "reefer"
        kind = kind or ("rate" if has("power") else "counter")
    elif quantity == "fuel" or (not unit and (kind or side or has("fuel"))):
        if medium or (consumer and (quantity or kind or side == "net" or side == "return")):
            subject, medium = "fuel", medium or "oil"
    if quantity:
        kind = "rate" if unit and UNITS[unit].is_rate else "counter"
    known = "|".join([_OIL, _GAS, _PILOT, *_SIDES.values(), _TOTAL, _RATE, _PART_TOTAL, _PLAIN])
    known += f"|{_TEMPERATURE}|{_DENSITY}|{_VALVE}|{_CHANGEOVER}|over|energy|power"
    rest = frozenset(word for word in words if not re.fullmatch(known, word))
    is_partial = bool(has(_PART_TOTAL))
    return Tag(subject, role, consumer, medium, has(_GRADES), side, kind, unit, is_partial, rest)


def _take_unit(words: Sequence[str]) -> tuple[str | None, list[str]]:
    """A unit at the end of the name, and the words before it."""
    for count in (3, 2, 1):
        ending = [word for word in words[-count:] if word != "per"]
        if len(words) < count or not ending or (count == 3) != ("per" in words[-count:]):
            continue
        ending[0] = known_unit(ending[0]) or ending[0]
        given = _UNIT_WORDS.get("/".join(ending), "/".join(ending))
        given = {"kgm3": "kg/m3", "deg/c": "degC", "deg/f": "degF"}.get(given, given)
        is_temperature = any(re.fullmatch(_TEMPERATURE, word) for word in words)
        unit = known_unit(given) or sensor_unit(given)
        # One letter is more often a side or a number than a unit.
        is_clear = len(given) > 1 or (unit in ("l", "t") or is_temperature)
        if is_clear and (unit in UNITS or unit in ("degC", "degF", "K", "kg/m3")):
            if unit == "t" and not any(re.fullmatch(f"{_TOTAL}|{_SIDES['net']}", w) for w in words):
                break  # T also stands for a temperature
            return unit, list(words[:-count])
    return None, list(words)


def _take_consumer(words: list[str]) -> tuple[str | None, str | None, list[str]]:
    """The role, the consumer with its number or side, and the other words."""
    any_consumer = "|".join(pattern for pattern, _, _ in _CONSUMERS)
    for pattern, role, label in _CONSUMERS:
        if not any(re.fullmatch(rf"({pattern})\d*", word) for word in words):
            continue
        number, others, is_near = "", [], False
        for word in words:
            if found := re.fullmatch(rf"(?:{any_consumer}|engine|eng|no)(\d*)", word):
                number, is_near = number or found[1].lstrip("0"), True
            elif (is_near and re.fullmatch(r"\d\d?", word)) or word in ("port", "stbd"):
                number, is_near = number or word.lstrip("0"), False
            else:
                others.append(word)
                is_near = False
        return role, f"{label} {number}".strip(), others
    return None, None, words
