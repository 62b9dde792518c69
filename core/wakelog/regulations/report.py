"""Any regulation's result for one year. The field names are the JSON keys."""

from datetime import datetime
from typing import Any, Literal

from wakelog.base.model import Model
from wakelog.cii.year_report import FindingLine
from wakelog.contract.regulations import Confirmation


class FigureLine(Model):
    """The fields are those of a Figure."""

    name: str
    label: str
    value: float | str | None
    unit: str
    arithmetic: str
    source: str
    confirmed: Confirmation | None
    by_leg: list[float | str | None]
    headline: bool
    adds_up: bool
    pools: bool = False


class LegLine(Model):
    """`number` is the row's in `wakelog voyages`. `origin` and `destination` are UN/LOCODEs."""

    number: int
    kind: Literal["voyage", "port"]
    origin: str | None
    destination: str | None
    start: datetime | None
    end: datetime | None
    complete: bool


class RegulationReport(Model):
    """A regulation's result for one year.

    regulation, label, year: its name, its name for people, and the calendar year.
    applies: whether it concerns this ship in this year.
    complete, warnings, findings: as in the year's report. They include the year's own errors.
    figures: each with its arithmetic and its source.
    legs: the voyages and port stays that each figure's `by_leg` refers to.
    plugins: the versions that calculated it.
    """

    regulation: str
    label: str
    year: int
    applies: bool
    complete: bool
    warnings: list[str]
    findings: list[FindingLine]
    figures: list[FigureLine]
    legs: list[LegLine]
    plugins: dict[str, str]

    def values(self) -> dict[str, Any]:
        """Each figure's value by its name. A point in a name gives a nested dict."""
        found: dict[str, Any] = {}
        for figure in self.figures:
            *groups, key = figure.name.split(".")
            table = found
            for group in groups:
                table = table.setdefault(group, {})
            table[key] = figure.value
        return found
