"""f_i, f_m, f_c and f_iVSE: each only for the ships that MEPC.355(78), 4 names."""

import pytest
from pytest import approx

from wakelog import InputError, Ship, Totals, calculate_cii

TOTALS = Totals(year=2026, distance_nm=100_000, fuel_t={"hfo": 10_000})
UNCORRECTED = 6.228  # 31,140 t / (50,000 t x 100,000 nm)


def rate(kind, factors, ice_class=None, **details):
    ship = Ship(type=kind, dwt=50_000, ice_class=ice_class, details=details, factors=factors)
    return calculate_cii(ship, TOTALS)


@pytest.mark.parametrize(
    ("kind", "factors", "ship", "divisor"),
    [
        ("container", {"f_i": 1.02}, {"ice_class": "IC"}, 1.02),
        ("container", {"f_m": 1.05}, {"ice_class": "IA"}, 1.05),
        ("container", {"f_m": 1.05}, {"ice_class": "IA Super"}, 1.05),
        ("tanker", {"f_c": 1.1}, {"chemical": True}, 1.1),
        ("bulk_carrier", {"f_ivse": 1.04}, {"self_unloading": True}, 1.04),
        (
            "tanker",
            {"f_i": 1.02, "f_m": 1.05, "f_c": 1.1},
            {"ice_class": "IA", "chemical": True},
            1.1781,
        ),
    ],
)
def test_factors_divide_the_corrected_cii_only(kind, factors, ship, divisor):
    report = rate(kind, factors, **ship)

    assert report.attained == approx(UNCORRECTED / divisor)
    assert report.attained_uncorrected == approx(UNCORRECTED)
    assert report.required == rate(kind, {}).required
    assert any("technical file" in note for note in report.notes)
    assert not report.warnings


@pytest.mark.parametrize(
    ("kind", "factor", "ship"),
    [
        ("container", "f_i", {}),
        ("container", "f_m", {}),
        ("container", "f_m", {"ice_class": "IB"}),
        ("tanker", "f_c", {}),
        ("gas_carrier", "f_c", {}),
        ("bulk_carrier", "f_c", {"self_unloading": True}),
        ("bulk_carrier", "f_ivse", {}),
        ("tanker", "f_ivse", {"chemical": True}),
    ],
)
def test_other_ships_are_refused_the_factor(kind, factor, ship):
    with pytest.raises(InputError, match=f"ship.factors.{factor}: "):
        rate(kind, {factor: 1.05}, **ship)


def test_an_ice_class_alone_brings_no_factor():
    assert rate("container", {}, "IA Super").attained == approx(UNCORRECTED)


def test_a_mistyped_f_m_earns_a_warning():
    assert "sets it to 1.05" in rate("container", {"f_m": 1.5}, "IA").warnings[0]
