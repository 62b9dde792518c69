"""The keys of ship.toml in words, for readers of the report who do not have that file."""

import re
from collections.abc import Iterator
from typing import Any, Literal, get_args, get_origin

from pydantic import BaseModel

from wakelog.contract.design_data import DesignData
from wakelog.contract.ship import Ship
from wakelog.plugins.profile import ShipProfile

_LABELS = {
    "imo": "IMO number",
    "dwt": "Deadweight, t",
    "gt": "Gross tonnage",
    "lpp_m": "Length between perpendiculars, m",
    "v_ref_kn": "Stated speed, kn",
    "v_ref_unlimited_kn": "Speed with no limit, kn",
    "v_ref_limited_kn": "Speed at the limited power, kn",
    "v_ref_limited_at_kw": "Power for that speed, kW",
    "propulsion_limit_overridable": "Overriding of the propulsion limit",
    "shaft_generator_limit_percent": "Share of the limit with a shaft generator, %",
    "approved_boil_off": "Approved boil-off deduction",
    "boil_off_percent_per_day": "Boil-off, % per day",
    "swl_t": "Safe working load, t",
    "reference_design_dwt": "Deadweight without voluntary strengthening, t",
    "ccs_boil_off": "Boil-off deduction by the CCS method",
    "csr": "Common Structural Rules",
    "curve": "Speed-power curve",
    "verified": "Verified speed",
    "hull": "Hull dimensions",
    "standard_f_w": "Standard f_w",
    "density": "Density, kg/m³",
    "gas_kj_per_kwh": "Gas, kJ/kWh",
    "nox_file": "NOx technical file",
    "shapoli": "ShaPoLi",
}
_UNITS = {"kw": "kW", "kn": "kn", "m": "m", "m3": "m³", "t": "t", "percent": "%"}
_CAPITALS = {
    *("mcr", "mpp", "sfc", "eedi", "cop", "dwt", "epl", "cfd", "cii"),
    *("lng", "hfo", "lfo", "mdo", "mgo", "vlsfo"),
}
_KEY = re.compile(
    r"\[{0,2}\b(?:design|ship)(?:\.\w+(?:\[[^\]]+\])?)+\]{0,2}|\[(?:design|ship)\]"
    r"|\b[a-z]+(?:_[a-z0-9]+)+\b"
)
_PART = re.compile(r"(\w+)(?:\[([^\]]+)\])?")


def label(key: str) -> str:
    """As the heading of a row or column, with the unit after a comma."""
    if key in _LABELS:
        return _LABELS[key]
    words = key.split("_")
    unit = _UNITS[words.pop()] if len(words) > 1 and words[-1] in _UNITS else ""
    if words[-1] == "sfc":
        unit = "g/kWh"
    text = " ".join(word.upper() if word in _CAPITALS else word for word in words)
    return text[:1].upper() + text[1:] + (f", {unit}" if unit else "")


def _names(annotation: Any) -> Iterator[str]:
    """Every key of a model and its tables, and every fixed value that a key can have."""
    if get_origin(annotation) is Literal:
        yield from map(str, get_args(annotation))
    elif isinstance(annotation, type) and issubclass(annotation, BaseModel):
        for name, field in annotation.model_fields.items():
            yield name
            yield from _names(field.annotation)
    else:
        for part in get_args(annotation):
            yield from _names(part)


class KeyWords:
    """Replaces the keys in a sentence by their labels. Symbols such as f_j stay as they are."""

    def __init__(self, profile: ShipProfile) -> None:
        kind = profile.type
        models = (Ship, DesignData, kind.details, kind.design and kind.design.details)
        known = {kind.name, *(name for model in models for name in _names(model))}
        self._known = {name for name in known if not name.startswith("f_")}

    def __call__(self, text: str) -> str:
        return _KEY.sub(self._words, text)

    def _words(self, found: re.Match[str]) -> str:
        key = found[0]
        if not any(mark in key for mark in ".[") and key not in self._known:
            return key
        parts = _PART.findall(key.replace("ship.factors", "factors_for_the_cii"))
        named = [part for part in parts if part[0] not in ("design", "ship", "details", "speed")]
        words = [
            name if name.startswith("f_") else f"{label(name).split(', ')[0]} {item}".strip()
            for name, item in named or parts[-1:]
        ]
        return f"“{': '.join(words)}”"
