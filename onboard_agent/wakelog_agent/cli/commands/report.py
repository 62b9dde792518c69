"""report and explain: a logged year, and where its figures come from."""

from pathlib import Path
from typing import Annotated

import typer

from wakelog.base.errors import InputError
from wakelog.base.spans import Span
from wakelog.base.times import parse_time, to_us
from wakelog_agent.cli.common import (
    From,
    ShipPath,
    Until,
    Year,
    open_logbook,
    span_from_options,
    year_or_now,
)
from wakelog_common.commandline import AsJson, warn_no_effect
from wakelog_common.terminal import listed, print_json, print_table, say


def report(
    ship: ShipPath,
    year: Year = None,
    revision: Annotated[
        int | None,
        typer.Option(metavar="NUMBER", help="Show the report that was sealed with this number."),
    ] = None,
    start: From = None,
    until: Until = None,
    as_json: AsJson = False,
) -> None:
    """Show the CII, rating and deductions.

    It is for a year, or for any time that --from and --until give. --until is now by default.

    Example: wakelog report --year 2025
    """
    from wakelog.cii.year_report import SealLine, YearReport
    from wakelog_agent.cli.show_report import show_report
    from wakelog_agent.record.closing import find_seal

    if start or until:
        if year or revision:
            raise InputError("Give --from and --until, or --year and --revision, but not both.")
        return _report_span(ship, span_from_options(start, until), as_json)
    with open_logbook(ship) as logbook:
        if revision is None:
            found = logbook.report(year_or_now(year))
        else:
            digest, seal = find_seal(logbook, year_or_now(year), revision)
            line = SealLine(revision=revision, hash=digest, sealed=seal.sealed, unchanged=True)
            found = YearReport.model_validate(seal.report | {"seal": line})
    if as_json:
        print_json(found)
    else:
        show_report(found)


def _report_span(ship: Path, span: Span, as_json: bool) -> None:
    from wakelog_agent.cli.show_voyages import show_span
    from wakelog_agent.record.spans import span_report

    with open_logbook(ship) as logbook:
        found = logbook.read(lambda view: span_report(view, span))
    return print_json(found) if as_json else show_span(found)


def explain(
    ship: ShipPath,
    figure: Annotated[
        str,
        typer.Argument(
            help="A key of the report (attained, co2_t, fuel_t.hfo, deductions_t.boiler, "
            "distance_nm), or a deduction, role, meter or period.ID."
        ),
    ] = "attained",
    year: Year = None,
    month: Annotated[
        int | None, typer.Option(min=1, max=12, help="Show this month's days.")
    ] = None,
    day: Annotated[
        str | None,
        typer.Option(metavar="DATE", help="Show this day (2026-03-01): for a meter, its readings."),
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Trace a figure down to days, periods and readings.

    Example: wakelog explain fuel_t.hfo --year 2025 --month 3
    """
    from wakelog_agent.reports.explain.figures import explain_figure, has_time_scope
    from wakelog_agent.reports.labels import with_fuel_labels, with_labels

    if day and month:
        raise InputError("Give --day or --month, not both.")
    try:
        date = parse_time(day) if day else None
    except InputError:
        raise InputError(f"--day: {day!r} is not a day. Write it like 2025-03-14.") from None
    if date and year not in (None, date.year):
        raise InputError(f"--day {day} is not in {year}.")
    day_us = to_us(date) if date else None
    chosen = date.year if date else year_or_now(year)
    with open_logbook(ship) as logbook:
        found = logbook.read(lambda view: explain_figure(view, figure, chosen, month, day_us))
    if not has_time_scope(figure):
        warn_no_effect(f"on {figure}, which is not divided by month or day", month=month, day=day)
    if as_json:
        return print_json(found)
    fuels = logbook.profile.fuels.names
    say(with_fuel_labels(found.title, fuels))
    for step in found.steps:
        say(with_fuel_labels(step, fuels), indent=2)
    for table in found.tables:
        headers = [with_labels(header, logbook.profile, ()) for header in table.headers()]
        print_table(table.title, headers, table.cells())
    listed("To go deeper, explain", found.deeper)
