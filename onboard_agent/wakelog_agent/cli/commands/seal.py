"""close-year and verify."""

from __future__ import annotations

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from wakelog.base.errors import InputError, WakelogError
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
from wakelog_common.commandline import AsJson, warn_of_plugins
from wakelog_common.terminal import ask, is_interactive, listed, print_error, print_json, say, warn

if TYPE_CHECKING:
    from wakelog_agent.record.closing import Verdict
    from wakelog_agent.record.logbook import Logbook
    from wakelog_agent.reports.exports.evidence_verify import PackVerdict

SealedYear = Annotated[int, typer.Option(help="The calendar year.")]


def close_year(
    ship: ShipPath,
    year: SealedYear,
    author: Author = None,
    reason: Reason = "",
    as_json: AsJson = False,
    yes: Yes = False,
) -> None:
    """Seal a year, so that any later change shows.

    The seal has the report, the settings and a hash chain over the year's record.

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
    ship: Annotated[
        Path,
        typer.Argument(
            metavar="SHIP.toml",
            help="The ship's settings, or an evidence pack (a folder or a .zip). "
            "Default: ship.toml in this folder, or $WAKELOG_SHIP.",
        ),
    ],
    year: Annotated[
        int | None, typer.Option(help="The calendar year. A pack does not need it.")
    ] = None,
    revision: Annotated[
        int | None, typer.Option(metavar="NUMBER", show_default="the latest", help="Which seal.")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Calculate a sealed year or an evidence pack again.

    It exits with 1 if anything differs.

    Example: wakelog verify --year 2025
    """
    from wakelog_agent.reports.exports.evidence_files import is_pack

    check = _verify_pack if is_pack(ship) else _verify_seal
    verdict = check(ship, year, revision, as_json)
    if as_json:
        print_json(verdict)
    else:
        for difference in verdict.differences:
            say(difference, indent=2, bullet="- ")
        listed(
            "The record is intact. It was sealed by an earlier version, and corrected rules "
            "now give other figures. Close the year again to seal them:",
            verdict.recalculated,
        )
    if verdict.later_entries:
        print_error(
            f"Note: the seal is older than the kinds of these entries, so they were left out: "
            f"{', '.join(map(str, verdict.later_entries))}. The year's report includes them."
        )
    if verdict.lost_revisions:
        warn(
            "These earlier revisions were lost on board before this seal was made: "
            f"{', '.join(map(str, verdict.lost_revisions))}. Shore may have their figures."
        )
    if verdict.settings_changed:
        print_error(
            f"Note: {ship} has changed since the seal, in {', '.join(verdict.settings_changed)}. "
            "The seal was checked with the sealed settings."
        )
    if not verdict.verified:
        raise typer.Exit(1)


def _verify_seal(ship: Path, year: int | None, revision: int | None, quiet: bool) -> Verdict:
    from wakelog_agent.record.closing import verify_year

    if year is None:
        raise InputError(f"Give --year, or an evidence pack in place of {ship}.")
    with open_logbook(ship) as logbook, day_progress(quiet=quiet) as on_day:
        verdict = verify_year(logbook, year, revision, on_day=on_day)
    if not quiet:
        outcome = "agrees with" if verdict.verified else "DIFFERS from"
        say(f"{year} {outcome} its seal, revision {verdict.revision} ({verdict.hash}).")
    return verdict


def _verify_pack(pack: Path, year: int | None, revision: int | None, quiet: bool) -> PackVerdict:
    from wakelog_agent.cli.show_report import cii_text
    from wakelog_agent.reports.exports.evidence_verify import verify_pack

    warn_of_plugins()
    with day_progress(quiet=quiet) as on_day:
        verdict = verify_pack(pack, on_day=on_day)
    seal = f"seal revision {verdict.revision}" if verdict.hash else "no seal"
    if year not in (None, verdict.year) or revision not in (None, verdict.revision):
        raise InputError(f"{pack} is of {verdict.year}, with {seal}. Omit --year and --revision.")
    for error in verdict.unlisted_errors:
        warn(f"The checks find an error that the pack's report does not list: {error}")
    if not quiet:
        say(
            f"The pack's record gives CII {cii_text(verdict.attained)} and rating "
            f"{verdict.rating or 'none'} for {verdict.year}. It has {seal}."
        )
        say("Compare these hashes with ones that reached you by another route:")
        say(f"Manifest: {verdict.manifest}", indent=2)
        if verdict.hash:
            say(f"Seal: {verdict.hash}", indent=2)
        and_seal = " and its seal" if verdict.hash else ""
        agrees = f"The pack's record agrees with its report{and_seal}."
        say(agrees if verdict.verified else "The pack DIFFERS from what it states:")
    return verdict
