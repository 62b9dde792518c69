"""Calculates the rating again from an evidence pack, and compares it with what the pack says."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from pydantic import ConfigDict, Field

from wakelog.base.errors import InputError, WakelogError, errors_in
from wakelog.base.model import Model, validate
from wakelog.cii.year_report import YearReport
from wakelog.contract.ship import Grade
from wakelog.reporting.verdict import errors_to_resolve
from wakelog_agent.record.closing import check_seal
from wakelog_agent.record.seals.document import Seal, StoredSeal, changed_figures
from wakelog_agent.record.snapshot import Snapshot
from wakelog_agent.reports.exports.evidence_files import MANIFEST, PackFiles, open_pack
from wakelog_agent.reports.exports.evidence_record import ENTRIES, READINGS, rebuilt_record
from wakelog_agent.reports.exports.evidence_regulations import (
    REGULATIONS,
    PackRegulations,
    changed_regulations,
)

REPORT, SETTINGS, SEAL = "report.json", "settings.json", "seal.json"
_READ_BY_PEOPLE = "report.html", "workbook.xlsx", "dcs.json"


class PackVerdict(Model):
    """The keys of a seal's verdict, and what was calculated. Without a seal, `hash` is None.

    manifest: the SHA-256 of the manifest, which covers the whole pack.
    unlisted_errors: what the checks find here, and the pack's report does not list.
    """

    year: int
    verified: bool
    differences: list[str]
    attained: float | None
    rating: Grade | None
    manifest: str
    unlisted_errors: list[str]
    revision: int | None = None
    hash: str | None = None
    first_differing_day: str | None = None
    settings_changed: list[str] = Field(default_factory=list)
    recalculated: list[str] = Field(default_factory=list)
    later_entries: list[int] = Field(default_factory=list)
    lost_revisions: list[int] = Field(default_factory=list)


class _Part(Model):
    model_config = ConfigDict(extra="ignore")


class _StatedSeal(_Part):
    hash: str


class _StatedFinding(_Part):
    id: str


class _StatedReport(_Part):
    year: int = Field(ge=1990, le=2200)
    attained: float | None
    rating: str | None
    seal: _StatedSeal | None
    findings: list[_StatedFinding]
    plugins: dict[str, str]


def verify_pack(path: Path, *, on_day: Callable[[], None] = lambda: None) -> PackVerdict:
    with open_pack(path) as files:
        differences = _altered_files(files)
        try:
            return _verdict(files, differences, on_day)
        except WakelogError as error:
            raise InputError("\n".join([*differences, str(error)])) from None
        except ArithmeticError:
            problem = "has numbers that are too large to calculate with. Ask for it again."
            raise InputError("\n".join([*differences, problem])) from None


def _altered_files(files: PackFiles) -> list[str]:
    stated, lines = files.manifest(), []
    for name in sorted(
        {*stated, REPORT, SETTINGS, SEAL, REGULATIONS, READINGS, ENTRIES, *_READ_BY_PEOPLE}
    ):
        if not files.has(name):
            lines += [f"{name} is missing"] * (name in stated)
        elif stated.get(name) != files.hash(name):
            lines.append(f"{name} does not have the hash that {MANIFEST} gives")
    return lines


def _verdict(files: PackFiles, altered: list[str], on_day: Callable[[], None]) -> PackVerdict:
    if not files.has(READINGS):
        raise InputError(
            "has no raw readings, so the rating cannot be calculated. Ask the ship for a pack "
            "from `wakelog evidence --with-record`."
        )
    figures = files.json(REPORT)
    with errors_in(REPORT):
        stated = validate(_StatedReport, figures)
    stored, differences = _seal(files, stated.year), list(altered)
    if (stored and stored.hash) != (stated.seal and stated.seal.hash):
        differences.append(f"{SEAL} is not the seal that {REPORT} names")
    regulations = _regulations(files)

    def calculate(snapshot: Snapshot) -> tuple[YearReport, dict[str, Any]]:
        report = snapshot.report(stated.year, with_seal=False)
        return report, dict(check_seal(snapshot, stored)) if stored else {}

    with rebuilt_record(files, files.json(SETTINGS), stated.year, on_day) as logbook:
        report, of_seal = logbook.read_afresh(calculate, on_day=on_day)
        changes = logbook.read(lambda it: changed_regulations(it, stated.year, regulations))
    differences += [f"against {REGULATIONS}: {line}" for line in changes]
    changes = changed_figures(figures, report, ignore=["complete"], every_key=True)
    differences += [f"against {REPORT}: {line}" for line in changes]
    differences += [f"against the seal: {line}" for line in of_seal.get("differences", ())]
    if changes and stated.plugins != report.plugins:
        differences.append(f"the pack was made with {stated.plugins}, and this is {report.plugins}")
    listed = {finding.id for finding in stated.findings}
    found = {
        "year": stated.year,
        "verified": not differences,
        "differences": differences,
        "attained": report.attained,
        "rating": report.rating,
        "manifest": files.hash(MANIFEST),
        "unlisted_errors": [
            error.message for error in errors_to_resolve(report.findings) if error.id not in listed
        ],
    }
    return PackVerdict.model_validate(of_seal | found)


def _regulations(files: PackFiles) -> PackRegulations | None:
    if not files.has(REGULATIONS):
        return None
    document = files.json(REGULATIONS)
    with errors_in(REGULATIONS):
        return validate(PackRegulations, document)


def _seal(files: PackFiles, year: int) -> StoredSeal | None:
    if not files.has(SEAL):
        return None
    document = files.json(SEAL)
    with errors_in(SEAL):
        seal = validate(Seal, document)
        if seal.year != year:
            raise InputError(f"is the seal of {seal.year}, and the report is of {year}.")
    return StoredSeal(files.hash(SEAL), seal)
