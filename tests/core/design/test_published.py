"""Results that were seen in print, with their inputs."""

import pytest
from pytest import approx

from support.designs import eedi, eexi, inputs
from wakelog.design.study import Variation, study
from wakelog.plugins.profile import ShipProfile

# Huang, Yu, Peng and Feng, "Calculation and Optimization of Container Ship EEDI", 2.3 and 2.4.
PAPER = {
    "ship_type": "container",
    "dwt": 23_494,
    "v_ref_kn": 19.14,
    "engine": {"mcr_kw": 12_200, "sfc": 166.8},
    "auxiliary": {"sfc": 193.2, "fuel": "diesel"},
}
CAPACITIES = (16_100, 16_800, 17_500)
POWERS = (12_200, 11_200, 10_200)


def test_the_papers_main_table():
    report = eedi(**PAPER)
    assert f"{report.capacity:.2f}" == "16445.80"
    assert (report.p_me_kw, report.p_ae_kw) == (9150, 555)
    assert f"{report.attained:.3f} {report.reference:.3f}" == "16.637 23.043"
    assert f"{report.below_reference_percent:.2f}" == "27.80"
    assert [(f"{limit.required:.2f}", limit.met) for limit in report.phases[1:]] == [
        ("20.74", True),
        ("18.43", True),
        ("16.13", False),
    ]


@pytest.mark.parametrize(
    ("varied", "printed"),
    [
        ({"capacity": CAPACITIES}, ["16.994", "16.286", "15.635"]),
        ({"capacity": CAPACITIES, "power": POWERS}, ["16.994", "14.991", "13.147"]),
        (
            {"capacity": CAPACITIES, "power": POWERS, "speed": (18.14, 19.14, 20.14)},
            ["17.931", "14.991", "12.495"],
        ),
    ],
)
def test_the_papers_sensitivity_tables(varied, printed):
    ship, design = inputs(**PAPER)
    changes = {name: [Variation(value) for value in values] for name, values in varied.items()}
    (table,) = study(ShipProfile(ship), design, "EEDI", changes, together=True)
    assert [f"{row.attained:.3f}" for row in table.rows] == printed
    assert [f"{row.reference:.3f}" for row in table.rows] == ["23.141", "22.944", "22.757"]


def test_the_sample_technical_file_of_mepc_411_84_appendix_1():
    report = eedi(
        dwt=150_000,
        v_ref_kn=14.25,
        engine={"mcr_kw": 15_000, "sfc": 165},
        auxiliary={"engines": [{"mcr_kw": 600, "sfc": 220, "fuel": "diesel"}] * 3},
        factors={"f_w": 0.9},
    )
    assert (report.p_me_kw, report.p_ae_kw) == (11_250, 625)
    assert f"{report.attained:.2f} {report.attained_weather:.2f}" == "2.99 3.32"


# Japan's ordinance on the limits, as in force on 1 January 2023, prints a x (1 - reduction).
@pytest.mark.parametrize(
    ("ship_type", "dwt", "gt", "b", "c", "for_eedi", "for_eexi"),
    [
        ("bulk_carrier", 200_000, 1e5, 200_000, 0.477, 769.432, 817.5215),
        ("bulk_carrier", 400_000, 2e5, 279_000, 0.477, 769.432, 817.5215),
        ("bulk_carrier", 199_999, 1e5, 199_999, 0.477, 769.432, 769.432),
        ("tanker", 200_000, 1e5, 200_000, 0.488, 975.04, 1035.98),
        ("tanker", 20_000, 1e4, 20_000, 0.488, 975.04, 975.04),
        ("combination_carrier", 20_000, 1e4, 20_000, 0.488, 975.2, 975.2),
        ("gas_carrier", 15_000, 1e4, 15_000, 0.456, 784, 784),
        ("gas_carrier", 14_999, 1e4, 14_999, 0.456, 896, 896),
        ("lng_carrier", 10_000, 1e4, 10_000, 0.474, 1577.59, 1577.59),
        ("container", 200_000, 1e5, 200_000, 0.201, 87.11, 87.11),
        ("container", 120_000, 1e5, 120_000, 0.201, 95.821, 95.821),
        ("container", 80_000, 1e5, 80_000, 0.201, 104.532, 113.243),
        ("container", 40_000, 1e4, 40_000, 0.201, 113.243, 121.954),
        ("container", 39_999, 1e4, 39_999, 0.201, 121.954, 139.376),
        ("general_cargo", 15_000, 1e4, 15_000, 0.216, 75.236, 75.236),
        ("refrigerated_cargo", 5_000, 1e4, 5_000, 0.244, 192.9585, 192.9585),
        ("roro_cargo", 2_000, 1e4, 2_000, 0.498, 1348.936, 1601.8615),
        ("roro_cargo", 25_000, 5e4, 17_000, 0.498, 1348.936, 1601.8615),
        ("roro_passenger", 1_000, 1e4, 1_000, 0.381, 722.072, 857.4605),
        ("roro_passenger", 12_000, 5e4, 10_000, 0.381, 722.072, 857.4605),
        ("vehicle_carrier", 15_000, 6e4, 15_000, 0.471, 663.306 / 0.25**0.7, 663.306 / 0.25**0.7),
        ("vehicle_carrier", 18_000, 6e4, 18_000, 0.471, 1540.7355, 1540.7355),
        ("cruise", 9_000, 85_000, 85_000, 0.214, 119.588, 119.588),
    ],
)
def test_the_coefficients_of_japans_ordinance(ship_type, dwt, gt, b, c, for_eedi, for_eexi):
    keys = {"ship": {"gt": gt}, "contract_date": "2023-01-01"}
    assert eedi(ship_type, dwt, **keys).required == approx(for_eedi * b**-c, rel=1e-9)
    assert eexi(ship_type, dwt, **keys).required == approx(for_eexi * b**-c, rel=1e-9)
