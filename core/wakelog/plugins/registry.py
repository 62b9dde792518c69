"""The objects that a set of plugins registers, without invalid ones and name conflicts."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import cache
from importlib.metadata import version
from typing import Any, TypeVar

from wakelog.base.errors import InputError, choices
from wakelog.base.model import plain_name
from wakelog.contract.alerts import AlertListener
from wakelog.contract.checks import Check
from wakelog.contract.files import Exporter, Importer
from wakelog.contract.fuels import IMO_FUELS, Fuel
from wakelog.contract.payloads import PayloadFormat
from wakelog.contract.regulations import Regulation
from wakelog.contract.shiptype import ShipType, inheriting
from wakelog.contract.tables import REDUCTION_FACTORS, RuleEdition
from wakelog.plugins import validation
from wakelog.plugins.loading import OWN_PACKAGE, Plugin, failure_text, installed_plugins

T = TypeVar("T")


class Registry:
    """What the plugins register, by kind and name. The order of the plugins has no effect."""

    def __init__(self, plugins: Iterable[Plugin]) -> None:
        copies = (replace(plugin, problems=list(plugin.problems)) for plugin in plugins)
        self.plugins = sorted(copies, key=lambda plugin: (plugin.package, plugin.name))
        self._core = Plugin(
            name="core",
            package=OWN_PACKAGE,
            version=version(OWN_PACKAGE),
            offers={"fuel": list(IMO_FUELS), "rule edition": list(REDUCTION_FACTORS)},
        )
        self._owners: dict[tuple[str, str], Plugin] = {}
        self.by_kind: dict[str, Mapping[str, Any]] = {}
        self.fuels: dict[str, Fuel] = self._accept_valid("fuel")
        self.formats: dict[str, PayloadFormat] = self._accept_valid("payload format")
        self.checks: dict[str, Check] = self._accept_valid("check")
        self.alert_listeners: dict[str, AlertListener] = self._accept_valid("alert listener")
        self.importers: dict[str, Importer] = self._accept_valid("importer")
        self.exporters: dict[str, Exporter] = self._accept_valid("exporter")
        self.regulations: dict[str, Regulation] = self._accept_valid("regulation")
        self.ship_types = self._with_bases(self._accept_valid("ship type"))
        editions = self._accept_valid("rule edition")
        # The core's editions are always in force, so a ship cannot adopt them.
        self.editions: dict[str, RuleEdition] = {
            name: edition for name, edition in editions.items() if edition not in REDUCTION_FACTORS
        }
        self.by_kind |= {"ship type": self.ship_types, "rule edition": self.editions}

    @property
    def problems(self) -> list[str]:
        return [plugin.describe(text) for plugin in self.plugins for text in plugin.problems]

    def ship_type(self, given: str) -> ShipType:
        return self._find("ship type", given, self.ship_types)

    def payload_format(self, given: str) -> PayloadFormat:
        return self._find("payload format", given, self.formats)

    def exporter(self, given: str) -> Exporter:
        return self._find("exporter", given, self.exporters)

    def regulation(self, given: str) -> Regulation:
        return self._find("regulation", given, self.regulations)

    def edition(self, given: str) -> RuleEdition:
        return self._find("rule edition", given, self.editions)

    def owner(self, kind: str, name: str) -> Plugin:
        return self._owners[kind, name]

    def versions(self, used: Iterable[tuple[str, str]]) -> dict[str, str]:
        """Versions by `package:plugin`, for the core and the owner of each (kind, name) used."""
        owners = [self._core, *(self._owners[key] for key in used if key in self._owners)]
        return {f"{owner.package}:{owner.name}": owner.version for owner in owners}

    def _find(self, kind: str, given: str, known: Mapping[str, T]) -> T:
        if given in known:
            return known[given]
        for item in known.values():
            if plain_name(given) in names_of(item):
                return item
        broken = "".join(f"\n{problem}" for problem in self.problems)
        raise InputError(
            f"unknown {kind} {given!r}. {choices(given, known)} "
            f"If it comes from a plugin, install or fix that plugin.{broken}"
        )

    def _faults(self, kind: str, item: Any, plugin: Plugin) -> Iterable[str]:
        if kind == "ship type":
            return validation.ship_type_faults(item, built_in=plugin.built_in)
        if kind == "rule edition":
            return validation.edition_faults(item, self.ship_types)
        return validation.object_faults(kind, item)

    def _accept_valid(self, kind: str) -> dict[str, Any]:
        """The valid objects of one kind, by name. Faults are added to their plugin's problems.

        If two objects have the same name, a built-in one is kept and any other is dropped. An
        invalid object still causes that conflict. Otherwise a ship could silently switch to the
        rules of another plugin.
        """
        offers = [
            (plugin, item)
            for plugin in (self._core, *self.plugins)
            for item in plugin.offers.get(kind, ())
        ]
        claims = defaultdict(list)
        for plugin, item in offers:
            for name in names_of(item):
                claims[name].append((plugin, item))
        accepted = {}
        for plugin, item in offers:
            try:
                faults = list(self._faults(kind, item, plugin))
            except Exception as error:
                faults = [f"a field has the wrong type: {failure_text(error)}"]
            faults += [
                f"the name {name!r} is taken by {other.package}"
                for name in sorted(names_of(item))
                for other, theirs in claims[name]
                if not plugin.built_in and (other is not plugin or theirs is not item)
            ][:1]
            plugin.problems += [f"{kind} {item.name!r}: {fault}" for fault in faults]
            if not faults:
                accepted[item.name] = item
                self._owners[kind, item.name] = plugin
        self.by_kind[kind] = accepted
        return accepted

    def _with_bases(self, declared: Mapping[str, ShipType]) -> dict[str, ShipType]:
        own = {name: self._with_default_sources(ship_type) for name, ship_type in declared.items()}

        def resolved(name: str, seen: tuple[str, ...]) -> ShipType:
            ship_type = own[name]
            faults: list[str] = []
            if ship_type.base in (*seen, name):
                raise InputError(f"its bases form a circle through {name!r}")
            if ship_type.base:
                if ship_type.base not in own:
                    raise InputError(f"its base {ship_type.base!r} is missing or broken")
                base = resolved(ship_type.base, (*seen, name))
                faults += validation.inheritance_faults(ship_type, base)
                ship_type = inheriting(ship_type, base)
            if faults := [*faults, *validation.resolved_type_faults(ship_type)]:
                raise InputError(f"its base {name!r} is broken" if seen else "; ".join(faults))
            return ship_type

        types = {}
        for name in own:
            try:
                types[name] = resolved(name, ())
            except Exception as error:
                text = str(error) if isinstance(error, InputError) else failure_text(error)
                self._owners["ship type", name].problems.append(f"ship type {name!r}: {text}")
        return types

    def _with_default_sources(self, ship_type: ShipType) -> ShipType:
        """Cite the plugin's package in rows without a source, so they do not appear as IMO's."""
        owner = self._owners["ship type", ship_type.name]
        if owner.built_in:
            return ship_type

        def cited(rows: tuple[Any, ...]) -> tuple[Any, ...]:
            source = f"the tables of {owner.package}"
            return tuple(
                replace(row, source=source) if row.source == type(row).source else row
                for row in rows
            )

        return replace(
            ship_type,
            reference_lines=cited(ship_type.reference_lines),
            rating_bands=cited(ship_type.rating_bands),
        )


def names_of(item: Any) -> set[str]:
    aliases = getattr(item, "aliases", ())
    names = (item.name, *(aliases if isinstance(aliases, tuple | list) else ()))
    return {plain_name(name) for name in names if isinstance(name, str)}


@cache
def default_registry() -> Registry:
    """The installed plugins, loaded once."""
    return Registry(installed_plugins())
