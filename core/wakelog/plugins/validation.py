"""Checks of the objects that a plugin registers. Each yields one phrase for each fault."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from inspect import iscoroutinefunction, isgeneratorfunction
from itertools import pairwise
from math import inf, isfinite
from typing import Any, get_args

from wakelog.base.errors import choices
from wakelog.base.model import plain_name
from wakelog.base.units import Quantity
from wakelog.contract.alerts import AlertListener
from wakelog.contract.checks import Check
from wakelog.contract.design import DesignRules
from wakelog.contract.files import Exporter, Importer
from wakelog.contract.fuels import MAX_CF, Fuel
from wakelog.contract.payloads import FormatOptions, PayloadFormat
from wakelog.contract.regulations import Regulation, RegulationOptions
from wakelog.contract.ship import Details
from wakelog.contract.shiptype import (
    COMMON_PERIODS,
    COMMON_ROLES,
    ICE,
    CargoUnit,
    Deduction,
    PeriodKind,
    Role,
    ShipType,
)
from wakelog.contract.tables import PROVISIONS, RatingBand, ReferenceLine, RuleEdition

_ITEM_TYPES: dict[str, type] = {
    "aliases": str,
    "notes": str,
    "cargo_units": str,
    "reference_lines": ReferenceLine,
    "rating_bands": RatingBand,
    "roles": Role,
    "periods": PeriodKind,
    "deductions": Deduction,
}
_RESERVED_NAMES = {
    # Plugins of API 1 were free to define generator_output.
    "roles": {role.name for role in COMMON_ROLES} - {"generator_output"},
    "periods": {kind.name for kind in (*COMMON_PERIODS, ICE)},
}
OWN_IMPORTS = ("readings", "noon")
_TYPE_FACTORS = ("f_c", "f_ivse")


def ship_type_faults(ship_type: ShipType, *, built_in: bool) -> Iterator[str]:
    """Faults in the type as declared, before it inherits from its base."""
    yield from _name_faults(ship_type.name)
    if wrong_types := [
        fault
        for key, kind in _ITEM_TYPES.items()
        for fault in _tuple_faults(key, getattr(ship_type, key), kind)
    ]:
        yield from wrong_types
        return
    if ship_type.capacity not in (None, "dwt", "gt"):
        yield f'capacity is {ship_type.capacity!r}, and must be "dwt" or "gt"'
    if ship_type.details is not None and not _is_subclass(ship_type.details, Details):
        yield "details must be a subclass of wakelog.Details"
    if not isinstance(ship_type.base, str | None):
        yield "base must be the name of a ship type"
    if not isinstance(ship_type.design, DesignRules | None):
        yield "design must be a wakelog.DesignRules"
    if not set(ship_type.cargo_units) <= set(get_args(CargoUnit)):
        yield f"cargo_units must be among {', '.join(get_args(CargoUnit))}"
    yield from _line_faults(ship_type.reference_lines)
    yield from _rating_faults(ship_type.rating_bands)
    for key in ("roles", "periods", "deductions"):
        names = [part.name for part in getattr(ship_type, key)]
        for name in dict.fromkeys(names):
            yield from (f"{key}: {fault}" for fault in _name_faults(name))
            if names.count(name) > 1:
                yield f"{key}: {name!r} is given twice"
            if name in _RESERVED_NAMES.get(key, ()):
                yield f"{key}: the name {name!r} is taken by wakelog, which defines it for any ship"
    for role in ship_type.roles:
        if role.quantity not in get_args(Quantity):
            yield f"roles: {role.name!r} must measure one of {', '.join(get_args(Quantity))}"
    for deduction in ship_type.deductions:
        if not all(part is None or callable(part) for part in (deduction.measure, deduction.share)):
            yield f"deductions: measure and share of {deduction.name!r} must be functions or None"
        # Otherwise a plugin could change the statutory rating just by using a reserved name.
        if deduction.name in PROVISIONS and not built_in:
            yield (
                f"deductions: the name {deduction.name!r} is taken by MEPC.355(78). Inherit that "
                "deduction with `base`, or give yours another name"
            )
    for factor in ship_type.factors:
        if factor not in _TYPE_FACTORS:
            yield f"factors: {factor!r} is not {' or '.join(_TYPE_FACTORS)}"


def inheritance_faults(own: ShipType, base: ShipType) -> Iterator[str]:
    if own.capacity not in (None, base.capacity) and not own.reference_lines:
        yield f"its base's reference lines are for {base.capacity}. Give it lines of its own"
    measured = {role.name: role.quantity for role in base.roles}
    for role in own.roles:
        if measured.get(role.name, role.quantity) != role.quantity:
            yield f"roles: {role.name!r} measures {measured[role.name]} in its base"


def resolved_type_faults(ship_type: ShipType) -> Iterator[str]:
    """Faults that can be found only after the type has inherited from its base."""
    for key in ("capacity", "reference_lines", "rating_bands"):
        if not getattr(ship_type, key):
            yield f"it needs {key}, or a base that has it"
    fields = (ship_type.details or Details).model_fields
    flags = [deduction.requires for deduction in ship_type.deductions if deduction.requires]
    for flag in (*flags, *ship_type.factors.values()):
        if flag not in fields:
            yield f"it requires {flag!r}, which is not in its details. {choices(flag, fields)}"


def object_faults(kind: str, item: Any) -> Iterator[str]:
    """For the kinds whose objects do not depend on others."""
    own_faults: dict[str, Callable[[Any], Iterator[str]]] = {
        "fuel": _fuel_faults,
        "payload format": _format_faults,
        "check": _check_faults,
        "alert listener": _listener_faults,
        "importer": _importer_faults,
        "exporter": _exporter_faults,
        "regulation": _regulation_faults,
    }
    yield from _name_faults(item.name)
    yield from own_faults[kind](item)


def _fuel_faults(fuel: Fuel) -> Iterator[str]:
    yield from _tuple_faults("aliases", fuel.aliases, str)
    if not (_is_number(fuel.cf) and 0 <= fuel.cf <= MAX_CF):
        yield f"cf is {fuel.cf!r}, and must be from 0 to {MAX_CF} tonnes of CO2 per tonne"
    lcv = fuel.lcv_mj_per_kg
    if lcv is not None and not (_is_number(lcv) and 5 <= lcv <= 150):
        yield f"lcv_mj_per_kg is {lcv!r}, and must be from 5 to 150"


def _check_faults(check: Check) -> Iterator[str]:
    yield from _function_faults("run", check.run, "a LoggedYear")


def _listener_faults(listener: AlertListener) -> Iterator[str]:
    yield from _function_faults("notify", listener.notify, "an Alert")
    if isgeneratorfunction(listener.notify):
        yield "notify must not yield, because its code would never run"


def _importer_faults(importer: Importer) -> Iterator[str]:
    if importer.name in OWN_IMPORTS:
        yield f"the name {importer.name!r} is taken by wakelog"
    yield from _function_faults("read", importer.read, "an InputFile")
    given = [test for test in (importer.score, importer.starts) if test is not None]
    if len(given) != 1 or not callable(given[0]):
        yield "give one function that recognises the file: score for a table, or else starts"


def _exporter_faults(exporter: Exporter) -> Iterator[str]:
    yield from _function_faults("write", exporter.write, "a ShipLog")
    if not re.fullmatch(r"\.[a-z0-9]+", exporter.suffix):
        yield f'suffix is {exporter.suffix!r}, and must be in lower case, like ".csv"'


def _regulation_faults(regulation: Regulation) -> Iterator[str]:
    yield from _function_faults("calculate", regulation.calculate, "a ShipYear")
    if not _is_subclass(regulation.options, RegulationOptions):
        yield "options must be a subclass of wakelog.RegulationOptions"


def _format_faults(payload_format: PayloadFormat) -> Iterator[str]:
    if not callable(payload_format.decoder):
        yield "decoder must be a function"
    if not _is_subclass(payload_format.options, FormatOptions):
        yield "options must be a subclass of wakelog.FormatOptions"


def edition_faults(edition: RuleEdition, ship_types: Mapping[str, ShipType]) -> Iterator[str]:
    if not isinstance(edition.from_year, int):
        yield "from_year must be a year, such as 2031"
        return
    for year, percent in edition.reduction_percent.items():
        if not isinstance(year, int) or year < edition.from_year:
            yield f"reduction_percent: {year!r} must be a year from {edition.from_year} on"
        if not (_is_number(percent) and 0 <= percent < 100):
            yield f"reduction_percent: {percent!r} must be from 0 to under 100"
    for key, check in (("reference_lines", _line_faults), ("rating_bands", _rating_faults)):
        for name, rows in getattr(edition, key).items():
            if name not in ship_types:
                yield f"{key}: there is no ship type {name!r}. {choices(name, ship_types)}"
            faults = list(_tuple_faults(key, rows, _ITEM_TYPES[key])) or list(check(rows))
            yield from (f"{name}: {fault}" for fault in faults)
            if not rows:
                yield f"{name}: {key} has no rows"


def band_faults(bands: Sequence[Any], *, every_size: bool = True) -> Iterator[str]:
    """Gaps and overlaps among rows that have `min_size` and `max_size`."""
    edges = sorted((band.min_size, band.max_size) for band in bands)
    for low, high in edges:
        if not 0 <= low < high:
            yield f"the row from {low:,g} to {high:,g} contains no size"
    if every_size and edges:
        edges = [(-inf, 0), *edges, (inf, inf)]
    for (_, end), (start, until) in pairwise(edges):
        if end < start:
            yield f"there is a gap from {end:,.10g} to {start:,.10g}. A row excludes its max_size"
        elif end > start:
            yield f"two rows overlap from {start:,.10g} to {min(end, until):,.10g}"


def _line_faults(lines: Sequence[ReferenceLine]) -> Iterator[str]:
    yield from (f"reference_lines: {fault}" for fault in band_faults(lines))
    for line in lines:
        if not (_is_number(line.a) and _is_number(line.c) and line.a > 0 and 0 <= line.c < 10):
            yield f"reference_lines: a x capacity^-c needs a above 0 and c from 0 to 10: {line}"
        fixed = line.fixed_capacity
        if fixed is not None and not (_is_number(fixed) and fixed >= 1):
            yield f"reference_lines: fixed_capacity is {fixed!r}, and must be a size of 1 or more"


def _rating_faults(bands: Sequence[RatingBand]) -> Iterator[str]:
    yield from (f"rating_bands: {fault}" for fault in band_faults(bands))
    for band in bands:
        if len(band.factors) != 4 or not all(map(_is_number, band.factors)):
            yield f"rating_bands: factors must be four numbers, not {band.factors!r}"
        elif not 0 < band.factors[0] < band.factors[1] <= 1 <= band.factors[2] < band.factors[3]:
            yield (
                f"rating_bands: the boundaries {band.factors!r} are out of order. They must rise, "
                "with 1, the required CII, between the second and the third"
            )


def _name_faults(name: object) -> Iterator[str]:
    if not isinstance(name, str) or not name or name != plain_name(name):
        yield f"the name {name!r} must be lower-case words joined by _"


def _function_faults(key: str, value: object, argument: str) -> Iterator[str]:
    if not callable(value) or iscoroutinefunction(value):
        yield f"{key} must be a function that takes {argument}, and not an async one"


def _tuple_faults(key: str, value: object, kind: type) -> Iterator[str]:
    if not isinstance(value, tuple | list) or not all(isinstance(item, kind) for item in value):
        yield f"{key} must be a tuple of {kind.__name__}. A tuple of one item needs a comma"


def _is_number(value: object) -> bool:
    return isinstance(value, int | float) and isfinite(value)


def _is_subclass(value: object, base: type) -> bool:
    return isinstance(value, type) and issubclass(value, base)
