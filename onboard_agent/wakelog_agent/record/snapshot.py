"""A consistent view of the record, and the reports made from it."""

from collections.abc import Iterator, Sequence
from functools import cached_property

from wakelog.base.errors import InputError, WakelogError
from wakelog.base.spans import Span, overlap, union
from wakelog.base.times import DAY, FOREVER, from_us, now_us, year_span
from wakelog.checks.findings import SEVERITIES, finding_lines, open_messages
from wakelog.cii.formulas import G5_FIRST_YEAR, corrective_plan_due
from wakelog.cii.year_report import YearReport
from wakelog.contract.checks import Finding
from wakelog.metering import declarations as d
from wakelog.metering.declared import Declared
from wakelog.metering.ledger import Ledger
from wakelog.metering.meter import Meter, meter_id_of
from wakelog.metering.meter_set import with_last_resort
from wakelog.metering.ship_track import ship_track
from wakelog.metering.track import Track
from wakelog.reporting.year import Surroundings, year_report
from wakelog.voyages.stops import unconfirmed_stops
from wakelog_agent.record.damage import damage_findings, loss_findings
from wakelog_agent.record.implausible import entry_findings, questions
from wakelog_agent.record.meter_history import change_notes, meter_findings, removed_meters
from wakelog_agent.record.seals.status import seal_status
from wakelog_agent.record.ship_history import edit_findings
from wakelog_agent.settings.ship_file import ShipFile
from wakelog_agent.store.cache import CachedAmounts
from wakelog_agent.store.entries import read_entries
from wakelog_agent.store.sql import Connection

_ENGINES = ("main_engine", "auxiliary_engine")


class Snapshot:
    """Valid only within `Logbook.read`."""

    def __init__(self, ship: ShipFile, record: Connection, amounts: CachedAmounts) -> None:
        self.ship, self.record, self.amounts = ship, record, amounts

    @cached_property
    def entries(self) -> list[d.Entry]:
        return read_entries(self.record)

    def meters(self, span: Span) -> list[Meter]:
        """Those in the settings, then those that were removed but have data in the span."""
        configured = self.ship.settings.meters
        removed = removed_meters(configured, self.entries, self._meters_with_data(span))
        for meter in removed:
            if meter.role and meter.role not in self.ship.profile.roles:
                raise InputError(
                    f"{self.ship.path}: the removed meter {meter.id} has readings, and this ship "
                    f"type has no role {meter.role}. Put it back with another role, or as excluded."
                )
        return with_last_resort([*configured, *removed])

    def _meters_with_data(self, span: Span) -> set[str]:
        rows = self.record.exec_driver_sql(
            "SELECT id FROM meter m WHERE EXISTS (SELECT 1 FROM reading_day "
            "WHERE meter = m.key AND day >= ? AND day <= ?)",
            (span[0] // DAY, (span[1] - 1) // DAY),
        )
        return set(map(meter_id_of, rows.scalars())) | {
            entry.body.meter
            for entry in self.entries
            if isinstance(entry.body, d.ManualFigure) and overlap([entry.body.span], [span])
        }

    def _has_data(self, span: Span) -> bool:
        logged = (
            entry.body.span
            for entry in self.entries
            if isinstance(entry.body, d.LogEntry | d.Transfer)
        )
        return bool(self._meters_with_data(span) or overlap(union(logged), [span]))

    def declared(self) -> Declared:
        return Declared(self.entries, self.meters((-FOREVER, FOREVER)), self.amounts)

    def ledger(
        self, span: Span, supposing: Sequence[d.Declaration] = (), cuts: Sequence[int] = ()
    ) -> Ledger:
        """`supposing` adds declarations that are not stored, to preview their effect."""
        first = max((entry.id for entry in self.entries), default=0) + 1
        supposed = [
            d.Entry(id=number, recorded=from_us(now_us()), author="supposed", body=body)
            for number, body in enumerate(supposing, first)
        ]
        entries = [*self.entries, *supposed]
        return Ledger(self.ship.profile, self.meters(span), entries, self.amounts, span, cuts)

    def track(self, span: Span) -> Track:
        """The fixes within the span."""
        return ship_track(self.meters(span), self.amounts, self.declared(), span)

    def distance_ledger(self, span: Span) -> Ledger:
        """Without the meters for fuel and energy, so that it is quick."""
        meters = [m for m in self.meters(span) if m.role in (None, "distance")]
        entries = [e for e in self.entries if not isinstance(e.body, d.Sounding | d.ReeferCount)]
        return Ledger(self.ship.profile, meters, entries, self.amounts, span)

    def questions(self, body: d.Declaration) -> list[str]:
        """What a person should confirm before this checked declaration is stored."""
        meters = self.ship.settings.meters
        return questions(body, self.ship.profile, meters, self.declared(), self.ledger)

    def report(
        self, year: int, ledger: Ledger | None = None, *, with_seal: bool = True
    ) -> YearReport:
        """The year's report, with what the record knows of its settings, seal and earlier years."""
        ledger = ledger or self.ledger(year_span(year))
        report = self._checked(ledger)
        seal, outdated = (
            seal_status(self.record, self.entries, report, ledger.span) if with_seal else (None, [])
        )
        findings = [*report.findings, *finding_lines(outdated, year)]
        update = {
            "findings": sorted(findings, key=lambda line: SEVERITIES.index(line.severity)),
            "warnings": open_messages(findings),
            "notes": [*report.notes, *change_notes(ledger.meters, self.entries, ledger.span[0])],
            "corrective_plan_due": self._plan_due(report),
            "seal": seal,
        }
        return report.model_copy(update=update)

    def _checked(self, ledger: Ledger) -> YearReport:
        def record_findings(report: YearReport) -> Iterator[Finding]:
            yield from entry_findings(ledger)
            yield from unconfirmed_stops(ledger, self.ship.settings.track.min_stop_us)
            yield from edit_findings(self.record, self.ship.profile, self.entries, report)
            configured = self.ship.settings.meters
            yield from meter_findings(self.record, configured, ledger, self.entries, report)
            yield from loss_findings(self.record, self.entries, ledger)
            yield from damage_findings(self.ship.store_path, self.record, self.amounts, ledger)

        dcs = self.ship.settings.dcs
        around = Surroundings(dcs.not_used if dcs else (), self._engines_ledger, record_findings)
        return year_report(ledger, now_us(), around)

    def _engines_ledger(self, span: Span) -> Ledger | None:
        """Only what the checks need of an earlier time, so that it is quick."""
        if not self._has_data(span):
            return None
        entries = [e for e in self.entries if not isinstance(e.body, d.Sounding | d.ReeferCount)]
        try:
            meters = self.meters(span)
            wanted = {m.id for m in meters if m.role in (*_ENGINES, "distance")}
            meters = [m for m in meters if wanted & {m.id, m.parent} or m.kind == "sensor"]
            return Ledger(self.ship.profile, meters, entries, self.amounts, span)
        except WakelogError:  # the earlier year's own report says what is wrong with it
            return None

    def _plan_due(self, report: YearReport) -> bool | None:
        """Earlier years in this store, if complete, can show that this is the third D in a row."""
        if report.corrective_plan_due is not None or report.rating != "D":
            return report.corrective_plan_due
        ratings: list[str | None] = ["D"]
        for year in range(report.year - 1, max(report.year - 3, G5_FIRST_YEAR - 1), -1):
            rating = self.ship.profile.ship.past_ratings.get(year)
            if rating is None and self._has_data(year_span(year)):
                earlier = self._checked(self.ledger(year_span(year)))
                rating = earlier.rating if earlier.complete else None
            ratings.append(rating)
        return corrective_plan_due(ratings)
