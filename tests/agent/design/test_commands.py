"""wakelog eedi and wakelog eexi, as the manual shows them."""

import re
import shlex
import shutil
import subprocess
import sys
from html.parser import HTMLParser
from typing import get_args

import pytest
from pydantic import BaseModel
from pytest import approx

from support import ROOT
from wakelog import DesignData
from wakelog.plugins.registry import default_registry
from wakelog_agent.reports.design.formatting import decimal_places
from wakelog_agent.reports.design.result import DesignResult

EXAMPLES = ROOT / "examples"
NAMES = ("container", "lng", "roro", "cruise", "tanker")
MINIMAL = """
[ship]
name = "Example Trader"
imo = 9074729
type = "container"
dwt = 23494

[design]
contract_date = 2018-06-01
v_ref_kn = 19.14

[[design.main_engines]]
mcr_kw = 12200
mcr_limit_kw = 9000
sfc = 166.8
fuel = "diesel"

[design.auxiliary]
sfc = 193.2
fuel = "diesel"
"""


@pytest.fixture
def written(tmp_path):
    def write(text=MINIMAL):
        (tmp_path / "ship.toml").write_text(text, encoding="utf-8")
        return tmp_path / "ship.toml"

    return write


def manual(name):
    return (ROOT / "docs" / name).read_text(encoding="utf-8")


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.attributes, self.text = [], set(), ""
        self.feed(path.read_text(encoding="utf-8"))

    @property
    def keys(self):
        """Anything that looks like a key of ship.toml."""
        return re.findall(r"\b(?:design|ship)\.(?!toml)\w+|\b[a-z]{2,}_[a-z_]+\b", self.text)

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.attributes |= {name for name, _ in attributes}

    def handle_data(self, text):
        self.text += text


def test_the_smallest_file_gives_both_indices_and_leaves_no_store(wakelog, written):
    ship = written()
    keys = ("attained", "required", "reference", "v_ref_kn", "p_me_kw", "p_ae_kw")
    eedi, eexi = (wakelog(command, ship, "--json").json for command in ("eedi", "eexi"))
    assert [eedi[key] for key in keys] == approx([16.63686, 20.73854, 23.04282, 19.14, 9150, 555])
    speed = 19.14 * (7470 / 9150) ** (1 / 3)
    attained = 3.206 * (7470 * 166.8 + 555 * 193.2) / (16_445.8 * speed)
    assert [eexi[key] for key in keys] == approx([attained, 18.43426, 23.04282, speed, 7470, 555])
    assert eedi["compliant"] is eexi["compliant"] is True
    assert list(ship.parent.iterdir()) == [ship]


def test_a_ship_that_fails_still_exits_0_and_is_given_a_limit(wakelog):
    found = wakelog("eexi", EXAMPLES / "tanker.toml", "--solve-limit", "--json").json
    assert found["compliant"] is False and found["limit"]["at_limit"]["compliant"] is True
    shown = wakelog("eexi", EXAMPLES / "tanker.toml", "--solve-limit").out
    assert "Does not comply" in shown and f"{found['limit']['limit_kw']:,.0f} kW" in shown


def test_speed_following_power_meets_phase_3_up_to_11_621_kw(wakelog):
    """Recomputed: the paper itself holds the speed while it lowers the power."""
    options = ("--vary", "power=11622,11621,11200,10200", "--speed-follows-power", "--json")
    (table,) = wakelog("eedi", EXAMPLES / "container.toml", *options).json["study"]
    assert [row["phases"][3]["met"] for row in table["rows"]] == [False, True, True, True]
    assert [(f"{row['attained']:.3f}", f"{row['v_ref_kn']:.2f}") for row in table["rows"][2:]] == [
        ("15.756", "18.60"),
        ("14.851", "18.03"),
    ]


@pytest.mark.parametrize("command", ["eedi", "eexi"])
@pytest.mark.parametrize("name", NAMES)
def test_each_example_is_clean_and_its_report_shows_every_step(wakelog, tmp_path, name, command):
    target = tmp_path / "report.html"
    found = wakelog(command, EXAMPLES / f"{name}.toml", "--html", target, "--json").json
    assert found["warnings"] == []
    page = Page(target)
    assert f"{found['attained']:.3f}" in page.text
    assert all(step["source"] in page.text for step in found["steps"])
    assert not page.keys
    assert not {"script", "link", "img"} & set(page.tags) and not {"src", "href"} & page.attributes


def test_the_manuals_commands_print_what_it_says(wakelog, tmp_path, monkeypatch):
    shutil.copytree(EXAMPLES, tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    text = manual("design-indices.md").replace("\\\n", "")
    sessions = re.findall(r"^\$ wakelog (.*)\n((?:(?!\$|```).*\n)*)", text, re.M)
    assert all(f"examples/{name}.toml" in str(sessions) for name in NAMES)
    for command, promised in sessions:
        printed = " ".join(wakelog(*shlex.split(command, comments=True)).out.split())
        for part in promised.split("...\n"):
            assert " ".join(part.split()) in printed


def test_the_manual_names_every_key():
    def keys(model):
        for name, field in model.model_fields.items():
            yield name
            for kind in (field.annotation, *get_args(field.annotation)):
                if isinstance(kind, type) and issubclass(kind, BaseModel) and kind is not model:
                    yield from keys(kind)

    details = {each.design.details for each in default_registry().ship_types.values()}
    named = set(re.findall(r"\w+", " ".join(re.findall(r"`[^`\n]+`", manual("design-data.md")))))
    assert {key for model in (DesignData, *details) for key in keys(model)} - named == set()
    assert [
        key for key in DesignResult.model_fields if f"`{key}`" not in manual("design-indices.md")
    ] == []


def test_the_report_holds_the_limit_and_a_chart_for_each_study(wakelog, tmp_path):
    target = tmp_path / "report.html"
    options = ("--solve-limit", "--vary", "power=-10%,0%", "--vary", "sfc=170", "--html", target)
    wakelog("eexi", EXAMPLES / "tanker.toml", *options)
    page = Page(target)
    assert page.tags.count("svg") == 3  # the speed-power curve, and two studies
    assert "The highest limit that complies" in page.text and "Required EEXI" in page.text


def test_a_report_without_a_verdict_is_fit_to_attach(wakelog, written, tmp_path):
    text = MINIMAL.replace("19.14", "14.8").replace("mcr_kw", 'nox_file = "NTF-12"\nmcr_kw')
    ship = written(text + '[design.power_limit]\nkind = "ShaPoLi"\noverridable = true\n')
    shown = wakelog("eexi", ship, "--html", tmp_path / "report.html").out
    assert "No verdict: it depends on design.v_ref_limited_kn" in shown
    page = Page(tmp_path / "report.html")
    assert "No verdict: it depends on “Speed at the limited power”" in page.text and not page.keys
    for words in ("Overridable shaft power limit (ShaPoLi) of 9,000 kW", "NTF-12", "Signature"):
        assert words in page.text
    footer = re.search(r'@bottom-left { content: "(.*?)"', page.text)[1].split("\\")[1:]
    assert "".join(chr(int(code, 16)) for code in footer).startswith("Example Trader · IMO 9074729")


def test_a_figure_that_rests_on_a_missing_input_is_shown_as_a_range(wakelog, written):
    shown = " ".join(wakelog("eexi", written()).out.split())
    assert "Complies under every reading" in shown and "Possible EEXI 13.783 to 14.747" in shown
    assert "Attained EEXI" not in shown and "under the limit" not in shown


def test_users_text_stays_text_in_the_report(wakelog, written, tmp_path):
    name = "<script>alert(1)</script> & Søn"
    text = MINIMAL.replace("Example Trader", name).replace("mcr_kw", f'name = "{name}"\nmcr_kw')
    wakelog("eexi", written(text), "--html", tmp_path / "report.html")
    page = Page(tmp_path / "report.html")
    assert "script" not in page.tags and page.text.count(name) >= 4


def test_a_ship_outside_the_formula_gets_a_reason_everywhere(wakelog, written, tmp_path):
    ship = written(MINIMAL.replace("[design]", '[design]\npropulsion = "Steam turbine"'))
    shown = wakelog("eexi", ship, "--solve-limit", "--steps", "--html", tmp_path / "r.html").out
    assert "does not cover" in shown and "does not cover" in Page(tmp_path / "r.html").text


@pytest.mark.parametrize(
    ("text", "options", "words"),
    [
        (MINIMAL.split("[design]")[0], [], "ship.toml: design: is missing"),
        (MINIMAL.replace("v_ref_kn = 19.14", ""), [], "ship.toml: design.v_ref_kn: is missing"),
        (MINIMAL.replace("mcr_kw", "mcr"), [], "Did you mean 'mcr_kw'"),
        (MINIMAL, ["--vary", "draught=9"], "cannot vary 'draught'"),
        (MINIMAL, ["--vary", "power"], "neither a number"),
        (MINIMAL, ["--vary", "power=90%"], "with its sign"),
        (MINIMAL, ["--vary", "power=nan"], "neither a number"),
        (MINIMAL, ["--vary", "power=11,200"], "too far from the ship's 12,200"),
        (MINIMAL, ["--vary", "sfc=160", "--vary", "SFC=170"], "given twice"),
        (MINIMAL, ["--together"], "go with --vary"),
        (MINIMAL, ["--html", "ship.toml"], "must end in .html"),
        (MINIMAL, ["--html", "nowhere/report.html"], "there is no folder"),
    ],
    ids=lambda value: "" if "[ship]" in value else None,
)
def test_bad_input_exits_2(wakelog, written, monkeypatch, text, options, words):
    monkeypatch.chdir(written(text).parent)
    refused = wakelog("eedi", "ship.toml", "--json", *options, expect=2)
    assert words in refused.err and refused.out == ""


def test_a_near_miss_is_printed_with_enough_decimals_to_see():
    assert decimal_places(3.34972, 3.34969) == 5
    assert decimal_places(3.34968, 3.34969) == decimal_places(3.4, None) == 3


def test_loading_the_plugins_loads_no_design_calculation():
    script = (
        "import sys; from wakelog.plugins.registry import default_registry; default_registry();"
        "print(sorted(name for name in sys.modules if name.startswith('wakelog.design.')))"
    )
    loaded = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert loaded.stdout.strip() == "[]", loaded.stderr
