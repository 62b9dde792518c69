"""The result of the eedi and eexi commands for one ship.toml."""

import re
from collections.abc import Mapping, Sequence

from pydantic import Field

from wakelog.base.errors import InputError, choices, errors_in
from wakelog.contract.design import Index
from wakelog.design import solver
from wakelog.design.assess import assess_design
from wakelog.design.report import DesignReport
from wakelog.design.solver import LimitSolution
from wakelog.design.study import QUANTITIES, Quantity, StudyTable, Variation, study
from wakelog_agent.settings.ship_file import ShipFile

_VALUE = re.compile(r"(?P<sign>[+-])?(?P<number>\d{1,9}(\.\d*)?|\.\d+)\s*(?P<percent>%)?", re.ASCII)


class DesignResult(DesignReport):
    limit: LimitSolution | None = None
    study: list[StudyTable] = Field(default_factory=list)


def read_changes(options: Sequence[str]) -> dict[Quantity, list[Variation]]:
    """Each option is QUANTITY=VALUE,VALUE, where a value is a number or a signed percentage."""
    changes: dict[Quantity, list[Variation]] = {}
    for option in options:
        name, _, values = option.partition("=")
        quantity = next((each for each in QUANTITIES if each == name.strip().lower()), None)
        if quantity is None:
            raise InputError(f"--vary: cannot vary {name!r:.40}. {choices(name[:40], QUANTITIES)}")
        if quantity in changes:
            raise InputError(f"--vary: {quantity} is given twice. Put its values in one list.")
        changes[quantity] = [_change(quantity, value.strip()) for value in values.split(",")]
    return changes


def _change(quantity: Quantity, text: str) -> Variation:
    found = _VALUE.fullmatch(text)
    # Ambiguous: 90% could mean x 0.9 or x 1.9, and -500 could be a value or a change.
    if not found or (bool(found["sign"]) != bool(found["percent"]) and float(found["number"])):
        raise InputError(
            f"--vary {quantity}: {text!r:.40} is neither a number nor a change with its sign, "
            f"such as -5%. Write {quantity}=VALUE,VALUE with no thousands separators."
        )
    return Variation(float((found["sign"] or "") + found["number"]), bool(found["percent"]))


def calculate(
    ship: ShipFile,
    index: Index,
    changes: Mapping[Quantity, Sequence[Variation]],
    *,
    together: bool,
    follows: bool,
    solve_limit: bool,
) -> DesignResult:
    profile, design = ship.profile, ship.settings.design
    with errors_in(ship.path):
        if design is None:
            raise InputError(f"design: is missing. The {index} needs a [design] table.")
        report = assess_design(profile, design, index)
        limit = solver.solve_limit(profile, design) if solve_limit else None
    tables = []
    if changes:
        try:
            tables = study(
                profile, design, index, changes, together=together, speed_follows_power=follows
            )
        except InputError as error:
            raise InputError(f"--vary: {error}") from None
    return DesignResult(**dict(report), limit=limit, study=tables)
