"""A ship's inputs as tables, in the order of a technical file."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from pydantic import BaseModel

from wakelog.contract.design_data import DesignData
from wakelog.plugins.profile import ShipProfile
from wakelog_agent.reports.design.formatting import DesignTable

_LABELS = {
    "imo": "IMO number",
    "dwt": "Deadweight, t",
    "gt": "Gross tonnage",
    "lpp_m": "Length between perpendiculars, m",
    "v_ref_kn": "V_ref with no limit, kn",
    "swl_t": "Safe working load, t",
    "reference_design_dwt": "Deadweight without voluntary strengthening, t",
    "ccs_boil_off": "Boil-off deduction by the CCS method",
    "csr": "Common Structural Rules",
    "speed_power_curve": "Speed-power curve",
    "standard_f_w": "Standard f_w",
    "density": "Density, kg/m³",
    "gas_kj_per_kwh": "Gas, kJ/kWh",
}
_UNITS = {"kw": "kW", "kn": "kn", "m": "m", "m3": "m³", "t": "t", "percent": "%"}
_CAPITALS = {"mcr", "mpp", "sfc", "eedi", "cop", "lng", "dwt"}

_GENERAL = ("contract_date", "keel_date", "delivery_date", "exemption", "attained_eedi")
_PLANT = ("propulsion", "propulsion_limit_kw", "shaft_generator_limit_percent")


def input_tables(profile: ShipProfile, design: DesignData) -> list[DesignTable]:
    """Every key that the ship gave, and no other. A table without headers is a list of pairs."""
    ship, data = _given(profile.ship), _given(design)
    ship["type"] = profile.type.label or profile.type.name
    auxiliary, speed = data.get("auxiliary", {}), data.get("speed", {})
    sections = {
        "General": _only(ship, "name", "imo", "type") | _only(data, *_GENERAL),
        "Principal particulars": _only(ship, "dwt", "gt", "ice_class", "baltic_ice_class")
        | ship.get("details", {})
        | data.get("hull", {})
        | _only(data, "reference_design_dwt")
        | data.get("details", {}),
        "Propulsion": _only(data, *_PLANT)
        | _only(data, "main_engines", "propulsion_motors", "shaft_generators", "shaft_motors"),
        "Auxiliary power": {
            "auxiliary_engines" if key == "engines" else key: value
            for key, value in auxiliary.items()
        },
        "Fuel": _only(data, "fuel_tanks"),
        "Speed": _only(data, "v_ref_kn", "standard_f_w")
        | {"speed_power_curve" if key == "curve" else key: value for key, value in speed.items()},
        "Energy-saving equipment": _only(data, "technologies"),
    }
    tables = [table for title, keys in sections.items() for table in _tables(title, keys)]
    if design.factors:
        rows = [[name, _text(value)] for name, value in design.factors.items()]
        tables.append(DesignTable("Factors from the approved technical file", [], rows))
    return tables


def _given(section: BaseModel) -> dict[str, Any]:
    def plain(value: Any) -> Any:
        if isinstance(value, BaseModel):
            return _given(value)
        return [plain(item) for item in value] if isinstance(value, tuple) else value

    return {key: plain(value) for key, value in section if key in section.model_fields_set}


def _only(table: Mapping[str, Any], *keys: str) -> dict[str, Any]:
    return {key: table[key] for key in keys if key in table}


def _tables(title: str, keys: Mapping[str, Any]) -> Iterator[DesignTable]:
    lists = {key: items for key, value in keys.items() if (items := _as_items(value))}
    pairs = [[_label(key), _text(value)] for key, value in keys.items() if key not in lists]
    if pairs:
        yield DesignTable(title, [], pairs)
    for name, given in lists.items():
        items = given
        if name.endswith(("engines", "motors", "generators", "tanks", "cranes")):
            items = [{"name": position} | dict(item) for position, item in enumerate(given, 1)]
        columns = sorted(
            dict.fromkeys(key for item in items for key in item),
            key=lambda key: (key != "name", not key.startswith(("mcr", "mpp"))),
        )
        rows = [[_text(item.get(key, "")) for key in columns] for item in items]
        yield DesignTable(_label(name), [_label(key) for key in columns], rows)


def _as_items(value: Any) -> Sequence[Mapping[str, Any]]:
    if isinstance(value, Mapping) and all(isinstance(name, str) for name in value):
        return [value]
    if isinstance(value, list) and all(isinstance(item, Mapping) for item in value):
        return value
    return []


def _label(key: str) -> str:
    if key in _LABELS:
        return _LABELS[key]
    words = key.split("_")
    unit = _UNITS[words.pop()] if len(words) > 1 and words[-1] in _UNITS else ""
    if words[-1] == "sfc":
        unit = "g/kWh"
    text = " ".join(word.upper() if word in _CAPITALS else word for word in words)
    return text[:1].upper() + text[1:] + (f", {unit}" if unit else "")


def _text(value: Any) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float) or (isinstance(value, int) and value < 1_000_000):
        return f"{value:,.10g}"
    if isinstance(value, Mapping):
        return "\n".join(f"{_text(figure)} at {_text(load)}%" for load, figure in value.items())
    return str(value)
