"""Runs a check on made-up years, to find a crash, a malformed finding or a false alarm."""

from collections.abc import Iterator
from datetime import UTC, datetime, timedelta

from wakelog.base.times import HOUR, year_span
from wakelog.checks.findings import checked_findings
from wakelog.checks.logged_year import LedgerYear
from wakelog.contract.checks import Check, Finding, LoggedYear
from wakelog.contract.ship import Ship
from wakelog.testing.scenario import Scenario
from wakelog.testing.trial import Trial, case_faults

_START = datetime(2026, 1, 1, tzinfo=UTC)
_SOUND = "for a sound year"


def _years(trial: Trial) -> Iterator[tuple[str, Scenario, int]]:
    """Each case, with the hours that are logged."""
    plugin, registry = trial.module, trial.registry

    def tanker() -> Scenario:
        return Scenario(Ship(type="tanker", dwt=100_000, gt=57_000), 2026, plugins=[plugin])

    sound = tanker().add("auxiliary_engine", 1300, fuel="diesel").add("boiler", 500, fuel="hfo")
    for day in range(0, 360, 10):
        passage = _START + timedelta(days=day), _START + timedelta(days=day + 7)
        sound.add("main_engine", 220, *passage, fuel="hfo").add("distance", 2000, *passage)
        sound.period("under_way", *passage)
    yield _SOUND, sound, 8760
    yield "in the first hour of a year", sound, 1
    yield "before the year has begun", sound, 0
    yield "with nothing recorded", tanker(), 8760
    yield "for a ship that never moves", tanker().add("distance", 0), 8760
    counter = {"role": "main_engine", "kind": "counter", "unit": "t", "fuel": "lng", "max_rate": 9}
    readings = [(_START + timedelta(hours=hour), hour % 50) for hour in range(100, 400)]
    metered = (
        tanker().meter(readings, id="gas", **counter).meter(readings, id="heat", kind="sensor")
    )
    yield "with gaps, resets and a sensor", metered, 8760
    cruise = Scenario(Ship(type="cruise", gt=90_000), 2026, plugins=[plugin])
    yield "for a ship without a dwt", cruise.add("main_engine", 30_000, fuel="diesel"), 8760
    for name in registry.ship_types:
        if registry.owner("ship type", name).module is plugin:
            own = Scenario(Ship(type=name, dwt=30_000, gt=30_000), 2026, plugins=[plugin])
            yield f"for the type {name}", own.add("main_engine", 5000, fuel="diesel"), 8760


def check_faults(check: Check, trial: Trial) -> Iterator[str]:
    def run(case: tuple[LoggedYear, bool]) -> list[Finding]:
        year, is_sound = case
        findings = checked_findings(check.run(year))
        for finding in findings:
            if is_sound and finding.severity == "error":
                raise ValueError(f"it gives an error {_SOUND}: {finding.message}")
        return findings

    cases = (
        (description, (_logged(scenario, hours), description == _SOUND))
        for description, scenario, hours in _years(trial)
    )
    return case_faults(cases, run)


def _logged(scenario: Scenario, hours: int) -> LoggedYear:
    span = year_span(_START.year)
    ledger = scenario._ledger(span)
    events = {n: list(ledger.amounts.events(a.meter, span)) for n, a in ledger.accounts.items()}
    return LedgerYear(ledger, (span[0], span[0] + hours * HOUR), events=events)
