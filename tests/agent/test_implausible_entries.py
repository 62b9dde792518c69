"""An implausible entry is confirmed first, and some are findings afterwards."""

import html
import io
import re
import sys

import pytest

from support.crew_page import serving
from support.ships import TANKER, meter, steady, store, write_ship
from wakelog_agent.record.logbook import Logbook

HFO = "bunker hfo 2025-01-02 850 --note BDN-7"
STOCKS = ["sounding hfo 2025-01-01 900", "sounding hfo 2025-02-01 400"]
AT_SEA = "period add under_way 2025-06-01 2025-06-10"
# Earlier entries, the new one, and a part of its question. The ship has 100,000 DWT.
CASES = [
    ([], "cargo 2025-03-01 --tonnes 850000", "more than the deadweight of 100,000 t"),
    ([], "cargo 2025-03-01 --tonnes 100000", None),
    ([], "bunker hfo 2025-03-01 85050", "at most about 10,500 t"),
    ([], "bunker hfo 2025-03-01 8505", None),
    (STOCKS, "bunker hfo 2025-03-01 8505", "3 times the largest stock"),
    (STOCKS, "bunker hfo 2025-03-01 2900", None),
    ([], "sounding hfo 2025-03-01 85050", "at most about 10,500 t"),
    ([HFO], "bunker hfo 2025-01-05 800 --note bdn7", "is entered already"),
    ([HFO], "bunker hfo 2025-01-02T00:01 850", "is entered already"),
    ([HFO], "bunker diesel 2025-01-02 90 --note BDN-7", None),
    ([HFO], "bunker hfo 2025-01-02T06:00 850 --note BDN-8", None),
    ([HFO], "bunker hfo 2025-01-09 850 --note BDN-7 --landed", None),
    ([], "fuel main methanol 2025-03-01", "has burned only HFO"),
    ([], "fuel main lng 2025-03-01", "has burned only HFO"),
    ([], "fuel main diesel 2025-03-01", None),
    ([HFO], "fuel main diesel 2025-03-01", "no delivery or sounding of Diesel"),
    (["bunker methanol 2025-02-01 500"], "fuel main methanol 2025-03-01", None),
    (["bunker methanol 2025-02-01 500"], "fuel main hfo 2025-03-01", None),
    (["bunker methanol 2025-04-01 500"], "fuel main methanol 2025-03-01", "no delivery"),
    ([HFO, "sounding hfo 2025-02-01 0"], "fuel main hfo 2025-03-01", "no HFO left"),
    ([HFO], "manual boiler 2025-03-01 2025-03-02 2 --fuel lfo --reason Log", "of LFO"),
    ([HFO], "sounding methanol 2025-03-01 50", "of Methanol"),
    ([HFO], "sounding methanol 2025-03-01 0", None),
    (STOCKS[:1], "sounding diesel 2025-01-01T00:30 80", None),
    ([], "period add shore_power 2025-01-02 2025-01-03", "made 168.0 nm"),
    ([], "period add shore_power 2025-01-02 2025-01-20", "made 504.0 nm"),
    ([], "period add shore_power 2025-06-02 2025-06-03", None),
    ([AT_SEA], "period add shore_power 2025-06-02 2025-06-03", "at the same time"),
    ([AT_SEA], "period add shore_power 2025-06-10 2025-06-11", None),
]


@pytest.fixture
def enter(tmp_path, wakelog):
    """The ship sails at 7 kn from 1 to 5 January."""
    path = write_ship(tmp_path, meter("main"), meter("log", "distance", unit="nm"))
    with Logbook.open(path) as logbook:
        store(logbook, main=steady(1, end="2025-01-05"), log=steady(7, end="2025-01-05"))

    def run(command, expect=0):
        words = command.split()
        length = 2 if words[0] == "period" else 1
        return wakelog(*words[:length], path, *words[length:], expect=expect)

    return run


@pytest.mark.parametrize(("earlier", "command", "question"), CASES)
def test_a_script_goes_on_with_a_warning(enter, earlier, command, question):
    for made in earlier:
        enter(made)
    warning = enter(command).err
    assert question in warning if question else warning == ""


@pytest.mark.parametrize("kind", ["lng_carrier", "gas_carrier"])
def test_a_gas_carrier_may_burn_its_cargo(tmp_path, wakelog, kind):
    path = write_ship(tmp_path, meter("main"), head=TANKER.replace("tanker", kind))
    wakelog("bunker", path, "hfo", "2025-01-02", 850)
    assert wakelog("fuel", path, "main", "lng", "2025-03-01").err == ""
    assert "of Methanol" in wakelog("fuel", path, "main", "methanol", "2025-04-01").err


def test_a_person_is_asked_unless_the_entry_is_refused_anyway(enter, monkeypatch):
    def typed(answer, command, expect=0):
        monkeypatch.setattr(sys, "stdin", io.StringIO(answer))
        for stream in (sys.stdin, sys.stdout):
            monkeypatch.setattr(stream, "isatty", lambda: True)
        return enter(command, expect)

    cargo = "cargo 2025-03-01 --tonnes 850000"
    assert "Enter it anyway?" in typed("\n", cargo, 1).out
    assert enter("entries --json").json == []
    typed("y\n", cargo)
    assert "anyway" not in typed("", f"{cargo} --yes").out + typed("", HFO).out
    assert "anyway" not in typed("y\n", HFO, 2).out
    assert len(enter("entries --json").json) == 3


def test_they_are_findings_until_they_are_withdrawn(enter):
    def codes(year=2025):
        found = enter(f"report --year {year} --json").json["findings"]
        return {f["code"] for f in found if f["code"].startswith(("cargo", "delivery"))}

    def number(command):
        return enter(command).out.split()[1].rstrip(":")

    first = number(HFO)
    made = [
        number(command)
        for command in (
            f"fuel main hfo 2025-01-03 2025-01-04 --delivery {first}",
            "cargo 2025-03-01 --tonnes 850000",
            "bunker hfo 2025-03-01 85050 --note BDN-7",
        )
    ]
    assert codes() == {"cargo_over_deadweight", "delivery_too_large", "delivery_repeated"}
    enter(f"withdraw {first}")
    assert codes() == {"cargo_over_deadweight", "delivery_too_large", "delivery_withdrawn"}
    assert codes(2024) == set()
    for entry in made:
        enter(f"withdraw {entry}")
    assert codes() == set()


@pytest.mark.parametrize(
    ("path", "fields"),
    [
        ("/entries/cargo", {"time": "2025-01-02", "tonnes": "850000"}),
        ("/entries/fuel", {"start": "2025-01-02", "meter": "main", "fuel": "methanol"}),
        ("/periods/add", {"kind": "shore_power", "start": "2025-01-02", "end": "2025-01-03"}),
        (
            "/entries/manual",
            {"source": "boiler", "start": "2025-01-02", "end": "2025-01-03", "amount": "2"}
            | {"fuel": "methanol"},
        ),
    ],
)
def test_the_page_stores_it_only_after_a_confirmation(tmp_path, path, fields):
    with serving(tmp_path) as site:
        site.log_in()
        page = site.post(path, reason='"><b>', **fields).text
        assert not site.entries
        form = page.partition("It is not entered yet")[2].partition("</form>")[0]
        hidden = re.findall(r'type="hidden" name="(.+?)" value="(.*?)"', form)
        assert f'action="{path}"' in form and "<b>" not in form
        site.post(path, **{name: html.unescape(value) for name, value in hidden})
        assert [entry.reason for entry in site.entries] == ['"><b>']
