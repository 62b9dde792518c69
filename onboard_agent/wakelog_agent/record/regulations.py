"""The results of the registered regulations for a logged year."""

from collections.abc import Mapping, Sequence
from copy import deepcopy
from typing import Any

from wakelog.base.model import plain_name
from wakelog.base.times import year_span
from wakelog.checks.findings import finding_lines
from wakelog.contract.checks import Finding
from wakelog.metering.declarations import Acceptance
from wakelog.regulations.report import RegulationReport
from wakelog.regulations.run import run_regulation
from wakelog.regulations.ship_year import logged_legs, stop_of
from wakelog.voyages.figures import Years
from wakelog_agent.record.snapshot import Snapshot
from wakelog_agent.record.spans import rated_years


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
    registry, settings = view.ship.profile.registry, view.ship.settings
    chosen = [registry.regulation(name) for name in names or sorted(registry.regulations)]
    if not chosen:
        return []
    years = years or rated_years(view, [year_span(year)])
    declared = years.years[0].ledger.declared
    rows = years.voyages()
    legs = logged_legs(years, rows)
    calls = [stop_of(call) for call in declared.calls if call.is_port_call]
    # The year's own line comes last, and takes the place of a leg's line with the same id.
    lines = (line for row in (*rows, *years.figures([year_span(year)])) for line in row.findings)
    errors = list({line.id: line for line in lines if line.severity == "error"}.values())
    reports = (
        run_regulation(
            regulation,
            view.ship.profile,
            year,
            legs,
            calls,
            (options or settings.regulations).get(regulation.name),
            errors,
            declared.of(Acceptance),
        )
        for regulation in chosen
    )
    return [report for report in reports if names or report.applies]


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
