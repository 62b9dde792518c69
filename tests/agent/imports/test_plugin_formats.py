"""A third party's importer and exporter, as the reference shows them."""

import re
from dataclasses import replace
from datetime import UTC, datetime

import pytest

import wakelog as api
from support import ROOT
from support.plugins import plugin
from wakelog.testing import check_plugin
from wakelog.testing.plugins import registry_with

REFERENCE = (ROOT / "docs/plugin-reference.md").read_text("utf-8")
EXAMPLE = {}
exec(re.search(r"## Importers and exporters.*?```python\n(.*?)```", REFERENCE, re.S)[1], EXAMPLE)
IMPORTER, EXPORTER = EXAMPLE["DAYS_IN"], EXAMPLE["DAYS_OUT"]
DAYS = ["Day;Clock;Miles;Burned", "1.3.2025;12:00;280;19,5", "2.3.2025;12:00;300;21"]
NOON = datetime(2025, 3, 1, 12, tzinfo=UTC)


@pytest.fixture
def install(monkeypatch):
    def install(*things):
        registry = registry_with([plugin(*things)])
        for module in ("registry", "profile"):
            monkeypatch.setattr(f"wakelog.plugins.{module}.default_registry", lambda: registry)

    return install


def test_the_example_reads_writes_and_is_listed(desk, install):
    install(IMPORTER, EXPORTER)
    outcome = desk.take(DAYS)
    assert (outcome["format"], outcome["fuel_t"]) == ("days", {"hfo": 40.5})
    out = desk.folder / "days.csv"
    desk.wakelog("export", desk.ship, "days", "--out", out, "--year", 2025)
    assert out.read_text().splitlines()[-1] == "2025-03-02,12:00,300.0,21.0"
    listed = desk.wakelog("plugins", "--json").json
    assert [row["name"] for row in listed["exporters"]] == ["days", "ovd", "ovd_bunkers"]

    desk.take([line.replace(";21", ";22") for line in DAYS])
    assert desk.report()["fuel_t"] == {"hfo": 41.5}
    assert "line 3, column 'Miles'" in desk.refuse([*DAYS[:2], "2.3.2025;12:00;far;1"])
    assert "looks like fuel" in desk.refuse([f"{DAYS[0]};Boiler cons", f"{DAYS[1]};2"])


@pytest.mark.parametrize(
    ("read", "words"),
    [
        (lambda file: 1 / 0, "the importer 'days' failed: ZeroDivisionError"),
        (lambda file: [{"time": NOON}], "is not a LogRow"),
        (lambda file: [], "has no figures"),
        (lambda file: [api.Delivery(number=2, time=NOON, fuel="x", mass_t=1)], "line 2: unknown"),
        (lambda file: [api.LogRow(time=NOON, amounts={api.AmountKey("distance"): -1})], "range"),
    ],
)
def test_a_faulty_importer_stores_nothing(desk, install, read, words):
    install(replace(IMPORTER, read=read))
    assert words in desk.refuse(DAYS)


def test_two_importers_for_one_file_and_a_faulty_exporter(desk, install):
    install(IMPORTER, replace(EXPORTER, write=lambda log: [1]))
    desk.take(DAYS)
    out = desk.folder / "days.csv"
    failed = desk.wakelog("export", desk.ship, "days", "--out", out, "--year", 2025, expect=2)
    assert "the exporter 'days' failed" in failed.err and not out.exists()
    install(IMPORTER, replace(IMPORTER, name="twin"))
    assert "days and twin both recognise it" in desk.refuse(DAYS)


@pytest.mark.parametrize(
    ("thing", "words"),
    [
        (replace(IMPORTER, name="noon"), "is taken by wakelog"),
        (replace(IMPORTER, score=None), "give one function"),
        (replace(IMPORTER, score=len), "for its own"),
        (replace(IMPORTER, score=lambda keys: keys[0] == "day"), "IndexError"),
        (replace(EXPORTER, suffix="CSV"), "suffix is 'CSV'"),
    ],
)
def test_the_kit_names_a_fault(thing, words):
    with pytest.raises(AssertionError, match=words):
        check_plugin(plugin(thing))
