"""wakelog's public Python API. Of its modules, only `wakelog.testing` is public."""

from importlib import import_module
from typing import TYPE_CHECKING

from wakelog.base.errors import InputError, WakelogError
from wakelog.base.jsonlimits import read_json
from wakelog.base.model import Number
from wakelog.cii.assess import calculate_cii
from wakelog.cii.report import CiiReport, Totals
from wakelog.contract.alerts import Alert, AlertListener
from wakelog.contract.checks import Check, Finding, LoggedYear
from wakelog.contract.design import (
    Correction,
    DesignBand,
    DesignCase,
    DesignLine,
    DesignRules,
    Drive,
    FleetAverages,
    Working,
)
from wakelog.contract.design_data import DesignData
from wakelog.contract.files import (
    AmountKey,
    Delivery,
    Exporter,
    Importer,
    InputFile,
    InputRow,
    LogRow,
    ReeferCount,
    ShipLog,
)
from wakelog.contract.fuels import BlendPart, Fuel, OwnFuel
from wakelog.contract.geo import continued_line, great_circle_nm, is_position
from wakelog.contract.payloads import (
    Channel,
    Decoder,
    FormatOptions,
    InferredSample,
    Message,
    PayloadFormat,
    Position,
    Rejection,
    Reply,
    Sample,
)
from wakelog.contract.regulations import (
    Burned,
    Figure,
    Leg,
    Regulation,
    RegulationOptions,
    RegulationResult,
    ShipYear,
    Stop,
)
from wakelog.contract.ship import Details, Factors, Ship, ShipChange
from wakelog.contract.shiptype import Deduction, PeriodKind, Role, ShipType
from wakelog.contract.tables import RatingBand, ReferenceLine, RuleEdition
from wakelog.contract.usage import Measurement, Stretch, Usage
from wakelog.hookspecs import API_VERSION, hookimpl

if TYPE_CHECKING:
    from wakelog.design.assess import calculate_eedi, calculate_eexi
    from wakelog.design.report import DesignReport
    from wakelog.regulations.report import RegulationReport
    from wakelog.regulations.run import calculate_regulation
else:
    # Loaded on first use, because most commands need none of them.
    _LATER = {
        "DesignReport": "design.report",
        "calculate_eedi": "design.assess",
        "calculate_eexi": "design.assess",
        "RegulationReport": "regulations.report",
        "calculate_regulation": "regulations.run",
    }

    def __getattr__(name: str) -> object:
        if name not in _LATER:
            raise AttributeError(f"module 'wakelog' has no attribute {name!r}")
        return getattr(import_module(f"wakelog.{_LATER[name]}"), name)


__all__ = [
    "API_VERSION",
    "Alert",
    "AlertListener",
    "AmountKey",
    "BlendPart",
    "Burned",
    "Channel",
    "Check",
    "CiiReport",
    "Correction",
    "Decoder",
    "Deduction",
    "Delivery",
    "DesignBand",
    "DesignCase",
    "DesignData",
    "DesignLine",
    "DesignReport",
    "DesignRules",
    "Details",
    "Drive",
    "Exporter",
    "Factors",
    "Figure",
    "Finding",
    "FleetAverages",
    "FormatOptions",
    "Fuel",
    "Importer",
    "InferredSample",
    "InputError",
    "InputFile",
    "InputRow",
    "Leg",
    "LogRow",
    "LoggedYear",
    "Measurement",
    "Message",
    "Number",
    "OwnFuel",
    "PayloadFormat",
    "PeriodKind",
    "Position",
    "RatingBand",
    "ReeferCount",
    "ReferenceLine",
    "Regulation",
    "RegulationOptions",
    "RegulationReport",
    "RegulationResult",
    "Rejection",
    "Reply",
    "Role",
    "RuleEdition",
    "Sample",
    "Ship",
    "ShipChange",
    "ShipLog",
    "ShipType",
    "ShipYear",
    "Stop",
    "Stretch",
    "Totals",
    "Usage",
    "WakelogError",
    "Working",
    "calculate_cii",
    "calculate_eedi",
    "calculate_eexi",
    "calculate_regulation",
    "continued_line",
    "great_circle_nm",
    "hookimpl",
    "is_position",
    "read_json",
]
