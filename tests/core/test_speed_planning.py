"""A made-up 100,000 DWT tanker in 2025. Expected values are worked out here, from its model."""

from functools import cache
from random import Random

import pytest
from pytest import approx

from support.hourly import METERS, at, ledger
from support.sailing import AUX_T_H, PORT_T_H, SPEEDS, sailed
from support.ships import meter
from wakelog.forecast.curve import fit_curve
from wakelog.forecast.projection import forecast, project
from wakelog.forecast.replay import replay
from wakelog.forecast.sailing import sailing_log
from wakelog.forecast.speed import PlannedVoyage, plan_speed, speed_basis
from wakelog.metering.declarations import LogEntry, LoggedAmount, Period

C_LIMIT = 1.08 * 0.91 * 5247 * 100_000**-0.61


def cii(fuel_t, miles):
    return fuel_t * 3.114e6 / (100_000 * miles)


def curve_of(entries, rates, **more):
    return fit_curve(sailing_log(ledger(entries, **more, **rates)))


def at_12_kn(curve):
    return [curve.propulsion(line, 12) for line in curve.lines]


def planning(entries, rates):
    books = ledger(entries, **rates)
    projection = project(books)
    return projection, speed_basis(sailing_log(books), projection)


@cache
def usual():
    return planning(*sailed())


def test_the_curve_finds_the_exponent_and_both_levels():
    curve = curve_of(*sailed(exponent=2.6))
    assert (curve.exponent, curve.exponent_fitted, curve.notes) == (approx(2.6), True, [])
    assert [line.condition for line in curve.lines] == ["laden", "ballast"]
    assert at_12_kn(curve) == approx([36, 28.8])
    assert (curve.lines[0].other_t_per_day, curve.port_t_per_day) == approx((4.8, 7.2))


def test_ice_manoeuvring_and_wrong_figures_do_not_bend_it():
    entries, rates = sailed()
    noise = Random(1)
    weather = [noise.gauss(1, 0.05) for _ in range(72)]
    rates["main"] = [t * weather[hour // 24] for hour, t in enumerate(rates["main"])]
    rates["log"][:48] = [5] * 48  # ice that nobody declared
    rates["log"][288:384] = [9.8] * 96
    entries.append(Period(kind="safety", start=at(288), end=at(384)))
    for start in range(144, 1728, 144):
        rates["log"][start - 3 : start], rates["main"][start - 3 : start] = [2, 5, 8], [1, 1, 1]
    curve = curve_of(entries, rates)
    assert curve.exponent == approx(3, abs=0.15)
    assert at_12_kn(curve) == approx([36, 28.8], rel=0.02)
    assert {point.speed_kn for point in curve.points if not point.used} == {5}
    assert 9.8 not in {point.speed_kn for point in curve.points}
    assert 3 < curve.lines[0].scatter_percent < 7


def test_a_storm_counts_for_the_level_but_not_for_the_exponent():
    entries, rates = sailed()
    before_t = sum(rates["main"][hour] for hour in range(1728) if hour % 288 < 144)
    rates["main"][601:625] = [1.5 * 1.8] * 24
    curve = curve_of(entries, rates)
    assert curve.exponent == approx(3)
    assert at_12_kn(curve) == approx([36 * (1 + 28.8 / before_t), 28.8], rel=0.002)


def test_noon_reports_with_part_days_give_the_same_curve():
    entries, rates = sailed(exponent=2.6, sea_h=137, port_h=41)
    roles = {"main": "main_engine", "aux": "auxiliary_engine", "log": "distance"}
    for noon in range(12, len(rates["log"]) - 24, 24):
        amounts = [
            LoggedAmount(role=role, amount=sum(rates[name][noon : noon + 24]), fuel=fuel)
            for (name, role), fuel in zip(roles.items(), ("hfo", "hfo", None), strict=True)
        ]
        entries.append(LogEntry(start=at(noon), end=at(noon + 24), amounts=amounts))
    curve = curve_of(entries, {})
    assert curve.exponent == approx(2.6, abs=0.05)
    assert at_12_kn(curve) == approx([36, 28.8], rel=0.01)
    assert {point.hours for point in curve.points} == {24}


def test_gas_and_oil_lie_on_one_curve():
    entries, rates = sailed()
    half = len(rates["main"]) // 3
    rates["gas"] = [0] * half + [t * 40.2 / 48 for t in rates["main"][half:]]
    rates["main"][half:] = [0] * (len(rates["gas"]) - half)
    curve = curve_of(entries, rates, meters=METERS | {"gas": meter("gas", fuel="lng")})
    assert (curve.fuel, curve.exponent) == ("lng", approx(3))
    assert at_12_kn(curve) == approx([36 * 40.2 / 48, 28.8 * 40.2 / 48])
    assert curve.port_mix == approx({"hfo": 48 / 40.2})


def test_a_hotel_load_on_the_propulsion_engines_is_taken_out():
    entries, rates = sailed()
    entries += [
        Period(kind="shore_power", start=at(h), end=at(h + 30)) for h in range(96, 1728, 144)
    ]
    own = [0 if 96 <= hour % 144 < 126 else t + 0.4 for hour, t in enumerate(rates["main"])]
    at_sea = [t if kn else 0 for t, kn in zip(own, rates["log"], strict=True)]
    in_port = [t - sea_t for t, sea_t in zip(own, at_sea, strict=True)]
    for plant in ({"aux": own}, {"main": at_sea, "aux": in_port}):  # the second: a shaft generator
        curve = curve_of(entries, plant | {"log": rates["log"]})
        assert (curve.exponent, curve.lines[0].other_t_per_day) == approx((3, 9.6))


def test_a_port_load_that_the_passages_rule_out_is_not_taken_from_propulsion():
    """A ferry with shaft generators: 0.1 t/h for electricity at sea, and 0.7 t/h while it loads."""
    entries, rates = sailed([11, 12, 13] * 6, sea_h=8, port_h=3)
    main = [t and t + 0.1 for t in rates["main"]]
    curve = curve_of(entries, rates | {"main": main, "aux": [0 if t else 0.7 for t in main]})
    assert curve.exponent_fitted
    burned = [24 * (1.5 * (kn / 12) ** 3 + 0.1) for kn in (11, 13)]
    assert [curve.at_sea(curve.lines[0], kn) for kn in (11, 13)] == approx(burned, rel=0.02)


def test_a_saving_that_other_consumers_burn_is_no_saving():
    entries, rates = sailed()
    curve = curve_of(entries, rates | {"aux": [3 - t for t in rates["main"]]})
    assert [curve.at_sea(curve.lines[0], kn) for kn in (10, 14)] == approx([72, 72])


def test_too_little_data_and_too_few_speeds_are_stated():
    projection, basis = planning(*sailed([12], sea_h=60))
    plan = plan_speed(projection, basis, PlannedVoyage(distance_nm=500))
    assert "too little data" in plan.curve.notes[0]
    assert plan.voyage is plan.rest_of_year is None
    curve = curve_of([], sailed([12, 12.2], exponent=2)[1])
    assert (curve.exponent, curve.exponent_fitted) == (3, False)
    assert "too close together" in curve.notes[0] and "no cargo is entered" in curve.notes[1]


def test_currents_at_constant_power_do_not_flatten_it():
    entries, rates = sailed()
    curve = curve_of(entries, rates | {"main": sailed([12] * 6)[1]["main"]})
    assert (curve.exponent, curve.exponent_fitted) == (3, False)


def test_a_voyage_takes_the_curves_fuel_and_replaces_its_days():
    projection, basis = usual()
    voyage = PlannedVoyage(distance_nm=2640, speed_kn=11, condition="ballast", port_days=2)
    found = plan_speed(projection, basis, voyage).voyage
    fuel_t = 240 * (1.2 * (11 / 12) ** 3 + AUX_T_H) + 48 * PORT_T_H
    assert found.planned.fuel_t == approx({"hfo": fuel_t}) and not found.warnings
    rates = sailed()[1]
    years = (365 - 12) / 72
    total_t, miles = years * sum(rates["main"] + rates["aux"]), years * sum(rates["log"])
    assert found.planned.year_end.attained == approx(cii(total_t + fuel_t, miles + 2640))

    def alone(kn):
        return cii(2640 / kn * (1.2 * (kn / 12) ** 3 + AUX_T_H) + 48 * PORT_T_H, 2640)

    assert alone(found.alone.fastest_kn) <= C_LIMIT < alone(found.alone.fastest_kn + 0.1)
    fast = plan_speed(projection, basis, PlannedVoyage(distance_nm=200_000, speed_kn=18)).voyage
    assert "outside the logged speeds, 10.0 to 14.0 kn" in fast.warnings[0]
    assert "Only the 293.0 days" in fast.warnings[1]


def test_the_speed_for_the_rest_of_the_year_ends_it_on_the_limit():
    plan, rates = plan_speed(*usual()), sailed()[1]
    main_t, aux_t, miles = (sum(rates[name]) for name in ("main", "aux", "log"))

    def year_end(kn, share=293 / 72):
        ratio = kn / (sum(SPEEDS) / 6)
        fuel_t = main_t + aux_t + share * (main_t * ratio**3 + aux_t)
        return cii(fuel_t, miles * (1 + share * ratio))

    answer = plan.rest_of_year
    assert (answer.outcome, answer.extrapolated) == ("up_to", False)
    assert year_end(answer.fastest_kn) <= C_LIMIT < year_end(answer.fastest_kn + 0.1)
    assert year_end(12) == approx(forecast(usual()[0]).year_end.attained)
    next_kn = plan.next_year.fastest_kn
    assert year_end(next_kn, 1e9) <= C_LIMIT * 0.89 / 0.91 < year_end(next_kn + 0.1, 1e9)


@pytest.mark.parametrize(
    ("port_days", "rating", "outcome", "words"),
    [
        (30, "C", "none", "No speed from 6 to 16 kn"),
        (0, "D", "up_to", "as a rough guide only"),
    ],
)
def test_the_answers_for_a_voyage(port_days, rating, outcome, words):
    voyage = PlannedVoyage(distance_nm=1000, condition="ballast", port_days=port_days)
    answer = plan_speed(*usual(), voyage, rating).voyage.alone
    assert answer.outcome == outcome and words in answer.text


def test_a_short_voyage_changes_nothing_at_any_speed():
    answer = plan_speed(*usual(), PlannedVoyage(distance_nm=100), "D").voyage.year_end
    assert answer.outcome == "any"


def test_with_a_high_hotel_load_slower_is_worse():
    entries, rates = sailed()
    rates |= {"main": [t / 4 for t in rates["main"]], "aux": [1.3] * len(rates["aux"])}
    answer = plan_speed(*planning(entries, rates), PlannedVoyage(distance_nm=1000)).voyage.alone
    assert answer.best_kn == approx(12 * (1.3 / 0.75) ** (1 / 3), abs=0.06)
    assert answer.outcome == "at_least" and "slower is worse" in answer.text


def test_the_replay_sees_only_the_days_before_it():
    books = ledger(main=[2] * 90 * 24 + [1.5] * 60 * 24, log=[12] * 150 * 24)
    found = replay(books)
    (first,) = found.forecasts
    assert (first.made, found.until) == (at(90 * 24), at(150 * 24))
    assert first.error_percent == approx(100 * (2 / 1.8 - 1))


def test_a_passage_is_replayed_on_a_curve_without_it():
    entries, rates = sailed()
    rates["main"][576:672] = [1.8] * 96  # laden at 12 kn, 20 % above the curve
    found = replay(ledger(entries, **rates))
    assert len(found.passages) == 12
    assert found.passages[4].error_percent == approx(100 * (1.7 / 2 - 1))
