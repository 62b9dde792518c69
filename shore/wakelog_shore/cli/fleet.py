"""enrol, revoke, retire, receive, fleet, changes and ships."""

from __future__ import annotations

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from wakelog.base.errors import InputError
from wakelog_common.commandline import AsJson, warn_of_plugins
from wakelog_common.terminal import print_error, print_json_list, print_table
from wakelog_shore.cli.common import DEFAULT_DB, Db, Imo, Year, open_database

if TYPE_CHECKING:
    from wakelog_shore.fleet.reports import FleetReport
    from wakelog_shore.store.database import Database

_OUTCOMES = {
    "stored": "stored",
    "repeat": "already here",
    "older": "kept, but a later message for that year is in use",
}


def enrol(
    imo: Imo,
    key: Annotated[str, typer.Argument(metavar="KEY", help="What `wakelog key` prints on board.")],
    db: Db = DEFAULT_DB,
) -> None:
    """Accept a ship's messages with this key, in place of any earlier key.

    Example: wakelog-shore enrol 9074729 "$(cat ship-key.txt)"
    """
    from wakelog_shore.fleet import enrolment

    number = enrolment.read_imo(imo)
    with open_database(db) as database:
        former = enrolment.enrol(database, number, key)
    print(f"IMO {number} is enrolled.")
    if former:
        print(f"Its former key is refused from now on. Enrol it again to undo this: {former}")


def revoke(
    imo: Imo,
    key: Annotated[
        str | None, typer.Argument(help="An earlier key.", show_default="the one in use")
    ] = None,
    db: Db = DEFAULT_DB,
) -> None:
    """Revoke a ship's key permanently. Its messages are kept, and marked.

    Example: wakelog-shore revoke 9074729
    """
    from wakelog_shore.fleet import enrolment

    number = enrolment.read_imo(imo)
    with open_database(db) as database:
        print(f"Revoked for IMO {number}: {enrolment.revoke(database, number, key)}")


def retire(
    imo: Imo,
    last_year: Annotated[
        int | None, typer.Option(min=1990, max=2200, help="Its last year in the fleet.")
    ] = None,
    undo: Annotated[bool, typer.Option("--undo", help="Take the ship back.")] = False,
    db: Db = DEFAULT_DB,
) -> None:
    """Expect no more reports from a ship that was sold or scrapped. Its figures stay.

    Example: wakelog-shore retire 9074729 --last-year 2025
    """
    from wakelog_shore.fleet import enrolment

    if undo == (last_year is not None):
        raise InputError("Give either --last-year YEAR or --undo.")
    number = enrolment.read_imo(imo)
    with open_database(db) as database:
        enrolment.set_last_year(database, number, last_year)
    print(f"IMO {number} {'is in the fleet' if undo else f'left the fleet in {last_year}'}.")


def receive(
    files: Annotated[
        list[Path], typer.Argument(metavar="FILE...", help="From `wakelog sync --out`.")
    ],
    db: Db = DEFAULT_DB,
    as_json: AsJson = False,
) -> None:
    """Read messages that came by e-mail or USB stick. Exits 2 if any is refused.

    Example: wakelog-shore receive totals.txt
    """
    warn_of_plugins()
    with open_database(db) as database:
        lines = [line for file in files for line in _receive_file(database, file)]
    if as_json:
        print_json_list(lines)
    elif not lines:
        print("There are no messages in it: the ship has recorded nothing yet.")
    for line in lines:
        if not line["accepted"]:
            print_error(f"Error: {line['file']}: {line['reason']}")
        elif not as_json:
            sealed = f", sealed revision {line['revision']}" if line["revision"] else ""
            print(f"IMO {line['imo']}, {line['year']}{sealed}: {_OUTCOMES[line['outcome']]}.")
            for difference in (*line["recomputed"].differences, *line["warnings"]):
                print(f"  ! {difference}")
    if not all(line["accepted"] for line in lines):
        raise typer.Exit(2)


def _receive_file(database: Database, file: Path) -> list[dict[str, Any]]:
    from wakelog.sync.envelope import Refusal
    from wakelog.sync.mailfile import MAX_FILE_BYTES, read_mail
    from wakelog_shore.fleet import receive
    from wakelog_shore.fleet.proof import proof_of

    refused = {"file": str(file), "accepted": False}
    try:
        with file.open("rb") as opened:
            envelopes = read_mail(opened.read(MAX_FILE_BYTES + 1))
    except OSError as error:
        return [refused | {"outcome": "unreadable", "reason": f"cannot be read: {error.strerror}."}]
    except InputError as error:
        return [refused | {"outcome": "damaged", "reason": str(error)}]
    lines: list[dict[str, Any]] = []
    for number, envelope in enumerate(envelopes, 1):
        try:
            receipt, message, recomputed = receive.receive(database, envelope)
        except Refusal as refusal:
            reason = f"message {number}: {refusal}"
            lines.append(refused | {"outcome": refusal.code, "reason": reason})
            continue
        seal = message.seal
        line = {
            "file": str(file),
            "accepted": True,
            "outcome": receipt.outcome,
            "imo": message.report.imo,
            "year": message.report.year,
            "revision": seal.revision if seal and seal.unchanged else None,
            "recomputed": recomputed,
            "warnings": [],
        }
        lines.append(line)
    # Only the whole file gives the year's state, so the warnings go with its last message.
    last = {(line["imo"], line["year"]): line for line in lines if line["accepted"]}
    with database.reading() as connection:
        for (imo, year), line in last.items():
            line["warnings"] = proof_of(connection, imo, year).warnings
    return lines


def fleet(
    year: Year = None,
    sort: Annotated[
        str,
        typer.Option(
            help="rating, projected, attention, name, imo, type, attained, margin, deductions, "
            "coverage or contact."
        ),
    ] = "rating",
    db: Db = DEFAULT_DB,
    as_json: AsJson = False,
    as_csv: Annotated[bool, typer.Option("--csv", help="Print only CSV.")] = False,
) -> None:
    """Show each ship's rating for a year, the worst first.

    Example: wakelog-shore fleet --year 2025 --sort margin
    """
    from wakelog.base.model import validate
    from wakelog_shore.fleet.fleet_csv import fleet_csv
    from wakelog_shore.fleet.overview import Selection, whole_fleet, year_of
    from wakelog_shore.fleet.view import ADMINISTRATOR, FleetView

    if as_json and as_csv:
        raise InputError("Give --json or --csv, not both.")
    selection = validate(Selection, {"year": year, "sort": sort})
    with open_database(db) as database:
        with database.reading() as connection:
            year = year_of(connection, selection)
        reports = whole_fleet(FleetView(database, ADMINISTRATOR), selection)
        if as_json:
            print_json_list(reports)
        elif as_csv:
            sys.stdout.buffer.writelines(line.encode() for line in fleet_csv(reports))
        elif rows := [_row(report) for report in reports]:
            print(f"The fleet in {year}\n")
            figures = [">CII", ">Required", ">Margin", ">Deductions", ">Coverage"]
            print_table(
                "",
                ["IMO", "Ship", "Rating", "Projected", *figures, "Last contact", "Remarks"],
                rows,
            )
        else:
            print(f"No ship has reported for {year}.")


def _row(report: FleetReport) -> list[object]:
    from wakelog_common.formatting import format_cii, format_percent, format_share, format_time
    from wakelog_shore.fleet.reports import remarks

    return [
        report.imo,
        report.name,
        report.rating,
        report.outlook.projection and report.outlook.projection.rating,
        format_cii(report.attained),
        format_cii(report.required),
        report.margin_to and f"{format_percent(report.margin_percent)} to {report.margin_to}",
        format_percent(report.deductions_percent),
        format_share(report.coverage),
        format_time(report.last_contact),
        ", ".join(remarks(report)),
    ]


def changes(
    imo: Imo,
    year: Annotated[
        int | None, typer.Option(help="The calendar year.", show_default="the ship's latest")
    ] = None,
    db: Db = DEFAULT_DB,
    as_json: AsJson = False,
) -> None:
    """List a ship's days that changed after they were reported, and any duplicate seal.

    Example: wakelog-shore changes 9074729 --year 2025
    """
    from wakelog_common.formatting import format_time
    from wakelog_shore.fleet.enrolment import read_imo
    from wakelog_shore.fleet.proof import KIND_LABELS, day_changes
    from wakelog_shore.fleet.ships import ship_record
    from wakelog_shore.fleet.since_seal import changes_since_seal

    with open_database(db) as database, database.reading() as connection:
        ship = ship_record(connection, number := read_imo(imo))
        report = next((r for r in (ship.years if ship else ()) if year in (None, r.year)), None)
        if report is None:
            raise InputError(f"IMO {number} has not reported for {year or 'any year'}.")
        found = day_changes(connection, number, report.year)
    if as_json:
        return print_json_list(found)
    for warning in report.proof.warnings:
        print(f"! {warning}")
    for line in report.proof.acknowledgements:
        print(f"Acknowledged by {line.name} on {format_time(line.time)} UTC: {line.reason}")
    for text in changes_since_seal(ship, report) if ship else ():
        print(f"Since the seal: {text}")
    print(f"Shore has the hashes of {report.proof.reported_days} days of {report.year}.")
    rows = [
        [
            str(change.day),
            KIND_LABELS[change.kind] + ", since undone" * change.undone,
            f"{change.readings:+}",
            f"{change.entries:+}",
            format_time(change.received),
            "shore's check" if change.checked else "the ship's check",
        ]
        for change in found
    ]
    if rows:
        print_table("", ["Day", "Change", ">Readings", ">Entries", "Received", "Basis"], rows)
    elif report.proof.reported_days:
        print("None has changed since it was reported.")


def ships(db: Db = DEFAULT_DB, as_json: AsJson = False) -> None:
    """List the enrolled ships and their keys, the oldest contact first.

    Example: wakelog-shore ships --json
    """
    from wakelog_common.formatting import format_time
    from wakelog_shore.fleet.ships import enrolled_ships

    with open_database(db) as database, database.reading() as connection:
        found = enrolled_ships(connection)
    if as_json:
        return print_json_list(found)
    rows = (
        [
            ship.imo,
            ship.name,
            format_time(ship.last_contact),
            ship.last_year,
            ship.key if ship.enrolled else "Unsigned",
        ]
        for ship in found
    )
    print_table("", ["IMO", "Ship", "Last contact", "Left in", "Key in use"], rows)
