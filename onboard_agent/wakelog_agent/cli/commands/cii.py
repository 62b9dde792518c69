"""cii: ratings from a table of yearly totals, with no database."""

from collections.abc import Sequence
from pathlib import Path
from typing import Annotated

import typer

from wakelog.base.errors import InputError
from wakelog.cii.report import CiiReport
from wakelog.contract.tables import TERMS
from wakelog_agent.cli.file_options import (
    Decimal,
    Encoding,
    Fuels,
    Sheet,
    read_options,
    warn_of_unused_options,
)
from wakelog_common.commandline import AsJson, warn_no_effect, warn_of_plugins
from wakelog_common.formatting import format_name
from wakelog_common.terminal import listed, print_json, print_table, warn

_PARTICULARS = ("imo", "name", "ship_type", "year", "capacity", "capacity_unit", "distance_nm")
_RESULTS = (
    "co2_t",
    "attained_uncorrected",
    "rating_uncorrected",
    "attained",
    "required",
    "rating",
    "corrective_plan_due",
)
_BOUNDARIES = ("superior", "lower", "upper", "inferior")


def cii(
    fleet: Annotated[
        Path,
        typer.Argument(
            metavar="FLEET.csv",
            help="CSV or Excel, a row for each ship and year: type, dwt, gt, year, distance_nm, "
            "and hfo_t or the like for each fuel.",
        ),
    ],
    out: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Also write the results to this .csv or .xlsx file."),
    ] = None,
    explain: Annotated[
        bool, typer.Option("--explain", help="Show each row's whole report, with its arithmetic.")
    ] = False,
    ignore: Annotated[
        list[str] | None,
        typer.Option(metavar="COLUMN", help="A column that is not fuel burned. Can be repeated."),
    ] = None,
    decimal: Decimal = None,
    fuels: Fuels = None,
    sheet: Sheet = None,
    encoding: Encoding = None,
    as_json: AsJson = False,
) -> None:
    """Rate ships from a table of yearly totals, with no store.

    Example: wakelog cii fleet.csv --out ratings.xlsx
    """
    from wakelog_agent.reports.fleet_file import rate_fleet

    if out and out.exists() and fleet.exists() and out.samefile(fleet):
        raise InputError(f"--out: {out} is the file being read. Name another.")
    warn_of_plugins()
    options = read_options(fuels, decimal=decimal, sheet=sheet, encoding=encoding)
    rated = rate_fleet(fleet, options, ignore or ())
    warn_of_unused_options(fleet, sheet, encoding)
    for warning in rated.warnings:
        warn(warning)
    if out:
        _write(out, rated.reports)
    if as_json:
        warn_no_effect("with --json, which always has the whole report", explain=explain)
        print_json(rated.reports)
    elif explain:
        from wakelog_agent.cli.show_report import show_report

        for report in rated.reports:
            show_report(report)
            print()
    else:
        _show(rated.reports)


def _show(reports: Sequence[CiiReport]) -> None:
    def rounded(value: float | None) -> str | None:
        return None if value is None else f"{value:.3f}"

    labels = [r.name or str(r.imo or f"no. {place}") for place, r in enumerate(reports, 1)]
    print_table(
        "",
        ["Ship", "Type", "Year", ">Uncorrected", ">Attained", ">Required", "Rating", "Plan"],
        (
            [
                label,
                format_name(report.ship_type),
                report.year,
                *map(rounded, (report.attained_uncorrected, report.attained, report.required)),
                report.rating,
                {True: "due", False: "no", None: None}[report.corrective_plan_due],
            ]
            for label, report in zip(labels, reports, strict=True)
        ),
    )
    pairs = zip(labels, reports, strict=True)
    listed("Remarks", [f"{label}, {r.year}: {line}" for label, r in pairs for line in _remarks(r)])


def _remarks(report: CiiReport) -> list[str]:
    """Notes on how the rules were read matter here only where they say why there is no rating."""
    informative = report.rating is None or report.regulation_28_applies is False
    return [*report.warnings, *report.unclaimed, *(report.notes if informative else ())]


def _write(path: Path, reports: Sequence[CiiReport]) -> None:
    from wakelog_agent.files.write import write_table

    fuels = sorted({fuel for report in reports for fuel in report.fuel_t})
    headers = [
        *_PARTICULARS,
        *(f"{fuel}_t" for fuel in fuels),
        *_RESULTS,
        *(f"boundary_{name}" for name in _BOUNDARIES),
        *(f"deduction_{term}_t" for term in TERMS),
        "remarks",
    ]
    rows = [
        [
            *(getattr(report, name) for name in _PARTICULARS),
            *(report.fuel_t.get(fuel) for fuel in fuels),
            *(getattr(report, name) for name in _RESULTS),
            *(getattr(report.boundaries, name, None) for name in _BOUNDARIES),
            *(report.deductions_t[term] for term in TERMS),
            " ".join(_remarks(report)),
        ]
        for report in reports
    ]
    write_table(path, headers, rows)
