"""A ship's inputs as tables, in the order of a technical file."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from pydantic import BaseModel

from wakelog.contract.design_data import Consumer, DesignData
from wakelog.plugins.profile import ShipProfile
from wakelog_agent.reports.design.formatting import DesignTable
from wakelog_agent.reports.design.labels import label

_GENERAL = ("contract_date", "keel_date", "delivery_date", "exemption", "attained_eedi")
_PLANT = (
    *("propulsion", "propulsion_limit_kw", "propulsion_limit_overridable"),
    *("shaft_generator_limit_percent", "power_limit"),
)
_SPEEDS = ("v_ref_kn", "v_ref_unlimited_kn", "v_ref_limited_kn", "v_ref_limited_at_kw")
_REFERENCES = ("model", "serial_number", "nox_file")
# Their values are names from a fixed list, not the ship's own text.
_CHOICES = (
    "propulsion",
    "kind",
    "basis",
    "method",
    "compressors",
    "fuel",
    "gas_fuel",
    "pilot_fuel",
)
_NOT_GIVEN = "not given"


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
        "Speed": _only(data, *_SPEEDS, "standard_f_w")
        | {key: value for key, value in speed.items() if key != "document"},
        "Energy-saving equipment": _only(data, "technologies"),
    }
    tables = [table for title, keys in sections.items() for table in _tables(title, keys)]
    if design.factors:
        rows = [[name, _text(value)] for name, value in design.factors.items()]
        tables.append(DesignTable("Factors from the approved technical file", [], rows))
    return tables


def reference_tables(design: DesignData) -> list[DesignTable]:
    """Where the figures come from. A reference that a verifier needs is listed even if missing."""
    auxiliary, speed, limit = design.auxiliary, design.speed, design.power_limit
    engines: list[tuple[str, Consumer]] = [
        (engine.name or f"{kind} engine {position}", engine)
        for kind, listed in (("Main", design.main_engines), ("Auxiliary", auxiliary.engines))
        for position, engine in enumerate(listed, 1)
    ]
    if auxiliary.sfc or auxiliary.dual_fuel or auxiliary.model_fields_set & {*_REFERENCES}:
        engines.append(("Auxiliary engines", auxiliary))
    rows = [
        [name, *(getattr(engine, key) or _NOT_GIVEN for key in _REFERENCES)]
        for name, engine in engines
    ]
    documents = [["Speed, speed-power curve or sea trial", speed.document or _NOT_GIVEN]]
    if speed.verified:
        documents.append(["Verified speed", speed.verified.document])
    if limit:
        documents.append(["Power limit", limit.document or _NOT_GIVEN])
    tables = [
        DesignTable("Engines", ["Engine", *map(label, _REFERENCES)], rows),
        DesignTable("Documents", [], documents),
    ]
    return [table for table in tables if table.rows]


def _given(section: BaseModel) -> dict[str, Any]:
    def plain(value: Any) -> Any:
        if isinstance(value, BaseModel):
            return _given(value)
        return [plain(item) for item in value] if isinstance(value, tuple) else value

    return {
        key: plain(value)
        for key, value in section
        if key in section.model_fields_set and key not in _REFERENCES and value is not None
    }


def _only(table: Mapping[str, Any], *keys: str) -> dict[str, Any]:
    return {key: table[key] for key in keys if key in table}


def _tables(title: str, keys: Mapping[str, Any]) -> Iterator[DesignTable]:
    lists = {key: items for key, value in keys.items() if (items := _as_items(value))}
    pairs = [[label(key), _cell(key, value)] for key, value in keys.items() if key not in lists]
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
        rows = [[_cell(key, item.get(key, "")) for key in columns] for item in items]
        yield DesignTable(label(name), [label(key) for key in columns], rows)


def _as_items(value: Any) -> Sequence[Mapping[str, Any]]:
    if isinstance(value, Mapping) and all(isinstance(name, str) for name in value):
        return [value]
    if isinstance(value, list) and all(isinstance(item, Mapping) for item in value):
        return value
    return []


def _cell(key: str, value: Any) -> str:
    return label(value) if key in _CHOICES and value and isinstance(value, str) else _text(value)


def _text(value: Any) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float) or (isinstance(value, int) and value < 1_000_000):
        return f"{value:,.10g}"
    if isinstance(value, Mapping):
        return "\n".join(f"{_text(figure)} at {_text(load)}%" for load, figure in value.items())
    return str(value)
