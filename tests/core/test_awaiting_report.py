import pytest

from support.ships import us
from wakelog import Ship
from wakelog.base.times import year_span
from wakelog.metering import declarations as d
from wakelog.metering.ledger import Ledger
from wakelog.metering.source import AmountsInMemory
from wakelog.plugins.profile import ShipProfile
from wakelog.reporting.verdict import errors_to_resolve
from wakelog.reporting.year import year_report


@pytest.mark.parametrize(
    ("start", "now", "to_resolve"),
    [
        ("01-01", "01-03T06:00", []),
        ("01-01", "01-05", ["gaps"]),
        ("01-01T12:00", "01-03T06:00", ["gaps"]),
    ],
)
def test_the_time_since_the_last_noon_report_is_pending(start, now, to_resolve):
    amounts = [
        {"role": "distance", "amount": 300},
        {"role": "main_engine", "fuel": "hfo", "amount": 35},
        {"role": "auxiliary_engine", "fuel": "hfo", "amount": 4},
    ]
    body = d.LogEntry(start=f"2025-{start}", end="2025-01-02T12:00", amounts=amounts)
    entries = [d.Entry(id=1, recorded=body.end, author="chief", body=body)]
    profile = ShipProfile(Ship(type="tanker", dwt=100_000, gt=57_000))
    ledger = Ledger(profile, [], entries, AmountsInMemory([], {}), year_span(2025))
    report = year_report(ledger, us(f"2025-{now}"))
    assert [line.code for line in errors_to_resolve(report.findings)] == to_resolve
    assert not report.complete and report.gaps
