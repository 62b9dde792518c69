"""The results of the registered regulations for a logged year."""

from collections.abc import Mapping, Sequence
from copy import deepcopy
from typing import Any

from wakelog.base.errors import InputError
from wakelog.base.model import plain_name
from wakelog.base.spans import Span
from wakelog.base.times import year_span
from wakelog.checks.findings import finding_lines
from wakelog.contract.checks import Finding
from wakelog.contract.regulations import Leg, Stop
from wakelog.metering.declarations import Acceptance
from wakelog.metering.track import Fix
from wakelog.regulations.report import RegulationReport
from wakelog.regulations.run import run_regulation
from wakelog.regulations.ship_year import logged_legs, record_findings, stop_of
from wakelog.voyages.figures import Years
from wakelog.voyages.report import VoyageLine
from wakelog_agent.record.snapshot import Snapshot
from wakelog_agent.record.spans import rated_years
from wakelog_agent.record.stops import MARGIN_US, stops_in


def regulation_reports(
    view: Snapshot,
    year: int,
    names: Sequence[str] = (),
    years: Years | None = None,
    options: Mapping[str, Mapping[str, Any]] | None = None,
) -> list[RegulationReport]:
    """Without `names`, those that apply to the ship. `years` saves rating the year again.

    `options` stand in for the ship's [regulations] table.
    """
    registry = view.ship.profile.registry
    options = view.ship.settings.regulations if options is None else options
    chosen = [registry.regulation(name) for name in names or sorted(registry.regulations)]
    if not chosen:
        return []
    span = year_span(year)
    years = years or rated_years(view, [span])
    declared, rows = years.years[0].ledger.declared, years.voyages()
    legs, fixes = _legs(view, years, rows)
    calls = [stop_of(call, fixes) for call in declared.calls if call.is_port_call]
    of_record = record_findings(rows, years.figures([span])[0].findings)
    reports = (
        run_regulation(
            regulation,
            view.ship.profile,
            year,
            legs,
            calls,
            options.get(regulation.name),
            of_record,
            declared.of(Acceptance),
            lambda: _legs_of_year(view, year - 1),
        )
        for regulation in chosen
    )
    return [report for report in reports if names or report.applies]


def _legs(
    view: Snapshot, years: Years, rows: Sequence[VoyageLine]
) -> tuple[list[Leg], Sequence[Fix]]:
    start, end = years.years[0].ledger.span
    around = start - MARGIN_US, end + MARGIN_US
    fixes = view.track(around).fixes
    return logged_legs(years, rows, _unconfirmed_stops(view, around) if fixes else (), fixes), fixes


def _legs_of_year(view: Snapshot, year: int) -> list[Leg]:
    """A year that cannot be rated has none, so that it does not stop the year after it."""
    try:
        years = rated_years(view, [year_span(year)])
    except InputError:
        return []
    return _legs(view, years, years.voyages())[0]


def _unconfirmed_stops(view: Snapshot, span: Span) -> list[Stop]:
    return [
        Stop(purpose=None, **stop.model_dump(include={"port", "start", "end", "lat", "lon"}))
        for stop in stops_in(view, span)
        if stop.call is None
    ]


def report_with_finding(view: Snapshot, finding_id: str) -> RegulationReport | None:
    """The report of the regulation that an id such as 2026-eu-unknown_port names, if any."""
    year, *words = finding_id.split("-")
    if len(words) < 2 or words[0] not in view.ship.profile.registry.regulations:
        return None
    return regulation_reports(view, int(year), words[:1])[0]


def regulation_report(
    view: Snapshot, year: int, name: str, changes: Mapping[str, object]
) -> RegulationReport:
    """`changes` replace settings for this report only. A point in a key leads into a table."""
    name = view.ship.profile.registry.regulation(name).name
    options = deepcopy(view.ship.settings.regulations.get(name, {}))
    for key, value in changes.items():
        _set(options, key.split("."), value)
    (report,) = regulation_reports(view, year, [name], options={name: options})
    if not changes:
        return report
    listed = ", ".join(f"{key} = {value}" for key, value in changes.items())
    message = f"Set for this run only, and not in the ship's settings: {listed:.900}."
    note = Finding(code="set_for_this_run", severity="info", message=message)
    lines = [*report.findings, *finding_lines([note], year, prefix=name)]
    return report.model_copy(update={"findings": lines})


def _set(table: dict[str, Any], path: Sequence[str], value: object) -> None:
    for depth, word in enumerate(path, 1):
        key = next((key for key in table if plain_name(key) == plain_name(word)), word)
        if depth == len(path):
            table[key] = value
        else:
            table[key] = table[key] if isinstance(table.get(key), dict) else {}
            table = table[key]
