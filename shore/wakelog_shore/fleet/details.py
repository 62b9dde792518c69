"""The latest voyages, DCS data and regulations that a ship has sent for a year."""

from dataclasses import dataclass
from datetime import timedelta
from functools import cached_property
from typing import Any

from pydantic import ValidationError
from sqlalchemy import Connection, select
from sqlmodel import col

from wakelog.base.errors import InputError
from wakelog.cii.year_report import FindingLine
from wakelog.dcs.data import DcsData
from wakelog.regulations.report import LegLine, RegulationReport
from wakelog.sync.details import Details, LegSummary, row_of
from wakelog.sync.message import SyncMessage
from wakelog.voyages.figures import NOTES
from wakelog.voyages.report import SpanReport, VoyageLine, YearEffect
from wakelog_common.formatting import format_time
from wakelog_common.regulation_text import yearly_figures
from wakelog_shore.store.messages import message_in
from wakelog_shore.store.tables import CurrentReportRow, DetailsRow, KeyRow, MessageRow

_UNREADABLE = "This shore cannot read the details that the ship sent. Upgrade shore."
_UNSIGNED = "Unsigned: this was calculated ashore from an uploaded log, not by an agent on board."
_NOT_SENT = "It has open errors that were not sent ashore. The ship's own statement lists them."


class NotSentError(InputError):
    """Shore does not have what was asked for."""


@dataclass(frozen=True)
class YearDetails:
    """`message` carried them. `up_to_date`: the ship's current message names the same details."""

    message: SyncMessage
    sent: Details
    up_to_date: bool
    key_revoked: bool
    signed: bool

    @property
    def origin_notes(self) -> list[str]:
        """What every page and file must say about their origin."""
        return [] if self.signed else [_UNSIGNED]

    @property
    def caution(self) -> str:
        """Why these must not be submitted as they are, or else empty."""
        if self.key_revoked:
            return "This was signed with a key that has since been revoked."
        made = format_time(self.message.created)
        newer = f"This is from {made} UTC. The ship has changed its figures since."
        return "" if self.up_to_date else newer

    @cached_property
    def voyages(self) -> list[VoyageLine]:
        """Only the fields that a LegSummary has, the route and the times are set."""
        return [row for row, _ in self._legs]

    @cached_property
    def _legs(self) -> list[tuple[VoyageLine, LegSummary]]:
        sent, found = self.sent, []
        if (start := sent.start) is None:
            return []
        origin, name = sent.origin, sent.origin_name
        for index in range(sent.leg_count):
            try:
                leg = LegSummary.model_validate(row_of(sent.legs, index))
                findings = [sent.findings[place] for place in leg.findings]
                end = start + timedelta(seconds=leg.seconds)
            except (ValidationError, LookupError, TypeError, OverflowError):
                raise NotSentError(_UNREADABLE) from None
            if not leg.complete and not any(line.severity == "error" for line in findings):
                findings.append(FindingLine(id="", code="", severity="error", message=_NOT_SENT))
            fields: dict[str, Any] = dict(leg) | {"findings": findings, "hours": leg.seconds / 3600}
            fields |= {"number": sent.legs_omitted + index + 1, "start": start, "end": end}
            fields |= {"origin": origin, "from_name": name}
            found.append((VoyageLine.model_construct(**fields), leg))
            start, origin, name = end, leg.to, leg.to_name
        return found

    def statement(self, number: int) -> SpanReport:
        """It has the fields that a statement shows, and no others."""
        year = self.message.report
        row, leg = next(((r, leg) for r, leg in self._legs if r.number == number), (None, None))
        if row is None or leg is None:
            raise NotSentError(f"Shore has no voyage {number} of IMO {year.imo} in {year.year}.")
        effect = YearEffect(
            **year.model_dump(include={"year", "complete", "attained", "rating"}),
            **leg.model_dump(include={"attained_without", "rating_without", "effect"}),
        )
        origin = (
            f"Made ashore from the ship's message of {format_time(self.message.created)} UTC. Only "
            f"the time within {year.year} is included."
        )
        fields = dict(leg) | dict(row) | year.model_dump(include={"imo", "name"})
        fields |= {"voyages": [row], "notes": [*NOTES, origin, *self.origin_notes]}
        fields |= {"years": [] if leg.effect is None else [effect]}
        if self.caution:
            fields["findings"] = [self._caution_line, *row.findings]
            fields["complete"] = False
        return SpanReport.model_construct(**fields)

    @property
    def dcs(self) -> DcsData:
        if (data := self.sent.dcs) is None:
            raise NotSentError("The ship has sent no DCS data.")
        data = data.model_copy(update={"warnings": [*self.origin_notes, *data.warnings]})
        update = {"complete": False, "warnings": [self.caution, *data.warnings]}
        return data.model_copy(update=update) if self.caution else data

    def regulation(self, name: str, *, with_legs: bool = True) -> RegulationReport:
        report = next((each for each in self.sent.regulations if each.regulation == name), None)
        if report is None:
            raise NotSentError(f"The ship has sent no result for the regulation {name!r:.60}.")
        rows = self.voyages if with_legs else []
        lengths = {len(figure.by_leg) for figure in report.figures} - {0}
        if lengths != {len(rows)}:
            figures = [
                figure.model_copy(update={"by_leg": []}) for figure in yearly_figures(report)
            ]
            report, rows = report.model_copy(update={"figures": figures}), []
        shared = {"number", "kind", "origin", "start", "end", "complete"}
        legs = [LegLine(destination=r.to, **{key: getattr(r, key) for key in shared}) for r in rows]
        marks = [
            FindingLine(id="unsigned", code="unsigned", severity="warning", message=text)
            for text in self.origin_notes
        ]
        marked = {
            "warnings": self.origin_notes + report.warnings,
            "findings": marks + report.findings,
        }
        report = report.model_copy(update={"legs": legs, **marked})
        update = {
            "complete": False,
            "warnings": [self.caution, *report.warnings],
            "findings": [self._caution_line, *report.findings],
        }
        return report.model_copy(update=update) if self.caution else report

    @property
    def _caution_line(self) -> FindingLine:
        return FindingLine(id="shore", code="not_current", severity="error", message=self.caution)


def year_details(connection: Connection, imo: int, year: int) -> YearDetails:
    this = {"imo": imo, "year": year}
    digest, message = message_in(connection, DetailsRow, this)
    current = message_in(connection, CurrentReportRow, this)[1]
    if message is None or current is None:
        raise NotSentError(
            f"IMO {imo} has sent no voyages, DCS data or regulations for {year}. A ship with "
            "version 0.1.0 sends none, and a row of yearly totals has none."
        )
    try:
        sent = Details.model_validate(message.details, extra="ignore")
    except ValidationError:
        raise NotSentError(_UNREADABLE) from None
    key = select(col(MessageRow.key)).filter_by(id=digest).scalar_subquery()
    revoked = select(col(KeyRow.revoked)).filter_by(imo=imo, key=key)
    up_to_date = current.details_id == message.details_id
    signed = connection.scalar(select(col(MessageRow.uploaded_by)).filter_by(id=digest)) is None
    return YearDetails(message, sent, up_to_date, bool(connection.scalar(revoked)), signed)
