"""Every hook that a plugin can implement.

Each is called once, at start, with a function that takes one object. Behaviour lives in the
objects, so the order in which plugins load never changes a figure.
"""

from collections.abc import Callable

import pluggy

from wakelog.contract.fuels import Fuel
from wakelog.contract.payloads import PayloadFormat
from wakelog.contract.shiptype import ShipType
from wakelog.contract.tables import RuleEdition

API_VERSION = 1

hookspec = pluggy.HookspecMarker("wakelog")
hookimpl = pluggy.HookimplMarker("wakelog")


@hookspec
def wakelog_register_ship_types(register: Callable[[ShipType], None]) -> None:
    """Add ship types, with their tables, meter roles, period kinds and deductions."""


@hookspec
def wakelog_register_fuels(register: Callable[[Fuel], None]) -> None:
    """Add fuels that any ship may name."""


@hookspec
def wakelog_register_payload_formats(register: Callable[[PayloadFormat], None]) -> None:
    """Add payload formats, which a meter picks with `format`."""


@hookspec
def wakelog_register_rule_editions(register: Callable[[RuleEdition], None]) -> None:
    """Add later editions of the CII tables, which a ship adopts with `rule_editions`."""
