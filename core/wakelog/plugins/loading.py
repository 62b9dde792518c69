"""Loads each plugin separately, so that a failure names its package and affects no other."""

import sys
from contextlib import redirect_stdout
from dataclasses import dataclass, field
from importlib.metadata import EntryPoint, entry_points
from typing import Any

import pluggy

import wakelog.hookspecs as hookspecs
from wakelog.base.errors import InputError, choices
from wakelog.contract.alerts import AlertListener
from wakelog.contract.checks import Check
from wakelog.contract.files import Exporter, Importer
from wakelog.contract.fuels import Fuel
from wakelog.contract.payloads import PayloadFormat
from wakelog.contract.regulations import Regulation
from wakelog.contract.shiptype import ShipType
from wakelog.contract.tables import RuleEdition

OWN_PACKAGE = "wakelog"

HOOKS: dict[str, tuple[str, type]] = {
    "ship type": ("wakelog_register_ship_types", ShipType),
    "fuel": ("wakelog_register_fuels", Fuel),
    "payload format": ("wakelog_register_payload_formats", PayloadFormat),
    "rule edition": ("wakelog_register_rule_editions", RuleEdition),
    "check": ("wakelog_register_checks", Check),
    "alert listener": ("wakelog_register_alert_listeners", AlertListener),
    "importer": ("wakelog_register_importers", Importer),
    "exporter": ("wakelog_register_exporters", Exporter),
    "regulation": ("wakelog_register_regulations", Regulation),
}

# A plugin that calls sys.exit must not stop a ship's logging.
PLUGIN_FAILURES = (Exception, SystemExit)


@dataclass(kw_only=True, eq=False)
class Plugin:
    """One entry point: the objects that it registered, by kind, and its problems."""

    name: str
    package: str
    version: str
    module: object = None
    offers: dict[str, list[Any]] = field(default_factory=dict)
    problems: list[str] = field(default_factory=list)

    @property
    def built_in(self) -> bool:
        return self.package == OWN_PACKAGE

    def describe(self, problem: str) -> str:
        return f"The plugin {self.name!r} of package {self.package} {self.version}: {problem}"


def failure_text(error: BaseException) -> str:
    return f"{type(error).__name__}: {error}".removesuffix(": ")


def read_plugin(module: object, *, name: str, package: str, version: str) -> Plugin:
    """Call a plugin's hooks. If any hook fails, the plugin registers nothing."""
    plugin = Plugin(name=name, package=package, version=version, module=module)
    try:
        with redirect_stdout(sys.stderr):
            plugin.offers = _call_hooks(module, name)
    except (InputError, pluggy.PluginValidationError) as error:
        plugin.problems.append(" ".join(str(error).split()))
    except PLUGIN_FAILURES as error:
        plugin.problems.append(f"a hook failed: {failure_text(error)}")
    return plugin


def installed_plugins() -> list[Plugin]:
    return [_load(entry) for entry in entry_points(group="wakelog")]


def _load(entry: EntryPoint) -> Plugin:
    package, version = (entry.dist.name, entry.dist.version) if entry.dist else ("?", "?")
    try:
        # What a plugin prints must not get into a command's JSON output.
        with redirect_stdout(sys.stderr):
            module = entry.load()
    except PLUGIN_FAILURES as error:
        problem = f"it cannot be imported: {failure_text(error)}"
        return Plugin(name=entry.name, package=package, version=version, problems=[problem])
    return read_plugin(module, name=entry.name, package=package, version=version)


def _call_hooks(module: object, name: str) -> dict[str, list[Any]]:
    wanted = getattr(module, "WAKELOG_API_VERSION", 1)
    if wanted != hookspecs.API_VERSION:
        raise InputError(
            f"it needs plugin API {wanted!r}, but this wakelog has {hookspecs.API_VERSION}. "
            "Install matching releases of both."
        )
    manager = pluggy.PluginManager("wakelog")
    manager.add_hookspecs(hookspecs)
    _check_hook_names(manager, module)
    manager.register(module, name)
    offers: dict[str, list[Any]] = {}
    for kind, (hook, expected) in HOOKS.items():
        offers[kind] = []
        getattr(manager.hook, hook)(register=offers[kind].append)
        for item in offers[kind]:
            if not isinstance(item, expected) or not isinstance(getattr(item, "name", 0), str):
                raise InputError(
                    f"{hook} must register {expected.__name__} objects with a name, one per "
                    f"call, not {item!r:.60}"
                )
    if not any(offers.values()):
        raise InputError("it registers nothing. A hook must call register(...).")
    return offers


def _check_hook_names(manager: pluggy.PluginManager, module: object) -> None:
    """Report a misspelt or unmarked hook, which pluggy would silently ignore."""
    hooks = [hook for hook, _ in HOOKS.values()]
    for attribute in dir(module):
        marked = manager.parse_hookimpl_opts(module, attribute)
        if marked is None and not (
            attribute.startswith("wakelog_") and callable(getattr(module, attribute))
        ):
            continue
        hook = (marked and marked.get("specname")) or attribute
        if hook not in hooks:
            raise InputError(f"there is no hook {hook!r}. {choices(hook, hooks)}")
        if marked is None:
            raise InputError(f"{hook} is never called. Put @wakelog.hookimpl above it.")
