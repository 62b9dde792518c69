"""The power-limit solver and the sensitivity study, on made-up ships."""

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from support.designs import DIESEL, ENGINE, HULL, eedi, eexi, inputs
from wakelog import InputError
from wakelog.design.solver import _highest_that_meets, solve_limit
from wakelog.design.study import Variation, study
from wakelog.plugins.profile import ShipProfile

CURVE = [{"speed_kn": v, "power_kw": p} for v, p in ((12, 4500), (14, 7500), (16, 13_000))]


def solved(*arguments, **keys):
    ship, design = inputs(*arguments, **keys)
    return solve_limit(ShipProfile(ship), design)


def rows(changes, *, index="EEDI", follows=False, together=False, **keys):
    ship, design = inputs(**keys)
    tables = study(
        ShipProfile(ship), design, index, changes, speed_follows_power=follows, together=together
    )
    return [row for table in tables for row in table.rows]


def test_the_limit_agrees_with_a_search_of_every_kilowatt():
    def speed(limit_kw):
        return 14 * (0.83 * limit_kw / 7500) ** (1 / 3)

    def index(limit_kw):
        return DIESEL * (0.83 * limit_kw * 170 + 500 * 200) / (50_000 * speed(limit_kw))

    highest = max(kw for kw in range(1000, 9036) if index(kw) <= 0.8 * 961.79 * 50_000**-0.477)
    found = solved(engine={"mcr_limit_kw": 3000})
    assert (found.outcome, found.limit_kw) == ("found", highest)
    assert (found.v_ref_kn, found.attained) == approx((speed(highest), index(highest)))


@pytest.mark.parametrize(
    ("ship_type", "dwt", "keys"),
    [
        ("tanker", 50_000, {"v_ref_kn": None, "auxiliary": None}),
        ("tanker", 50_000, {"shaft_generators": [{"output_kw": 600}]}),
        ("tanker", 70_000, {"speed": {"curve": CURVE}}),
        ("roro_cargo", 12_000, {"hull": HULL, "v_ref_kn": 14.5}),
    ],
)
def test_the_limit_complies_and_one_kilowatt_more_does_not(ship_type, dwt, keys):
    limit_kw = solved(ship_type, dwt, **keys).limit_kw
    assert eexi(ship_type, dwt, **keys, engine={"mcr_limit_kw": limit_kw}).compliant
    assert not eexi(ship_type, dwt, **keys, engine={"mcr_limit_kw": limit_kw + 1}).compliant


def test_the_solver_says_that_it_holds_a_stated_factor():
    assert "(f_j) stay the same" in solved("general_cargo", 30_000, factors={"f_j": 0.95}).reason
    assert "is held" not in solved().reason


def test_unlike_engines_are_limited_alike():
    found = solved(main_engines=[ENGINE | {"mcr_kw": 7500}, ENGINE | {"mcr_kw": 2500}])
    assert found.limits_kw[0] == approx(3 * found.limits_kw[1], abs=3)
    assert found.at_limit.compliant and found.limit_kw == approx(solved().limit_kw, abs=2)


def test_motors_are_limited_where_they_drive_the_ship():
    found = solved("lng_carrier", propulsion_motors=[{"mpp_kw": 18_000}])
    assert found.at_limit.p_me_kw == approx(0.83 * found.limit_kw / 0.913)
    assert found.attained == approx(found.at_limit.required, rel=1e-4)


def test_no_limit_is_needed_or_required():
    assert solved(engine={"mcr_kw": 6000, "mcr_limit_kw": 3000}).outcome == "not_needed"
    assert solved(dwt=9000).outcome == "no_requirement"


def test_no_limit_helps_a_ship_with_a_great_auxiliary_load():
    found = solved(auxiliary={"sfc": 170, "fuel": "diesel", "monitored_kw": 4150})
    # (P + 4150) / P^(1/3) is least at P = 2075 kW, which is 83% of 2,500.
    assert found.outcome == "impossible" and found.limit_kw is None
    assert "at 2,500 kW" in found.reason


def test_the_solver_says_where_the_ships_data_end():
    found = solved(speed={"curve": CURVE})
    assert found.outcome == "impossible" and "design.speed.curve: runs from 4,500" in found.reason


@given(st.integers(2000, 20_000), st.integers(0, 500))
def test_the_search_finds_a_window_however_narrow(best, width):
    found = _highest_that_meets(lambda kw: abs(kw - best), width, 2000, 20_000)
    assert found == min(best + width, 20_000)


def test_speed_follows_power_by_the_cube_law_or_the_curve():
    less = {"power": [Variation(-40, relative=True)]}
    assert rows(less)[0].v_ref_kn == 14
    (row,) = rows(less, follows=True)
    assert row.v_ref_kn == approx(14 * 0.6 ** (1 / 3))
    assert row.attained == approx(DIESEL * (4500 * 170 + 300 * 200) / (50_000 * row.v_ref_kn))
    assert rows(less, follows=True, speed={"curve": CURVE})[0].v_ref_kn == approx(12)


def test_quantities_are_varied_singly_unless_asked():
    changes = {"sfc": [Variation(153)], "speed": [Variation(15)]}
    expected = [eedi(engine={"sfc": 153}).attained, eedi(v_ref_kn=15).attained]
    assert [row.attained for row in rows(changes)] == approx(expected)
    (both,) = rows(changes, together=True)
    assert both.attained == approx(eedi(engine={"sfc": 153}, v_ref_kn=15).attained)


def test_a_study_moves_the_ship_between_size_bands():
    changes = {"capacity": [Variation(27_999), Variation(28_000)]}
    small, large = rows(changes, index="EEXI", ship_type="container", dwt=23_494)
    assert (small.required / small.reference, large.required / large.reference) == approx(
        (0.8, 0.7)
    )


def test_a_limit_keeps_its_share_of_a_varied_engine():
    (row,) = rows({"power": [Variation(20_000)]}, index="EEXI", engine={"mcr_limit_kw": 6000})
    assert row.attained == approx(DIESEL * (9960 * 170 + 750 * 200) / (50_000 * row.v_ref_kn))


@pytest.mark.parametrize(
    ("changes", "keys", "words"),
    [
        ({"power": [Variation(10)]}, {}, "too far"),
        ({"power": [Variation(-100, relative=True)]}, {}, "too far"),
        ({"power": [Variation(9000)] * 201}, {}, "at most 200"),
        ({"speed": [Variation(13)]}, {"follows": True}, "only where power is varied"),
        (
            {"speed": [Variation(13)], "sfc": [Variation(160)] * 2},
            {"together": True},
            "the same number of values",
        ),
        ({"sfc": [Variation(160)]}, {"index": "EEXI", "engine": {"sfc": None}}, "default"),
    ],
)
def test_a_senseless_study_is_refused(changes, keys, words):
    with pytest.raises(InputError, match=words):
        rows(changes, **keys)
