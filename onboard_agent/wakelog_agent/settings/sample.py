"""A commented ship.toml to start from, made from what the ship's type declares."""

import json

from wakelog.contract.shiptype import COMMON_PERIODS, COMMON_ROLES, Role, ShipType

_SAMPLE = """\
# Settings for wakelog. Every value here is a placeholder: replace it with the ship's own.
# Then: wakelog check ship.toml, and wakelog run ship.toml. docs/settings.md has every key.

[ship]
name = "Example"
imo = 9074729                # the check digit is verified
type = "{type}"
dwt = 50000                  # summer deadweight, t
gt = 30000                   # {rated_by} is the capacity in this type's CII
# ice_class = "IA"           # IA Super, IA, IB or IC; allows ice periods
{details}
# [ship.factors]             # only as entered in the EEDI or EEXI technical file
# f_i = 1.02                 # ice-classed ships
# f_m = 1.05                 # IA and IA Super
{factors}
[power]                      # turns deductible kWh into fuel
stroke = 4                   # the default of 200 g/kWh; better: sfoc = 195, from the technical file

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

[[meters]]
id = "main"
topic = "ship/main/fuel"
role = "main_engine"
kind = "counter"             # counter, rate or increment; a counter survives lost messages
unit = "kg"                  # kg, t, l or m3
fuel = "hfo"                 # hfo, lfo, diesel, lng, methanol, ...
max_rate = 4000              # the most that it can count in one hour; a larger step is a fault
# rollover = 10000000        # where its register wraps to zero

[[meters]]
id = "generators"
topic = "ship/generators/fuel"
role = "auxiliary_engine"
kind = "counter"
unit = "l"
density = 860                # kg/m3; every volume needs one
fuel = "diesel"
max_rate = 800

[[meters]]
id = "gps"
topic = "ship/speed"
role = "distance"            # over ground
kind = "rate"
unit = "kn"
"""


def sample_settings(ship_type: ShipType) -> str:
    fields = ship_type.details.model_fields if ship_type.details else {}
    details = "".join(
        f"{name} = {json.dumps(field.default)}\n"
        if isinstance(field.default, bool | int | float | str)
        else f"# {name} =\n"
        for name, field in fields.items()
    )
    text = _SAMPLE.format(
        type=ship_type.name,
        rated_by=ship_type.capacity,
        details=f"\n[ship.details]\n{details}" if details else "",
        factors="".join(
            f"# {name + ' = 1.02':<27}# needs {flag} = true\n"
            for name, flag in ship_type.factors.items()
        ),
        periods=", ".join(kind.name for kind in (*COMMON_PERIODS, *ship_type.periods)),
    )
    others = [role for role in (*COMMON_ROLES, *ship_type.roles) if f'"{role.name}"' not in text]
    return text + "".join(map(_optional_meter, others))


def _optional_meter(role: Role) -> str:
    unit = {"fuel": 'unit = "kg"\n# fuel = "hfo"', "energy": 'unit = "kWh"'}
    return (
        f'\n# [[meters]]                 # {role.label}\n# id = "{role.name}"\n'
        f'# topic = "ship/{role.name}"\n# role = "{role.name}"\n# kind = "counter"\n'
        f"# {unit.get(role.quantity, 'unit = ' + json.dumps('nm'))}\n# max_rate = 2000\n"
    )
