"""What depends on the year, and on whether regulation 28 applies at all."""

import pytest
from pytest import approx

from wakelog import Ship, Totals, calculate_cii
from wakelog.cii import formulas

REFERENCE = 5247 / 100_000**0.61  # 4.676
FUEL_FOR = {"A": 5000, "C": 7400, "D": 8700, "E": 11_000}  # t of HFO, in 2023 to 2026


def rate(year, hfo_t=8000, *, distance_nm=55_000, claims_t=None, voyage_nm=0, **ship):
    ship = Ship(**{"type": "tanker", "dwt": 100_000, "gt": 57_000} | ship)
    totals = Totals(
        year=year,
        distance_nm=distance_nm,
        fuel_t={"hfo": hfo_t},
        claims_t=claims_t or {},
        voyage_nm=voyage_nm,
    )
    return calculate_cii(ship, totals)


@pytest.mark.parametrize(
    ("year", "percent"),
    list(enumerate((0, 1, 2, 3, 5, 7, 9, 11, 13.625, 16.25, 18.875, 21.5), 2019)),
)
def test_the_reduction_factor(year, percent):
    report = rate(year)

    assert report.required == approx(REFERENCE * (100 - percent) / 100)
    assert ("MEPC.400(83)" if year > 2026 else "MEPC.338(76)") in report.rules


@pytest.mark.parametrize(
    ("year", "factor"), list(enumerate((0.75, 0.72, 0.69, 0.66, 0.63, 0.6, 0.57, 0.54), 2023))
)
def test_the_year_factor_weighs_three_terms_and_not_the_voyage(year, factor):
    claims = {"electrical": 10, "boiler": 200, "others": 3, "voyage": 500}
    report = rate(year, claims_t={k: {"hfo": t} for k, t in claims.items()}, voyage_nm=1000)

    assert report.attained == approx((8000 - 500 - factor * 213) * 3.114e6 / (100_000 * 54_000))
    assert report.deductions_t == claims | {"tanker": 0}


def test_the_year_factor_never_adds_fuel():
    assert [formulas.year_factor(year) for year in (2047, 2048, 2049)] == [0.03, 0, 0]


@pytest.mark.parametrize("year", [2019, 2022])
def test_early_years_are_informative_and_uncorrected(year):
    report = rate(
        year,
        11_000,
        claims_t={"boiler": {"hfo": 900}, "voyage": {"hfo": 100}},
        voyage_nm=500,
        details={"shuttle": True},
        ice_class="IA",
        factors={"f_m": 1.05},
    )

    assert report.attained == report.attained_uncorrected == approx(6.228)
    assert (report.rating, report.corrective_plan_due) == ("E", False)
    assert not any(report.deductions_t.values())
    assert len(report.unclaimed) == 3
    assert "informative" in report.notes[0]


@pytest.mark.parametrize("year", [2018, 2031])
def test_other_years_have_a_cii_but_no_rating(year):
    report = rate(year, 11_000)

    assert report.attained == approx(6.228)
    assert (report.required, report.boundaries, report.rating) == (None, None, None)
    assert f"No reduction factor is set for {year}, so there is no rating." in report.notes


@pytest.mark.parametrize(
    ("attained", "grade"),
    [(8.6, "A"), (9.4, "B"), (10.6, "C"), (11.8, "D"), (9.400000001, "C"), (11.800000001, "E")],
)
def test_a_boundary_takes_the_better_grade_and_nothing_is_rounded(attained, grade):
    boundaries = formulas.rating_boundaries(10, (0.86, 0.94, 1.06, 1.18))
    assert formulas.rating(attained, boundaries) == grade


def test_a_report_says_when_it_is_near_a_boundary():
    on_it_t = REFERENCE * 0.89 * 1.08 * 5500 / 3.114
    assert any("near a boundary" in note for note in rate(2026, on_it_t + 1).notes)
    assert not any("near a boundary" in note for note in rate(2026, on_it_t + 100).notes)


@pytest.mark.parametrize(
    ("year", "rating", "past", "due"),
    [
        (2023, "E", {}, True),
        (2026, "E", {2025: "A"}, True),
        (2026, "D", {2025: "D", 2024: "D"}, True),
        (2025, "D", {2024: "D", 2023: "D"}, True),
        (2024, "D", {2023: "D", 2022: "D"}, False),  # 2022 was never rated
        (2026, "D", {2025: "C", 2024: "D", 2023: "D"}, False),
        (2026, "D", {2025: "D", 2024: "C"}, False),
        (2026, "D", {2025: "E", 2024: "D"}, False),
        (2026, "D", {2024: "B"}, False),
        (2026, "D", {2025: "D"}, None),
        (2026, "D", {}, None),
        (2026, "C", {2025: "D", 2024: "D"}, False),
        (2026, "A", {2025: "E"}, False),
    ],
)
def test_a_corrective_plan_follows_one_e_or_three_ds(year, rating, past, due):
    report = rate(year, FUEL_FOR[rating], past_ratings=past)
    assert (report.rating, report.corrective_plan_due) == (rating, due)


def test_the_plan_goes_by_the_corrected_rating():
    report = rate(2026, 9500, claims_t={"boiler": {"hfo": 3000}})
    assert (report.rating_uncorrected, report.rating) == ("E", "C")
    assert report.corrective_plan_due is False


@pytest.mark.parametrize(
    ("ship", "applies", "due"),
    [
        ({"gt": 5000}, True, True),
        ({"gt": 4999}, False, False),
        ({"gt": None}, None, True),
        ({"outside_regulation_28": "trades only in its flag's waters"}, False, False),
    ],
)
def test_the_scope_of_regulation_28(ship, applies, due):
    report = rate(2026, FUEL_FOR["E"], **ship)

    assert (report.regulation_28_applies, report.corrective_plan_due) == (applies, due)
    assert any("egulation 28" in note for note in report.notes) == (applies is not True)


@pytest.mark.parametrize(
    "totals",
    [{"distance_nm": 0}, {"hfo_t": 0}, {"voyage_nm": 55_000, "claims_t": {"voyage": {"hfo": 10}}}],
)
def test_without_fuel_or_miles_the_cii_is_not_defined(totals):
    report = rate(2026, **totals)

    assert (report.attained, report.rating, report.corrective_plan_due) == (None, None, None)
    assert "not defined" in report.warnings[0]


def test_kilograms_taken_for_tonnes_earn_a_warning():
    assert "Check the units" in rate(2026, 8_000_000).warnings[0]
