"""The results of the registered regulations for a logged year."""

from collections.abc import Sequence

from wakelog.base.times import year_span
from wakelog.metering.declarations import Acceptance
from wakelog.regulations.report import RegulationReport
from wakelog.regulations.run import run_regulation
from wakelog.regulations.ship_year import logged_legs, stop_of
from wakelog.voyages.figures import Years
from wakelog_agent.record.snapshot import Snapshot
from wakelog_agent.record.spans import rated_years


def regulation_reports(
    view: Snapshot, year: int, names: Sequence[str] = (), years: Years | None = None
) -> list[RegulationReport]:
    """Without `names`, those that apply to the ship. `years` saves rating the year again."""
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
            settings.regulations.get(regulation.name),
            errors,
            declared.of(Acceptance),
        )
        for regulation in chosen
    )
    return [report for report in reports if names or report.applies]
