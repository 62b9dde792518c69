"""The views Voyages, any span of time, and a regulation, with their downloads."""

from datetime import timedelta
from functools import partial
from pathlib import Path

from starlette.exceptions import HTTPException
from starlette.responses import Response

from wakelog.base.errors import InputError
from wakelog.base.spans import Span
from wakelog.base.times import DAY, FOREVER, from_us, now_us, year_span
from wakelog.regulations.report import RegulationReport
from wakelog_agent.web import charts
from wakelog_agent.web.downloads import XLSX, as_csv, download, printable
from wakelog_agent.web.history_data import History, SpanView, span_view
from wakelog_agent.web.render import page
from wakelog_agent.web.report_cache import YearView
from wakelog_agent.web.request import RequestContext

_ROWS_SHOWN = 30
_MAX_DAYS = 732  # each year that a span touches is in memory while it is calculated


def voyages(visit: RequestContext) -> Response:
    history = visit.site.cache.year(visit.year).history
    rows = history.voyages[::-1]
    listed = rows if visit.text("show") else rows[:_ROWS_SHOWN]
    return page(visit, "voyages", "/voyages", history=history, listed=listed)


def _asked(visit: RequestContext) -> Span:
    """The end is FOREVER if the span runs up to now, so that all viewers share one result."""
    start, end = visit.span() or year_span(visit.year)
    if start >= (now := now_us()):
        raise InputError("That time has not begun yet. Choose an earlier date.")
    if min(end, now) - start > _MAX_DAYS * DAY:
        raise InputError("Choose a time of two years at most.")
    return start, end if end < now else FOREVER


def _so_far(span: Span) -> Span:
    return span[0], min(span[1], now_us())


def _span_view(visit: RequestContext) -> SpanView:
    span = _asked(visit)
    return visit.site.cache.get(("span", span), lambda view: span_view(view, _so_far(span)))


def _last_year(visit: RequestContext) -> YearView | None:
    """The year in which the span ends. It becomes the request's year."""
    if (year := from_us(_so_far(_asked(visit))[1] - 1).year) != visit.usual_year:
        visit.implied_year = year
    return visit.year_if_possible()


def one_span(visit: RequestContext) -> Response:
    found, profile = _span_view(visit), visit.site.logbook.profile
    report, last_day = found.report, (found.report.end - timedelta.resolution).date()
    _last_year(visit)  # for the tabs, and whether it is too early for ratings
    return page(
        visit,
        "span",
        "/history",
        found=found,
        report=report,
        dates={"first": report.start.date(), "last": last_day},
        fuel_chart=charts.fuel_chart(found, profile),
        cii_chart=charts.span_cii_chart(found) if found.row.attained is not None else None,
    )


def span_csv(visit: RequestContext) -> Response:
    found = _span_view(visit)
    uses = [(r, fuel) for r, fuels in found.report.fuel_by_consumer_t.items() for fuel in fuels]
    keys = ("distance_nm", "speed_kn", "co2_t", "corrected_co2_t", "attained", "rating", "complete")
    rows = (
        [
            *(part.start, part.end),
            *(part.fuel_by_consumer_t.get(role, {}).get(fuel, 0) for role, fuel in uses),
            *(getattr(part, key) for key in keys),
            since_start,
        ]
        for part, since_start in zip(found.parts, charts.cii_since_start(found), strict=True)
    )
    headers = ["start", "end", *(f"{role}_{fuel}_t" for role, fuel in uses), *keys]
    name = f"figures-{found.report.start:%Y-%m-%d}.csv"
    return as_csv(name, [*headers, "attained_since_start"], rows)


def trend_csv(visit: RequestContext) -> Response:
    trend = visit.site.cache.trend(visit.year)
    rows = ([from_us(p.time), p.attained, p.attained_uncorrected] for p in trend)
    return as_csv(f"cii-{visit.year}.csv", ["time", "attained", "attained_uncorrected"], rows)


def _write_statement(visit: RequestContext, path: Path) -> None:
    year = _last_year(visit)
    rated = not (year and year.too_early)
    visit.site.jobs.write_statement(_so_far(_asked(visit)), path, rated=rated)


def statement_page(visit: RequestContext) -> Response:
    path = visit.site.temp_files.new_path("statement.html")
    try:
        _write_statement(visit, path)
        return printable(path.read_bytes())
    finally:
        visit.site.temp_files.discard(path)


def statement_sheet(visit: RequestContext) -> Response:
    name = f"statement-{{}}-{from_us(_asked(visit)[0]):%Y-%m-%d}.xlsx"
    return download(visit, name, XLSX, partial(_write_statement, visit))


def _regulation(visit: RequestContext, history: History) -> RegulationReport:
    for report in history.regulations:
        if report.regulation == visit.request.path_params["name"]:
            return report
    raise HTTPException(404, f"By the record, no such regulation applies in {visit.year}.")


def regulation(visit: RequestContext) -> Response:
    history = visit.site.cache.year(visit.year).history
    report, rows = _regulation(visit, history), history.voyages
    divided = [figure for figure in report.figures if figure.by_leg]
    chosen = [figure for figure in divided if figure.name == visit.text("figure")]
    usual = [figure for figure in divided if figure.headline] or divided
    return page(
        visit,
        "regulation",
        f"/regulations/{report.regulation}",
        result=report,
        divided=divided,
        columns=chosen or usual[:3],
        rows=dict(enumerate(rows, 1)),
        most=len(rows) if visit.text("show") else _ROWS_SHOWN,
    )


def regulation_sheet(visit: RequestContext) -> Response:
    name = _regulation(visit, visit.site.cache.year(visit.year).history).regulation
    write = partial(visit.site.jobs.write_regulation, name, visit.year)
    return download(visit, f"{name}-{{}}-{visit.year}.xlsx", XLSX, write)
