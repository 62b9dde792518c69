"""Deductions that a plugin brings and MEPC.355(78) does not grant. All of them are made up."""

import sys

import pytest
from pytest import approx

from support.plugins import plugin
from wakelog import Deduction, InputError, Measurement, Role, Ship, ShipType, WakelogError
from wakelog.testing import Scenario

TEN_DAYS = "2026-03-01", "2026-03-11"
PLAIN = 3.114 * (8760 + 876 + 876) / 6000


def extra(measure, name="extra", **more):
    return Deduction(name=name, label=name.capitalize(), measure=measure, **more)


def thrusters(name="extra"):
    return extra(lambda usage: usage.electricity("thruster"), name)


def year(*deductions, approved=(), **details):
    """Every hour: 1 t in the main engine, and 0.1 t each in the generators and the boiler."""
    roles = (Role("thruster", "energy", "Thrusters"),)
    module = plugin(ShipType(name="own", base="tanker", roles=roles, deductions=deductions))
    approvals = dict.fromkeys(approved, "letter 7")
    ship = Ship(type="own", dwt=100_000, gt=57_000, approvals=approvals, details=details)
    made = Scenario(ship, 2026, plugins=[module], power={"sfoc": 200})
    for role, mass_t in {"main_engine": 8760, "auxiliary_engine": 876, "boiler": 876}.items():
        made.add(role, mass_t, fuel="hfo")
    return made.add("distance", 60_000).add("thruster", 100_000, *TEN_DAYS)


def test_without_an_approval_it_is_shown_apart_and_changes_nothing():
    report = year(thrusters()).report()

    (line,) = report.additional_deductions
    assert (line.counted, line.approval, line.paragraph) == (False, None, None)
    assert line.effect == approx(-20 * 3.114 / 6000)
    assert report.attained == approx(PLAIN)
    assert not report.deductions


def test_with_one_it_counts_whole_and_the_report_gives_the_cii_without_it():
    report = year(thrusters(), approved=["extra"]).report()

    (line,) = report.additional_deductions
    assert (line.counted, line.approval) == (True, "letter 7")
    assert report.attained == approx(PLAIN - 20 * 3.114 / 6000)
    assert not any(report.deductions_t.values())
    assert f"Extra (letter 7). Without it the CII is {PLAIN:.3f}, rated E." in report.notes[0]


def test_an_approval_must_name_a_deduction_that_the_ship_has():
    with pytest.raises(InputError, match="Did you mean 'extra'"):
        year(thrusters(), approved=["extras"])


def test_generator_fuel_goes_to_the_granted_then_the_approved_then_the_rest():
    made = year(thrusters("first"), thrusters("second"), approved=["second"])
    report = made.add("reefer", 10_000, *TEN_DAYS).report()  # the generators burn 24 t

    lines = (*report.deductions, *report.additional_deductions)
    assert {x.name: x.claimed_t["hfo"] for x in lines} == approx(
        {"reefer": 2, "second": 20, "first": 2}
    )


def test_fuel_that_a_granted_deduction_claims_does_not_come_off_again():
    made = year(extra(lambda usage: usage.fuel("boiler")), approved=["extra"])
    report = made.period("cargo_heating", *TEN_DAYS).report()

    assert report.attained == approx(PLAIN - (0.66 * 24 + 852) * 3.114 / 6000)


def test_a_deduction_adds_up_kwh_and_fuel_and_shows_each_part():
    def pumps(usage):
        return (
            usage.electricity("thruster") + usage.fuel("other_consumer") + usage.fuel("engine_pump")
        )

    made = year(extra(pumps), approved=["extra"])
    report = made.add("engine_pump", 7, *TEN_DAYS, fuel="diesel").report()

    (line,) = report.additional_deductions
    assert line.claimed_t == approx({"hfo": 20, "diesel": 7})
    assert report.attained == approx(PLAIN - 20 * 3.114 / 6000)
    assert line.measured == "100,000 kWh of thruster energy, and 7 t diesel (engine pump fuel)"
    assert line.arithmetic.startswith("part 1: 100,000 kWh; x 200 g/kWh")
    assert "; part 2: 7 t diesel (engine pump fuel); together: 20 t hfo + 7 t d" in line.arithmetic


@pytest.mark.parametrize(
    ("parts", "mass_t"),
    [
        (lambda usage: [], 0),
        (lambda usage: [usage.fuel("boiler"), usage.fuel("boiler")], 876),
        (lambda usage: [usage.electricity("thruster"), usage.fuel("auxiliary_engine")], 876),
        (lambda usage: [usage.fuel("auxiliary_engine"), usage.electricity("thruster")], 876),
        (lambda usage: [Measurement(fuel_t={name: 2}) for name in ("hfo", "RMG")], 4),
    ],
)
def test_parts_that_overlap_count_their_fuel_once(parts, mass_t):
    report = year(extra(lambda usage: sum(parts(usage))), approved=["extra"]).report()

    assert report.attained == approx(PLAIN - mass_t * 3.114 / 6000)


def test_parts_together_get_no_more_than_supply_less_return():
    def both(usage):
        return usage.fuel("engine_pump", "shore_power") + usage.fuel("engine_pump", "under_way")

    days = [f"2026-03-0{day}" for day in (1, 2, 3, 4)]
    counter = {"role": "engine_pump", "kind": "counter", "unit": "t", "max_rate": 9}
    made = year(extra(both)).period("shore_power", *days[:2]).period("under_way", *days[1:3])
    made.meter(zip(days, (0, 8, 16, 16), strict=True), id="supply", fuel="hfo", **counter)
    made.meter(zip(days, (0, 0, 0, 6), strict=True), id="back", return_of="supply", **counter)

    assert made.report().additional_deductions[0].claimed_t == approx({"hfo": 16 - 6})


def test_a_tanker_factor_excludes_it():
    report = year(thrusters(), approved=["extra"], shuttle=True).report()

    assert report.attained == approx(PLAIN * 0.5180677)
    assert [other.deductions for other in report.alternatives] == [["extra"]]
    assert "would count fuel twice with Shuttle" in report.unclaimed[0]
    assert year(thrusters(), shuttle=True).report().additional_deductions[0].effect == 0


def test_a_share_of_all_fuel_is_of_what_the_others_leave():
    sails = extra(None, "sails", share=lambda ship: (0.05, "5% by a trial"))

    approved = year(sails, thrusters(), approved=["sails", "extra"]).report()

    assert approved.attained == approx(0.95 * (PLAIN - 20 * 3.114 / 6000))
    assert year(sails, thrusters()).report().attained == approx(PLAIN)


def test_an_excess_is_cut_to_the_fuel_burned():
    greedy = extra(lambda usage: Measurement(fuel_t={"hfo": 20_000, "lng": 5}))
    report = year(greedy, approved=["extra"]).report()

    assert report.additional_deductions[0].claimed_t == {"hfo": 10_512}
    assert "9,493 t for Extra exceed the fuel left to claim." in report.unclaimed


@pytest.mark.parametrize(
    ("deduction", "words"),
    [
        (extra(lambda usage: 1 / 0), "ZeroDivisionError"),
        (extra(lambda usage: sys.exit(1)), "SystemExit"),
        (extra(lambda usage: 12.5), "must return a Measurement"),
        (extra(lambda usage: [usage.fuel("boiler")]), "Add several with"),
        (extra(lambda usage: sum([usage.fuel("boiler")] * 2)), "one measurement twice"),
        (extra(lambda usage: usage.fuel() + Measurement(fuel_t={"hfo": -1})), "negative"),
        (extra(lambda usage: Measurement(fuel_t={"hfo": -1})), "negative"),
        (extra(lambda usage: Measurement(fuel_t={"hfo": float("nan")})), "unusable"),
        (extra(lambda usage: Measurement(fuel_t={"coal": 1})), "unknown fuel 'coal'"),
        (extra(lambda usage: Measurement(unclaimed="why")), "a tuple of texts"),
        (extra(lambda usage: usage.electricity("thrusters")), "Did you mean 'thruster'"),
        (extra(lambda usage: usage.electricity("boiler")), "'boiler' is not a known energy role"),
        (extra(lambda usage: usage.fuel(within="heating")), "Did you mean 'cargo_heating'"),
        (extra(None, share=lambda ship: 0.5), "TypeError"),
        (extra(None, share=lambda ship: (5, "5%")), "a fraction up to 1"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_its_failure_stops_a_report_only_if_it_would_have_counted(deduction, words):
    report = year(deduction).report()

    assert report.attained == approx(PLAIN)
    assert any("package acme" in line and words in line for line in report.unclaimed)
    assert sum("package acme" in line and words in line for line in report.warnings) == 1
    with pytest.raises(WakelogError, match=f"package acme.*{words}"):
        year(deduction, approved=["extra"]).report()
