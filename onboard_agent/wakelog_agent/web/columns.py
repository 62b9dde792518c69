"""The form in which a person says what each column of a noon sheet holds."""

from contextlib import suppress

from wakelog.base.errors import InputError
from wakelog.base.units import UNITS
from wakelog.plugins.profile import ShipProfile
from wakelog_agent.web.request import RequestContext

UNIT_NAMES = {
    quantity: [
        name for name, unit in UNITS.items() if unit.quantity == quantity and not unit.is_rate
    ]
    for quantity in ("fuel", "energy")
}
_FIELDS = {
    "date": "Date",
    "time": "Time of day",
    "timezone": "Time zone",
    "hours": "Report hours",
    "distance": "Miles over ground",
    "hours_under_way": "Hours under way",
    "hours_in_ice": "Hours in ice",
    "hours_on_shore_power": "Hours on shore power",
    "event": "Event",
    "voyage_type": "Voyage type",
    "position": "Position",
    "latitude": "Latitude",
    "longitude": "Longitude",
    "port": "Port",
    "purpose": "Purpose of the stop",
    "cargo_t": "Cargo, t",
    "teu": "TEU on board",
    "passengers": "Passengers",
    "reefers": "Live reefers",
    "imo": "IMO number",
    "fuel_name": "Name of a fuel",
}


def uses(profile: ShipProfile) -> dict[str, dict[str, str]]:
    """The labels by group. Each value is a kind of choice, with its role after a colon."""
    burners = [role for role in profile.roles.values() if role.quantity == "fuel"]
    energy = [role for role in profile.roles.values() if role.quantity == "energy"]
    return {
        "Report": _FIELDS,
        "Fuel burned": {f"amount:{role.name}": role.label for role in burners},
        "Energy used": {f"energy:{role.name}": role.label for role in energy},
        "Fuel in the tanks": {
            "stock:": "Fuel on board",
            "bunkers:": "Fuel received",
            **{f"stock:{r.name}": f"Fuel on board, burned by: {r.label}" for r in burners},
        },
        "Totals, only checked": {
            "total:": "Total fuel",
            **{f"total:{role.name}": f"Total: {role.label}" for role in burners},
        },
    }


def choices(visit: RequestContext) -> dict[int, dict[str, object]]:
    """By the column's place. The fields that the form hides for a use are left out."""
    known = {"ignore"}.union(*uses(visit.site.logbook.profile).values())
    found: dict[int, dict[str, object]] = {}
    while f"use_{(place := len(found))}" in visit.fields:
        use = visit.text(f"use_{place}")
        kind, is_measured, role = (use if use in known else "ask").partition(":")
        found[place] = {"kind": "amount" if kind == "energy" else kind}
        choice = found[place]
        if kind == "energy":
            choice |= {"role": role, "unit": visit.text(f"energy_unit_{place}") or None}
        elif is_measured:
            fuel, _, column = visit.text(f"fuel_{place}").partition(":")
            unit = visit.text(f"unit_{place}") or None
            choice |= {"role": role or None, "unit": unit}
            choice |= {"fuel_column": column} if column else {"fuel": fuel or None}
            if unit in UNITS and UNITS[unit].dimension == "volume":
                with suppress(InputError):  # the sheet is shown again, and asks for the density
                    choice["density"] = visit.optional_number(f"density_{place}")
    return found
