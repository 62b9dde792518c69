"""A 100,000 DWT tanker on HFO in 2025. Expected values are worked out here, from the rules."""

import pytest
from pytest import approx

from support.hourly import at, ledger
from wakelog.base.errors import InputError
from wakelog.base.times import to_us
from wakelog.forecast.projection import Voyage, forecast, project
from wakelog.metering.declarations import Period

DAY = 24
REFERENCE = 5247 * 100_000**-0.61
REQUIRED = 0.91 * REFERENCE


def cii(fuel_t, miles):
    return fuel_t * 3.114e6 / (100_000 * miles)


def slowing_down():
    """100 days at 2 t/h, then 90 at 1.5 t/h, always at 12 kn. 175 days are left."""
    return ledger(main=[2] * 100 * DAY + [1.5] * 90 * DAY, log=[12] * 190 * DAY)


def test_the_rest_of_the_year_goes_like_the_latest_days():
    found = forecast(project(slowing_down()))
    assert found.days_left == 175
    assert found.so_far.attained == approx(cii(4800 + 3240, 190 * 288))
    assert found.year_end.attained == approx(cii(4800 + 265 * 36, 365 * 288))
    assert (found.so_far.rating, found.year_end.rating) == ("C", "C")
    assert found.rest_fuel_kg_per_nm == approx(125)
    assert (
        "175 days are assumed to be like 90 recorded days from 2025-04-11 to 2025-07-09"
        in found.assumption
    )
    assert not found.warnings and found.range is None


def test_on_the_whole_year_so_far_the_cii_stays_as_it_is():
    found = forecast(project(slowing_down(), 366))
    assert found.year_end.attained == approx(found.so_far.attained)


def test_each_budget_ends_the_year_on_its_boundary():
    budgets = forecast(project(slowing_down())).budgets
    for budget, grade, factor in zip(budgets, "ABCD", (0.82, 0.93, 1.08, 1.28), strict=True):
        allowed_t = factor * REQUIRED * 100_000 * 365 * 288 / 3.114e6 - 8040
        assert budget.rating == grade
        assert budget.fuel_t == approx(allowed_t)
        assert budget.fuel_kg_per_nm == approx(1000 * allowed_t / (175 * 288))
        assert budget.change_percent == approx(100 * (allowed_t / (175 * 36) - 1))


def test_a_grade_can_be_out_of_reach():
    found = forecast(project(ledger(main=[1.8] * 350 * DAY, log=[12] * 350 * DAY)))
    assert [budget.fuel_t is None for budget in found.budgets] == [True, True, False, False]


def test_deductions_carry_on_and_shrink_with_the_years():
    heating = Period(kind="cargo_heating", start=at(0), end=at(15 * DAY))
    hours = 30 * DAY
    found = forecast(
        project(ledger([heating], main=[1.5] * hours, boiler=[0.2] * hours, log=[12] * hours))
    )
    assert [later.year for later in found.years] == list(range(2025, 2031))
    for later, z in zip(found.years, (9, 11, 13.625, 16.25, 18.875, 21.5), strict=True):
        assert later.required == approx(REFERENCE * (1 - z / 100))
        assert later.attained == approx(cii(1.7 - (0.75 - 0.03 * (later.year - 2023)) * 0.1, 12))
    assert [later.rating for later in found.years] == list("CCCDDD")


def test_a_budget_allows_for_the_better_of_two_exclusive_claims():
    """So far STS gives the lower CII. With enough heating to come, the boiler claim does."""
    periods = [
        Period(kind="sts", start=at(0), end=at(48)),
        Period(kind="cargo_heating", start=at(9 * DAY), end=at(10 * DAY)),
    ]
    rates = {"main": [1.5] * 240, "boiler": [0] * 216 + [0.5] * 24, "log": [12] * 240}
    projection = project(ledger(periods, **rates), 1)
    budget = forecast(projection).budgets[2]
    net_t = 372 - 0.69 * 12 + budget.fuel_t * (1 - 0.69 * 0.25)
    assert cii(net_t, 365 * 288) == approx(1.08 * REQUIRED)


def test_ice_is_deducted_where_it_was_and_not_assumed_again():
    ice = Period(kind="ice", start=at(20 * DAY), end=at(30 * DAY))
    rates = {"main": [1.5] * 480 + [3] * 240, "log": [12] * 480 + [4] * 240}
    found = forecast(project(ledger([ice], **rates)))
    assert found.rest_distance_nm == approx(335 * 288)
    assert found.year_end.attained == approx(cii(1.5, 12))


def test_a_dead_fuel_meter_does_not_flatter_the_days_to_come():
    found = forecast(project(ledger(main=[2] * 20 * DAY, log=[12] * 30 * DAY)))
    assert found.rest_fuel_t == {"hfo": approx(335 * 48)}
    assert "gaps (main)" in found.warnings[0]
    assert found.range.best < cii(2, 12) < found.range.worst


def test_a_voyage_takes_the_place_of_assumed_miles():
    voyage = Voyage(distance_nm=2880, fuel_t={"HFO": 500, "mgo": 31.14})
    what_if = forecast(project(slowing_down()), voyage).what_if
    as_hfo_t = 500 + 32.06
    assert what_if.alone.attained == approx(cii(as_hfo_t, 2880))
    assert what_if.after_voyage.attained == approx(cii(8040 + as_hfo_t, 200 * 288))
    assert what_if.year_end.attained == approx(cii(8040 + as_hfo_t + 165 * 36, 365 * 288))


@pytest.mark.parametrize("hours", [0, 23])
def test_too_short_a_record_gives_no_forecast(hours):
    found = forecast(project(ledger(main=[2] * hours, log=[12] * hours)))
    assert found.year_end.attained is None and not found.budgets and not found.years
    assert "needs a full day" in found.assumption


def test_a_ship_in_port_has_no_budget_by_the_mile():
    found = forecast(project(ledger(main=[1] * 96, log=[12] * 48 + [0] * 48), 2))
    assert found.year_end.attained == approx(cii(8760, 576))
    assert not found.budgets


def test_a_finished_year_assumes_nothing():
    found = forecast(project(ledger(main=[2] * 8760, log=[12] * 8760)))
    assert found.days_left == 0 and not found.budgets
    assert found.year_end.attained == approx(cii(2, 12))


def test_a_record_that_stopped_long_ago_is_provisional():
    stopped = ledger(main=[2] * 20 * DAY, log=[12] * 20 * DAY)
    found = forecast(project(stopped, now=to_us(at(300 * DAY))))
    assert "Provisional: the record ends at 2025-01-21 00:00 UTC. The 280 days" in found.warnings[0]
    assert found.year_end.attained == approx(cii(2, 12))
    assert found.range.worst == approx(cii(2 * 85 + 30 * 280, 12 * 85))  # max_rate is 30
    assert found.range.best == approx(cii(2 * 85, 12 * 85 + 30 * 280))
    assert not forecast(project(stopped, now=to_us(at(21 * DAY)))).warnings


def test_bad_input_is_refused():
    with pytest.raises(InputError, match="1 to 366"):
        project(slowing_down(), 0)
    with pytest.raises(InputError, match="coal"):
        forecast(project(slowing_down()), Voyage(distance_nm=1, fuel_t={"coal": 1}))
