"""dcs, evidence, export and export-ovd: what goes to the flag, the verifier and the office."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from wakelog.base.errors import InputError
from wakelog.base.times import format_minute, from_us, parse_time, to_us, year_span
from wakelog_agent.cli.common import (
    From,
    ShipPath,
    Until,
    Year,
    day_progress,
    open_logbook,
    year_or_now,
)
from wakelog_common.commandline import AsJson, OutArgument, output_path
from wakelog_common.formatting import format_count, format_time
from wakelog_common.terminal import listed, print_json, print_table, say

if TYPE_CHECKING:
    from wakelog_agent.reports.exports.exporters import Export


def _span(year: int | None, since: str | None, until: str | None) -> tuple[int, int]:
    start, end = (to_us(parse_time(text)) if text else None for text in (since, until))
    if year is None and (inside := start or (end and end - 1)):
        year = from_us(inside).year
    year = year_or_now(year)
    first, last = year_span(year)
    start, end = start or first, end or last
    if start < first or start >= last or end <= first or end > last:
        raise InputError(f"--from and --until must be in {year}. Export each year separately.")
    if end <= start:
        raise InputError(f"--until must come after {format_minute(start)} UTC.")
    return start, end


def dcs(
    ship: ShipPath,
    year: Year = None,
    since: From = None,
    until: Until = None,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Also write it as .csv or .xlsx.")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Show the IMO DCS data, and what is missing.

    It is for a whole year, or for the part of one that --from and --until give.

    Example: wakelog dcs --year 2025 --out dcs.xlsx
    """
    from itertools import groupby

    from wakelog_agent.files.write import write_table
    from wakelog_agent.record.dcs import dcs_of
    from wakelog_common import dcs_form as form

    span = _span(year, since, until)
    with open_logbook(ship) as logbook:
        data = logbook.read(lambda snapshot: dcs_of(snapshot, span))
    if out:
        write_table(out, *form.form_table(data), sheet="DCS")
    if as_json:
        return print_json(data)
    say(form.status_of(data), bullet="" if data.complete else "! ")
    for warning in data.warnings:
        say(warning, bullet="! ")
    listed("Missing", form.missing_lines(data, required=True))
    listed("Missing, but optional", form.missing_lines(data, required=False))
    print_table(
        f"IMO DCS data{f' of {data.name}' if data.name else ''}",
        ["", "Field", ">Value", ""],
        (
            ["" if index else group, field.label, field.shown or "missing", field.unit]
            for group, fields in groupby(form.form_fields(data), lambda field: field.group)
            for index, field in enumerate(fields)
        ),
    )
    listed("Notes", data.notes)
    if out:
        say()
        say(f"Wrote {out}.")


def evidence(
    ship: ShipPath,
    argument: OutArgument = None,
    out: Annotated[
        str | None, typer.Option(metavar="PATH", help="A new folder, or a new .zip file.")
    ] = None,
    year: Year = None,
    as_json: AsJson = False,
    with_record: Annotated[
        bool,
        typer.Option(
            "--with-record", help="Add the raw readings and entries, for `wakelog verify PACK`."
        ),
    ] = False,
) -> None:
    """Write the verifier's evidence pack.

    It has a report, a workbook and their hashes.

    Example: wakelog evidence --year 2025 --out evidence-2025.zip
    """
    from wakelog_agent.reports.exports.evidence import write_evidence_pack
    from wakelog_agent.reports.exports.evidence_files import MANIFEST

    target = Path(output_path(out, argument))
    with open_logbook(ship) as logbook, day_progress(quiet=as_json) as on_day:
        pack = write_evidence_pack(
            logbook, year_or_now(year), target, with_record=with_record, on_day=on_day
        )
    if as_json:
        return print_json(pack)
    say(f"{pack.status}.", bullet="" if pack.complete else "! ")
    for warning in pack.warnings:
        say(warning, bullet="! ")
    if not pack.dcs_complete:
        say("The DCS data are not ready to submit. `wakelog dcs` says why.", bullet="! ")
    if not pack.seal:
        say("The year is not sealed. `wakelog close-year` seals it.")
    say(f"Wrote {pack.path}: {', '.join(pack.files)}.")
    say(f"SHA-256 of {MANIFEST}: {pack.files[MANIFEST]}")


def export_ovd(
    ship: ShipPath,
    argument: OutArgument = None,
    out: Annotated[str | None, typer.Option(metavar="FILE.csv", help="The file to write.")] = None,
    year: Year = None,
    since: From = None,
    until: Until = None,
    as_json: AsJson = False,
) -> None:
    """Write DNV's OVD log abstract and bunker report.

    The bunker report is written beside it, as FILE-bunkers.csv.

    Example: wakelog export-ovd --year 2025 --out log-2025.csv
    """
    from wakelog_agent.reports.exports.exporters import Exporting

    target, span = Path(output_path(out, argument)), _span(year, since, until)
    with open_logbook(ship) as logbook:
        exporting, registry = Exporting(logbook, span), logbook.profile.registry
    written, bunkers = exporting.write(registry.exporter("ovd"), target), None
    if exporting.log.deliveries:
        beside = target.with_stem(f"{target.stem}-bunkers")
        bunkers = exporting.write(registry.exporter("ovd_bunkers"), beside)
        warnings = list(dict.fromkeys([*written.warnings, *bunkers.warnings]))
        written = written.model_copy(update={"warnings": warnings, "bunker_report": beside})
    _show_export(written, as_json)
    if bunkers and not as_json:
        say(f"Wrote {bunkers.path}: the bunker report. Import or submit it first.")


def export(
    ship: ShipPath,
    name: Annotated[
        str, typer.Argument(metavar="FORMAT", help="An exporter that `wakelog plugins` lists.")
    ],
    out: Annotated[Path, typer.Option(metavar="FILE", help="The file to write.")],
    year: Year = None,
    since: From = None,
    until: Until = None,
    as_json: AsJson = False,
) -> None:
    """Write the ship's log in one of the installed formats.

    Example: wakelog export ovd_bunkers --year 2025 --out bunkers-2025.csv
    """
    from wakelog_agent.reports.exports.exporters import Exporting

    span = _span(year, since, until)
    with open_logbook(ship) as logbook:
        exporter = logbook.profile.registry.exporter(name)
        written = Exporting(logbook, span).write(exporter, out)
    _show_export(written, as_json)


def _show_export(written: "Export", as_json: bool) -> None:
    if as_json:
        return print_json(written)
    for warning in written.warnings:
        say(warning, bullet="! ")
    start, end = format_time(written.start), format_time(written.end)
    rows = "the log" if written.rows is None else format_count(written.rows, "row")
    say(f"Wrote {written.path}: {rows} from {start} to {end} UTC.")
