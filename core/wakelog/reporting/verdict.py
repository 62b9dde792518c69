"""What a year's findings mean for a reader: which errors need action, and what was accepted."""

from collections.abc import Sequence
from datetime import datetime
from typing import Protocol, TypeVar

from wakelog.base.times import format_minute, to_us


class Signature(Protocol):
    @property
    def author(self) -> str: ...
    @property
    def reason(self) -> str: ...
    @property
    def time(self) -> datetime: ...


class Found(Protocol):
    """A finding in a report, or in the message for shore."""

    @property
    def code(self) -> str: ...
    @property
    def severity(self) -> str: ...
    @property
    def accepted(self) -> Signature | None: ...
    @property
    def lapsed(self) -> Signature | None: ...


F = TypeVar("F", bound=Found)
ONLY_BY_ACCEPTANCE = "This year is complete only because"


def errors_to_resolve(findings: Sequence[F]) -> list[F]:
    """The open errors, without those that a sound ship has while its year is running."""
    expected = {"year_not_over", "not_delivered"}
    if any(finding.code == "year_not_over" for finding in findings):
        expected |= {"open_period", "no_destination", "awaiting_report"}
    return [
        finding
        for finding in findings
        if finding.severity == "error" and not finding.accepted and finding.code not in expected
    ]


def accepted_errors(findings: Sequence[F]) -> list[F]:
    return [finding for finding in findings if finding.severity == "error" and finding.accepted]


def acceptance_notice(complete: bool, count: int) -> str | None:
    """`count` is the number of accepted errors."""
    if not (complete and count):
        return None
    errors = "1 error was" if count == 1 else f"{count} errors were"
    return f"{ONLY_BY_ACCEPTANCE} {errors} accepted. The figures are not corrected."


def severity_label(finding: F, findings: Sequence[F]) -> str:
    """`findings` are all those of its year."""
    if finding.accepted:
        return f"Accepted {finding.severity}"
    if finding.severity == "error" and finding not in errors_to_resolve(findings):
        return "Pending"
    return finding.severity.capitalize()


def acceptance_text(finding: Found) -> str | None:
    if finding.accepted:
        return f"Accepted {_signed_by(finding.accepted)}"
    if finding.lapsed:
        return (
            "The finding has grown, so its acceptance has lapsed. It was accepted "
            f"{_signed_by(finding.lapsed)}"
        )
    return None


def _signed_by(signature: Signature) -> str:
    when = format_minute(to_us(signature.time))
    return f"by {signature.author} on {when} UTC: {signature.reason}"
