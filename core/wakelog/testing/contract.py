"""The checks that every plugin should pass, including the built-in ones."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any

from wakelog.base.errors import InputError
from wakelog.base.model import validate
from wakelog.testing.alerts import listener_faults
from wakelog.testing.checks import check_faults
from wakelog.testing.exporters import exporter_faults
from wakelog.testing.formats import format_faults
from wakelog.testing.importers import importer_faults
from wakelog.testing.plugins import registry_with
from wakelog.testing.regulations import regulation_faults
from wakelog.testing.tables import edition_faults, fuel_faults, ship_type_faults
from wakelog.testing.trial import Example, Trial

FAULTS_BY_KIND: dict[str, Callable[[Any, Trial], Iterable[str]]] = {
    "ship type": ship_type_faults,
    "fuel": fuel_faults,
    "payload format": format_faults,
    "rule edition": edition_faults,
    "check": check_faults,
    "alert listener": listener_faults,
    "importer": importer_faults,
    "exporter": exporter_faults,
    "regulation": regulation_faults,
}


def check_plugin(
    plugin: object, *, examples: Mapping[str, Mapping[str, Any]] | None = None
) -> None:
    """Run all that a plugin registers on made-up data. Raises an AssertionError with every fault.

    plugin: the module that contains the hooks. It need not be installed.
    examples: a dict for an object, by its name. For a payload format: valid `messages`, and a
        meter's `topic` and `options`. For an importer: the content of valid `files`. For a
        regulation: its `options`. For an alert listener: the `alerts` to call it with, in place
        of two test alerts. Damaged copies of messages and files are tried too.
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
    for kind, items in registry.by_kind.items():
        for name in (name for name in items if registry.owner(kind, name) is plugin):
            try:
                trial = Trial(module, registry, validate(Example, examples.get(name, {})))
                faults = list(FAULTS_BY_KIND[kind](items[name], trial))
            except InputError as error:
                faults = [f"give check_plugin a valid example for it: {error}"]
            yield from (f"{kind} {name!r}: {fault}" for fault in faults)
