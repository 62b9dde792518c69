"""Runs a plugin's exporter on the record, and writes its file."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import datetime, timedelta
from pathlib import Path

from wakelog.base.errors import InputError
from wakelog.base.model import Model
from wakelog.base.spans import Span, overlap
from wakelog.base.times import MINUTE, format_minute, from_us, to_us
from wakelog.contract.files import Exporter, ShipLog
from wakelog.metering.declarations import Bunkering, Sounding
from wakelog.metering.ledger import Ledger
from wakelog.plugins.exporting import exported
from wakelog.plugins.loading import PLUGIN_FAILURES, failure_text
from wakelog_agent.files.write import write_table
from wakelog_agent.record.deliveries import as_delivery
from wakelog_agent.record.logbook import Logbook
from wakelog_agent.record.snapshot import Snapshot
from wakelog_agent.record.spans import stock_for
from wakelog_agent.reports.exports.log_events import events_of
from wakelog_agent.reports.exports.log_spans import to_minute
from wakelog_agent.reports.exports.ship_log import LogBuilder
from wakelog_common.disk import write_whole


class Export(Model):
    """`warnings` say where the record has gaps, and what the format cannot carry."""

    complete: bool
    warnings: list[str]
    path: Path
    rows: int | None
    start: datetime
    end: datetime
    bunker_report: Path | None = None


class Exporting:
    """One reading of the record, from which several files can be written."""

    def __init__(self, logbook: Logbook, span: Span) -> None:
        self._registry = logbook.profile.registry
        self.log, self._complete, self._warnings = logbook.read(lambda s: _log_of(s, span))

    def write(self, exporter: Exporter, target: Path) -> Export:
        if target.suffix.lower() != exporter.suffix:
            raise InputError(f"{target}: the name must end in {exporter.suffix}.")
        warnings = list(self._warnings)
        try:
            content = exported(exporter, replace(self.log, warn=warnings.append))
        except InputError:
            raise
        except PLUGIN_FAILURES as error:
            problem = f"the exporter {exporter.name!r} failed: {failure_text(error)}"
            owner = self._registry.owner("exporter", exporter.name)
            raise InputError(owner.describe(problem)) from error
        if isinstance(content, bytes):
            write_whole(target, content)
        else:
            headers = list({header: None for row in content for header in row})
            rows = [[row.get(name) for name in headers] for row in content]
            write_table(target, headers, rows, quote_points=True)
        first = self.log.rows[0]
        return Export(
            complete=self._complete,
            warnings=list(dict.fromkeys(warnings)),
            path=target,
            rows=None if isinstance(content, bytes) else len(content),
            start=first.time - timedelta(hours=first.hours or 0),
            end=self.log.rows[-1].time,
        )


def _log_of(snapshot: Snapshot, span: Span) -> tuple[ShipLog, bool, list[str]]:
    """A former company's totals are not a log, so the log begins after a transfer."""
    events, year = events_of(snapshot.declared()), from_us(span[0]).year

    def ledger_of(span: Span) -> Ledger:
        cuts = [to_minute(span[0]) + MINUTE, *events]
        return snapshot.ledger(span, cuts=[time for time in cuts if span[0] < time < span[1]])

    ledger = ledger_of(span)
    if any(overlap([transfer.span], [span]) for transfer in ledger.transfers):
        if not (own := overlap([span], ledger.own)):
            raise InputError(
                "That time has only the former company's totals, and no log. Export the time "
                "after the transfer."
            )
        ledger = ledger_of(own[-1])
    report, fuels = snapshot.report(year, ledger), ledger.profile.fuels
    builder = LogBuilder(ledger, report, events)
    if ledger.declared.of(Sounding):
        builder.add_stock(stock_for(snapshot, builder.times))
    deliveries = (
        replace(as_delivery(body), fuel=fuels.name_of(body.fuel))
        for _, body in ledger.declared.of(Bunkering)
        if ledger.span[0] <= to_us(body.time) < ledger.span[1]
    )
    log = ShipLog(
        ship=ledger.profile.ship,
        rows=builder.rows,
        deliveries=sorted(deliveries, key=lambda delivery: delivery.time),
        fuels={name: fuels.get(name, year) for name in fuels.names},
        warn=print,
    )
    return log, report.complete, [*report.warnings, *_left_out(builder)]


def _left_out(builder: LogBuilder) -> Iterator[str]:
    for transfer in builder.ledger.declared.transfers():
        if transfer.span[1] == builder.ledger.span[0]:
            yield (
                f"The former company's totals up to {format_minute(transfer.span[1])} UTC are "
                "left out, because they have no days."
            )
    for kind, time in builder.refused.items():
        yield (
            f"The {kind} periods that the report cannot claim are not marked, first from "
            f"{format_minute(time)} UTC. `wakelog report` says why."
        )
