"""close-year and verify."""

import sys
from typing import Annotated

import typer

from wakelog.base.errors import WakelogError
from wakelog.base.times import now_us, year_span
from wakelog_agent.cli.common import Author, Reason, ShipPath, author_or_login, open_logbook
from wakelog_common.commandline import AsJson
from wakelog_common.terminal import print_error, print_json, say

SealedYear = Annotated[int, typer.Option(help="The calendar year.")]


def close_year(
    ship: ShipPath,
    year: SealedYear,
    author: Author = None,
    reason: Reason = "",
    as_json: AsJson = False,
) -> None:
    """Seal a year: its report, its settings and a hash chain over its record.

    Example: wakelog close-year --year 2025 --author master
    """
    from wakelog_agent.cli.show_report import cii_text
    from wakelog_agent.record import closing

    with open_logbook(ship) as logbook:
        _confirm_if_early(year)
        (digest, seal), is_new = closing.close_year(logbook, year, author_or_login(author), reason)
    if as_json:
        heading = {"year": year, "revision": seal.revision, "hash": digest, "new": is_new}
        return print_json(heading | {"report": seal.report})
    for warning in seal.report["warnings"]:
        say(warning, bullet="! ")
    say(
        f"{year} {'is sealed as' if is_new else 'is unchanged since'} revision {seal.revision}: "
        f"CII {cii_text(seal.report['attained'])}, rating {seal.report['rating'] or 'none'}."
    )
    say(f"Keep this hash off the ship too: {digest}")


def _confirm_if_early(year: int) -> None:
    """Only a person is asked: a script goes on. Standard output is left to the result."""
    if now_us() < year_span(year)[1] and sys.stdin.isatty() and sys.stderr.isatty():
        print_error(f"{year} has not ended, and a seal cannot be taken back. Seal it now? [y/N]")
        if sys.stdin.readline().strip().lower() not in ("y", "yes"):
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

    with open_logbook(ship) as logbook:
        verdict = verify_year(logbook, year, revision)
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
