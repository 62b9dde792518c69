"""Any regulation's result as words and tables, for the terminal, the pages and spreadsheets."""

import re
from collections.abc import Sequence
from itertools import groupby
from typing import Protocol

from wakelog.base.errors import InputError, choices
from wakelog.regulations.report import FigureLine, LegLine, RegulationReport
from wakelog.reporting.verdict import acceptance_text, severity_label
from wakelog_common.formatting import format_name
from wakelog_common.statement import Amount, Cell, StatementTable

CONFIRMATIONS = {
    "text": "Read in the text",
    "two sources": "Two sources",
    "one source": "One source",
    "recalled": "Not checked",
    "derived": "Own method",
}
_DECIMALS = {"EUR": 2, "MJ": 0, "%": 1, "nm": 1, "h": 1, "gCO2e/MJ": 5}


def regulation_status(report: RegulationReport) -> str:
    if not report.applies:
        but = "" if report.complete else " But the record is not complete. See the findings."
        return f"By the record, this regulation does not apply to the ship in {report.year}.{but}"
    if not report.complete:
        return "Provisional: the year is only partly logged, or has open errors. See the findings."
    if any(line.severity == "error" for line in report.findings):
        return "Complete only because errors were accepted. The figures are not corrected."
    return "Complete. No verifier has checked these figures."


class HasUnit(Protocol):
    @property
    def unit(self) -> str: ...


def figure_cell(figure: HasUnit, value: float | str | None) -> Cell:
    """`value` is the figure's own, or one of its legs'. `cell_text` gives the text."""
    if value is None or isinstance(value, str):
        return value
    is_count = not figure.unit and value == round(value)
    is_large = figure.unit.endswith(" nm") or (figure.unit == "g" and value >= 1000)
    return Amount(value, 0 if is_count or is_large else _DECIMALS.get(figure.unit, 3))


def confirmation_text(figure: FigureLine) -> str:
    return CONFIRMATIONS.get(figure.confirmed or "", "")


def leg_route(leg: LegLine) -> str:
    if leg.kind == "port":
        return f"In port: {leg.origin or 'not named'}"
    return f"{leg.origin or 'Unknown'} to {leg.destination or 'unknown'}"


def figures_named(report: RegulationReport, name: str) -> list[FigureLine]:
    """The figure with this name, or all those of the group."""
    wanted = name.strip().lower()
    if found := [f for f in report.figures if f"{f.name}.".startswith(f"{wanted}.")]:
        return found
    known = choices(wanted, [figure.name for figure in report.figures]) if report.figures else ""
    raise InputError(f"{report.label} has no figure {name!r} in {report.year}. {known}".strip())


def yearly_figures(report: RegulationReport) -> list[FigureLine]:
    """Without those that have a value only for each leg."""
    return [figure for figure in report.figures if figure.value is not None or not figure.by_leg]


def figure_groups(report: RegulationReport) -> list[list[FigureLine]]:
    """The yearly figures, divided where the first word of the name changes."""
    groups = groupby(yearly_figures(report), lambda f: "." in f.name and f.name.partition(".")[0])
    return [list(figures) for _, figures in groups]


def group_title(report: RegulationReport, group: Sequence[FigureLine]) -> str:
    """The first word of the figures' names, spelled as in the regulation's label if it is there."""
    word, dot, _ = group[0].name.partition(".")
    spelled = {each.lower(): each for each in re.findall(r"\w+", report.label)}
    return spelled.get(word, format_name(word)) if dot else ""


def findings_table(report: RegulationReport) -> StatementTable:
    rows = [
        [
            severity_label(line, report.findings),
            line.id,
            " ".join(filter(None, (line.message, acceptance_text(line)))),
        ]
        for line in report.findings
    ]
    return StatementTable("Findings", ["Severity", "Id", "Finding"], rows)


def figures_table(report: RegulationReport) -> StatementTable:
    headers = ["Figure", "Value", "Unit", "Calculation", "Confirmed", "Source", "Name"]
    rows = [
        [
            f.label,
            figure_cell(f, f.value),
            f.unit,
            f.arithmetic,
            confirmation_text(f),
            f.source,
            f.name,
        ]
        for f in yearly_figures(report)
    ]
    return StatementTable("Yearly figures", headers, rows)


def legs_table(
    report: RegulationReport, figures: Sequence[FigureLine] | None = None
) -> StatementTable:
    """A column for each of `figures` that is divided by leg. By default, for all of them."""
    shown = [figure for figure in (report.figures if figures is None else figures) if figure.by_leg]
    headers = ["No.", "Kind", "From", "To", "Start, UTC", "End, UTC", "Complete"]
    headers += [", ".join(filter(None, (figure.label, figure.unit))) for figure in shown]
    rows = [
        [
            *(Amount(leg.number, 0), leg.kind, leg.origin, leg.destination, leg.start, leg.end),
            "yes" if leg.complete else "no",
            *(figure_cell(figure, figure.by_leg[place]) for figure in shown),
        ]
        for place, leg in enumerate(report.legs)
    ]
    return StatementTable("Voyages and port stays", headers, rows)
