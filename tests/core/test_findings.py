"""Findings from plugins: joining them, accepting them, and faulty checks."""

from datetime import UTC, datetime, timedelta
from types import SimpleNamespace

import pytest

from wakelog import Check, Finding, Ship, hookimpl
from wakelog.checks.findings import acceptance_of, finding_lines
from wakelog.metering.declarations import Entry
from wakelog.testing import Scenario, check_plugin

MARCH = datetime(2025, 3, 1, tzinfo=UTC)


def finding(**changes):
    usual = {"code": "leak", "severity": "error", "message": "It leaks.", "meter": "main"}
    usual |= {"start": MARCH, "end": MARCH + timedelta(days=20), "fuel_t": 100}
    return Finding(**usual | changes)


def plugin(run):
    @hookimpl
    def register_checks(register):
        register(Check(name="own", label="Own", run=run))

    return SimpleNamespace(wakelog_register_checks=register_checks)


def report(run):
    year = Scenario(Ship(type="tanker", dwt=100_000, gt=57_000), 2025, plugins=[plugin(run)])
    year.add("main_engine", 9000, fuel="hfo").add("auxiliary_engine", 1000, fuel="hfo")
    return year.add("distance", 80_000).report()


def test_an_error_keeps_the_year_incomplete_and_widens_the_range():
    found = report(lambda year: [finding(fuel_t=1000, distance_nm=8000)])
    assert (found.complete, found.warnings) == (False, ["It leaks."])
    assert (found.range.best, found.range.worst) == pytest.approx((3.8925, 11 * 3.114 / 7.2))


@pytest.mark.parametrize(("severity", "warnings"), [("warning", ["It leaks."]), ("info", [])])
def test_the_others_do_not(severity, warnings):
    found = report(lambda year: [finding(severity=severity)])
    assert (found.complete, found.warnings, found.range) == (True, warnings, None)


def test_many_alike_are_one():
    later = finding(severity="warning", end=MARCH + timedelta(days=40), message="A little.")
    line, other = finding_lines([later, finding(meter="aux", severity="info"), finding()], 2025)
    assert (line.id, line.severity, line.fuel_t, line.end) == (
        "2025-leak-main",
        "error",
        200,
        later.end,
    )
    assert (line.message, other.id) == ("It leaks. There is 1 more like this.", "2025-leak-aux")


@pytest.mark.parametrize(
    ("then", "now", "holds"),
    [
        ({}, {}, True),
        ({}, {"fuel_t": 109, "message": "Other words."}, True),
        ({}, {"fuel_t": 50, "severity": "warning"}, True),
        ({}, {"fuel_t": 111}, False),
        ({}, {"distance_nm": 1}, False),
        ({}, {"count": 2}, False),
        ({}, {"end": MARCH + timedelta(days=23)}, False),
        ({}, {"start": MARCH + timedelta(days=90), "end": MARCH + timedelta(days=91)}, False),
        ({"severity": "warning"}, {}, False),
    ],
)
def test_an_acceptance_lapses_if_the_finding_grows(then, now, holds):
    body = acceptance_of(finding_lines([finding(**then)], 2025)[0], MARCH.replace(month=1))
    entry = Entry(id=7, recorded=MARCH, author="chief", reason="measured by hand", body=body)
    (line,) = finding_lines([finding(**now)], 2025, [(entry, body)])
    assert (bool(line.accepted), bool(line.lapsed)) == (holds, not holds)


@pytest.mark.parametrize(
    ("run", "words"),
    [
        (lambda year: 1 / 0, "ZeroDivisionError"),
        (lambda year: ["text"], "must give Finding objects"),
        (lambda year: [finding(severity="fatal")], "severity must be one of"),
        (lambda year: [finding(code="Bad Code")], "code must be lower-case"),
        (lambda year: [finding(fuel_t=float("nan"))], "fuel_t and distance_nm"),
        (lambda year: [finding(start=MARCH.replace(tzinfo=None))], "time zone"),
        (lambda year: iter(finding, None), "more than 10,000"),
        (lambda year: year.amounts("bolier"), "no role 'bolier'"),
    ],
)
def test_a_faulty_check_is_named_and_changes_nothing(run, words):
    found = report(run)
    assert found.complete and words in found.warnings[0] and "check 'own'" in found.warnings[0]
    with pytest.raises(AssertionError, match=words):
        check_plugin(plugin(run))


def test_the_kit_finds_a_false_alarm_and_an_unknown_hour():
    with pytest.raises(AssertionError, match="an error for a sound year"):
        check_plugin(plugin(lambda year: [finding()]))
    with pytest.raises(AssertionError, match="fails with nothing recorded: TypeError"):
        check_plugin(plugin(lambda year: [] * round(sum(year.amounts("distance")))))
