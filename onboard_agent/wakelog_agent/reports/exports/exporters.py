"""Runs a plugin's exporter on the record, and writes its file."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import datetime
from pathlib import Path

from wakelog.base.errors import InputError
from wakelog.base.model import Model
from wakelog.base.spans import Span, overlap
from wakelog.base.times import format_minute, from_us, to_us
from wakelog.contract.files import Exporter, ShipLog
from wakelog.metering.declarations import Bunkering
from wakelog.plugins.loading import PLUGIN_FAILURES, failure_text
from wakelog_agent.files.write import write_table, write_whole
from wakelog_agent.record.deliveries import as_delivery
from wakelog_agent.record.logbook import Logbook
from wakelog_agent.record.snapshot import Snapshot
from wakelog_agent.reports.exports.ship_log import LogBuilder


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
            found = exporter.write(replace(self.log, warn=warnings.append))
            content = found if isinstance(found, bytes) else [dict(row) for row in found]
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
            write_table(target, headers, ([row.get(name) for name in headers] for row in content))
        return Export(
            complete=self._complete,
            warnings=list(dict.fromkeys(warnings)),
            path=target,
            rows=None if isinstance(content, bytes) else len(content),
            start=self.log.rows[0].time,
            end=self.log.rows[-1].time,
        )


def _log_of(snapshot: Snapshot, span: Span) -> tuple[ShipLog, bool, list[str]]:
    """A former company's totals are not a log, so the log begins after a transfer."""
    ledger, year = snapshot.ledger(span), from_us(span[0]).year
    if any(overlap([transfer.span], [span]) for transfer in ledger.transfers):
        if not (own := overlap([span], ledger.own)):
            raise InputError(
                "That time has only the former company's totals, and no log. Export the time "
                "after the transfer."
            )
        ledger = snapshot.ledger(own[-1])
    report, fuels = snapshot.report(year, ledger), ledger.profile.fuels
    builder = LogBuilder(ledger, report)
    deliveries = (
        replace(as_delivery(body), fuel=fuels.name_of(body.fuel))
        for _, body in ledger.declared.of(Bunkering)
        if ledger.span[0] <= to_us(body.time) < ledger.span[1]
    )
    log = ShipLog(
        ship=ledger.profile.ship,
        rows=builder.with_events(),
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
