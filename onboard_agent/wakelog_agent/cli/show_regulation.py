"""Any regulation's result, as text."""

from collections.abc import Sequence

from wakelog.regulations.report import FigureLine, RegulationReport
from wakelog_common.formatting import format_time
from wakelog_common.regulation_text import (
    confirmation_text,
    figure_cell,
    figure_groups,
    findings_table,
    leg_route,
    regulation_status,
)
from wakelog_common.statement import cell_text
from wakelog_common.terminal import print_table, say


def show_heading(report: RegulationReport) -> None:
    say(f"{report.label}, {report.year}")
    say(regulation_status(report))
    if report.findings:
        say()
    for line, (label, name, text) in zip(report.findings, findings_table(report).rows, strict=True):
        is_open = line.severity != "info" and not line.accepted
        say(f"{label} {name}: {text}", bullet="! " if is_open else "- ")


def show_regulation(report: RegulationReport) -> None:
    show_heading(report)
    sources = list(dict.fromkeys(f.source for g in figure_groups(report) for f in g if f.source))
    for figures in figure_groups(report):
        print()
        print_table(
            "",
            ["Figure", ">Value", "Unit", "Rule", "Name"],
            (
                [
                    f.label,
                    _value(f, f.value),
                    f.unit,
                    confirmation_text(f)
                    + (f" [{sources.index(f.source) + 1}]" if f.source else ""),
                    f.name,
                ]
                for f in figures
            ),
        )
    if sources:
        say()
    for number, source in enumerate(sources, 1):
        say(source, bullet=f"[{number}] ")
    if report.figures:
        say()
        say("--explain NAME shows a figure's calculation and its voyages.")


def show_explained(report: RegulationReport, figures: Sequence[FigureLine]) -> None:
    show_heading(report)
    # The text that a regulation gives for each leg says how it has treated that leg.
    notes = [f for f in report.figures if any(isinstance(value, str) for value in f.by_leg)]
    for figure in figures:
        say()
        value = "" if figure.value is None else f": {_value(figure, figure.value)} {figure.unit}"
        say(f"{figure.label} ({figure.name}){value}".rstrip())
        rule = ". ".join(filter(None, (figure.source, confirmation_text(figure))))
        for line in filter(None, (figure.arithmetic, rule)):
            say(line, indent=2)
        if figure.by_leg:
            _show_legs(report, [figure, *(note for note in notes if note is not figure)])


def _show_legs(report: RegulationReport, figures: Sequence[FigureLine]) -> None:
    print_table(
        "By leg. * is provisional.",
        [
            *(">No.", "Route", "Start (UTC)"),
            *(f">{figure.unit}" if figure.unit else figure.label for figure in figures),
        ],
        (
            [
                f"{leg.number}{'' if leg.complete else '*'}",
                leg_route(leg),
                format_time(leg.start),
                *(_value(figure, figure.by_leg[place]) for figure in figures),
            ]
            for place, leg in enumerate(report.legs)
        ),
    )


def _value(figure: FigureLine, value: float | str | None) -> str:
    return cell_text(figure_cell(figure, value))
