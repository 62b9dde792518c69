"""Plugins as packages of their own, through the real command."""

import csv
import json
import re
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest
from pytest import approx

from support import eventually
from support.plugins import environment_with, lay_out, pip_install, run_with
from support.ships import TANKER, meter, reading, steady, write_ship
from wakelog.plugins.loading import HOOKS
from wakelog.plugins.registry import default_registry
from wakelog_agent.cli.scaffold.package import KINDS


@pytest.fixture(scope="module")
def generated(tmp_path_factory):
    """The folder that `new-plugin` wrote for every kind, and the one that pip installed it into."""
    base = tmp_path_factory.mktemp("generated")
    folder, site = base / "my-ship-plugin", base / "site"
    run_with(site, "wakelog", "new-plugin", folder, *(f"--kind={kind}" for kind in KINDS))
    pip_install(site, folder)
    return folder, site


def test_the_generated_code_passes_its_tests_ruff_and_mypy(generated, tmp_path):
    folder, site = generated

    assert f"{2 * len(HOOKS) + 1} passed" in run_with(site, "pytest", cwd=folder).stdout
    run_with(site, "ruff", "check", "--extend-select=I,B,UP,E501", cwd=folder)
    run_with(site, "ruff", "format", "--check", cwd=folder)
    flags = "--follow-imports=silent", "--cache-dir", tmp_path
    assert subprocess.run([sys.executable, "-m", "mypy", *flags], cwd=folder).returncode == 0


@pytest.fixture
def registry(generated, tmp_path, monkeypatch):
    """The generated package is installed in this process too, and a copy is the current folder."""
    folder, site = generated
    monkeypatch.syspath_prepend(site)
    monkeypatch.chdir(shutil.copytree(folder, tmp_path / "copy"))
    default_registry.cache_clear()
    yield default_registry()
    default_registry.cache_clear()


def test_the_installed_package_has_every_hook_and_its_readme_works(registry, wakelog):
    commands = re.findall(r"^    wakelog (.*)", Path("README.md").read_text(), re.MULTILINE)
    shown = {command: wakelog(*command.split(), "--json").json for command in commands}

    assert {registry.owner(kind, "my_ship").package for kind in HOOKS} == {"my-ship-plugin"}
    assert str(shown["plugins"]).count("'name': 'my_ship',") == len(HOOKS)
    (rated,) = shown["cii fleet.csv"]
    assert rated["attained"] == approx((3600 * 3.114 + 600 * 3.206) / 1500)
    assert (rated["required"], rated["rating"]) == (approx(0.89 * 31_948 / 30_000**0.792), "D")
    assert rated["plugins"]["my-ship-plugin:my_ship_plugin_ship_type"] == "0.1.0"
    assert shown["cii fuel.csv"][0]["co2_t"] == approx(5000 * 1.9)
    assert shown["report ship.toml --year 2031"]["reduction_percent"] == 24
    assert "above 14 kn for 24 h" in str(shown["report ship.toml --year 2026"]["warnings"])
    assert shown["import ship.toml days.csv"]["fuel_t"] == {"hfo": 35.5, "diesel": 4.1}
    co2_t = (42 + 35.5) * 3.114 + (7 + 4.1) * 3.206
    rows = csv.DictReader(Path("co2.csv").read_text().splitlines())
    assert sum(float(row["CO2 (t)"] or 0) for row in rows) == approx(co2_t, abs=0.01)
    assert shown[commands[-1]]["levy"]["due_usd"] == approx(25 * co2_t)
    assert all(kind in wakelog("new-plugin", "--help").out for kind in KINDS)


def test_its_deduction_goes_through_mqtt_store_report_and_explanation(
    generated, registry, wakelog, tmp_path, broker, start_agent
):
    folder, site = generated
    settings = (folder / "ship.toml").read_text()
    ship = write_ship(tmp_path, head=settings, port=broker.port)

    def ask(*command):
        return wakelog(*command, "--json").json

    agent = start_agent(ship, env=environment_with(site))
    rates = {"main/fuel": 430, "generators/fuel": 70, "distance": 6, "cranes/energy": 250}
    broker.publish(
        (f"ship/{topic}", reading(*pair)) for topic, rate in rates.items() for pair in steady(rate)
    )
    broker.publish([("ship/counters", b"BOILER=1250.5;MAIN=88410")])
    start, end = "2025-03-01T00:00Z", "2025-06-09T00:00Z"
    wakelog("period", "add", ship, "cargo_work", start, end)
    eventually(lambda: ask("status", ship)["readings"] == 4 * 366 + 1)
    assert agent.stop() == 0

    plain = ask("report", ship, "--year", 2025)
    ship.write_text(ship.read_text().replace("# [ship.", "[ship.").replace("# cranes", "cranes"))
    approved = ask("report", ship, "--year", 2025)
    explained = ask("explain", ship, "cranes", "--year", 2025)

    co2_t, work = 8760 * (0.43 * 3.114 + 0.07 * 3.206), 30_000 * 6 * 8760 / 1e6
    cranes_t = 2400 * 250 * 200e-6
    assert (plain["attained"], plain["rating"]) == (approx(co2_t / work), "C")
    assert [(x["claimed_t"], x["counted"]) for x in plain["additional_deductions"]] == [
        ({"diesel": approx(cranes_t)}, False)
    ]
    assert approved["attained"] == approx((co2_t - cranes_t * 3.206) / work)
    assert approved["deductions_t"] == plain["deductions_t"]
    assert explained["value"] == approx(cranes_t)
    assert explained["tables"][0]["rows"][0]["cranes_t"] == approx(31 * 24 * 0.05)


HOOK = """
from wakelog import ShipType, hookimpl
@hookimpl
def wakelog_register_ship_types(register):
    register(ShipType(name="barge", base="tanker"))
"""
BROKEN = {
    "no-library": ("import a_library_that_is_missing", "ModuleNotFoundError"),
    "no-licence": ("print('No licence!'); raise SystemExit(0)", "SystemExit"),
    "old-syntax": ("print 'hello'", "SyntaxError"),
    "misspelt": (HOOK.replace("_types", "_typs"), "no hook 'wakelog_register_ship_typs'"),
    "unmarked": (HOOK.replace("@hookimpl", ""), "hookimpl"),
    "too-new": (HOOK + "WAKELOG_API_VERSION = 2", "plugin API 2"),
    "squatter": (HOOK.replace('"barge", base="tanker"', '"tanker", base="cruise"'), "is taken"),
}


def test_broken_packages_are_named_and_stop_only_a_ship_that_needs_one(tmp_path, wakelog):
    site = tmp_path / "site"
    for package, (source, _) in BROKEN.items():
        lay_out(site, package, source)
    ship = write_ship(tmp_path, meter("main"))
    report = "report", ship, "--year", 2025, "--json"

    listed = json.loads(run_with(site, "wakelog", "plugins", "--json").stdout)
    unaffected = run_with(site, "wakelog", *report)

    assert json.loads(unaffected.stdout) == wakelog(*report).json
    assert len(listed["problems"]) == len(BROKEN)
    write_ship(tmp_path, meter("main"), head=TANKER.replace('"tanker"', '"barge"'))
    refused = run_with(site, "wakelog", *report, expect=2)
    assert "ship.type: unknown ship type 'barge'" in refused.stderr
    for package, (_, words) in BROKEN.items():
        (problem,) = [text for text in listed["problems"] if f"package {package} 1.2" in text]
        assert words in problem
        assert f"Warning: {problem}" in unaffected.stderr
        assert problem in refused.stderr


def test_plugins_lists_what_is_built_in(wakelog):
    found = wakelog("plugins", "--json").json

    types = {row["name"]: row for row in found["ship_types"] if row["package"] == "wakelog"}
    assert len(types) == 13
    assert types["tanker"]["periods"] == ["sts", "cargo_heating", "discharge"]
    assert types["roro_passenger_hsc"]["base"] == "roro_passenger"
    assert {"default", "sparkplug_b"} <= {row["name"] for row in found["formats"]}
    assert {row["name"]: row["cf"] for row in found["fuels"]}["hfo"] == 3.114
    assert (found["api_version"], found["editions"], found["problems"]) == (1, [], [])
    text = wakelog("plugins").out
    assert all(word in text for word in (*types, "cargo_cooling", "nmea0183", "3.114"))


def test_a_plugins_fuel_format_and_edition_are_listed(tmp_path):
    source = """
from wakelog import *
@hookimpl
def wakelog_register_fuels(register): register(Fuel(name="ammonia", cf=0))
@hookimpl
def wakelog_register_payload_formats(register): register(PayloadFormat(name="csv", decoder=print))
@hookimpl
def wakelog_register_rule_editions(register): register(RuleEdition(name="Later", from_year=2031))
"""
    lay_out(tmp_path, "acme-rules", source)

    found = json.loads(run_with(tmp_path, "wakelog", "plugins", "--json").stdout)

    rows = [row for kind in ("fuels", "formats", "editions") for row in found[kind]]
    assert [r["name"] for r in rows if r["package"] == "acme-rules"] == ["ammonia", "csv", "Later"]


@pytest.mark.parametrize(
    ("folder", "package", "module", "ship_type"),
    [
        ("wakelog-dredger", "wakelog-dredger", "wakelog_dredger", "dredger"),
        ("deep/down/My Ship.v2", "my-ship-v2", "my_ship_v2", "my_ship_v2"),
        ("Färja_plugin", "farja-plugin", "farja_plugin", "farja"),
        ("tanker", "tanker", "tanker", "my_tanker"),
        ("wakelog-lng", "wakelog-lng", "wakelog_lng", "my_lng"),
        ("3d-barge", "3d-barge", "wakelog_3d_barge", "3d_barge"),
        ("class", "class", "wakelog_class", "class"),
        ("json", "json", "wakelog_json", "json"),
        ("plugin", "plugin", "wakelog_plugin", "my_ship"),
        ("wakelog_plugins", "wakelog-plugins", "wakelog_wakelog_plugins", "plugins"),
    ],
)
def test_any_sane_folder_name_gives_a_working_package(
    tmp_path, wakelog, monkeypatch, folder, package, module, ship_type
):
    made = wakelog("new-plugin", tmp_path / folder, "--json").json

    assert (made["package"], made["module"], made["ship_type"]) == (package, module, ship_type)
    project = tomllib.loads((tmp_path / folder / "pyproject.toml").read_text())["project"]
    assert (project["name"], project["entry-points"]["wakelog"]) == (package, {module: module})
    monkeypatch.syspath_prepend(tmp_path / folder / "src")
    tests = {}
    try:
        exec((tmp_path / folder / f"tests/test_{module}.py").read_text(), tests)
        tests["test_with_an_approval_the_cranes_count"]()
    finally:
        sys.modules.pop(module, None)


@pytest.mark.parametrize(
    ("folder", "words"),
    [
        ("used", "not an empty folder"),
        ("used/notes", "not an empty folder"),
        ("used/notes/below", "Choose another folder"),
        ("---", "letters from a to z"),
        ("x" * 300, "1 to 60"),
        ("wakelog", "would replace it"),
        ("pydantic", "would replace it"),
    ],
    ids=lambda value: value[:20],
)
def test_new_plugin_refuses_what_would_do_harm(tmp_path, wakelog, folder, words):
    (tmp_path / "used").mkdir()
    (tmp_path / "used/notes").write_text("mine")

    assert words in wakelog("new-plugin", tmp_path / folder, expect=2).err
    assert sorted(path.name for path in tmp_path.rglob("*")) == ["notes", "used"]
