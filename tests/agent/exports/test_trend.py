import pytest

from support.logged import logged_ship, period
from support.ships import us
from wakelog.base.times import year_span
from wakelog.forecast.trend import cii_trend
from wakelog_agent.record.logbook import Logbook

CO2_T_AN_HOUR = 1.1 * 3.114 + 0.2 * 3.206
PLAIN = CO2_T_AN_HOUR * 1e6 / (100_000 * 8)


def trend_until(logbook, time, **more):
    return logbook.read(
        lambda snapshot: cii_trend(snapshot.ledger(year_span(2025)), us(time), **more)
    )


def test_a_deduction_shows_from_its_time_on_and_the_end_is_the_report(tmp_path):
    with Logbook.open(logged_ship(tmp_path, period("cargo_heating", "07-01", "07-11"))) as logbook:
        points = trend_until(logbook, "2026-01-01", max_points=12)
        report = logbook.report(2025)
    assert len(points) == 12
    for point in points:
        hours = (point.time - us("2025-01-01")) / 3.6e9
        off_t = 0.69 * 24 * 3.114 if point.time > us("2025-07-11") else 0
        assert point.attained_uncorrected == pytest.approx(PLAIN)
        if not us("2025-07-01") < point.time <= us("2025-07-11"):
            assert point.attained == pytest.approx(PLAIN - off_t * 1e6 / (800_000 * hours))
    assert (points[-1].time, points[-1].attained) == (us("2026-01-01"), report.attained)


def test_no_points_before_the_year_and_no_cii_without_miles(tmp_path):
    rates = {"main": ("main_engine", "t", "hfo", 1.0)}
    with Logbook.open(logged_ship(tmp_path, rates=rates)) as logbook:
        assert trend_until(logbook, "2025-01-01") == []
        points = trend_until(logbook, "2025-01-03T06:30")
    assert [point.attained for point in points] == [None] * 3
