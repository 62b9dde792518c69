"""The tutorial is run as written, and the reference leaves nothing out."""

import dataclasses
import inspect
import json
import re
import shlex
from collections.abc import Callable
from types import ModuleType, NoneType
from typing import get_type_hints

import pytest

import wakelog
import wakelog.testing
from support import ROOT
from support.plugins import lay_out, pip_install, plugin, run_with
from support.voyaging import call as call_at
from support.voyaging import sailing_ship
from wakelog import hookspecs
from wakelog.plugins.loading import HOOKS

TUTORIAL = (ROOT / "docs/plugin-tutorial.md").read_text("utf-8")
REFERENCE = (ROOT / "docs/plugin-reference.md").read_text("utf-8")
DESIGN_PAGE = (ROOT / "docs/design-plugins.md").read_text("utf-8")
SECTIONS = dict(re.findall(r"^### (\w+)\n(.*?)(?=^##|\Z)", REFERENCE, re.M | re.S))
EXAMPLES = re.findall(r"```python\n(.*?)```", REFERENCE, re.S)
DESIGN_EXAMPLES = re.findall(r"```python\n(.*?)```", DESIGN_PAGE, re.S)
PUBLIC = {name: getattr(m, name) for m in (wakelog, wakelog.testing) for name in m.__all__}
# The name of the file that a block is written or added to, if it has one, and the block.
BLOCKS = re.findall(r"(?:`([\w.]+)`:\n\n)?^```\w+\n(.*?)^```", TUTORIAL, re.M | re.S)


def squeezed(text):
    return " ".join(text.split())


def test_the_tutorial_works_from_an_empty_folder(tmp_path):
    folder, site = tmp_path / "empty", tmp_path / "site"
    folder.mkdir()
    for name, block in BLOCKS:
        if name:
            with (folder / name).open("a") as file:
                file.write(block)
            continue
        assert block.startswith("$ ")
        for step in re.split(r"^\$ ", block, flags=re.M)[1:]:
            command, *shown = step.splitlines()
            if command == "pip install .":
                pip_install(site, folder)
                continue
            output = squeezed(run_with(site, *shlex.split(command), cwd=folder).stdout)
            for line in shown:
                assert squeezed(line) in output
    assert (site / "supply_vessel.py").exists()


def test_the_tutorials_package_has_under_fifty_lines():
    files = dict(BLOCKS)
    assert len((files["pyproject.toml"] + files["supply_vessel.py"]).splitlines()) < 50


def signature(name, function):
    """As the manual prints it: with defaults and the * of keyword-only arguments, without types."""
    parameters = inspect.signature(function).parameters.values()
    plain = [each.replace(annotation=each.empty) for each in parameters if each.name != "self"]
    return f"`{name}{inspect.Signature(plain)}`".replace("'", '"')


def test_every_signature_in_the_manual_is_the_true_one():
    functions = PUBLIC | {hook: getattr(hookspecs, hook) for hook, _ in HOOKS.values()}
    printed = [
        (text, name, getattr(PUBLIC.get(section.split()[1]), name, functions.get(name)))
        for section in re.split(r"^(?=##)", REFERENCE + DESIGN_PAGE, flags=re.M)
        for text, name in re.findall(r"(`(\w+)\([^`]*\)`)", section)
    ]

    assert [text for text, _, function in printed if function is None] == ["`values()`"]
    for text, name, function in printed:
        assert function is None or text == signature(name, function)


def test_the_reference_has_every_hook():
    assert [name for name in vars(hookspecs) if name.startswith("wakelog_")] == [
        hook for hook, _ in HOOKS.values()
    ]
    for hook, kind in HOOKS.values():
        function = getattr(hookspecs, hook)
        assert get_type_hints(function) == {"register": Callable[[kind], None], "return": NoneType}
        assert f"| {signature(hook, function)} | [`{kind.__name__}`]" in REFERENCE
    assert f"`API_VERSION` is {wakelog.API_VERSION}." in REFERENCE


@pytest.mark.parametrize("name", PUBLIC)
def test_the_reference_has_every_public_name_with_its_fields_and_methods(name):
    thing = PUBLIC[name]
    on_design_page = inspect.isclass(thing) and thing.__module__ == "wakelog.contract.design"
    section = DESIGN_PAGE if on_design_page else SECTIONS.get(name, REFERENCE)

    assert name in SECTIONS or re.search(rf"`@?{name}\b", section)
    assert [text for text in members_of(name, thing) if text not in section] == []


def members_of(name, thing):
    """The models of ship.toml and of reports are described on their own pages."""
    if inspect.isabstract(thing) or name == "Scenario":
        yield from (signature(key, value) for key, value in vars(thing).items() if key[0] != "_")
        yield from (f"`{key}`" for key in thing.__annotations__)
    elif (
        inspect.isfunction(thing)
        or hasattr(thing, "_fields")
        or getattr(thing, "__match_args__", 0)
    ):
        yield signature(name, thing)  # it takes arguments by position
    elif dataclasses.is_dataclass(thing):
        properties = [key for key, value in vars(thing).items() if isinstance(value, property)]
        yield from (f"`{key}`" for key in (*thing.__dataclass_fields__, *properties))
    elif name == "Totals":
        yield from (f"`{key}`" for key in thing.model_fields)


@pytest.mark.parametrize("source", EXAMPLES[:-1] + DESIGN_EXAMPLES, ids=lambda text: text[20:40])
def test_an_example_runs_as_printed_and_keeps_the_contract(source):
    names = {}
    exec(source, names)
    examples = eval(re.search(r'`(\{"key_value".*)`', REFERENCE)[1], dict(PUBLIC))

    wakelog.testing.check_plugin(plugin(*names.values()), examples=examples)


@pytest.mark.parametrize("page", ["design-indices.md", "eu.md"])
def test_the_example_of_a_calculation_runs(page):
    (source,) = re.findall(r"```python\n(.*?)```", (ROOT / "docs" / page).read_text("utf-8"), re.S)
    names = {}
    exec(source, names)

    assert names["report"].plugins


def test_the_references_regulation_has_under_sixty_lines_and_works(tmp_path):
    source = EXAMPLES[-1]
    module = ModuleType("levy")
    exec(source, vars(module))
    wakelog.testing.check_plugin(module)
    lay_out(tmp_path / "site", "levy", source)
    calls = (
        call_at("NZAKL", "2025-03-01", "2025-03-02"),
        call_at("AUSYD", "2025-03-04", "2025-03-05"),
    )
    ship = sailing_ship(tmp_path, "2025-03-01", "2025-03-05", *calls)
    ship.write_text(ship.read_text() + "\n[regulations.levy]\nusd_per_t = 10\n")

    done = run_with(tmp_path / "site", "wakelog", "regulation", ship, "--year", 2025, "--json")

    (levy,) = json.loads(done.stdout)  # the EU's schemes do not apply
    in_port_t = 24 * (0.3 * 3.114 + 0.2 * 3.206)
    at_sea_t = 48 * (1.5 * 3.114 + 0.1 * 3.206)
    assert levy["levy"]["due_usd"] == pytest.approx(10 * (in_port_t + at_sea_t / 2))
    assert len(source.splitlines()) < 60
