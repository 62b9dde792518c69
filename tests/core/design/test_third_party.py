"""A stranger's ship type, with the example from the manual."""

import re
from dataclasses import replace
from types import SimpleNamespace

from pytest import approx

from support import ROOT
from support.designs import DIESEL, eexi, inputs
from wakelog import ShipType, hookimpl
from wakelog.design.assess import assess_design
from wakelog.design.solver import solve_limit
from wakelog.plugins.loading import installed_plugins, read_plugin
from wakelog.plugins.profile import ShipProfile
from wakelog.plugins.registry import Registry, default_registry


def opened(ship_type, **keys):
    @hookimpl
    def wakelog_register_ship_types(register):
        register(ship_type)

    module = SimpleNamespace(wakelog_register_ship_types=wakelog_register_ship_types)
    plugin = read_plugin(module, name="own", package="own", version="1")
    ship, design = inputs(ship_type.name, **keys)
    return ShipProfile(ship, registry=Registry([*installed_plugins(), plugin])), design


def test_a_derived_type_inherits_its_bases_rules():
    report = assess_design(*opened(ShipType(name="cement", base="bulk_carrier")), "EEXI")
    assert (report.attained, report.required) == (eexi().attained, eexi().required)
    assert {"own:own", "wakelog:bulk"} <= set(report.plugins)


def test_a_type_without_rules_says_so():
    bare = replace(default_registry().ship_type("cruise"), name="yacht", aliases=(), design=None)
    report = assess_design(*opened(bare), "EEDI")
    assert (report.attained, report.required, report.compliant) == (None, None, None)
    assert report.requirement.startswith("No rules: the plugin for the type yacht")
    assert solve_limit(*opened(bare)).outcome == "no_requirement"


def test_the_manuals_plugin():
    page = (ROOT / "docs/design-plugins.md").read_text(encoding="utf-8")
    names = {"__name__": __name__}
    exec(re.search(r"```python\n(.*?)```", page, re.S)[1], names)
    report = assess_design(*opened(names["PULP_CARRIER"], details={"gantries": 2}), "EEXI")
    assert report.attained == approx(DIESEL * (7500 * 170 + 500 * 200) / (1.012 * 700_000))
    assert report.required == approx(0.7 * 107.48 * 50_000**-0.216)
