"""The DCS data of a year, or of a part of one."""

from wakelog.base.spans import Span
from wakelog.base.times import from_us
from wakelog.cii.year_report import YearReport
from wakelog.dcs.data import DcsData
from wakelog.dcs.particulars import DcsParticulars
from wakelog.dcs.report import dcs_data
from wakelog.metering.ledger import Ledger
from wakelog_agent.record.snapshot import Snapshot


def dcs_of(snapshot: Snapshot, span: Span) -> DcsData:
    ledger = snapshot.ledger(span)
    return dcs_from(snapshot, ledger, snapshot.report(from_us(span[0]).year, ledger))


def dcs_from(snapshot: Snapshot, ledger: Ledger, report: YearReport) -> DcsData:
    return dcs_data(ledger, report, snapshot.ship.settings.dcs or DcsParticulars())
