"""A made-up 100,000 DWT tanker. Expected values are worked out here, from the rules."""

from pytest import approx

from wakelog import Ship
from wakelog.base.times import year_span
from wakelog.cii.report import Totals
from wakelog.forecast.seemp import Measure, RecordedYear, seemp_plan
from wakelog.plugins.profile import ShipProfile

REFERENCE = 5247 * 100_000**-0.61


def tanker(**more):
    return ShipProfile(Ship(type="tanker", dwt=100_000, gt=57_000, **more))


def measure(start, percent):
    return Measure(what="Made up", who="Chief", start=start, effect_percent=percent)


def recorded(year, source="record", **more):
    """The CII is 3.114 x 1.6."""
    totals = Totals(year=year, distance_nm=50_000, fuel_t={"hfo": 8000})
    return {year: RecordedYear(totals=totals, source=source, **more)}


def test_effects_are_multiplied_and_count_from_their_dates():
    measures = [measure("2026-01-01", 10), measure("2027-10-20", 20)]  # 73 days before New Year
    plan = seemp_plan(tanker(), 2025, recorded(2025), {}, measures)
    shares = 0.9, 0.9 * (0.8 + 0.2 * 0.8), 0.9 * 0.8
    assert [year.expected for year in plan.years] == approx([4.9824 * share for share in shares])
    required = [REFERENCE * (1 - z / 100) for z in (11, 13.625, 16.25)]
    assert [year.required for year in plan.years] == approx(required)
    assert plan.years[0].missing_percent == approx(100 * (1 - required[0] / (4.9824 * 0.9)))
    assert [year.rating for year in plan.years] == list("CCB")


def test_what_the_base_year_has_saved_does_not_count_again():
    measures = [measure("2024-05-01", 30), measure("2025-10-20", 10)]
    done = seemp_plan(tanker(), 2025, recorded(2025), {}, measures)
    assert done.years[0].expected == approx(4.9824 * 0.9 / 0.98)
    forecast = recorded(2025, "forecast", until=year_span(2025)[0] + 1)
    assert seemp_plan(tanker(), 2025, forecast, {}, measures).years[0].effect_percent == approx(10)


def test_where_each_past_year_comes_from():
    ship = tanker(past_ratings={2023: "D", 2025: "A"})
    record = recorded(2024, "provisional") | recorded(2025)
    plan = seemp_plan(ship, 2025, record, {2024: 5.1, 2025: 1}, [])
    assert [(year.source, year.rating) for year in plan.past] == [
        ("settings", "D"),
        ("entered", "D"),
        ("record", "D"),
    ]
    assert plan.corrective_plan_due is True
    assert seemp_plan(tanker(), 2025, recorded(2025), {}, []).corrective_plan_due is None


def test_without_a_past_or_a_limit_nothing_is_made_up():
    plan = seemp_plan(tanker(), 2029, {}, {}, [measure("2030-01-01", 5)])
    assert [year.required is None for year in plan.years] == [False, True, True]
    assert plan.base_year is plan.years[0].expected is None
