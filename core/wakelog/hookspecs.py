"""Every hook that a plugin can implement.

Each hook is called once, at start. It only registers objects, and those hold all the behaviour. So
the order in which plugins load never changes a figure.
"""

from collections.abc import Callable

import pluggy

from wakelog.contract.alerts import AlertListener
from wakelog.contract.checks import Check
from wakelog.contract.files import Exporter, Importer
from wakelog.contract.fuels import Fuel
from wakelog.contract.payloads import PayloadFormat
from wakelog.contract.regulations import Regulation
from wakelog.contract.shiptype import ShipType
from wakelog.contract.tables import RuleEdition

API_VERSION = 1

hookspec = pluggy.HookspecMarker("wakelog")
hookimpl = pluggy.HookimplMarker("wakelog")


@hookspec
def wakelog_register_ship_types(register: Callable[[ShipType], None]) -> None:
    """Add ship types, with their tables, meter roles, period kinds and deductions.

    register: call it once for each ShipType.
    """


@hookspec
def wakelog_register_fuels(register: Callable[[Fuel], None]) -> None:
    """Add fuels that any ship can use.

    register: call it once for each Fuel.
    """


@hookspec
def wakelog_register_payload_formats(register: Callable[[PayloadFormat], None]) -> None:
    """Add payload formats. A meter selects one with its `format` key.

    register: call it once for each PayloadFormat.
    """


@hookspec
def wakelog_register_rule_editions(register: Callable[[RuleEdition], None]) -> None:
    """Add later editions of the CII tables. A ship selects them with `rule_editions`.

    register: call it once for each RuleEdition.
    """


@hookspec
def wakelog_register_checks(register: Callable[[Check], None]) -> None:
    """Add cross-checks. Each one runs for every report of logged data.

    register: call it once for each Check.
    """


@hookspec
def wakelog_register_alert_listeners(register: Callable[[AlertListener], None]) -> None:
    """Add listeners. The running agent tells each one when an alert is raised or cleared.

    register: call it once for each AlertListener.
    """


@hookspec
def wakelog_register_importers(register: Callable[[Importer], None]) -> None:
    """Add file formats to read. The content of a file decides which one reads it.

    register: call it once for each Importer.
    """


@hookspec
def wakelog_register_exporters(register: Callable[[Exporter], None]) -> None:
    """Add file formats to write. `wakelog export` selects one by its name.

    register: call it once for each Exporter.
    """


@hookspec
def wakelog_register_regulations(register: Callable[[Regulation], None]) -> None:
    """Add regulations. Each one is calculated from a ship's year by voyage, consumer and fuel.

    register: call it once for each Regulation.
    """
