"""The checks that every plugin should pass, including the built-in ones."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from math import inf
from typing import Any

from wakelog.cii import formulas
from wakelog.contract.files import Importer
from wakelog.contract.ship import Details
from wakelog.contract.shiptype import ShipType
from wakelog.contract.tables import ReferenceLine
from wakelog.plugins.loading import PLUGIN_FAILURES, failure_text
from wakelog.plugins.validation import band_faults
from wakelog.testing.checks import check_faults
from wakelog.testing.deductions import deduction_faults
from wakelog.testing.formats import decoder_faults
from wakelog.testing.plugins import registry_with
from wakelog.testing.regulations import regulation_faults

# IMO's lines give 1.5 to 80 over these sizes. A mistyped exponent gives a value far outside.
_SIZES: tuple[float, ...] = (5_000, 20_000, 60_000, 200_000)
_PLAUSIBLE_REFERENCE = (0.5, 500)
_OTHER_HEADERS: Sequence[list[str]] = (
    [],
    [""],
    ["time", "meter", "value"],
    ["20260301", "12", "noon"],
)
_OTHER_STARTS = (b"", b"\xff\xfe\x00\x80", b"time,meter,value\n", b"PK\x03\x04")


def check_plugin(
    plugin: object, *, examples: Mapping[str, Mapping[str, Any]] | None = None
) -> None:
    """Check a plugin. Raises an AssertionError that lists every fault found.

    plugin: the module that contains the hooks. It need not be installed.
    examples: for each payload format, by name, a dict with a meter's `topic` and `options` if the
        format needs them, and valid `messages`. Truncated and corrupted copies of the messages are
        tried too.
    """
    __tracebackhide__ = True
    if faults := list(dict.fromkeys(_faults(plugin, examples or {}))):
        name = getattr(plugin, "__name__", type(plugin).__name__)
        listed = "".join(f"\n- {fault}" for fault in faults)
        raise AssertionError(f"{name} breaks wakelog's plugin contract:{listed}")


def _faults(module: object, examples: Mapping[str, Mapping[str, Any]]) -> Iterator[str]:
    registry = registry_with([module])
    plugin = next(plugin for plugin in registry.plugins if plugin.module is module)
    yield from plugin.problems
    for name, ship_type in registry.ship_types.items():
        if registry.owner("ship type", name) is plugin:
            faults = list(_type_faults(ship_type)) or deduction_faults(ship_type, module)
            yield from (f"ship type {name!r}: {fault}" for fault in faults)
    for name, payload_format in registry.formats.items():
        if registry.owner("payload format", name) is plugin:
            faults = decoder_faults(payload_format, examples.get(name, {}))
            yield from (f"payload format {name!r}: {fault}" for fault in faults)
    for name, check in registry.checks.items():
        if registry.owner("check", name) is plugin:
            yield from (f"check {name!r}: {fault}" for fault in check_faults(check, module))
    for name, importer in registry.importers.items():
        if registry.owner("importer", name) is plugin:
            yield from (f"importer {name!r}: {fault}" for fault in _importer_faults(importer))
    for name, regulation in registry.regulations.items():
        if registry.owner("regulation", name) is plugin:
            yield from (
                f"regulation {name!r}: {f}" for f in regulation_faults(regulation, registry)
            )
    for name, edition in registry.editions.items():
        if registry.owner("rule edition", name) is plugin:
            for lines in edition.reference_lines.values():
                yield from (f"rule edition {name!r}: {f}" for f in _plausibility_faults(lines))


def _importer_faults(importer: Importer) -> Iterator[str]:
    """Every file is shown to every importer, so none may fail on another's file or claim it."""
    test: Callable[[Any], object] | None = importer.score or importer.starts
    assert test is not None
    for other in _OTHER_HEADERS if importer.score else _OTHER_STARTS:
        try:
            if test(other):
                yield f"it takes a file that begins {other!r} for its own"
        except PLUGIN_FAILURES as error:
            yield f"it fails on a file that begins {other!r}: {failure_text(error)}"


def _type_faults(ship_type: ShipType) -> Iterator[str]:
    yield from _plausibility_faults(ship_type.reference_lines)
    for name, field in (ship_type.details or Details).model_fields.items():
        if field.is_required():
            yield f"the detail {name!r} needs a default, or yearly totals alone cannot be rated"
    if design := ship_type.design:
        yield from (f"design.bands: {f}" for f in band_faults(design.bands, every_size=False))
        if max((band.max_size for band in design.bands), default=inf) != inf:
            yield "design.bands: there is a gap above the last row. Leave out its max_size"


def _plausibility_faults(lines: Sequence[ReferenceLine]) -> Iterator[str]:
    low, high = _PLAUSIBLE_REFERENCE
    for line in lines:
        sizes = [size for size in _SIZES if line.min_size <= size < line.max_size]
        for size in sizes or [line.min_size or line.max_size]:
            value = formulas.reference_cii(line.a, line.c, line.fixed_capacity or size)
            if not low <= value <= high:
                yield (
                    f"reference_lines: at a size of {size:,.0f} the line gives {value:.3g}, which "
                    f"is outside {low} to {high} g of CO2 per capacity-mile. Check a and c"
                )
                break
