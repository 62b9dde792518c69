"""What shore gets besides the year's report: the forecast, the regulations and the details."""

import json
from collections.abc import Sequence
from datetime import UTC, datetime
from hashlib import sha256
from itertools import pairwise
from typing import Any

from wakelog.base.model import validate
from wakelog.base.spans import overlap
from wakelog.base.times import DAY, now_us, to_us
from wakelog.cii.year_report import YearReport
from wakelog.forecast.projection import forecast, project
from wakelog.metering.ledger import Ledger
from wakelog.regulations.report import RegulationReport
from wakelog.reporting.verdict import errors_to_resolve
from wakelog.sync.message import Outlook, RegulationSummary
from wakelog.voyages.figures import Years
from wakelog.voyages.report import SpanFigures
from wakelog_agent.record.dcs import dcs_from
from wakelog_agent.record.problem import Problem
from wakelog_agent.record.regulations import regulation_reports
from wakelog_agent.record.snapshot import Snapshot
from wakelog_agent.sync.details import details_of

_TREND_DAYS = 30
_MAX_METERS, _MAX_REGULATIONS, _MAX_FIGURES, _MAX_WARNINGS = 20, 6, 30, 3


def added_parts(
    snapshot: Snapshot, ledger: Ledger, report: YearReport, problems: Sequence[Problem]
) -> dict[str, Any]:
    """The keys of the message that are named in ADDED_PARTS."""
    now = now_us()
    years = Years([(ledger, report)], now)
    rows = years.voyages()
    regulations = regulation_reports(snapshot, report.year, years=years) if rows else []
    details = details_of(years.years[0], rows, dcs_from(snapshot, ledger, report), regulations)
    outlook: dict[str, Any] = _months_and_trend(years, to_us(rows[-1].end)) if rows else {}
    if ledger.span[0] <= now < ledger.span[1]:
        silent = [
            problem.meter for problem in problems if problem.code == "meters" and problem.meter
        ]
        outlook["silent_meters"] = silent[:_MAX_METERS]
        outlook["projection"] = _projection(ledger, report, now)
    return {
        "outlook": validate(Outlook, outlook),
        "regulations": [_summary(each) for each in regulations[:_MAX_REGULATIONS]],
        "details_id": sha256(json.dumps(details).encode()).hexdigest()[:16],
        "details": details,
    }


def _projection(ledger: Ledger, report: YearReport, now: int) -> dict[str, Any]:
    found = forecast(project(ledger, now=now, findings=report.findings))
    budgets = {b.rating: b.change_percent and round(b.change_percent, 1) for b in found.budgets}
    # The open errors are in the report already.
    errors = tuple(finding.message for finding in report.findings)
    warnings = [line for line in found.warnings if not line.endswith(errors)]
    return {
        **found.year_end.model_dump(),
        **found.model_dump(include={"assumption", "range", "years"}, mode="json"),
        "warnings": warnings[:_MAX_WARNINGS],
        "fuel_change_percent": budgets,
    }


def _months_and_trend(years: Years, until: int) -> dict[str, Any]:
    """Each month's CII, and the latest days' against that of the time before them."""
    ledger, year = years.years[0].ledger, years.years[0].report.year
    rated = overlap([ledger.profile.since_delivery(ledger.rated)], [(ledger.span[0], until)])
    if not rated:
        return {}
    firsts = [to_us(datetime(year, month, 1, tzinfo=UTC)) for month in range(1, 13)]
    spans = [
        part for span in pairwise([*firsts, ledger.span[1]]) for part in overlap([span], rated)
    ]
    start, end = rated[0]
    own, so_far = years.figures(spans), years.figures([(start, span[1]) for span in spans])
    months = [
        {
            "month": month.start.month,
            "attained": month.attained and round(month.attained, 3),
            "so_far": total.attained and round(total.attained, 3),
            "complete": _is_sound(month),
        }
        for month, total in zip(own, so_far, strict=True)
    ]
    trend, last_day = None, end // DAY * DAY
    if (cut := last_day - _TREND_DAYS * DAY) > start:
        before, latest = years.figures([(start, cut), (cut, last_day)])
        # Fuel that is missing would look like an improvement.
        if before.attained and latest.attained and _is_sound(before) and _is_sound(latest):
            trend = round(100 * (latest.attained / before.attained - 1), 1)
    return {"months": months, "trend_percent": trend}


def _is_sound(span: SpanFigures) -> bool:
    return not errors_to_resolve(span.findings)


def _summary(report: RegulationReport) -> RegulationSummary:
    figures = [f for f in report.figures if f.headline or f.adds_up or f.pools]
    kept = sorted(figures, key=lambda f: not (f.headline or f.pools))[:_MAX_FIGURES]
    fields = report.model_dump(include={"regulation", "label", "complete"}) | {
        "open_errors": len(errors_to_resolve(report.findings)),
        "figures": [f.model_dump(exclude={"by_leg"}) for f in figures if f in kept],
    }
    return validate(RegulationSummary, fields)
