"""The names of OVD's columns, as of version 3.13."""

import re

from wakelog import AmountKey, InputError, ShipLog

# The ending of a fuel column, as in ME_Consumption_HFO, and its fuel. Any other fuel goes in the
# column that ends in O, and is named in the one that ends in O_type.
FUELS = {
    "HFO": "hfo",
    "LFO": "lfo",
    "MGO": "diesel",
    "MDO": "diesel",
    "LPGP": "propane",
    "LPGB": "butane",
    "LNG": "lng",
    "M": "methanol",
    "E": "ethanol",
}
STOCKS = {
    f"{ {'M': 'Methanol', 'E': 'Ethanol'}.get(end, end) }_ROB": fuel for end, fuel in FUELS.items()
}

# The beginning of a fuel column, and its role. Together these are all the fuel burned.
CONSUMERS = {
    "ME_Consumption": "main_engine",
    "AE_Consumption": "auxiliary_engine",
    "Boiler_Consumption": "boiler",
    "Inert_gas_Consumption": "other_consumer",
    "Incinerator_Consumption": "other_consumer",
    "IGG_Consumption": "other_consumer",
    "GCU_Consumption": "other_consumer",
    "DPP_Consumption": "other_consumer",
}
# These are portions of the consumers' figures. The heating columns also take steam cargo pumps.
HEATING, PUMPS = "Cargo_heating_Consumption", "DPP_Cargo_Pump_Consumption"
PARTS = {
    HEATING: AmountKey("boiler", None, "cargo_heating"),
    PUMPS: AmountKey("engine_pump", None, "discharge"),
}

WORK_KWH = {
    "Reefer_Work": AmountKey("reefer"),
    "Cargo_Cooling_Work": AmountKey("cargo_cooling"),
    "Discharge_Pump_Work": AmountKey("discharge_pump", None, "discharge"),
    "Shore_Side_Electricity_Reception": AmountKey("shore_power"),
}
# By role, the beginning of the columns that end in _SFOC and _Fuel_Type.
SUPPLIES = {k.role: name.removesuffix("_Work") for name, k in WORK_KWH.items() if "_Work" in name}
HOURS = {
    "hours": "Time_Since_Previous_Report",
    "hours_under_way": "Time_Elapsed_Sailing",
    "hours_in_ice": "Time_Elapsed_Ice",
    "hours_on_shore_power": "Duration_Shore_Side_Electricity_Reception",
}
POSITION = (
    ("Latitude_Degree", "Latitude_Minutes", "Latitude_North_South"),
    ("Longitude_Degree", "Longitude_Minutes", "Longitude_East_West"),
)
CARGO = ("Cargo_Mt", "Cargo_Total_TEU", "Passengers")
REEFER_COUNTS = ("Reefer_20_Chilled", "Reefer_40_Chilled", "Reefer_20_Frozen", "Reefer_40_Frozen")

# This remark is wakelog's own. OVD has no mark for a row whose figures are too low.
INCOMPLETE = "Incomplete:"


def plain(text: str) -> str:
    return re.sub(r"[\W_]+", "", text).lower()


def number(value: float | None, decimals: int = 6) -> str | None:
    """With a decimal point, and never with an exponent."""
    return None if value is None else f"{value:.{decimals}f}".rstrip("0").rstrip(".")


def imo_of(log: ShipLog) -> str:
    if log.ship.imo is None:
        raise InputError("ship.imo is missing from the ship's settings. Every OVD row needs it.")
    return str(log.ship.imo)
