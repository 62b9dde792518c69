"""wakelog's public Python API. Every module beneath this one is private and may change."""

from wakelog.cii.assess import calculate_cii
from wakelog.cii.report import CiiReport, Totals
from wakelog.cii.tables import RatingBand, ReferenceLine, RuleEdition
from wakelog.cii.usage import Stretch, Usage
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

__all__ = [
    "API_VERSION",
    "BlendPart",
    "Channel",
    "CiiReport",
    "Decoder",
    "Deduction",
    "Details",
    "Factors",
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
    "calculate_cii",
    "hookimpl",
    "read_json",
]
