"""Whether a sealed year is still as it was sealed: the quick check that every report makes."""

from collections import defaultdict
from collections.abc import Sequence
from hashlib import sha256

from wakelog.base.spans import Span
from wakelog.base.times import DAY, iso, year_span
from wakelog.cii.year_report import SealLine, YearReport
from wakelog.contract.checks import Finding
from wakelog.metering.declarations import Entry
from wakelog_agent.record.seals.chain import (
    DECLARATIONS,
    DayDigests,
    canonical,
    declaration_digests,
)
from wakelog_agent.record.seals.document import (
    CALCULATION_VERSION,
    Seal,
    changed_figures,
    next_revision,
    read_seals,
)
from wakelog_agent.store.checksums import RecordDamagedError
from wakelog_agent.store.sql import Connection


def stamps_by_day(record: Connection, span: Span) -> dict[str, str]:
    found = defaultdict(list)
    for day, key, stamp in record.exec_driver_sql(
        "SELECT day, meter, stamp FROM reading_day WHERE day >= ? AND day < ? ORDER BY 1, 2",
        (span[0] // DAY, span[1] // DAY),
    ):
        found[iso(day * DAY)[:10]].append([key, stamp])
    return {date: sha256(canonical(pairs)).hexdigest()[:16] for date, pairs in found.items()}


def first_touched_day(record: Connection, entries: Sequence[Entry], seal: Seal) -> str | None:
    """Readings are hashed again only on days that have been written to since."""
    span = year_span(seal.year)
    stamps = stamps_by_day(record, span)
    declarations = declaration_digests(record, entries, span)
    digests = DayDigests(record, span, declarations)
    for day, link in enumerate(seal.chain, span[0] // DAY):
        if declarations.get(day) != link.parts.get(DECLARATIONS):
            return link.day
        touched = stamps.get(link.day) != seal.stamps.get(link.day)
        if touched and digests.parts(day) != link.parts:
            return link.day
    return None


def seal_status(
    record: Connection, entries: Sequence[Entry], report: YearReport, span: Span
) -> tuple[SealLine | None, list[Finding]]:
    """The latest seal, and a warning if the year has moved on from it."""
    try:
        seals = read_seals(record, report.year) if span == year_span(report.year) else []
    except RecordDamagedError:  # `damage_findings` tells of it, and no figure depends on a seal
        seals = []
    if not seals:
        return None, []
    digest, seal = seals[-1]
    changes = changed_figures(seal.report, report)
    if day := first_touched_day(record, entries, seal):
        changes.insert(0, f"the record differs from {day}")
    line = SealLine(revision=seal.revision, hash=digest, sealed=seal.sealed, unchanged=not changes)
    if not changes:
        return line, []
    corrected = not day and seal.calculation < CALCULATION_VERSION
    cause = "The record is unchanged, but this version corrects some rules. " if corrected else ""
    message = (
        f"This is not the sealed result (revision {seal.revision}): {'; '.join(changes[:4])}. "
        f"{cause}Close the year again to make revision {next_revision(record, seal.year, seals)}."
    )
    return line, [Finding(code="seal_outdated", severity="warning", message=message)]
