"""Everything that a set of plugins offers, with contested and malformed things left out."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from functools import cache
from importlib.metadata import version
from typing import Any, TypeVar

from wakelog.base.errors import InputError, choices
from wakelog.base.model import plain_name
from wakelog.contract.fuels import IMO_FUELS, Fuel
from wakelog.contract.payloads import PayloadFormat
from wakelog.contract.shiptype import ShipType, inheriting
from wakelog.contract.tables import REDUCTION_FACTORS, RuleEdition
from wakelog.plugins import validation as checks
from wakelog.plugins.loading import OWN_PACKAGE, Plugin, failure_text, installed_plugins

T = TypeVar("T")


class Registry:
    """The order of the plugins changes nothing."""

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
        self.fuels: dict[str, Fuel] = self._settle("fuel", lambda x, _: checks.fuel_faults(x))
        self.formats: dict[str, PayloadFormat] = self._settle(
            "payload format", lambda x, _: checks.format_faults(x)
        )
        self.ship_types = self._with_bases(
            self._settle(
                "ship type", lambda x, owner: checks.ship_type_faults(x, built_in=owner.built_in)
            )
        )
        editions = self._settle(
            "rule edition", lambda x, _: checks.edition_faults(x, self.ship_types)
        )
        # The core's editions are always in force, so they are not among those to adopt.
        self.editions: dict[str, RuleEdition] = {
            name: edition for name, edition in editions.items() if edition not in REDUCTION_FACTORS
        }

    @property
    def problems(self) -> list[str]:
        return [plugin.describe(text) for plugin in self.plugins for text in plugin.problems]

    def ship_type(self, given: str) -> ShipType:
        return self._find("ship type", given, self.ship_types)

    def payload_format(self, given: str) -> PayloadFormat:
        return self._find("payload format", given, self.formats)

    def edition(self, given: str) -> RuleEdition:
        return self._find("rule edition", given, self.editions)

    def owner(self, kind: str, name: str) -> Plugin:
        return self._owners[kind, name]

    def versions(self, used: Iterable[tuple[str, str]]) -> dict[str, str]:
        """`package:plugin` and version for the core and each owner of a (kind, name)."""
        owners = [self._core, *(self._owners[key] for key in used if key in self._owners)]
        return {f"{owner.package}:{owner.name}": owner.version for owner in owners}

    def _find(self, kind: str, given: str, known: Mapping[str, T]) -> T:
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

    def _settle(
        self, kind: str, faults_of: Callable[[Any, Plugin], Iterable[str]]
    ) -> dict[str, Any]:
        """A contested name stays with wakelog's own plugin, or else goes to nobody.

        A malformed object still contests its name: its failure must not hand a ship to a rival.
        """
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
            try:
                faults = list(faults_of(item, plugin))
            except Exception as error:
                faults = [f"a field has the wrong type: {failure_text(error)}"]
            faults += [
                f"the name {name!r} is taken by {other.package}"
                for name in sorted(_names(item))
                for other, theirs in claims[name]
                if not plugin.built_in and (other is not plugin or theirs is not item)
            ][:1]
            plugin.problems += [f"{kind} {item.name!r}: {fault}" for fault in faults]
            if not faults:
                settled[item.name] = item
                self._owners[kind, item.name] = plugin
        return settled

    def _with_bases(self, declared: Mapping[str, ShipType]) -> dict[str, ShipType]:
        own = {name: self._with_sources(ship_type) for name, ship_type in declared.items()}

        def resolved(name: str, seen: tuple[str, ...]) -> ShipType:
            whole = own[name]
            faults: list[str] = []
            if whole.base in (*seen, name):
                raise InputError(f"its bases lead round in a circle through {name!r}")
            if whole.base:
                if whole.base not in own:
                    raise InputError(f"its base {whole.base!r} is missing or broken")
                base = resolved(whole.base, (*seen, name))
                faults += checks.inheritance_faults(whole, base)
                whole = inheriting(whole, base)
            if faults := [*faults, *checks.whole_type_faults(whole)]:
                raise InputError(f"its base {name!r} is broken" if seen else "; ".join(faults))
            return whole

        types = {}
        for name in own:
            try:
                types[name] = resolved(name, ())
            except Exception as error:
                text = str(error) if isinstance(error, InputError) else failure_text(error)
                self._owners["ship type", name].problems.append(f"ship type {name!r}: {text}")
        return types

    def _with_sources(self, ship_type: ShipType) -> ShipType:
        """A plugin's row that cites no source of its own must not pass for IMO's."""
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


def _names(item: Any) -> set[str]:
    aliases = getattr(item, "aliases", ())
    names = (item.name, *(aliases if isinstance(aliases, tuple | list) else ()))
    return {plain_name(name) for name in names if isinstance(name, str)}


@cache
def default_registry() -> Registry:
    """The installed plugins, loaded once."""
    return Registry(installed_plugins())
