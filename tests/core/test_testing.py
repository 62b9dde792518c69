"""The plugin author's kit catches what it promises to."""

import subprocess
import sys
from dataclasses import replace
from datetime import UTC, datetime, timedelta, timezone
from itertools import count

import pytest
from pytest import approx

from support.plugins import plugin
from wakelog import (
    AlertListener,
    AmountKey,
    Check,
    Correction,
    Deduction,
    Delivery,
    Details,
    Exporter,
    FormatOptions,
    Fuel,
    Importer,
    InputError,
    LogRow,
    Measurement,
    Message,
    PayloadFormat,
    RatingBand,
    ReferenceLine,
    Regulation,
    RegulationOptions,
    Rejection,
    Role,
    RuleEdition,
    Sample,
    Ship,
    ShipType,
)
from wakelog.plugins.loading import HOOKS
from wakelog.plugins.registry import default_registry
from wakelog.testing import Scenario, check_plugin, read_file
from wakelog.testing.contract import FAULTS_BY_KIND


class Sails(Details):
    sails: bool = False


class Berths(Details):
    berths: int


class Column(FormatOptions):
    column: int


def own(**fields):
    roles = (Role("crane", "energy", "Cranes"),)
    return ShipType(**{"name": "own", "base": "container", "roles": roles} | fields)


def lines(*edges):
    return own(reference_lines=[ReferenceLine(min_size=a, max_size=b, a=9, c=0) for a, b in edges])


def deducting(*measures, **more):
    deductions = [
        Deduction(name=f"d{n}", label="D", measure=m, **more) for n, m in enumerate(measures)
    ]
    return own(details=Sails, deductions=deductions)


def by_hand(role, factor):
    """Takes no care to stay within the fuel that was burned."""
    return lambda usage: Measurement(fuel_t={"diesel": usage.total(role) * factor})


def most_of_it(usage):
    """Leaves the fuel for other deductions to claim as well."""
    roles = ("main_engine", "auxiliary_engine", "boiler")
    return Measurement(fuel_t={"lng": sum(map(usage.total, roles))})


def decoding(decode, **more):
    return PayloadFormat(name="own", decoder=lambda channels, memory: decode, **more)


def design_without_second_band():
    design = default_registry().ship_type("container").design
    bands = sorted(design.bands, key=lambda band: band.min_size)
    return own(design=replace(design, bands=(bands[0], *bands[2:])))


def correcting(work):
    factor = Correction(symbol="f_own", term="f_l", label="Own", source="Made up", work=work)
    design = default_registry().ship_type("container").design
    return own(design=replace(design, corrections=(factor,)))


def importing(amounts):
    def read(file):
        return [LogRow(time=row.time, amounts=amounts(row)) for row in file.rows("Day")]

    return Importer(name="own", read=read, score=lambda keys: "day" in keys)


def exporting(write, **more):
    return Exporter(name="own", write=write, **more)


class Rate(RegulationOptions):
    rate: float


INF, CALLS = float("inf"), count()


@pytest.mark.parametrize(
    ("thing", "words"),
    [
        (lines((0, 9999), (10_000, INF)), "a gap from 9,999 to 10,000"),
        (lines((5000, INF)), "a gap from 0 to 5,000"),
        (lines((0, 90_000)), "a gap from 90,000 to inf"),
        (lines((0, 20_000), (10_000, INF)), "overlap from 10,000 to 20,000"),
        (own(rating_bands=[RatingBand(factors=(0.9, 0.8, 1.1, 1.2))]), "out of order"),
        (own(rating_bands=[RatingBand(factors=(2.3, 2.5, 2.9, 3.2))]), "out of order"),
        (own(reference_lines=[ReferenceLine(a=1.4405e7, c=2.071)]), "Check a and c"),
        (own(details=Berths), "'berths' needs a default"),
        (deducting(by_hand("crane", -1e-4)), "negative"),
        (deducting(by_hand("crane", 2e-4)), "'d0' is excessive"),
        (deducting(by_hand("crane", 2e-4), requires="sails"), "'d0' is excessive"),
        (
            deducting(lambda usage: Measurement(fuel_t={"hfo": 1})),
            "excessive with nothing recorded",
        ),
        (deducting(most_of_it, most_of_it), "together are excessive with every period"),
        (deducting(lambda usage: 1 / usage.total("distance")), "ZeroDivisionError"),
        (deducting(lambda usage: usage.electricity("cranes")), "Did you mean 'crane'"),
        (deducting(lambda usage: Measurement(quantity=str(next(CALLS)))), "from call to call"),
        (deducting(None, share=lambda ship: (1.2, "")), "a fraction up to 1"),
        (
            deducting(None, share=lambda ship: (1 - ship.dwt / 1e5, "")),
            "negative at a size of 400,",
        ),
        (decoding(lambda m: [Sample("meter", float(m.payload))]), "it crashes on b''"),
        (decoding(lambda m: [1.5]), "not a Sample, Rejection or Reply"),
        (decoding(lambda m: [Sample("other", 1.5)]), "its channel's meter"),
        (decoding(lambda m: [Rejection("")]), "no reason"),
        (decoding(lambda m: [], options=Column), "options.column: is missing"),
        (PayloadFormat(name="own", decoder=lambda channels: None), "cannot create a decoder"),
        (
            RuleEdition(
                name="X", from_year=2031, reference_lines={"tanker": [ReferenceLine(a=5247, c=6.1)]}
            ),
            "Check a and c",
        ),
        (RuleEdition(name="X", from_year=2031, reduction_percent={2031: 0.24}), "write 24"),
        (correcting(lambda case: case.block_coefficient + 1), "fails for the EEDI at a size of"),
        (Fuel(name="own", cf=3.1, lcv_mj_per_kg=11.2), "277 g of CO2 per MJ"),
        (Fuel(name="own", cf=3.1, source=None), "it fails in a rating"),
        (decoding(lambda m: [], suggest=lambda m, _: [m.payload.decode()]), "must be a dict"),
        (Check(name="own", run=lambda year: year.in_period("underway")), "mean 'under_way'"),
        (Check(name="own", run=lambda year: None), "must yield its findings"),
        (AlertListener(name="own", notify=lambda alert: alert.meter.upper()), "test_testing.py, l"),
        (AlertListener(name="own", notify=lambda alert: (yield)), "must not yield"),
        (importing(lambda row: {AmountKey("distance"): row.amount("Miles")}), "on empty cells"),
        (importing(lambda row: {AmountKey("main_engin", "hfo"): 1}), "Did you mean 'main_engine'"),
        (importing(lambda row: {AmountKey("boiler"): 1}), "a fuel role needs a fuel"),
        (importing(lambda row: {AmountKey("boiler", "vlsfo"): 1}), "not an IMO fuel type"),
        (importing(lambda row: {"distance": 1}), "must be an AmountKey"),
        (Importer(name="own", read=print, starts=b"OWN".__eq__), "a valid file for it"),
        (exporting(lambda log: "Day,Miles"), "must return bytes or rows"),
        (exporting(lambda log: [], suffix=".xml"), "bytes for a .xml file"),
        (exporting(lambda log: [{"Fuel": row.amounts} for row in log.rows]), "'Fuel' must be text"),
        (exporting(lambda log: log.ship.name.encode()), "for a ship without a name"),
        (exporting(lambda log: [{"Serial": next(CALLS)}]), "from call to call"),
        (Regulation(name="own", calculate=print, options=Rate), "'rate' needs a default"),
        (Regulation(name="own", calculate=lambda year: []), "must return a RegulationResult"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_the_contract_suite_catches(thing, words):
    with pytest.raises(AssertionError, match="acme breaks wakelog's plugin contract") as caught:
        check_plugin(plugin(thing))
    assert words in str(caught.value)


def test_a_check_is_tried_on_the_plugins_own_ship_type():
    def run(year):
        return year.amounts("cranes") if "own" in year.ship_types else []

    with pytest.raises(AssertionError, match=r"fails for the type own: .*Did you mean 'crane'"):
        check_plugin(plugin(own(), Check(name="own", run=run)))


def test_it_covers_every_hook():
    assert FAULTS_BY_KIND.keys() == HOOKS.keys() == default_registry().by_kind.keys()


def test_an_importer_is_tried_on_its_example_and_on_damaged_copies():
    def read(file):
        mass_t = float(file.text().removeprefix("BDN "))
        return [Delivery(time=datetime(2026, 1, 1, tzinfo=UTC), fuel="hfo", mass_t=mass_t)]

    importer = Importer(name="own", read=read, starts=lambda head: head.startswith(b"BDN "))

    assert [delivery.mass_t for delivery in read_file(importer, "BDN 250.5")] == [250.5]
    for content, words in (("BDN 250.5", "damaged file.*raise InputError"), ("250", "recognise")):
        with pytest.raises(AssertionError, match=words):
            check_plugin(plugin(importer), examples={"own": {"files": [content]}})


def test_a_listener_gets_test_alerts_unless_the_example_has_none():
    def notify(alert):
        states.append(alert.state)
        raise ConnectionRefusedError

    states, module = [], plugin(AlertListener(name="own", notify=notify))
    check_plugin(module)
    check_plugin(module, examples={"own": {"alerts": []}})

    assert states == ["raised", "cleared"]


def test_it_catches_a_gap_between_design_bands():
    with pytest.raises(AssertionError, match=r"design\.bands: there is a gap"):
        check_plugin(plugin(design_without_second_band()))


def test_an_example_message_leads_it_deeper_into_a_decoder():
    def decode(message):
        known = message.payload.startswith(b"FUEL=")
        return [Sample("meter", float(message.payload[5:])) if known else Rejection("no FUEL=")]

    module = plugin(decoding(decode))

    check_plugin(module)
    with pytest.raises(AssertionError, match="it crashes on b'FUEL="):
        check_plugin(module, examples={"own": {"messages": [Message("a", b"FUEL=12.5")]}})


def test_a_sound_plugin_passes_and_stays_out_of_the_installed_ones():
    check_plugin(plugin(deducting(lambda usage: usage.electricity("crane"))))
    assert "own" not in default_registry().ship_types


def test_the_kit_needs_no_test_runner_broker_or_database():
    code = """
import sys
sys.modules.update(dict.fromkeys(["pytest", "hypothesis", "sqlite3", "paho", "wakelog_agent"]))
from wakelog import Ship
from wakelog.testing import Scenario
year = Scenario(Ship(type="bulk_carrier", dwt=50_000), 2026)
print(year.add("main_engine", 80, fuel="hfo").add("distance", 1000).report().rating)
"""
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "C\n"


class TestScenario:
    def year(self):
        return Scenario(Ship(type="container", dwt=50_000), 2026)

    def test_amounts_add_up_and_the_year_is_complete(self):
        year = self.year().add("distance", 1000).add("main_engine", 365, fuel="hfo")
        year.add("main_engine", 10, "2025-12-28", "2026-01-02", fuel="RMG")
        east = datetime(2026, 2, 1, 2, tzinfo=timezone(timedelta(hours=2)))
        report = year.add("main_engine", 7, "2026-01-31", east, fuel="hfo").report()

        assert report.fuel_t == approx({"hfo": 374})
        assert report.months[0].fuel_by_consumer_t["main_engine"] == approx({"hfo": 31 + 2 + 7})
        assert report.complete

    def test_readings_are_judged_as_on_a_ship(self):
        times = [datetime(2026, 1, 1, hour, tzinfo=UTC) for hour in range(3)]
        counter = {"kind": "counter", "unit": "kg", "max_rate": 900, "rollover": 10_000}
        readings = zip(times, (9500, 9900, 400), strict=True)
        year = self.year().meter(readings, id="main", role="main_engine", fuel="hfo", **counter)

        assert year.report().meters["main"].total == approx(0.9)
        assert not year.report().complete

    @pytest.mark.parametrize(
        ("mistake", "words"),
        [
            (lambda year: year.add("main_engine", 1), "needs a fuel"),
            (lambda year: year.add("distance", -1), "0 or more"),
            (lambda year: year.add("distance", 1, "2026-02-01", "2026-01-01"), "after the start"),
            (lambda year: year.period("sts", "2026-01-01", "2026-01-02"), "no period kind"),
            (lambda year: year.period("safety", "2026-01-02", "2026-01-01"), "after the start"),
            (lambda year: year.reefers(5, "March"), "is not a time"),
        ],
    )
    def test_a_mistake_is_refused_where_it_is_made(self, mistake, words):
        with pytest.raises(InputError, match=words):
            mistake(self.year())


def test_suggest_may_fail_for_other_messages_as_in_the_first_release():
    module = plugin(decoding(lambda m: [], suggest=lambda m, _: [{"value": float(m.payload)}]))
    check_plugin(module, examples={"own": {"messages": [Message("a", b"1.5", None)]}})
    with pytest.raises(AssertionError, match="it fails in suggest"):
        check_plugin(module, examples={"own": {"messages": [Message("a", b"V=1", None)]}})
