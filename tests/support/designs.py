"""Made-up design data, small enough to work by hand."""

from wakelog import DesignData, Ship, calculate_eedi, calculate_eexi
from wakelog.base.model import validate

DIESEL = 3.206
ENGINE = {"mcr_kw": 10_000, "sfc": 170, "fuel": "diesel"}
AUXILIARY = {"sfc": 200, "fuel": "diesel"}
HULL = {"lpp_m": 180, "breadth_m": 30, "draught_m": 8, "displacement_m3": 27_000}


def inputs(ship_type="bulk_carrier", dwt=50_000, *, ship=None, engine=None, **design):
    """10,000 kW at 14 kn, so P_ME is 7,500 kW and P_AE 500. A key set to None is left out."""
    usual = {
        "contract_date": "2021-01-01",
        "v_ref_kn": 14,
        "main_engines": [{k: v for k, v in (ENGINE | (engine or {})).items() if v is not None}],
        "auxiliary": AUXILIARY,
    }
    design = {key: value for key, value in (usual | design).items() if value is not None}
    particulars = {"type": ship_type, "dwt": dwt, "gt": 30_000} | (ship or {})
    return validate(Ship, particulars, "ship"), validate(DesignData, design, "design")


def eedi(*arguments, **keys):
    return calculate_eedi(*inputs(*arguments, **keys))


def eexi(*arguments, **keys):
    return calculate_eexi(*inputs(*arguments, **keys))


def step(report, symbol):
    """The value of the last step with this symbol."""
    return [each.value for each in report.steps if each.symbol == symbol][-1]


def says(lines, words):
    return any(words in line for line in lines)
