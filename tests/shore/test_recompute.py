"""Shore's own figures: the CII again, the margin, and the value of the deductions."""

import pytest

from support.shore import Sender
from wakelog_shore.fleet.measures import deductions_percent, margin
from wakelog_shore.fleet.recompute import recompute

SHIP = Sender()
REQUIRED = 5247 * 100_000**-0.610 * 0.91  # MEPC.353(78) for a tanker, less 9% in 2025


def cii(hfo_t):
    return hfo_t * 3.114e6 / (100_000 * 60_000)


def test_shore_finds_the_ships_figure_with_its_deductions():
    message = SHIP.message(claims_t={"boiler": {"hfo": 1000}})
    found = recompute(message)
    assert (found.agrees, found.rating) == (True, "B")
    assert found.attained == pytest.approx(cii(8000 - 0.69 * 1000))
    assert deductions_percent(message.report) == pytest.approx(690 / 80)


@pytest.mark.parametrize(
    "stated",
    [
        {"attained": cii(7999.99)},
        {"rating": "B"},
        {"required": 5.0},
        {"fuel_t": {"hfo": 8000, "lng": 1}},
        {"deductions_t": {"boiler": 5}},
        {"boundaries": {"superior": 1, "lower": 2, "upper": 9, "inferior": 10}},
        {"hfo_t": 12_000, "corrective_plan_due": False},
    ],
)
def test_a_figure_that_the_totals_do_not_give_is_flagged_by_name(stated):
    found = recompute(SHIP.message(**stated))
    assert found.agrees is False
    assert found.differences[0].startswith(list(stated)[-1])


def test_a_newer_ships_particulars_are_left_out_and_named():
    ship = SHIP.ship | {"flag": "XX", "factors": {"f_new": 1.0}, "details": {"sails": 2}}
    found = recompute(SHIP.message().model_copy(update={"ship": ship}))
    assert found.agrees
    assert found.ignored == ["ship.flag", "ship.factors.f_new", "ship.details.sails"]


def test_what_shore_cannot_compute_is_neither_agreed_nor_denied():
    found = recompute(SHIP.message(ship_type="wind_assisted"))
    assert found.agrees is None
    assert "unknown ship type 'wind_assisted'" in found.differences[0]
    assert recompute(SHIP.message().model_copy(update={"ship": {"factors": 3}})).agrees is None


@pytest.mark.parametrize(
    ("hfo_t", "factor", "grade"),
    [(6000, 0.82, "B"), (7000, 0.93, "C"), (8000, 1.08, "D"), (9000, 1.28, "E"), (12e3, 1.28, "D")],
)
def test_the_margin_is_to_the_boundary_that_matters(hfo_t, factor, grade):
    expected = (factor * REQUIRED / cii(hfo_t) - 1) * 100
    assert margin(SHIP.message(hfo_t=hfo_t).report) == (pytest.approx(expected), grade)
