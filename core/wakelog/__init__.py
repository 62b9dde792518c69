"""wakelog's public Python API. Every module beneath this one is private and may change."""

from importlib import import_module
from typing import TYPE_CHECKING

from wakelog.cii.assess import calculate_cii
from wakelog.cii.report import CiiReport, Totals
from wakelog.cii.tables import RatingBand, ReferenceLine, RuleEdition
from wakelog.cii.usage import Stretch, Usage
from wakelog.design.rules import (
    Correction,
    DesignBand,
    DesignLine,
    DesignRules,
    Drive,
    FleetAverages,
    Working,
)
from wakelog.errors import InputError, WakelogError
from wakelog.fuels import BlendPart, Fuel, OwnFuel
from wakelog.hookspecs import API_VERSION, hookimpl
from wakelog.jsonlimits import read_json
from wakelog.payloads import (
    Channel,
    Decoder,
    FormatOptions,
    Message,
    PayloadFormat,
    Rejection,
    Reply,
    Sample,
)
from wakelog.ship import Details, Factors, Ship
from wakelog.shiptype import Deduction, Measurement, PeriodKind, Role, ShipType

if TYPE_CHECKING:
    from wakelog.design.assess import calculate_eedi, calculate_eexi
    from wakelog.design.case import DesignCase
    from wakelog.design.data import DesignData
    from wakelog.design.report import DesignReport
else:
    # Loaded on first use, since most commands calculate no design index.
    _DESIGN_MODULES = {
        "DesignCase": "case",
        "DesignData": "data",
        "DesignReport": "report",
        "calculate_eedi": "assess",
        "calculate_eexi": "assess",
    }

    def __getattr__(name: str) -> object:
        if name not in _DESIGN_MODULES:
            raise AttributeError(f"module 'wakelog' has no attribute {name!r}")
        return getattr(import_module(f"wakelog.design.{_DESIGN_MODULES[name]}"), name)


__all__ = [
    "API_VERSION",
    "BlendPart",
    "Channel",
    "CiiReport",
    "Correction",
    "Decoder",
    "Deduction",
    "DesignBand",
    "DesignCase",
    "DesignData",
    "DesignLine",
    "DesignReport",
    "DesignRules",
    "Details",
    "Drive",
    "Factors",
    "FleetAverages",
    "FormatOptions",
    "Fuel",
    "InputError",
    "Measurement",
    "Message",
    "OwnFuel",
    "PayloadFormat",
    "PeriodKind",
    "RatingBand",
    "ReferenceLine",
    "Rejection",
    "Reply",
    "Role",
    "RuleEdition",
    "Sample",
    "Ship",
    "ShipType",
    "Stretch",
    "Totals",
    "Usage",
    "WakelogError",
    "Working",
    "calculate_cii",
    "calculate_eedi",
    "calculate_eexi",
    "hookimpl",
    "read_json",
]
