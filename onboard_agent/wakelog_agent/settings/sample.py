"""A commented ship.toml to start from, made from the ship's type and its typical plant."""

import json
from textwrap import indent

from wakelog.contract.shiptype import COMMON_PERIODS, COMMON_ROLES, Role, ShipType
from wakelog_agent.settings.plants import typical_plant

_SAMPLE = """\
# Settings for wakelog. Every value here is a placeholder: replace it with the ship's own.
# Then: wakelog check ship.toml, and wakelog run ship.toml. docs/settings.md has every key.

[ship]
name = "Example"
imo = 9074729                # the check digit is verified
type = "{type}"
dwt = {dwt:<22} # summer deadweight, t
gt = {gt:<23} # {rated_by} is the capacity in this type's CII
# ice_class = "IA"           # IA Super, IA, IB or IC; allows ice periods
{details}
# [ship.factors]             # only as entered in the EEDI or EEXI technical file
# f_i = 1.02                 # ice-classed ships
# f_m = 1.05                 # IA and IA Super
{factors}
[mqtt]
host = "localhost"
port = 1883
# username = "wakelog"
# password_file = "mqtt-password"
# ca_file = "ca.pem"         # turns TLS on; cert_file and key_file add a client certificate
# events_topic = "ship/events"

[store]
path = "wakelog.db"          # relative to this file

# [web]                      # the crew's page; `wakelog user add` makes a login
# host = "127.0.0.1"
# port = 8800

# A meter's messages look like {{"time": "2026-03-01T12:00:00Z", "value": 1234.5}}.
# `wakelog discover` drafts entries for other formats.
# Periods that this ship can declare: {periods}.

{plant}"""


def sample_settings(ship_type: ShipType) -> str:
    fields = ship_type.details.model_fields if ship_type.details else {}
    details = "".join(
        f"{name} = {json.dumps(field.default)}\n"
        if isinstance(field.default, bool | int | float | str)
        else f"# {name} =\n"
        for name, field in fields.items()
    )
    plant = typical_plant(ship_type)
    text = _SAMPLE.format(
        plant=plant.settings,
        dwt=plant.dwt,
        gt=plant.gt,
        type=ship_type.name,
        rated_by=ship_type.capacity,
        details=f"\n[ship.details]\n{details}" if details else "",
        factors="".join(
            f"# {name + ' = 1.02':<27}# needs {flag} = true\n"
            for name, flag in ship_type.factors.items()
        ),
        periods=", ".join(kind.name for kind in (*COMMON_PERIODS, *ship_type.periods)),
    )
    roles = (*COMMON_ROLES, *ship_type.roles)
    others = (role for role in roles if f'role = "{role.name}"' not in plant.settings)
    return text + "".join("\n" + indent(meter_for(role), "# ") for role in others)


def meter_for(role: Role) -> str:
    """A [[meters]] entry with a counter."""
    label = json.dumps(role.label[:100], ensure_ascii=False)
    unit = {"fuel": 'unit = "kg"\nfuel = "hfo"', "energy": 'unit = "kWh"'}
    return (
        f'[[meters]]\nid = "{role.name}"\nlabel = {label}\n'
        f'topic = "ship/{role.name}"\nrole = "{role.name}"\nkind = "counter"\n'
        f"{unit.get(role.quantity, 'unit = ' + json.dumps('nm'))}\nmax_rate = 5000\n"
    )
