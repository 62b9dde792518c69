"""Worked examples from elsewhere. docs/rules.md says where each comes from."""

import pytest
from pytest import approx

from wakelog import InputError, Ship, Totals, calculate_cii
from wakelog.cii import formulas
from wakelog.testing import Scenario


def rate(ship, year=2026, distance_nm=100_000, **totals):
    totals.setdefault("fuel_t", {"hfo": 10_000})
    return calculate_cii(Ship(**ship), Totals(year=year, distance_nm=distance_nm, **totals))


def test_imos_rating_example():
    """MEPC.354(78): a bulk carrier with a required CII of 10."""
    report = rate({"type": "bulk_carrier", "dwt": 50_000})
    factors = [edge / report.required for edge in report.boundaries.in_order()]

    boundaries = formulas.rating_boundaries(10, factors)

    assert boundaries == approx((8.6, 9.4, 10.6, 11.8))
    assert (formulas.rating(9, boundaries), formulas.rating(11, boundaries)) == ("B", "D")


def test_a_bulk_carrier_in_2026():
    """github.com/26-hp043/26_HP043, PRD.md, 13.1."""
    report = rate({"type": "bulk_carrier", "dwt": 50_000}, distance_nm=1000, fuel_t={"hfo": 80})

    assert (report.co2_t, report.attained) == approx((249.12, 4.9824))
    assert (report.reference, report.required) == approx((5.668613857, 5.045066332), abs=1e-9)
    assert report.boundaries.in_order() == approx(
        (4.338757046, 4.742362353, 5.347770312, 5.953178272), abs=1e-9
    )
    assert report.rating == "C"


def test_a_ro_ro_passenger_ship_in_2019():
    """github.com/Etive-Mor/Open-IMO-CII-Calculator, the README's sample."""
    report = rate({"type": "roro_passenger", "gt": 25_000}, 2019, 150_000, fuel_t={"mgo": 19_000})

    assert report.co2_t == approx(60_914)
    assert (report.attained, report.required) == approx((16.243733333, 19.184190519), abs=1e-9)
    assert report.boundaries.in_order() == approx(
        (14.579984795, 17.649455278, 21.869977192, 24.939447675), abs=1e-9
    )
    assert report.rating == "B"


@pytest.mark.parametrize(
    ("kind", "dwt", "reference", "attained", "fixed"),
    [
        ("bulk_carrier", 300_000, 1.945675, 1.038, "279,000"),
        ("lng_carrier", 50_000, 20.171010, 6.228, "65,000"),
    ],
)
def test_a_fixed_capacity_is_for_the_reference_line_only(kind, dwt, reference, attained, fixed):
    report = rate({"type": kind, "dwt": dwt})

    assert (report.reference, report.attained) == approx((reference, attained), abs=1e-6)
    assert any(f"fixed capacity of {fixed}" in note for note in report.notes)


@pytest.mark.parametrize(
    ("ship", "capacity"),
    [
        ({"type": "vehicle_carrier", "gt": 75_000}, 57_700),
        ({"type": "bulk_carrier", "dwt": 300_000}, 279_000),
        ({"type": "bulk_carrier", "dwt": 200_000}, 200_000),
        ({"type": "lng_carrier", "dwt": 50_000}, 50_000),
    ],
)
def test_a_ship_may_choose_the_capped_capacity(ship, capacity):
    report = rate(ship | {"capped_capacity": True})

    assert (report.capacity, report.attained) == approx((capacity, 311_400 / capacity))
    assert report.boundaries == rate(ship).boundaries


class TestCorrectionsFromGhgcore:
    def test_the_year_factor(self):
        assert (formulas.year_factor(2023), formulas.year_factor(2026)) == (0.75, 0.66)

    def test_the_sts_factor(self):
        report = rate({"type": "tanker", "dwt": 100_000}, claims_t={"sts": {"hfo": 1}})
        assert 1 - report.deductions_t["tanker"] == approx(0.36356, abs=5e-6)

    def test_unmetered_reefers(self):
        year = Scenario(Ship(type="container", dwt=50_000), 2026, power={"stroke": 2})
        year.add("auxiliary_engine", 10_000, fuel="hfo").add("distance", 100_000)
        report = year.reefers(100, "2026-05-01").reefers(0, "2026-05-11").report()

        assert report.deductions_t["electrical"] == approx(11.55)
        assert report.attained == approx(6.22325, abs=5e-6)

    def test_a_reefer_deduction(self):
        report = rate({"type": "container", "dwt": 50_000}, claims_t={"electrical": {"hfo": 11.55}})

        assert report.corrected_co2_t == approx(31_116.26, abs=0.005)
        assert report.attained == approx(6.22325, abs=5e-6)

    def test_an_ice_voyage(self):
        ship = {"type": "bulk_carrier", "dwt": 50_000, "ice_class": "IA"}
        report = rate(ship, voyage_nm=1000, claims_t={"voyage": {"hfo": 200}})
        assert report.attained == approx(6.16509, abs=5e-6)

    def test_a_bulk_carrier_has_no_boiler_deduction(self):
        with pytest.raises(InputError, match="cannot claim 'boiler'"):
            rate({"type": "bulk_carrier", "dwt": 50_000}, claims_t={"boiler": {"hfo": 10}})

    def test_sts_and_electric_pumps_never_count_together(self):
        claims = {"sts": {"hfo": 100}, "discharge_pump": {"hfo": 10}}
        report = rate({"type": "tanker", "dwt": 100_000}, claims_t=claims)

        assert [line.name for line in report.deductions] == ["sts"]
        assert report.deductions_t["electrical"] == 0
        assert "4.2 does not allow it" in report.unclaimed[0]

    def test_ice_needs_an_ice_class(self):
        year = Scenario(Ship(type="bulk_carrier", dwt=50_000), 2026)
        with pytest.raises(InputError, match="needs an ice class"):
            year.period("ice", "2026-02-01", "2026-02-03")

    def test_no_deduction_is_larger_than_the_fuel_burned(self):
        with pytest.raises(InputError, match="only 10,000 t were burned"):
            rate({"type": "container", "dwt": 50_000}, claims_t={"electrical": {"hfo": 10_001}})


@pytest.mark.parametrize(
    ("details", "claims", "co2_t", "attained", "rating"),
    [
        ({}, {}, 26_515.000, 4.820909, "D"),
        ({}, {"sts": {"hfo": 1000, "mgo": 100}}, 24_329.096, 4.423472, "C"),
        ({}, {"boiler": {"hfo": 900}, "electrical": {"mgo": 40}}, 24_580.646, 4.469208, "C"),
        ({"shuttle": True}, {}, 13_736.567, 2.497558, "A"),
    ],
)
def test_a_tanker_computed_apart_from_the_code(details, claims, co2_t, attained, rating):
    ship = {"type": "tanker", "dwt": 100_000, "details": details}
    report = rate(ship, distance_nm=55_000, fuel_t={"hfo": 8000, "mgo": 500}, claims_t=claims)

    assert report.corrected_co2_t == approx(co2_t, abs=5e-4)
    assert (report.attained, report.required) == approx((attained, 4.161990), abs=5e-7)
    assert (report.rating, report.rating_uncorrected, report.co2_t) == (rating, "D", 26_515)
