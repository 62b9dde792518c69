"""A finding that an import makes stays in the reports. The data is made up."""

from datetime import UTC, datetime

from wakelog.metering import declarations as d
from wakelog_agent.imports.replacing import Statement
from wakelog_agent.imports.storing import Request, store_statement
from wakelog_agent.imports.warnings import RowWarnings
from wakelog_agent.record.logbook import Logbook

ROW = d.LogEntry(
    start=datetime(2024, 12, 31, 12, tzinfo=UTC),
    end=datetime(2025, 1, 1, 12, tzinfo=UTC),
    amounts=(d.LoggedAmount(role="main_engine", fuel="hfo", amount=20),),
)


def test_a_finding_lasts_until_it_is_accepted_replaced_or_withdrawn(desk):
    def take(finding):
        warnings = RowWarnings()
        if finding:
            warnings.add_finding("odd_total", "error", "The total differs.", 7, "21 t")
        request = Request(logbook, "log.csv", "abc", "chief", "", dry_run=False)
        return store_statement(request, Statement("noon", 1, [ROW]), warnings)

    def found(year):
        return [line for line in logbook.report(year).findings if line.code == "odd_total"]

    with Logbook.open(desk.ship) as logbook:
        first = take(finding=True)
        assert first.warnings == ["The total differs. See line 7 (21 t)."]
        assert [len(found(year)) for year in (2023, 2024, 2025)] == [0, 1, 1]
        assert found(2025)[0].message == f"log.csv (import {first.entry}): {first.warnings[0]}"
        assert take(finding=True).repeated

        second = take(finding=False)
        assert not found(2025)
        logbook.declare(d.Withdrawal(target=str(second.entry)), "chief")
        logbook.accept(found(2025)[0].id, "chief", "The total is a typing error")
        assert found(2025)[0].accepted
        logbook.declare(d.Withdrawal(target=str(first.entry)), "chief")
        assert not found(2024)
