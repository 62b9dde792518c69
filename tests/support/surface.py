"""The public surface, a line for each thing that a program may rely on.

`python -m support.surface`, from the tests folder, prints it.
"""

import dataclasses
import inspect
import typing

import typer
from pydantic import BaseModel

import wakelog
import wakelog.testing
import wakelog_agent
from wakelog import hookspecs
from wakelog.base.units import UNITS
from wakelog.cii.year_report import YearReport
from wakelog.contract.shiptype import COMMON_PERIODS, COMMON_ROLES
from wakelog.dcs.data import DcsData
from wakelog.forecast.projection import Forecast
from wakelog.forecast.replay import ReplayedYear
from wakelog.forecast.seemp import SeempPlan
from wakelog.forecast.speed import SpeedPlan
from wakelog.metering.declarations import Entry
from wakelog.plugins.registry import default_registry
from wakelog.regulations.report import RegulationReport
from wakelog.sync.message import Receipt, SyncMessage
from wakelog.voyages.on_board import OnBoard
from wakelog.voyages.report import SpanReport, StopLine, VoyageLine
from wakelog_agent.cli import app as cli
from wakelog_agent.imports.mapping import NoonMapping
from wakelog_agent.imports.result import ImportResult as ImportOutcome
from wakelog_agent.record.closing import Verdict
from wakelog_agent.record.passages import Passage
from wakelog_agent.record.status import Status
from wakelog_agent.record.stops import FoundStop
from wakelog_agent.reports.design.result import DesignResult as DesignOutcome
from wakelog_agent.reports.explain.result import Explanation
from wakelog_agent.reports.exports.evidence_verify import PackVerdict
from wakelog_agent.settings.ship_file import Settings
from wakelog_agent.sync.state import SyncState
from wakelog_agent.web import api
from wakelog_shore.cli import app as shore_cli
from wakelog_shore.fleet.alerts.transport import Alert
from wakelog_shore.fleet.overview import FleetPage
from wakelog_shore.fleet.proof import ChangedDay
from wakelog_shore.fleet.ships import ShipRecord
from wakelog_shore.fleet.totals import FleetTotals
from wakelog_shore.web.app import build_app as build_shore


def parameters(name, function):
    """A positional parameter promises its place too."""
    yield f"python {name}()"
    for place, parameter in enumerate(inspect.signature(function).parameters.values()):
        where = "" if parameter.kind is parameter.KEYWORD_ONLY else f" at {place}"
        yield f"python {name}({parameter.name}{where})"
        if parameter.default is not parameter.empty:
            yield f"python {name}({parameter.name}) is optional"


def python_names():
    for module in (wakelog, wakelog.testing, wakelog_agent):
        for short in module.__all__:
            name, thing = f"{module.__name__}.{short}", getattr(module, short)
            yield f"python {name}"
            if inspect.isfunction(thing):
                yield from parameters(name, thing)
            elif module is wakelog_agent and thing in JSON_SHAPES.values():
                continue  # its fields are recorded as JSON keys
            elif inspect.isclass(thing) and not issubclass(thing, Exception):
                yield from members(name, thing)
    for name, hook in vars(hookspecs).items():
        if name.startswith("wakelog_"):
            yield from parameters(name, hook)


def members(name, cls):
    if issubclass(cls, BaseModel):
        yield from keys(f"python {name}", cls)
    elif dataclasses.is_dataclass(cls) or issubclass(cls, tuple) or cls is wakelog.testing.Scenario:
        yield from parameters(name, cls)
    elif inspect.isabstract(cls):
        yield from attributes(name, cls)
    for member, value in vars(cls).items():
        if member.startswith(("_", "model_")):
            continue
        if inspect.isfunction(value):
            yield from parameters(f"{name}.{member}", value)
        elif isinstance(value, property):
            yield f"python {name}.{member}"


def attributes(name, cls):
    """Those of an interface, and of the objects in them that have no public name of their own."""
    for member, annotation in cls.__annotations__.items():
        yield f"python {name}.{member}"
        for inner in typing.get_args(annotation):
            is_record = dataclasses.is_dataclass(inner) or hasattr(inner, "_fields")
            if is_record and inner.__name__ not in wakelog.__all__:
                yield from attributes(f"{name}.{member}", inner)


def models_in(annotation):
    if inspect.isclass(annotation) and issubclass(annotation, BaseModel):
        yield annotation
    for argument in typing.get_args(annotation):
        yield from models_in(argument)


def keys(prefix, model, seen=()):
    if dataclasses.is_dataclass(model):
        fields = {field.name: field.type for field in dataclasses.fields(model)}
    else:
        model.model_rebuild()
        fields = {f.alias or name: f.annotation for name, f in model.model_fields.items()}
    for name, annotation in fields.items():
        yield f"{prefix}.{name}"
        for inner in models_in(annotation):
            if inner not in (*seen, model):
                yield from keys(f"{prefix}.{name}", inner, (*seen, model))


def commands(prefix, command):
    yield f"command {prefix}"
    arguments = [p for p in command.params if p.param_type_name == "argument"]
    for place, argument in enumerate(arguments):
        yield f"command {prefix} argument {place}"
        if not argument.required:
            yield f"command {prefix} argument {place} is optional"
    for option in command.params:
        if option not in arguments:
            yield from (f"command {prefix} {flag}" for flag in option.opts)
    for name, inner in getattr(command, "commands", {}).items():
        yield from commands(f"{prefix} {name}", inner)


def settings():
    registry = default_registry()
    yield from keys("setting ship.toml", Settings)
    yield from keys("setting mapping", NoonMapping)
    yield from (f"unit {name}" for name in UNITS)
    yield from (f"role {role.name}" for role in COMMON_ROLES)
    yield from (f"period {kind.name}" for kind in COMMON_PERIODS)
    yield from (f"fuel {name}" for f in registry.fuels.values() for name in (f.name, *f.aliases))
    for name, payload_format in registry.formats.items():
        yield f"format {name}"
        yield from keys(f"format {name} options", payload_format.options)
    for name, regulation in registry.regulations.items():
        yield from keys(f"setting ship.toml.regulations.{name}", regulation.options)
        empty = wakelog.calculate_regulation(name, wakelog.Ship(type="tanker", dwt=9e4), 2026, [])
        yield from (f"json {name}.{figure.name}" for figure in empty.figures)
    for name, ship_type in registry.ship_types.items():
        yield f"type {name}"
        yield from (f"type {name} role {role.name}" for role in ship_type.roles)
        yield from (f"type {name} period {kind.name}" for kind in ship_type.periods)
        yield from keys(f"type {name} details", ship_type.details or wakelog.Details)


JSON_SHAPES = {
    "report": YearReport,
    "report-span": SpanReport,
    "voyages": VoyageLine,
    "stops": FoundStop,
    "passages": Passage,
    "call-list": StopLine,
    "regulation": RegulationReport,
    "on-board": OnBoard,
    "status": Status,
    "entries": Entry,
    "explain": Explanation,
    "verify": Verdict,
    "verify-pack": PackVerdict,
    "import": ImportOutcome,
    "dcs": DcsData,
    "forecast": Forecast,
    "forecast.speed": SpeedPlan,
    "forecast.replay": ReplayedYear,
    "seemp": SeempPlan,
    "eedi-eexi": DesignOutcome,
    "sync": SyncState,
    "message": SyncMessage,
    "receipt": Receipt,
    "shore-fleet": FleetPage,
    "shore-ship": ShipRecord,
    "shore-changes": ChangedDay,
    "shore-totals": FleetTotals,
    "shore-alert": Alert,
}


def routes():
    yield from (f"route ship GET {path}" for path in ("/health", *api.ROUTES))
    for path, methods in build_shore(None).openapi()["paths"].items():
        for method, operation in methods.items():
            route = f"route shore {method.upper()} {path}"
            yield route
            yield from (f"{route} {given['name']}" for given in operation.get("parameters", []))


def surface():
    return {
        *python_names(),
        *commands("wakelog", typer.main.get_command(cli.build_app())),
        *commands("wakelog-shore", typer.main.get_command(shore_cli.build_app())),
        *settings(),
        *(key for name, model in JSON_SHAPES.items() for key in keys(f"json {name}", model)),
        *routes(),
    }


if __name__ == "__main__":
    print(*sorted(surface()), sep="\n")
