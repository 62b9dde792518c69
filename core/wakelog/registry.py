"""Loading plugins, each on its own so that a failure names its package and spoils no other."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cache
from importlib.metadata import entry_points, version
from typing import Any

import pluggy

from wakelog import hookspecs
from wakelog.cii.tables import RuleEdition
from wakelog.errors import InputError, choices
from wakelog.fuels import IMO_FUELS, Fuel
from wakelog.model import plain_name
from wakelog.payloads import PayloadFormat
from wakelog.shiptype import ShipType

_HOOKS: dict[str, tuple[str, type]] = {
    "ship type": ("wakelog_register_ship_types", ShipType),
    "fuel": ("wakelog_register_fuels", Fuel),
    "payload format": ("wakelog_register_payload_formats", PayloadFormat),
    "rule edition": ("wakelog_register_rule_editions", RuleEdition),
}


@dataclass(kw_only=True)
class Plugin:
    """One entry point: what it offered, by kind, and what was wrong with it."""

    name: str
    package: str
    version: str
    offers: dict[str, list[Any]] = field(default_factory=dict)
    problems: list[str] = field(default_factory=list)


def read_plugin(module: object, *, name: str, package: str, version: str) -> Plugin:
    """Call a plugin's hooks. One that fails in any of them offers nothing."""
    plugin = Plugin(name=name, package=package, version=version)
    try:
        plugin.offers = _call_hooks(module, name)
    except Exception as error:
        plugin.problems.append(str(error) or type(error).__name__)
    return plugin


def _call_hooks(module: object, name: str) -> dict[str, list[Any]]:
    wanted = getattr(module, "WAKELOG_API_VERSION", 1)
    if wanted != hookspecs.API_VERSION:
        raise InputError(
            f"it wants plugin API {wanted}, and this wakelog has {hookspecs.API_VERSION}"
        )
    manager = pluggy.PluginManager("wakelog")
    manager.add_hookspecs(hookspecs)
    manager.register(module, name)
    manager.check_pending()
    offers: dict[str, list[Any]] = {}
    for kind, (hook, expected) in _HOOKS.items():
        offers[kind] = []
        getattr(manager.hook, hook)(register=offers[kind].append)
        if not all(isinstance(item, expected) for item in offers[kind]):
            raise InputError(f"{hook} must register {expected.__name__} objects")
    return offers


def installed_plugins() -> list[Plugin]:
    plugins = []
    for entry in entry_points(group="wakelog"):
        package, release = (entry.dist.name, entry.dist.version) if entry.dist else ("?", "?")
        try:
            module = entry.load()
        except Exception as error:
            problem = f"it cannot be imported: {type(error).__name__}: {error}"
            plugins.append(
                Plugin(name=entry.name, package=package, version=release, problems=[problem])
            )
        else:
            plugins.append(read_plugin(module, name=entry.name, package=package, version=release))
    return plugins


class Registry:
    """Everything that a set of plugins offers."""

    def __init__(self, plugins: Iterable[Plugin]) -> None:
        self.plugins = sorted(plugins, key=lambda plugin: (plugin.package, plugin.name))
        self._core = Plugin(
            name="core",
            package="wakelog",
            version=version("wakelog"),
            offers={"fuel": list(IMO_FUELS)},
        )
        self._owners: dict[tuple[str, str], Plugin] = {}
        self.fuels: dict[str, Fuel] = self._settle("fuel")
        self.formats: dict[str, PayloadFormat] = self._settle("payload format")
        self.editions: dict[str, RuleEdition] = self._settle("rule edition")
        self.ship_types = self._with_bases(self._settle("ship type"))

    @property
    def problems(self) -> list[str]:
        return [
            f"The plugin {plugin.name!r} of package {plugin.package} {plugin.version}: {problem}"
            for plugin in self.plugins
            for problem in plugin.problems
        ]

    def ship_type(self, given: str) -> ShipType:
        return self._find("ship type", given, self.ship_types)  # type: ignore[no-any-return]

    def payload_format(self, given: str) -> PayloadFormat:
        return self._find("payload format", given, self.formats)  # type: ignore[no-any-return]

    def edition(self, given: str) -> RuleEdition:
        return self._find("rule edition", given, self.editions)  # type: ignore[no-any-return]

    def versions(self, used: Iterable[tuple[str, str]]) -> dict[str, str]:
        """`package:plugin` and version for the core and each owner of a (kind, name)."""
        owners = [self._core, *(self._owners[key] for key in used if key in self._owners)]
        return {f"{owner.package}:{owner.name}": owner.version for owner in owners}

    def _find(self, kind: str, given: str, known: Mapping[str, Any]) -> Any:
        if given in known:
            return known[given]
        for item in known.values():
            if plain_name(given) in _names(item):
                return item
        broken = "".join(f"\n{problem}" for problem in self.problems)
        raise InputError(
            f"unknown {kind} {given!r}. {choices(given, known)} "
            f"If it comes from a plugin, install or mend that.{broken}"
        )

    def _settle(self, kind: str) -> dict[str, Any]:
        """A contested name stays with wakelog's own plugin, or else goes to nobody."""
        offers = [
            (plugin, item)
            for plugin in (self._core, *self.plugins)
            for item in plugin.offers.get(kind, ())
        ]
        claims = defaultdict(list)
        for plugin, item in offers:
            for name in _names(item):
                claims[name].append((plugin, item))
        settled = {}
        for plugin, item in offers:
            rivals = [
                (name, other)
                for name in sorted(_names(item))
                for other, theirs in claims[name]
                if other is not plugin or theirs is not item
            ]
            if rivals and plugin.package != "wakelog":
                name, other = rivals[0]
                plugin.problems.append(f"the {kind} name {name!r} is taken by {other.package}")
            else:
                settled[item.name] = item
                self._owners[kind, item.name] = plugin
        return settled

    def _with_bases(self, declared: Mapping[str, ShipType]) -> dict[str, ShipType]:
        def resolved(name: str, seen: tuple[str, ...]) -> ShipType:
            if name in seen or name not in declared:
                raise InputError(f"its base {name!r} is missing, or derives from it in turn")
            own = declared[name]
            return own.inheriting(resolved(own.base, (*seen, name))) if own.base else own

        types = {}
        for name in declared:
            try:
                ship_type = resolved(name, ())
                if not (
                    ship_type.capacity and ship_type.reference_lines and ship_type.rating_bands
                ):
                    raise InputError("it needs capacity, reference_lines and rating_bands")
                types[name] = ship_type
            except InputError as error:
                self._owners["ship type", name].problems.append(f"ship type {name!r}: {error}")
        return types


def _names(item: Any) -> set[str]:
    return {plain_name(name) for name in (item.name, *getattr(item, "aliases", ()))}


@cache
def default_registry() -> Registry:
    """The installed plugins, loaded once."""
    return Registry(installed_plugins())
