"""Everything that an evidence pack shows, taken from one snapshot of the record."""

from dataclasses import dataclass
from datetime import datetime
from importlib.metadata import version
from typing import Any

from wakelog.base.errors import InputError
from wakelog.base.spans import Span, hours, overlap
from wakelog.base.times import from_us, now_us, to_us, year_span
from wakelog.checks.gaps import logged_until
from wakelog.cii.year_report import YearReport
from wakelog.dcs.data import DcsData
from wakelog.forecast.trend import TrendPoint, cii_trend
from wakelog.metering.ledger import Ledger
from wakelog.metering.sensor_values import SensorValues
from wakelog.metering.series import Event
from wakelog.reporting.verdict import acceptance_text, accepted_errors, severity_label
from wakelog.voyages.figures import Years
from wakelog.voyages.report import VoyageLine
from wakelog_agent.record.closing import accounting_settings
from wakelog_agent.record.dcs import dcs_from
from wakelog_agent.record.seals.document import Seal, read_seals
from wakelog_agent.record.snapshot import Snapshot
from wakelog_agent.reports.exports.days import Day, days_of
from wakelog_agent.reports.exports.evidence_regulations import PackRegulations, pack_regulations
from wakelog_agent.reports.labels import with_labels
from wakelog_common.formatting import format_count, format_time


@dataclass(frozen=True, kw_only=True)
class Contents:
    """The snapshot is closed by the time this is used: do not read `ledger.amounts`."""

    ledger: Ledger
    until: int
    report: YearReport
    dcs: DcsData
    days: list[Day]
    trend: list[TrendPoint]
    anomalies: dict[str, list[Event]]
    sensors: dict[str, tuple[float | None, float]]  # the mean, and the share of time with a value
    settings: dict[str, Any]
    voyages: list[VoyageLine]
    regulations: PackRegulations
    seal: Seal | None
    made: datetime

    @property
    def so_far(self) -> Span:
        return self.ledger.span[0], self.until

    @property
    def title(self) -> str:
        report = self.report
        who = [report.name, f"IMO {report.imo}" if report.imo else None]
        return ", ".join(filter(None, who)) or "Unnamed ship"

    @property
    def status(self) -> str:
        if not self.report.complete:
            return "PROVISIONAL: these figures are not final"
        if self.report.seal and not self.report.seal.unchanged:
            return "CHANGED SINCE IT WAS SEALED: these are not the sealed figures"
        is_first = to_us(self.report.start) > self.ledger.span[0]
        since = f" from the delivery on {self.report.start:%Y-%m-%d}" if is_first else ""
        but = ", with warnings" if self.report.warnings else ""
        if count := len(accepted_errors(self.report.findings)):
            errors = format_count(count, "error")
            return f"Complete only by acceptance{but}: {errors} accepted, and not corrected"
        return f"Complete{but}: fuel and distance are recorded for the whole year{since}"

    def labelled(self, text: str) -> str:
        return with_labels(text, self.ledger.profile, self.ledger.meters)

    @property
    def headlines(self) -> list[tuple[str, str]]:
        """A label and a text for each error, also an accepted one, and each open warning."""
        findings = self.report.findings
        return [
            (
                severity_label(finding, findings),
                f"{self.labelled(finding.message)} {acceptance_text(finding) or ''}".strip(),
            )
            for finding in findings
            if finding.severity == "error"
            or (finding.severity == "warning" and not finding.accepted)
        ]

    @property
    def is_settled(self) -> bool:
        return self.report.complete and (self.report.seal is None or self.report.seal.unchanged)

    @property
    def seal_text(self) -> str:
        if not (line := self.report.seal) or not self.seal:
            return "The year is not sealed."
        since = "It is unchanged since." if line.unchanged else "It has CHANGED since."
        return (
            f"The year was sealed as revision {line.revision} on {format_time(line.sealed)} UTC "
            f"by {self.seal.author}. {since}"
        )

    @property
    def origin(self) -> str:
        plugins = ", ".join(f"{name} {number}" for name, number in self.report.plugins.items())
        return (
            f"Made on {format_time(self.made)} UTC by wakelog {version('wakelog')}. "
            f"Plugins: {plugins}. Rules: {', '.join(self.report.rules)}."
        )


def _summary(values: SensorValues, span: Span) -> tuple[float | None, float]:
    expected = overlap([values.sensor.service], [span])
    return values.mean([span]), hours(overlap(values.known, expected)) / (hours(expected) or 1)


def gather(snapshot: Snapshot, year: int) -> Contents:
    ledger, now = snapshot.ledger(year_span(year)), now_us()
    report = snapshot.report(year, ledger)
    if not report.fuel_t and not report.distance_nm:
        raise InputError(f"Nothing is recorded for {year}. Name another year with --year.")
    until, seals = logged_until(ledger, ledger.span, now), read_seals(snapshot.record, year)
    years = Years([(ledger, report)], now)
    return Contents(
        ledger=ledger,
        until=until,
        report=report,
        dcs=dcs_from(snapshot, ledger, report),
        days=days_of(ledger, report, until),
        trend=cii_trend(ledger, until),
        anomalies={
            name: list(ledger.amounts.events(account.meter, ledger.span))
            for name, account in ledger.accounts.items()
        },
        sensors={
            name: _summary(values, (ledger.span[0], until))
            for name, values in ledger.sensors.items()
        },
        settings=accounting_settings(ledger.profile, ledger.meters, ledger.span[1]),
        voyages=years.voyages(),
        regulations=pack_regulations(snapshot, years, now),
        seal=seals[-1].seal if seals else None,
        made=from_us(now).replace(microsecond=0),
    )
