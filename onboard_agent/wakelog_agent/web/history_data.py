"""What the page keeps of a year's voyages and months, and of any other span of time."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from itertools import pairwise
from typing import NamedTuple

from markupsafe import Markup

from wakelog.base.errors import InputError
from wakelog.base.spans import Span
from wakelog.base.times import DAY, from_us, now_us, to_us, year_span
from wakelog.cii.year_report import FindingLine
from wakelog.regulations.report import RegulationReport
from wakelog.reporting.verdict import errors_to_resolve
from wakelog.voyages.figures import Years
from wakelog.voyages.report import SpanFigures, SpanReport, VoyageLine
from wakelog_agent.record.passages import Passage, proposed_passages
from wakelog_agent.record.regulations import regulation_reports
from wakelog_agent.record.snapshot import Snapshot
from wakelog_agent.record.spans import rated_years
from wakelog_agent.record.stops import FoundStop, stops_in
from wakelog_agent.web.drawing import track_drawing
from wakelog_common.voyage_text import route_text

_MAX_DAILY_US = 62 * DAY
_LOOK_BACK_US = 30 * DAY
_TRACK_SIZE = 1100, 440
_MIN_RATED_NM = 30  # the CII of a shift of berth says nothing
_OF_CALLS = ("no_departure", "miles_in_stop")


class Row(NamedTuple):
    """A line of a table, much smaller than its figures. `whole` is the time that its link shows."""

    label: str
    span: Span
    whole: Span
    in_port: bool
    fuel_t: float
    distance_nm: float
    speed_kn: float | None
    attained: float | None
    rating: str | None
    fault: str | None


@dataclass(frozen=True, kw_only=True)
class History:
    """findings: those of the port calls, which the year's report does not have.

    stops, passages: those that a person can confirm. `stops_error` says why there is no list.
    """

    voyages: list[Row]
    latest_leg: VoyageLine | None
    months: list[Row]
    track: Markup | None
    regulations: list[RegulationReport]
    findings: list[FindingLine]
    stops: list[FoundStop]
    stops_error: str | None
    passages: list[Passage]


@dataclass(frozen=True, kw_only=True)
class SpanView:
    """`parts` are its UTC days, or its months if it is long. The report has no voyages."""

    report: SpanReport
    row: Row
    voyages: list[Row]
    latest_leg: VoyageLine | None
    parts: list[SpanFigures]
    by_day: bool
    track: Markup | None


def row_of(label: str, figures: SpanFigures, whole: Span | None = None) -> Row:
    span = to_us(figures.start), to_us(figures.end)
    in_port = isinstance(figures, VoyageLine) and figures.kind == "port"
    sailed = figures.distance_nm >= _MIN_RATED_NM and not in_port
    return Row(
        label=label,
        span=span,
        whole=whole or span,
        in_port=in_port,
        fuel_t=sum(figures.fuel_t.values()),
        distance_nm=figures.distance_nm,
        speed_kn=figures.speed_kn if sailed else None,
        attained=figures.attained if sailed else None,
        rating=figures.rating if sailed else None,
        fault=_fault(figures.findings),
    )


def _fault(findings: Sequence[FindingLine]) -> str | None:
    errors = {finding.code for finding in errors_to_resolve(findings)} - {"divided_by_time"}
    if errors:
        return "Has gaps" if errors == {"gaps"} else "Has errors"
    return "Estimated" if any(f.code == "divided_by_time" for f in findings) else None


def span_to_confirm(year: int) -> Span:
    """In January, the last stops of December still need a person's word."""
    start, end = year_span(year)
    return min(start, now_us() - _LOOK_BACK_US) if start <= now_us() else start, end


def passages_to_confirm(view: Snapshot, year: int) -> list[Passage]:
    return [p for p in proposed_passages(view, span_to_confirm(year)) if not p.in_progress]


def history_of(view: Snapshot, years: Years, until: int, passages: list[Passage]) -> History:
    """`years` is one year, which is recorded up to `until`."""
    (divided,) = years.years
    ledger, report = divided.ledger, divided.report
    lines, legs = years.voyages(), years.legs(divided)
    months = [month for month in _months(ledger.span) if month[0] < until]
    others = [f for line in lines for f in line.findings if f.code in _OF_CALLS]
    stops, stops_error = [], None
    try:
        stops = [s for s in stops_in(view, span_to_confirm(report.year)) if s.call is None]
    except InputError as error:
        stops_error = str(error)
    return History(
        voyages=[row_of(route_text(x), x, leg.whole) for x, leg in zip(lines, legs, strict=True)],
        latest_leg=lines[-1] if lines else None,
        months=[row_of(f"{month.start:%B}", month) for month in years.figures(months)],
        track=track_drawing(ledger.track, ledger.declared.calls, ledger.span, _TRACK_SIZE),
        regulations=regulation_reports(view, report.year, years=years),
        findings=list({f.id: f for f in others}.values()),
        stops=stops,
        stops_error=stops_error,
        passages=passages,
    )


def span_view(view: Snapshot, span: Span) -> SpanView:
    by_day = span[1] - span[0] <= _MAX_DAILY_US
    parts = _divided(span, range(span[0] // DAY * DAY, span[1], DAY)) if by_day else _months(span)
    years = rated_years(view, [span, *parts])
    report, ledger = years.report(span), years.years[0].ledger
    track = ledger.track if len(years.years) == 1 else view.track((span[0] - DAY, span[1] + DAY))
    legs = report.voyages
    # A voyage across New Year has a line in each year.
    is_one = legs and len(legs) <= len(years.years) and len(set(map(route_text, legs))) == 1
    return SpanView(
        report=report.model_copy(update={"voyages": []}),
        row=row_of("", legs[0] if len(legs) == 1 else report),
        voyages=[row_of(route_text(line), line) for line in legs],
        latest_leg=legs[-1] if is_one else None,
        parts=years.figures(parts),
        by_day=by_day,
        track=track_drawing(track, ledger.declared.calls, span, _TRACK_SIZE),
    )


def _months(span: Span) -> list[Span]:
    years = range(from_us(span[0]).year, from_us(span[1]).year + 1)
    firsts = [to_us(datetime(y, month, 1, tzinfo=UTC)) for y in years for month in range(1, 13)]
    return _divided(span, firsts)


def _divided(span: Span, times: Sequence[int]) -> list[Span]:
    return list(pairwise([span[0], *(time for time in times if span[0] < time < span[1]), span[1]]))
