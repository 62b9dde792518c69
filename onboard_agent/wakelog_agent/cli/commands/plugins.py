"""plugins and new-plugin: what is installed, and a package to start from."""

from __future__ import annotations

import shlex
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from wakelog_common.commandline import AsJson, OutArgument, output_path
from wakelog_common.terminal import listed, print_json, print_table, say

if TYPE_CHECKING:
    from wakelog.plugins.registry import Registry


def plugins(as_json: AsJson = False) -> None:
    """List all that the installed plugins add, and any broken plugin.

    Example: wakelog plugins --json
    """
    from wakelog.plugins.registry import default_registry

    found = _inventory(default_registry())
    if as_json:
        return print_json(found)
    say(f"Plugin API {found['api_version']}")
    for row in found["ship_types"]:
        parts = ("details", "roles", "periods", "deductions")
        lines = (f"{key}: {', '.join(row[key])}" for key in parts if row[key])
        row["adds"] = "\n".join(lines) or None
    columns = {
        "ship_types": ("name", "capacity", "adds", "package"),
        "formats": ("name", "label", "package"),
        "importers": ("name", "label", "package"),
        "exporters": ("name", "label", "package"),
        "fuels": ("name", "cf", "lcv_mj_per_kg", "package"),
        "editions": ("name", "from_year", "package"),
        "regulations": ("name", "label", "package"),
        "checks": ("name", "label", "package"),
        "alert_listeners": ("name", "label", "package"),
        "plugins": ("name", "package", "version"),
    }
    titles = {"cf": ">C_F", "lcv_mj_per_kg": ">LCV, MJ/kg", "editions": "Rule editions to adopt"}
    for kind, keys in columns.items():
        title, *headers = (titles.get(k, k.replace("_", " ").capitalize()) for k in (kind, *keys))
        if found[kind]:
            print_table(title, headers, ([row[key] for key in keys] for row in found[kind]))
    listed("Problems", found["problems"])


def _inventory(registry: Registry) -> dict[str, Any]:
    from wakelog.hookspecs import API_VERSION

    def row(kind: str, name: str, **more: object) -> dict[str, object]:
        return {"name": name, **more, "package": registry.owner(kind, name).package}

    def labelled(kind: str) -> list[dict[str, object]]:
        items = sorted(registry.by_kind[kind].items())
        return [row(kind, name, label=item.label) for name, item in items]

    return {
        "api_version": API_VERSION,
        "ship_types": [
            row(
                "ship type",
                name,
                label=item.label,
                aliases=item.aliases,
                base=item.base,
                capacity=item.capacity,
                details=list(item.details.model_fields) if item.details else [],
                roles=[role.name for role in item.roles],
                periods=[kind.name for kind in item.periods],
                deductions=[deduction.name for deduction in item.deductions],
            )
            for name, item in sorted(registry.ship_types.items())
        ],
        "formats": [
            row("payload format", name, label=item.label, options=list(item.options.model_fields))
            for name, item in sorted(registry.formats.items())
        ],
        "importers": labelled("importer"),
        "exporters": [
            row("exporter", name, label=item.label, suffix=item.suffix)
            for name, item in sorted(registry.exporters.items())
        ],
        "fuels": [row("fuel", **asdict(fuel)) for fuel in registry.fuels.values()],
        "editions": [
            row("rule edition", name, from_year=item.from_year)
            for name, item in sorted(registry.editions.items())
        ],
        "regulations": [
            row("regulation", name, label=item.label, options=list(item.options.model_fields))
            for name, item in sorted(registry.regulations.items())
        ],
        "checks": labelled("check"),
        "alert_listeners": labelled("alert listener"),
        "plugins": [
            {"name": p.name, "package": p.package, "version": p.version, "problems": p.problems}
            for p in registry.plugins
        ],
        "problems": registry.problems,
    }


def new_plugin(
    argument: OutArgument = None,
    out: Annotated[str | None, typer.Option(help="A new folder. It names the package.")] = None,
    kind: Annotated[
        list[str] | None,
        typer.Option(
            help="What the plugin adds: ship_type (the default), fuel, payload_format, "
            "rule_edition, check, alert_listener, importer, exporter or regulation. Repeat it "
            "for several."
        ),
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Write an installable plugin package that works, with its tests.

    Example: wakelog new-plugin --out wakelog-acme --kind check --kind exporter
    """
    from wakelog.plugins.registry import default_registry
    from wakelog_agent.cli.scaffold.package import checked_kinds, names_for, write_package

    folder, kinds = Path(output_path(out, argument)), checked_kinds(kind or ())
    names = names_for(folder, kinds, default_registry())
    written = write_package(folder, names, kinds)
    if as_json:
        ship_type = names.name if "ship_type" in kinds else None
        return print_json(asdict(names) | {"ship_type": ship_type, "files": written})
    added = ", ".join(kinds).replace("_", " ")
    say(f"Wrote the package {names.package}. It adds {names.name} ({added}):")
    for path in sorted(written):
        say(str(path), indent=2)
    say("Next, as in its README.md:")
    for command in (f"cd {shlex.quote(str(folder))}", 'pip install -e ".[test]"', "pytest"):
        say(command, indent=2)
