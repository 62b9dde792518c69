"""The fleet as CSV, a row for each ship."""

import csv
import io
from collections.abc import Iterable, Iterator
from datetime import datetime
from functools import reduce

from wakelog.contract.tables import TERMS
from wakelog_common.celltext import as_text
from wakelog_shore.fleet.reports import FleetReport

_OWN_NAMES = """
    imo name ship_type year rating attained required margin_percent margin_to complete coverage
    corrective_plan_due attained_uncorrected rating_uncorrected deductions_percent deducted_co2_t
    co2_t distance_nm capacity capacity_unit status created last_contact key_revoked message
"""
_COLUMNS = {name: name for name in _OWN_NAMES.split()} | {
    "shore_agrees": "recomputed.agrees",
    "shore_attained": "recomputed.attained",
    "seal_revision": "seal.revision",
    "seal_hash": "seal.hash",
}


def fleet_csv(reports: Iterable[FleetReport]) -> Iterator[str]:
    """Line by line, so that a large fleet is never in memory whole."""
    deducted = (f"deducted_{term}_t" for term in TERMS)
    last = "open_errors", "accepted_errors", "altered", "signed"
    yield _line([*_COLUMNS, "total_fuel_t", *deducted, *last])
    for report in reports:
        values = (_value(report, path) for path in _COLUMNS.values())
        deducted_t = (report.deductions_t.get(term, 0) for term in TERMS)
        flags = report.open_errors, report.accepted_errors, bool(report.proof.warnings)
        yield _line(
            [*values, round(sum(report.fuel_t.values()), 6), *deducted_t, *flags, report.signed]
        )


def _value(report: FleetReport, path: str) -> object:
    start: object = report
    return reduce(lambda part, name: part and getattr(part, name), path.split("."), start)


def _line(cells: Iterable[object]) -> str:
    line = io.StringIO()
    csv.writer(line).writerow(map(_cell, cells))
    return line.getvalue()


def _cell(value: object) -> object:
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, datetime):
        return f"{value:%Y-%m-%dT%H:%M:%SZ}"
    return as_text(value) if isinstance(value, str) else value
