"""MEPC.353(78) and MEPC.354(78), table 1, typed a second time, and tried at every edge."""

import pytest
from pytest import approx

from wakelog import Ship, Totals, calculate_cii
from wakelog.plugins.registry import default_registry

SMALLEST, LARGEST = 1000, 500_000
BY_GT = {"vehicle_carrier", "roro_cargo", "roro_passenger", "roro_passenger_hsc", "cruise"}

# Type, from, up to, a, c, the fixed capacity.
LINES = [
    ("bulk_carrier", SMALLEST, 279_000, 4745, 0.622, None),
    ("bulk_carrier", 279_000, LARGEST, 4745, 0.622, 279_000),
    ("gas_carrier", SMALLEST, 65_000, 8104, 0.639, None),
    ("gas_carrier", 65_000, LARGEST, 1.4405e11, 2.071, None),
    ("tanker", SMALLEST, LARGEST, 5247, 0.610, None),
    ("container", SMALLEST, LARGEST, 1984, 0.489, None),
    ("general_cargo", SMALLEST, 20_000, 588, 0.3885, None),
    ("general_cargo", 20_000, LARGEST, 31948, 0.792, None),
    ("refrigerated_cargo", SMALLEST, LARGEST, 4600, 0.557, None),
    ("combination_carrier", SMALLEST, LARGEST, 5119, 0.622, None),
    ("lng_carrier", SMALLEST, 65_000, 1.4779e14, 2.673, 65_000),
    ("lng_carrier", 65_000, 100_000, 1.4479e14, 2.673, None),
    ("lng_carrier", 100_000, LARGEST, 9.827, 0, None),
    ("vehicle_carrier", SMALLEST, 30_000, 330, 0.329, None),
    ("vehicle_carrier", 30_000, 57_700, 3627, 0.590, None),
    ("vehicle_carrier", 57_700, LARGEST, 3627, 0.590, 57_700),
    ("roro_cargo", SMALLEST, LARGEST, 1967, 0.485, None),
    ("roro_passenger", SMALLEST, LARGEST, 2023, 0.460, None),
    ("roro_passenger_hsc", SMALLEST, LARGEST, 4196, 0.460, None),
    ("cruise", SMALLEST, LARGEST, 930, 0.383, None),
]
BANDS = [
    ("bulk_carrier", SMALLEST, LARGEST, (0.86, 0.94, 1.06, 1.18)),
    ("gas_carrier", SMALLEST, 65_000, (0.85, 0.95, 1.06, 1.25)),
    ("gas_carrier", 65_000, LARGEST, (0.81, 0.91, 1.12, 1.44)),
    ("tanker", SMALLEST, LARGEST, (0.82, 0.93, 1.08, 1.28)),
    ("container", SMALLEST, LARGEST, (0.83, 0.94, 1.07, 1.19)),
    ("general_cargo", SMALLEST, LARGEST, (0.83, 0.94, 1.06, 1.19)),
    ("refrigerated_cargo", SMALLEST, LARGEST, (0.78, 0.91, 1.07, 1.20)),
    ("combination_carrier", SMALLEST, LARGEST, (0.87, 0.96, 1.06, 1.14)),
    ("lng_carrier", SMALLEST, 100_000, (0.78, 0.92, 1.10, 1.37)),
    ("lng_carrier", 100_000, LARGEST, (0.89, 0.98, 1.06, 1.13)),
    ("vehicle_carrier", SMALLEST, LARGEST, (0.86, 0.94, 1.06, 1.16)),
    ("roro_cargo", SMALLEST, LARGEST, (0.76, 0.89, 1.08, 1.27)),
    ("roro_passenger", SMALLEST, LARGEST, (0.76, 0.92, 1.14, 1.30)),
    ("roro_passenger_hsc", SMALLEST, LARGEST, (0.76, 0.92, 1.14, 1.30)),
    ("cruise", SMALLEST, LARGEST, (0.87, 0.95, 1.06, 1.16)),
]


def rate(kind, size, cii=5.0):
    """The other measure of size is a decoy."""
    sizes = {"gt": size, "dwt": 7777} if kind in BY_GT else {"dwt": size, "gt": 7777}
    fuel_t = {"propane": cii * size * 10_000 / 3e6}
    return calculate_cii(
        Ship(type=kind, **sizes), Totals(year=2026, distance_nm=10_000, fuel_t=fuel_t)
    )


def test_these_tables_cover_every_built_in_type():
    registry = default_registry()
    built_in = {name for name in registry.ship_types if registry.owner("ship type", name).built_in}
    assert {row[0] for row in LINES} == {row[0] for row in BANDS} == built_in


@pytest.mark.parametrize(("kind", "low", "high", "a", "c", "fixed"), LINES)
def test_a_reference_line_holds_from_its_lower_edge_to_just_under_its_upper(
    kind, low, high, a, c, fixed
):
    for size in (low, low + 1, (low + high) / 2, high - 1, high - 0.01):
        report = rate(kind, size)
        assert report.reference == approx(a / (fixed or size) ** c, rel=1e-12)
        assert report.attained == approx(5)
        assert report.capacity_unit == ("gt" if kind in BY_GT else "dwt")


@pytest.mark.parametrize(
    ("kind", "edge", "below", "at"),
    [
        ("gas_carrier", 65_000, 6.8116, 15.5228),
        ("lng_carrier", 65_000, 20.1710, 19.7616),
        ("lng_carrier", 100_000, 6.2480, 9.8270),
        ("general_cargo", 20_000, 12.5437, 12.5322),
        ("vehicle_carrier", 30_000, 11.1056, 8.2803),
    ],
)
def test_the_lines_jump_where_the_resolution_has_them_jump(kind, edge, below, at):
    found = rate(kind, edge - 0.001).reference, rate(kind, edge).reference
    assert found == approx((below, at), abs=2.5e-4)


@pytest.mark.parametrize(("kind", "low", "high", "factors"), BANDS)
def test_a_rating_changes_just_above_each_boundary(kind, low, high, factors):
    for size in (low, high - 0.01):
        required = 0.89 * rate(kind, size).reference
        for factor, better, worse in zip(factors, "ABCD", "BCDE", strict=True):
            near = (1 - 1e-9, 1, 1 + 1e-9)
            grades = [rate(kind, size, required * factor * step).rating for step in near]
            assert grades == [better, better, worse]


def test_high_speed_craft_say_that_their_boundaries_are_borrowed():
    assert any("no row for high-speed craft" in n for n in rate("roro_passenger_hsc", 8000).notes)
