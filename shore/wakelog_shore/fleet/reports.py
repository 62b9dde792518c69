"""A stored message as the office reads it. The field names are the JSON keys."""

from datetime import datetime
from typing import Any, Literal

from sqlalchemy import Row, Select, select
from sqlmodel import col

from wakelog.base.times import DAY, from_us, now_us, to_us
from wakelog.contract.ship import Grade
from wakelog.sync.message import (
    ACCEPTANCE_PREFIX,
    ALERT_PREFIX,
    FigureSummary,
    Outlook,
    RegulationSummary,
    SealMark,
    Summary,
)
from wakelog_shore.fleet.measures import deductions_percent, margin
from wakelog_shore.fleet.proof import Proof
from wakelog_shore.fleet.recompute import Recomputed
from wakelog_shore.store.columns import has_gaps
from wakelog_shore.store.messages import stored_message
from wakelog_shore.store.tables import CurrentReportRow, KeyRow, MessageRow, ShipRow

SILENT_DAYS = 7
Status = Literal["unsealed", "sealed", "changed_since_seal"]


class FleetReport(Summary):
    """The ship's own figures, and what shore adds to them.

    outlook, regulations: empty for a ship with version 0.1.0.
    margin_percent: how far the CII may rise before it is rated `margin_to`; negative for an E.
    deductions_percent: how far deductions and correction factors lower the CII.
    recomputed: shore's own result. message: the SHA-256 of the signed bytes, which `key` signed.
    signed: false for figures that were uploaded ashore. Their `key` is empty.
    created: by the ship's clock. received, last_contact: by shore's.
    last_year: set for a ship that has left the fleet.
    proof: what changed after it was reported. Its warnings come first in `warnings`. It is empty
        in a report that is not the current one.
    """

    outlook: Outlook
    regulations: list[RegulationSummary]
    margin_percent: float | None
    margin_to: Grade | None
    deductions_percent: float | None
    deducted_co2_t: float
    recomputed: Recomputed
    status: Status
    seal: SealMark | None
    proof: Proof
    message: str
    sequence: int
    key: str
    key_revoked: bool
    signed: bool
    uploaded_by: str | None
    created: datetime
    received: datetime
    last_contact: datetime
    last_year: int | None


def messages() -> Select[Any]:
    """The rows that `fleet_report` takes."""
    is_current = (
        (col(CurrentReportRow.imo) == MessageRow.imo)
        & (col(CurrentReportRow.year) == MessageRow.year)
        & (col(CurrentReportRow.message) == MessageRow.id)
    )
    return (
        select(MessageRow, col(KeyRow.revoked), col(ShipRow.last_contact), col(ShipRow.last_year))
        .add_columns(col(CurrentReportRow.plan_due), col(CurrentReportRow.proof))
        .outerjoin(
            KeyRow, (col(KeyRow.imo) == MessageRow.imo) & (col(KeyRow.key) == MessageRow.key)
        )
        .join(ShipRow, col(ShipRow.imo) == MessageRow.imo)
        .outerjoin(CurrentReportRow, is_current)
    )


def fleet_report(row: Row[Any]) -> FleetReport:
    message = stored_message(row.envelope)
    report, seal = message.report, message.seal
    percent, grade = margin(report)
    proof = Proof.model_validate_json(row.proof or "{}")
    known_ashore: dict[str, Any] = {"warnings": [*proof.warnings, *report.warnings]}
    if row.plan_due is not None:
        known_ashore["corrective_plan_due"] = row.plan_due
    return FleetReport.model_construct(
        **dict(report) | known_ashore,
        outlook=message.outlook or Outlook(),
        regulations=message.regulations,
        proof=proof,
        margin_percent=percent,
        margin_to=grade,
        deductions_percent=deductions_percent(report),
        deducted_co2_t=round((report.rated_part or report).co2_t - report.corrected_co2_t, 6),
        recomputed=Recomputed.model_validate_json(row.recomputed),
        status=("sealed" if seal.unchanged else "changed_since_seal") if seal else "unsealed",
        seal=seal,
        message=row.id,
        sequence=message.sequence,
        key=row.key,
        key_revoked=bool(row.revoked),
        signed=row.uploaded_by is None,
        uploaded_by=row.uploaded_by,
        created=message.created,
        received=from_us(row.received),
        last_contact=from_us(row.last_contact),
        last_year=row.last_year,
    )


def other_warnings(report: FleetReport) -> list[str]:
    """Those that are not among the findings. A ship with version 0.1.0 sends only these."""
    shown = {*(finding.message for finding in report.findings), *report.proof.warnings}
    accepted = [ACCEPTANCE_PREFIX] if any(f.accepted for f in report.findings) else []
    repeats = (ALERT_PREFIX, *accepted)
    return [line for line in report.warnings if line not in shown and not line.startswith(repeats)]


def is_unreliable(report: FleetReport) -> bool:
    """A provisional rating may be only unfinished. This one may also be wrong."""
    return bool(report.open_errors or report.outlook.silent_meters or has_gaps(report))


def is_silent(report: FleetReport) -> bool:
    is_expected = report.signed and not report.last_year
    return is_expected and to_us(report.last_contact) < now_us() - SILENT_DAYS * DAY


def _is_deficit(figure: FigureSummary) -> bool:
    return figure.pools and isinstance(figure.value, float) and figure.value < 0


def remarks(report: FleetReport) -> list[str]:
    """What needs the office's attention, in a word or two each, the most serious first."""
    year_is_over = report.created.year > report.year
    codes = {alert.code for alert in report.alerts}
    projected = report.outlook.projection and report.outlook.projection.rating
    found = {
        "Unsigned": not report.signed,
        "Key revoked": report.key_revoked,
        "Duplicate seal": report.proof.duplicate_revisions,
        "Rewritten": report.proof.rewritten_days,
        "Unexplained change": report.proof.unexplained_days,
        "Seal differs": report.proof.days_unlike_seal,
        "Hashes stopped": report.proof.hashes_stopped,
        "Acknowledged": report.proof.acknowledged,
        "Shore disagrees": report.recomputed.agrees is False,
        "Not recomputed": report.recomputed.agrees is None,
        "No contact": is_silent(report) and not report.complete,
        "Left the fleet": report.last_year,
        "Silent meter": "meters" in codes,
        "Alert on board": codes - {"meters", "finding"},
        "Open error": report.open_errors,
        "Gaps": has_gaps(report),
        f"Heading for {projected}": projected in ("D", "E"),
        "Plan due" if year_is_over else "Heading for a plan": report.corrective_plan_due,
        **{
            f"{result.regulation.upper()} deficit": any(map(_is_deficit, result.figures))
            for result in report.regulations
        },
        "Provisional": not report.complete,
        "Accepted error": report.accepted_errors,
        "Changed since seal": report.status == "changed_since_seal",
        "Withdrawal": report.proof.withdrawn_days,
        "Late data": report.proof.late_days,
        "Sealed": report.status == "sealed",
    }
    return [words for words, holds in found.items() if holds]
