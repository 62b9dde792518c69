"""Builds the message for shore from a year's report."""

from collections.abc import Mapping, Sequence
from datetime import datetime
from hashlib import sha256
from typing import Any

from wakelog.base.model import validate
from wakelog.base.times import from_us
from wakelog.contract.ship import with_baltic_class
from wakelog.plugins.profile import ShipProfile
from wakelog.reporting.verdict import accepted_errors, errors_to_resolve
from wakelog.sync.envelope import HEADER_BYTES, pack
from wakelog.sync.message import (
    ACCEPTANCE_PREFIX,
    ADDED_PARTS,
    ALERT_PREFIX,
    VERSION,
    AlertSummary,
    FindingSummary,
    SealMark,
    Summary,
    SyncMessage,
)

# Leaves room under 5 kB for the HTTP request around it. The days' hashes are added afterwards.
DAILY_BYTES = 4600
_ALWAYS_SENT = 3
_SHORT_TEXT = 160
_MAX_ALERTS = 8
_UNSTAMPED = {"sequence": 0, "created": from_us(1_000_000_000_000_000)}


def compose(
    report: Mapping[str, Any],
    *,
    ship: Mapping[str, Any],
    fuels: Sequence[Mapping[str, Any]],
    totals: Mapping[str, Any],
    seal: SealMark | None = None,
    alerts: Sequence[AlertSummary] = (),
) -> SyncMessage:
    """Build a message from JSON values, as a seal stores them. Call `stamped` before sending."""
    summary = validate(Summary, {**report, "months": _rounded(report["months"])})
    summary = _with_alerts(_with_findings_ranked(summary), alerts)
    parts = {"ship": ship, "fuels": fuels, "totals": totals, "report": summary, "seal": seal}
    message = validate(SyncMessage, {"version": VERSION, **_UNSTAMPED, **parts})
    while HEADER_BYTES + len(pack(message)) > DAILY_BYTES and (
        shorter := _with_less_detail(message.report)
    ):
        message = message.model_copy(update={"report": shorter})
    return message


def particulars_for_shore(profile: ShipProfile) -> dict[str, Any]:
    """The particulars in force, without dates or polar classes, so that any shore can use them."""
    ship = with_baltic_class(profile.ship)
    approvals = {name: text for name, text in ship.approvals.items() if name in profile.deductions}
    ship = ship.model_copy(update={"approvals": approvals})
    return ship.model_dump(mode="json", exclude_defaults=True)


def stamped(message: SyncMessage, sequence: int, created: datetime) -> SyncMessage:
    return message.model_copy(update={"sequence": sequence, "created": created})


def fingerprint(message: SyncMessage) -> str:
    """A hash of the content, without the sequence number, the time, the days and added parts."""
    left_out = {*_UNSTAMPED, "days", *ADDED_PARTS}
    return sha256(message.model_dump_json(exclude=left_out).encode()).hexdigest()


def added_fingerprint(message: SyncMessage) -> str:
    """A hash of the added parts that go with every message."""
    return sha256(message.model_dump_json(include={"outlook", "regulations"}).encode()).hexdigest()


def _rounded(value: Any) -> Any:
    """Round to three decimals. Months are only displayed.

    The extra digits would be a third of the message.
    """
    if isinstance(value, list):
        return [_rounded(item) for item in value]
    if isinstance(value, dict):
        return {key: _rounded(item) for key, item in value.items()}
    return round(value, 3) if isinstance(value, float) else value


def _rank(finding: FindingSummary) -> int:
    if finding.accepted:
        return 1 if finding.severity == "error" else 2
    return {"error": 0, "info": 4}.get(finding.severity, 3)


def _is_essential(finding: FindingSummary) -> bool:
    return finding.severity == "error" or finding.accepted is not None


def _with_findings_ranked(report: Summary) -> Summary:
    """The most important first. A 0.1.0 shore reads only `warnings`, so acceptances go there."""
    findings = sorted(report.findings, key=_rank)
    errors = {f.message for f in findings if f.severity == "error" and not f.accepted}
    acceptances = [
        f"{ACCEPTANCE_PREFIX}{f.accepted.author} ({_shortened(f.accepted.reason)}): {f.message}"
        for f in findings
        if f.accepted
    ]
    warnings = [
        *(line for line in report.warnings if line in errors),
        *acceptances,
        *(line for line in report.warnings if line not in errors),
    ]
    counts = {
        "open_errors": len(errors_to_resolve(findings)),
        "accepted_errors": len(accepted_errors(findings)),
    }
    return validate(Summary, dict(report) | counts | {"findings": findings, "warnings": warnings})


def _with_alerts(report: Summary, alerts: Sequence[AlertSummary]) -> Summary:
    """For a 0.1.0 shore, the first warning repeats those that are not warnings already."""
    texts = [alert.message for alert in alerts if alert.message not in report.warnings]
    update = {
        "alerts": [dict(a) | {"message": _shortened(a.message)} for a in alerts[:_MAX_ALERTS]],
        "alerts_omitted": len(alerts[_MAX_ALERTS:]),
        "warnings": [*([ALERT_PREFIX + " ".join(texts)] if texts else []), *report.warnings],
    }
    return validate(Summary, dict(report) | update)


def _with_less_detail(report: Summary) -> Summary | None:
    """One step shorter. Open errors and acceptances go last, and totals are never dropped."""
    essential = max(_ALWAYS_SENT, sum(map(_is_essential, report.findings)))
    return (
        _with_fewer_findings(report, essential)
        or _with_fewer_meters(report)
        or _with_shorter_texts(report)
        or _with_fewer_findings(report, _ALWAYS_SENT)
    )


def _with_fewer_findings(report: Summary, at_least: int) -> Summary | None:
    longest = max(len(report.warnings), len(report.findings))
    if longest <= at_least:
        return None
    kept = max(at_least, longest * 3 // 4)
    update = {
        "warnings": report.warnings[:kept],
        "warnings_omitted": report.warnings_omitted + len(report.warnings[kept:]),
        "findings": report.findings[:kept],
        "findings_omitted": report.findings_omitted + len(report.findings[kept:]),
    }
    return report.model_copy(update=update)


def _with_fewer_meters(report: Summary) -> Summary | None:
    if not report.meters:
        return None
    by_priority = sorted(report.meters.items(), key=lambda m: (m[1].unit == "kWh", m[1].coverage))
    meters = dict(by_priority[: len(by_priority) * 3 // 4])
    omitted = report.meters_omitted + len(by_priority) - len(meters)
    return report.model_copy(update={"meters": meters, "meters_omitted": omitted})


def _with_shorter_texts(report: Summary) -> Summary | None:
    findings = []
    for finding in report.findings:
        update: dict[str, object] = {"message": _shortened(finding.message)}
        for key, by in ("accepted", finding.accepted), ("lapsed", finding.lapsed):
            update[key] = by and by.model_copy(update={"reason": _shortened(by.reason)})
        findings.append(finding.model_copy(update=update))
    warnings = list(map(_shortened, report.warnings))
    shorter = report.model_copy(update={"findings": findings, "warnings": warnings})
    return None if shorter == report else shorter


def _shortened(text: str) -> str:
    return text if len(text) <= _SHORT_TEXT else f"{text[: _SHORT_TEXT - 3]}..."
