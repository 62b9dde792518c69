"""What the office wants to know of a rating, beyond the letter."""

from wakelog.contract.ship import Grade
from wakelog.sync.message import Summary

_NEXT: dict[Grade, tuple[str, Grade]] = {
    "A": ("superior", "B"),
    "B": ("lower", "C"),
    "C": ("upper", "D"),
    "D": ("inferior", "E"),
    "E": ("inferior", "D"),
}
_NOTHING = 1e-9


def margin(report: Summary) -> tuple[float | None, Grade | None]:
    """The percentage by which the CII may rise before the next worse grade, and that grade.

    For an E it is negative: what the CII must fall by to become a D.
    """
    if report.rating is None or report.boundaries is None or (report.attained or 0) < _NOTHING:
        return None, None
    boundary, grade = _NEXT[report.rating]
    return (getattr(report.boundaries, boundary) / report.attained - 1) * 100, grade


def deductions_percent(report: Summary) -> float | None:
    """How far deductions and correction factors together lower the CII."""
    before, after = report.attained_uncorrected, report.attained
    if before is None or after is None or before < _NOTHING:
        return None
    return (1 - after / before) * 100
