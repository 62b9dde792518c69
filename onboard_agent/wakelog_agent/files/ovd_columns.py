"""The names in DNV's Operational Vessel Data (OVD) files, as of version 3.13."""

# The ending of a fuel column, as in ME_Consumption_HFO, and its fuel. Any other fuel goes in the
# column that ends in OTHER, and is named in the one that ends in OTHER_TYPE.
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
OTHER, OTHER_TYPE = "O", "O_type"

# Spellings in fuel type cells whose grade the format's own table states.
FUEL_TYPES = {
    "LSHFO": "hfo",
    "VLSFO2020": "hfo",
    "ULSFO2020": "hfo",
    "LSLFO": "lfo",
    "VLSLFO2020": "lfo",
    "ULSLFO2020": "lfo",
    "ULSMDO2020": "diesel",
    "ULSMGO2020": "diesel",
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
# These are parts of the consumers' figures, not additions to them.
CARGO_HEATING = "Cargo_heating_Consumption"
CARGO_PUMPS = "DPP_Cargo_Pump_Consumption"

# Columns in kWh: the role, and the kind of period in which all of them were used.
WORK = {
    "Reefer_Work": ("reefer", None),
    "Cargo_Cooling_Work": ("cargo_cooling", None),
    "Discharge_Pump_Work": ("discharge_pump", "discharge"),
    "Shore_Side_Electricity_Reception": ("shore_power", None),
}
SFOC = ("Reefer_SFOC", "Cargo_Cooling_SFOC", "Discharge_Pump_SFOC")
CARGO = ("Cargo_Mt", "Cargo_Total_TEU", "Passengers")
REEFER_COUNTS = ("Reefer_20_Chilled", "Reefer_40_Chilled", "Reefer_20_Frozen", "Reefer_40_Frozen")

PASSAGE_BEGINS = ("BOSP", "SOSP", "COSP", "FAOP", "BeginOfSeaPassage", "FullAheadOnPassage")
PASSAGE_ENDS = ("EOSP", "EndOfSeaPassage")
