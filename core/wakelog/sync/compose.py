"""A year's report to the message that goes ashore."""

from collections.abc import Mapping, Sequence
from datetime import datetime
from hashlib import sha256
from typing import Any

from wakelog.base.model import validate
from wakelog.base.times import from_us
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
    """Everything is JSON, as a seal keeps it. The message has yet to be `stamped`."""
    summary = validate(Summary, {**report, "months": _to_the_kg(report["months"])})
    parts = {"ship": ship, "fuels": fuels, "totals": totals, "report": summary, "seal": seal}
    message = validate(SyncMessage, {"version": VERSION, **_UNSTAMPED, **parts})
    while HEADER_BYTES + len(pack(message)) > DAILY_BYTES and (less := _shorter(message.report)):
        message = message.model_copy(update={"report": less})
    return message


def stamped(message: SyncMessage, sequence: int, created: datetime) -> SyncMessage:
    return message.model_copy(update={"sequence": sequence, "created": created})


def fingerprint(message: SyncMessage) -> str:
    """The same for two messages that say the same."""
    return sha256(message.model_dump_json(exclude=set(_UNSTAMPED)).encode()).hexdigest()


def _to_the_kg(value: Any) -> Any:
    """Months are for the eye. Their last digits would be a third of the message."""
    if isinstance(value, list):
        return [_to_the_kg(item) for item in value]
    if isinstance(value, dict):
        return {key: _to_the_kg(item) for key, item in value.items()}
    return round(value, 3) if isinstance(value, float) else value


def _shorter(report: Summary) -> Summary | None:
    """Sheds detail, never a total: the later warnings, then the meters that matter least."""
    if len(report.warnings) > _WARNINGS_ALWAYS_SENT:
        kept = max(_WARNINGS_ALWAYS_SENT, len(report.warnings) // 2)
        omitted = report.warnings_omitted + len(report.warnings) - kept
        return report.model_copy(
            update={"warnings": report.warnings[:kept], "warnings_omitted": omitted}
        )
    if not report.meters:
        return None
    by_weight = sorted(report.meters.items(), key=lambda m: (m[1].unit == "kWh", m[1].coverage))
    meters = dict(by_weight[: len(by_weight) * 3 // 4])
    omitted = report.meters_omitted + len(by_weight) - len(meters)
    return report.model_copy(update={"meters": meters, "meters_omitted": omitted})
