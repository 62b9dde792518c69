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


F = TypeVar("F", bound=Found)


def errors_to_resolve(findings: Sequence[F]) -> list[F]:
    """The open errors, without those that a sound ship has while its year is running."""
    expected = {"year_not_over", "not_delivered"}
    if any(finding.code == "year_not_over" for finding in findings):
        expected.add("open_period")
    return [
        finding
        for finding in findings
        if finding.severity == "error" and not finding.accepted and finding.code not in expected
    ]


def accepted_errors(findings: Sequence[F]) -> list[F]:
    return [finding for finding in findings if finding.severity == "error" and finding.accepted]


def signed_by(signature: Signature) -> str:
    """Follows the word "accepted"."""
    when = format_minute(to_us(signature.time))
    return f"by {signature.author} on {when} UTC: {signature.reason}"


def acceptance_notice(complete: bool, count: int) -> str | None:
    """`count` is the number of accepted errors."""
    if not (complete and count):
        return None
    errors = "1 error was" if count == 1 else f"{count} errors were"
    return f"This year is complete only because {errors} accepted. The figures are not corrected."
