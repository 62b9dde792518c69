"""entries, withdraw and accept: reviewing what is in the record."""

from dataclasses import asdict
from typing import Annotated

import typer

from wakelog.metering import declarations as d
from wakelog.metering.declared import withdrawn_ids
from wakelog_agent.cli.common import Author, Reason, ShipPath, author_or_login, open_logbook
from wakelog_agent.record.deliveries import withdrawn_delivery_warnings
from wakelog_agent.record.withdrawn_imports import withdrawal_note
from wakelog_common.commandline import AsJson
from wakelog_common.formatting import format_time
from wakelog_common.terminal import print_json, print_table, say, warn


def entries(
    ship: ShipPath,
    everything: Annotated[
        bool, typer.Option("--all", help="Also meters' settings, and the rows of imports.")
    ] = False,
    as_json: AsJson = False,
) -> None:
    """List the entries, with their authors and reasons.

    Example: wakelog entries --all
    """
    from wakelog_agent.reports.formatting import in_words

    with open_logbook(ship) as logbook:
        found = logbook.entries()
    gone = withdrawn_ids(found)
    for warning in withdrawn_delivery_warnings(found).values():
        warn(warning)
    if not everything:
        found = [e for e in found if e.batch is None and not isinstance(e.body, d.MeterSettings)]
    if as_json:
        return print_json([asdict(entry) | {"withdrawn": str(entry.id) in gone} for entry in found])

    print_table(
        "",
        [">ID", "Entered (UTC)", "Author", "What", "Reason"],
        (
            [
                entry.id,
                format_time(entry.recorded),
                entry.author,
                ("WITHDRAWN " if str(entry.id) in gone else "")
                + in_words(entry.body, logbook.profile, logbook.meters),
                entry.reason,
            ]
            for entry in found
        ),
    )


def withdraw(
    ship: ShipPath,
    target: Annotated[str, typer.Argument(metavar="ID", help="Of a period, entry or import.")],
    author: Author = None,
    reason: Reason = "",
) -> None:
    """Withdraw a period, an entry or a whole import.

    It stays in the record, but no longer counts.

    Example: wakelog withdraw 12 --reason "Wrong date"
    """
    with open_logbook(ship) as logbook:
        number = logbook.declare(d.Withdrawal(target=target), author_or_login(author), reason)
        entries = logbook.entries()
    say(f"{target} is withdrawn, by entry {number}.")
    if note := withdrawal_note(entries, target):
        say(note)
    for warning in withdrawn_delivery_warnings(entries).values():
        warn(warning)


def accept(
    ship: ShipPath,
    finding: Annotated[str, typer.Argument(metavar="ID", help="As a report shows it.")],
    reason: Annotated[
        str, typer.Option(metavar="TEXT", help="Why the figures can stay. The verifier reads it.")
    ],
    author: Author = None,
) -> None:
    """Accept a finding that you have checked. It changes no figure.

    Example: wakelog accept 2025-tank_balance-hfo --reason "The sounding of 3 May was misread"
    """
    from wakelog_agent.record.regulations import report_with_finding
    from wakelog_agent.reports.formatting import completeness_text
    from wakelog_common.regulation_text import regulation_status

    with open_logbook(ship) as logbook:
        number, line = logbook.accept(finding, author_or_login(author), reason)
        if report := logbook.read(lambda view: report_with_finding(view, line.id)):
            status = f"{report.label}: {regulation_status(report)}"
        else:
            status = completeness_text(logbook.report(int(line.id[:4])))
    say(f"Entry {number}: the {line.severity} {line.id} is accepted.")
    say(line.message, indent=2)
    say(status)
    say(f"The acceptance lapses if the finding grows. `wakelog withdraw {number}` takes it back.")
