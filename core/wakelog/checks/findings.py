"""Runs the checks, joins findings that are alike, and applies the acceptances."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from datetime import datetime, timedelta
from math import isfinite
from typing import get_args

from wakelog.base.model import plain_name
from wakelog.base.spans import Span
from wakelog.base.times import FOREVER, from_us
from wakelog.cii.year_report import Accepted, FindingLine
from wakelog.contract.checks import Finding, LoggedYear, Severity
from wakelog.metering.declarations import Acceptance, Entry
from wakelog.plugins.loading import PLUGIN_FAILURES, failure_text
from wakelog.plugins.registry import Registry

SEVERITIES: tuple[Severity, ...] = get_args(Severity)

# Waiting or closing something settles these. To accept one would only hide it.
CANNOT_BE_ACCEPTED = (
    "regulation_failed",
    "year_not_over",
    "open_period",
    "awaiting_report",
    "not_delivered",
    "seal_outdated",
    "store_damaged",
)

_MAX_FINDINGS_PER_CHECK = 10_000
_MAX_MESSAGE = 1000
_ALLOWED_GROWTH = 1.1
# An accepted finding no longer makes the year provisional, so it does not start with these words.
_PROVISIONAL = re.compile(r"^Provisional: (the year is incomplete, with )?")


def in_time(finding: Finding, spans: Sequence[Span]) -> Finding:
    """The finding, with the time from the first span to the last."""
    end = None if spans[-1][1] == FOREVER else from_us(spans[-1][1])
    return replace(finding, start=from_us(spans[0][0]), end=end)


def from_messages(code: str, severity: Severity, messages: Iterable[str]) -> Iterator[Finding]:
    """For texts that are made without a code. Their first words tell them apart."""
    for message in messages:
        subject = "_".join(word for word in plain_name(message).split("_")[:3] if word.isalpha())
        yield Finding(code=code, severity=severity, message=message, subject=subject)


def run_checks(registry: Registry, year: LoggedYear) -> Iterator[Finding]:
    for name, check in sorted(registry.checks.items()):
        try:
            yield from checked_findings(check.run(year))
        except PLUGIN_FAILURES as error:
            # Installing a faulty plugin must not make a year incomplete.
            owner = registry.owner("check", name)
            problem = owner.describe(f"the check {name!r} failed: {failure_text(error)}")
            yield Finding(
                code="check_failed",
                severity="error" if owner.built_in else "warning",
                message=f"{problem[:_MAX_MESSAGE]}. The year has not had this check.",
                subject=name,
            )


def checked_findings(given: Iterable[object]) -> list[Finding]:
    if not isinstance(given, Iterable):
        raise TypeError(f"it must yield its findings or return a list, not {given!r:.60}")
    findings = []
    for finding in given:
        if not isinstance(finding, Finding):
            raise TypeError(f"it must give Finding objects, not {finding!r:.60}")
        if fault := next(_faults(finding), None):
            raise ValueError(f"a finding's {fault}")
        findings.append(finding)
        if len(findings) > _MAX_FINDINGS_PER_CHECK:
            raise ValueError(f"it gives more than {_MAX_FINDINGS_PER_CHECK:,} findings")
    return findings


def _faults(finding: Finding) -> Iterator[str]:
    if not finding.code or finding.code != plain_name(finding.code):
        yield f"code must be lower-case words joined by _, not {finding.code!r:.60}"
    if finding.severity not in SEVERITIES:
        yield f"severity must be one of {', '.join(SEVERITIES)}, not {finding.severity!r:.60}"
    if not (isinstance(finding.message, str) and 0 < len(finding.message) <= _MAX_MESSAGE):
        yield f"message must be a text of 1 to {_MAX_MESSAGE:,} characters"
    if not all(isinstance(name, str | None) for name in (finding.meter, finding.subject)):
        yield "meter and subject must be text"
    for time in (finding.start, finding.end):
        if time is not None and not (isinstance(time, datetime) and time.tzinfo):
            yield "start and end must be times with a time zone"
    if not (isinstance(finding.count, int) and finding.count > 0):
        yield "count must be a whole number above zero"
    if not all(
        isfinite(size) and 0 <= size < 1e9 for size in (finding.fuel_t, finding.distance_nm)
    ):
        yield "fuel_t and distance_nm must be from 0 to 1e9"


def finding_lines(
    findings: Iterable[Finding],
    year: int,
    acceptances: Sequence[tuple[Entry, Acceptance]] = (),
    prefix: str = "",
) -> list[FindingLine]:
    """Errors first. A finding keeps its id while the record grows.

    prefix: a regulation's name. Its findings count legs, so one more ends an acceptance.
    """
    alike = defaultdict(list)
    for finding in findings:
        # Gaps are one finding, which keeps its id when a second meter has one.
        meter = None if finding.code == "gaps" else finding.meter
        parts = str(year), prefix, finding.code, meter, plain_name(finding.subject or "")
        alike["-".join(filter(None, parts))].append(finding)
    latest = {acceptance.finding: (entry, acceptance) for entry, acceptance in acceptances}
    lines = []
    for name, same in alike.items():
        line = _joined(name, same)
        if name in latest and line.code not in CANNOT_BE_ACCEPTED:
            entry, acceptance = latest[name]
            by = Accepted(
                entry=entry.id, author=entry.author, reason=entry.reason, time=entry.recorded
            )
            if _has_grown(line, acceptance) or (prefix and line.count > acceptance.count):
                line = line.model_copy(update={"lapsed": by})
            else:
                settled = _PROVISIONAL.sub(
                    lambda found: "There are " * bool(found[1]), line.message
                )
                line = line.model_copy(update={"accepted": by, "message": settled})
        lines.append(line)
    return sorted(lines, key=lambda line: SEVERITIES.index(line.severity))


def _joined(name: str, same: Sequence[Finding]) -> FindingLine:
    worst = min(same, key=lambda f: (SEVERITIES.index(f.severity), -f.fuel_t, -f.distance_nm))
    more = f" There {'is' if len(same) == 2 else 'are'} {len(same) - 1:,} more like this."
    ends = [finding.end for finding in same if finding.start]
    return FindingLine(
        id=name,
        code=worst.code,
        severity=worst.severity,
        message=worst.message + (more if len(same) > 1 else ""),
        meter=worst.meter,
        start=min(filter(None, (finding.start for finding in same)), default=None),
        end=None if None in ends else max(filter(None, ends), default=None),
        fuel_t=round(sum(finding.fuel_t for finding in same), 3),
        distance_nm=round(sum(finding.distance_nm for finding in same), 3),
        count=sum(finding.count for finding in same),
    )


def _has_grown(line: FindingLine, accepted: Acceptance) -> bool:
    """An estimate moves a little as data arrives. That does not end an acceptance."""
    if SEVERITIES.index(line.severity) < SEVERITIES.index(accepted.severity):
        return True
    if line.start and line.end and accepted.start and accepted.end:
        margin = max(timedelta(hours=1), (accepted.end - accepted.start) * (_ALLOWED_GROWTH - 1))
        if line.start < accepted.start - margin or line.end > accepted.end + margin:
            return True
    sizes = (line.fuel_t, accepted.fuel_t), (line.distance_nm, accepted.distance_nm)
    return any(now > then * _ALLOWED_GROWTH for now, then in (*sizes, (line.count, accepted.count)))


def acceptance_of(line: FindingLine, year_start: datetime) -> Acceptance:
    size = line.model_dump(exclude={"id", "code", "meter", "accepted", "lapsed"})
    return Acceptance(time=year_start, finding=line.id, **size)


def open_messages(lines: Iterable[FindingLine]) -> list[str]:
    return [line.message for line in lines if line.severity != "info" and not line.accepted]


def open_errors(lines: Iterable[FindingLine]) -> list[FindingLine]:
    return [line for line in lines if line.severity == "error" and not line.accepted]
