"""Builds the message for shore from a year's report."""

from collections.abc import Mapping, Sequence
from datetime import datetime
from hashlib import sha256
from typing import Any

from wakelog.base.model import validate
from wakelog.base.times import from_us
from wakelog.contract.ship import with_baltic_class
from wakelog.plugins.profile import ShipProfile
from wakelog.sync.envelope import HEADER_BYTES, pack
from wakelog.sync.message import VERSION, SealMark, Summary, SyncMessage

# Leaves room under 5 kB for the HTTP request around it.
DAILY_BYTES = 4600
_WARNINGS_ALWAYS_SENT = 3
_UNSTAMPED = {"sequence": 0, "created": from_us(1_000_000_000_000_000)}


def compose(
    report: Mapping[str, Any],
    *,
    ship: Mapping[str, Any],
    fuels: Sequence[Mapping[str, Any]],
    totals: Mapping[str, Any],
    seal: SealMark | None = None,
) -> SyncMessage:
    """Build a message from JSON values, as a seal stores them. Call `stamped` before sending."""
    summary = validate(Summary, {**report, "months": _rounded(report["months"])})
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
    """A hash of the content, without the sequence number and the creation time."""
    return sha256(message.model_dump_json(exclude=set(_UNSTAMPED)).encode()).hexdigest()


def _rounded(value: Any) -> Any:
    """Round to three decimals. Months are only displayed.

    The extra digits would be a third of the message.
    """
    if isinstance(value, list):
        return [_rounded(item) for item in value]
    if isinstance(value, dict):
        return {key: _rounded(item) for key, item in value.items()}
    return round(value, 3) if isinstance(value, float) else value


def _with_less_detail(report: Summary) -> Summary | None:
    """Drop the later warnings, or else the least important meters. Totals are never dropped."""
    if len(report.warnings) > _WARNINGS_ALWAYS_SENT:
        kept = max(_WARNINGS_ALWAYS_SENT, len(report.warnings) // 2)
        omitted = report.warnings_omitted + len(report.warnings) - kept
        return report.model_copy(
            update={"warnings": report.warnings[:kept], "warnings_omitted": omitted}
        )
    if not report.meters:
        return None
    by_priority = sorted(report.meters.items(), key=lambda m: (m[1].unit == "kWh", m[1].coverage))
    meters = dict(by_priority[: len(by_priority) * 3 // 4])
    omitted = report.meters_omitted + len(by_priority) - len(meters)
    return report.model_copy(update={"meters": meters, "meters_omitted": omitted})
