"""accept: a named person accepts a finding, on the record."""

from typing import Annotated

import typer

from wakelog_agent.cli.common import Author, ShipPath, author_or_login, open_logbook
from wakelog_common.terminal import say


def accept(
    ship: ShipPath,
    finding: Annotated[str, typer.Argument(metavar="ID", help="As a report shows it.")],
    reason: Annotated[str, typer.Option(help="Why the figures can stay. The verifier reads it.")],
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
