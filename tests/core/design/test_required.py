"""Phases and reductions: regulations 24 and 25."""

from datetime import date, timedelta

import pytest
from pytest import approx

from support.designs import eedi, eexi, says

STARTS = [
    ("tanker", 0, "2013-01-01", "2013-07-01", "2015-07-01"),
    ("tanker", 1, "2015-01-01", "2015-07-01", "2019-01-01"),
    ("tanker", 2, "2020-01-01", "2020-07-01", "2024-01-01"),
    ("tanker", 3, "2025-01-01", "2025-07-01", "2029-01-01"),
    ("lng_carrier", 1, "2015-09-01", "2016-03-01", "2019-09-01"),
    ("container", 3, "2022-04-01", "2022-10-01", "2026-04-01"),
]


@pytest.mark.parametrize(("ship_type", "phase", "contract", "keel", "delivery"), STARTS)
def test_each_date_brings_on_its_phase_to_the_day(ship_type, phase, contract, keel, delivery):
    for key, day in (("contract_date", contract), ("keel_date", keel), ("delivery_date", delivery)):
        first = date.fromisoformat(day)
        others = {"contract_date": "2010-01-01" if key == "delivery_date" else None}
        assert eedi(ship_type, **others | {key: first}).phase == phase
        before = eedi(ship_type, **others | {key: first - timedelta(days=1)})
        assert before.phase == (phase - 1 if phase else None)


def test_the_keel_date_counts_only_without_a_contract():
    assert eedi(contract_date="2019-12-31", keel_date="2021-01-01").phase == 1


def test_a_delivery_date_alone_is_flagged():
    report = eedi(contract_date=None, delivery_date="2023-01-01")
    assert report.phase == 1 and says(report.warnings, "delivery date alone")


@pytest.mark.parametrize(
    ("ship_type", "size", "eedi_percent", "eexi_percent", "early"),
    [
        ("bulk_carrier", 12_500, [None, 2.5, 5, 7.5], 5, False),
        ("bulk_carrier", 20_000, [0, 10, 20, 30], 20, False),
        ("gas_carrier", 6_000, [None, 5, 10, 15], 10, False),
        ("gas_carrier", 10_000, [0, 10, 20, 30], 20, False),
        ("gas_carrier", 15_000, [0, 10, 20, 30], 30, True),
        ("tanker", 4_000, [None, 0, 0, 0], 0, False),
        ("tanker", 8_000, [None, 2.5, 5, 7.5], 5, False),
        ("tanker", 199_999, [0, 10, 20, 30], 20, False),
        ("container", 11_000, [None, 2, 4, 18], 4, True),
        ("container", 79_999, [0, 10, 20, 35], 30, True),
        ("container", 119_999, [0, 10, 20, 40], 35, True),
        ("container", 199_999, [0, 10, 20, 45], 45, True),
        ("general_cargo", 6_000, [None, 2.5, 3.75, 7.5], 7.5, True),
        ("general_cargo", 15_000, [0, 10, 15, 30], 30, True),
        ("refrigerated_cargo", 3_500, [None, 2.5, 3.75, 7.5], 3.75, False),
        ("refrigerated_cargo", 5_000, [0, 10, 15, 30], 15, False),
        ("combination_carrier", 8_000, [None, 2.5, 5, 7.5], 5, False),
        ("combination_carrier", 250_000, [0, 10, 20, 30], 20, False),
        ("lng_carrier", 10_000, [None, 10, 20, 30], 30, True),
        ("vehicle_carrier", 10_000, [None, 5, 15, 30], 15, False),
        ("roro_cargo", 1_200, [None, 1, 4, 6], 1, False),
        ("roro_cargo", 2_000, [None, 5, 20, 30], 5, False),
        ("roro_passenger", 400, [None, 1, 4, 6], 1, False),
        ("roro_passenger_hsc", 1_000, [None, 5, 20, 30], 5, False),
        ("cruise", 37_000, [None, 1, 4, 6], 6, True),
        ("cruise", 85_000, [None, 5, 20, 30], 30, True),
    ],
)
def test_reductions_by_size(ship_type, size, eedi_percent, eexi_percent, early):
    keys = {"ship": {"gt": size}, "contract_date": "2023-01-01"}
    report = eedi(ship_type, size, **keys)
    by_phase = {limit.phase: limit.reduction_percent for limit in report.phases}
    assert [by_phase.get(phase) for phase in range(4)] == approx(eedi_percent)
    assert report.phase == (3 if early else 2)
    assert eexi(ship_type, size, **keys).reduction_percent == approx(eexi_percent)


@pytest.mark.parametrize(
    ("ship_type", "a", "c"), [("roro_cargo", 1405.15, 0.498), ("roro_passenger", 752.16, 0.381)]
)
def test_ro_ro_ships_have_an_older_line_in_phase_1(ship_type, a, c):
    report = eedi(ship_type, 20_000, contract_date="2017-01-01")
    assert report.required == approx(0.95 * a * 20_000**-c)


def test_a_size_cap_is_for_the_line_only():
    assert eedi(dwt=400_000).capacity == 400_000


@pytest.mark.parametrize(
    ("keys", "reason"),
    [
        ({"dwt": 9_999}, "begins at 10,000 DWT"),
        ({"ship": {"gt": 399}}, "under 400 GT"),
        ({"contract_date": "2012-12-31"}, "older than the EEDI"),
        ({"dwt": 15_000, "contract_date": "2014-01-01"}, "phase 0"),
        ({"exemption": "Polar Code category A"}, "Polar Code category A"),
        ({"ship_type": "cruise", "propulsion": "diesel"}, "conventional propulsion"),
    ],
)
def test_no_requirement_is_a_result_with_a_reason(keys, reason):
    report = eedi(**keys)
    assert (report.required, report.compliant) == (None, None)
    assert report.requirement.startswith("No requirement applies") and reason in report.requirement
    assert report.attained > 0 and report.reference > 0


def test_a_cruise_ship_that_names_no_propulsion_is_not_let_off():
    report = eexi("cruise")
    assert report.required and says(report.warnings, "design.propulsion is not given")


def test_equality_passes():
    required = eexi().required
    assert eexi(attained_eedi=required).compliant
    assert not eexi(attained_eedi=required + 1e-9).compliant


def test_recalled_reductions_say_so():
    assert says(eedi("container", 11_000, contract_date="2023-01-01").unconfirmed, "recalled")
    assert not eedi("container", 11_000).unconfirmed
    assert says(eexi("gas_carrier", 6000).unconfirmed, "recalled")
