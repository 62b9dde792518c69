import pytest
from pytest import approx

from support.hourly import METERS, START, at, ledger
from support.ships import TANKER, meter
from wakelog import Deduction, PeriodKind
from wakelog.base.times import HOUR
from wakelog.forecast.suggestions import MAX_SUGGESTIONS, suggest_periods
from wakelog.metering.declarations import Period
from wakelog.reporting.year import year_report

HOURS = 400
NOW = START + HOURS * HOUR
SAILING = {"main": [1.5] * HOURS, "aux": [0.3] * HOURS, "log": [12] * HOURS}


def running(rate, *stretches, otherwise=0):
    return [rate if any(a <= h < b for a, b in stretches) else otherwise for h in range(HOURS)]


def offered(found):
    return sorted((s.kind, s.start, s.end) for s in found)


def test_pump_energy_is_offered_with_the_effect_that_declaring_it_has():
    rates = SAILING | {"pump": running(1000, (100, 110), (111, 121), otherwise=5)}
    (offer,) = suggest_periods(ledger(**rates), NOW)
    assert (offer.kind, offer.start, offer.end) == ("discharge", at(100), at(121))
    assert (offer.role, offer.amount, offer.unit) == ("discharge_pump", approx(20_005), "kWh")
    assert offer.effect == approx(-0.69 * 20_005 * 200 * 3.114 / (100_000 * 12 * HOURS))

    confirmed = ledger([Period(kind=offer.kind, start=offer.start, end=offer.end)], **rates)
    assert year_report(confirmed, NOW).attained == approx(offer.attained)
    assert suggest_periods(confirmed, NOW) == []


def test_looking_claims_nothing():
    book = ledger(**SAILING, pump=running(1000, (100, 110)))
    assert suggest_periods(book, NOW)
    assert not year_report(book, NOW).deductions


def test_two_pumps_in_one_discharge_are_one_offer():
    pumps = {"pump": running(1000, (100, 110)), "diesel_pump": running(0.1, (100, 110), (300, 305))}
    assert offered(suggest_periods(ledger(**SAILING, **pumps), NOW)) == [
        ("discharge", at(100), at(110)),
        ("discharge", at(300), at(305)),
    ]


def test_a_boilers_everyday_load_at_sea_and_in_port_is_no_cargo_heating():
    in_port = (0, 60), (300, 360)
    boiler = [
        a + b
        for a, b in zip(
            running(0.15, *in_port, otherwise=0.05), running(0.4, (150, 200)), strict=True
        )
    ]
    rates = SAILING | {"log": running(0, *in_port, otherwise=12), "boiler": boiler}
    assert offered(suggest_periods(ledger(**rates), NOW)) == [("cargo_heating", at(150), at(200))]


@pytest.mark.parametrize("kind", ["discharge", "ice", "safety"])
def test_declared_time_is_not_offered_nor_is_the_rest_of_its_hour(kind):
    period = Period(kind=kind, start=at(100.3), end=at(109.5))
    assert not suggest_periods(ledger([period], **SAILING, pump=running(1000, (100, 110))), NOW)


def test_what_was_declined_or_lies_ahead_is_not_offered():
    book = ledger(**SAILING, pump=running(1000, (100, 110), (200, 210), (300, 310)))
    declined = [(START + 100 * HOUR, START + 105 * HOUR)]
    found = suggest_periods(book, START + 205 * HOUR + 1, declined)
    assert offered(found) == [("discharge", at(200), at(205))]


def test_nothing_is_offered_that_a_better_sts_claim_bars():
    sts = Period(kind="sts", start=at(0), end=at(48))
    assert not suggest_periods(ledger([sts], **SAILING, pump=running(1000, (100, 110))), NOW)


def test_only_the_largest_are_offered():
    pump = [(500 + hour) * (hour % 20 == 0) for hour in range(HOURS)]
    found = suggest_periods(ledger(**SAILING, pump=pump), NOW)
    assert [s.start for s in found] == [at(380 - 20 * n) for n in range(MAX_SUGGESTIONS)]


@pytest.mark.parametrize(
    ("kind", "expected"), [("dredging", 1), ("ice", 0), ("safety", 0), ("sts", 0)]
)
def test_a_plugins_own_role_and_period_are_found_but_never_ice_safety_or_sts(kind, expected):
    crane = {"crane": meter("crane", "other_consumer")}
    book = ledger(meters=METERS | crane, **SAILING, crane=running(0.5, (100, 110)))
    book.profile.periods["dredging"] = PeriodKind("dredging", "Dredging")
    book.profile.deductions["others"] = Deduction(
        name="others", label="Cranes", measure=lambda usage: usage.fuel("other_consumer", kind)
    )
    assert offered(suggest_periods(book, NOW)) == [(kind, at(100), at(110))] * expected


def test_a_ship_with_no_such_deduction_or_no_data_gets_no_offer():
    bulker = TANKER.replace("tanker", "bulk_carrier")
    assert not suggest_periods(ledger(head=bulker, **SAILING, boiler=running(1, (5, 9))), NOW)
    assert not suggest_periods(ledger(main=[], log=[], pump=[]), NOW)
