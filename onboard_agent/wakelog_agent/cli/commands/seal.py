"""close-year and verify."""

from __future__ import annotations

import sys
from typing import TYPE_CHECKING, Annotated

import typer

from wakelog.base.errors import WakelogError
from wakelog.base.times import now_us, year_span
from wakelog_agent.cli.common import (
    Author,
    Reason,
    ShipPath,
    Yes,
    author_or_login,
    day_progress,
    open_logbook,
)
from wakelog_common.commandline import AsJson
from wakelog_common.terminal import ask, is_interactive, print_error, print_json, say, warn

if TYPE_CHECKING:
    from wakelog_agent.record.logbook import Logbook

SealedYear = Annotated[int, typer.Option(help="The calendar year.")]


def close_year(
    ship: ShipPath,
    year: SealedYear,
    author: Author = None,
    reason: Reason = "",
    as_json: AsJson = False,
    yes: Yes = False,
) -> None:
    """Seal a year: its report, its settings and a hash chain over its record.

    Example: wakelog close-year --year 2025 --author master
    """
    from wakelog.cii.year_report import FindingLine
    from wakelog.reporting.verdict import errors_to_resolve
    from wakelog_agent.cli.show_report import cii_text
    from wakelog_agent.record import closing

    with open_logbook(ship) as logbook:
        if not yes:
            _confirm(logbook, year)
        with day_progress(quiet=as_json) as on_day:
            (digest, seal), is_new = closing.close_year(
                logbook, year, author_or_login(author), reason, on_day=on_day
            )
    findings = [FindingLine.model_validate(line) for line in seal.report.get("findings", ())]
    errors = errors_to_resolve(findings)
    for error in errors:
        warn(f"{year} is sealed with the open error {error.id}: {error.message}")
    if as_json:
        heading = {"year": year, "revision": seal.revision, "hash": digest, "new": is_new}
        return print_json(heading | {"report": seal.report})
    for warning in seal.report["warnings"]:
        if all(warning != error.message for error in errors):
            say(warning, bullet="! ")
    say(
        f"{year} {'is sealed as' if is_new else 'is unchanged since'} revision {seal.revision}: "
        f"CII {cii_text(seal.report['attained'])}, rating {seal.report['rating'] or 'none'}"
        f"{'' if seal.report['complete'] else ' (provisional)'}."
    )
    say(f"Keep this hash off the ship too: {digest}")


def _confirm(logbook: Logbook, year: int) -> None:
    """Only a person is asked: a script goes on."""
    from wakelog.reporting.verdict import errors_to_resolve

    reasons = []
    if is_interactive(sys.stdout):
        errors = errors_to_resolve(logbook.report(year).findings)
        reasons += [f"Error {error.id}: {error.message}" for error in errors]
        if errors:
            reasons.append(f"With an open error, {year} is sealed as provisional.")
    if now_us() < year_span(year)[1] and is_interactive(sys.stderr):
        reasons.append(f"{year} has not ended.")
    if reasons and not ask("\n".join([*reasons, "A seal cannot be taken back. Seal it now?"])):
        raise WakelogError(f"{year} is left unsealed.")


def verify(
    ship: ShipPath,
    year: SealedYear,
    revision: Annotated[
        int | None, typer.Option(show_default="the latest", help="Which seal.")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Calculate a sealed year again from the record. Exits 1 if anything differs.

    Example: wakelog verify --year 2025
    """
    from wakelog_agent.record.closing import verify_year

    with open_logbook(ship) as logbook, day_progress(quiet=as_json) as on_day:
        verdict = verify_year(logbook, year, revision, on_day=on_day)
    if as_json:
        print_json(verdict)
    else:
        outcome = "agrees with" if verdict.verified else "DIFFERS from"
        say(f"{year} {outcome} its seal, revision {verdict.revision} ({verdict.hash}).")
        if verdict.recalculated:
            say(
                "The record is intact. It was sealed by an earlier version, and corrected rules "
                "now give other figures. Close the year again to seal them:"
            )
        for difference in (*verdict.differences, *verdict.recalculated):
            say(difference, indent=2, bullet="- ")
    if verdict.settings_changed:
        print_error(
            f"Note: {ship} has changed since, in {', '.join(verdict.settings_changed)}. The sealed "
            "settings were used."
        )
    if not verdict.verified:
        raise typer.Exit(1)
