"""The pages Today, Year and Operations."""

from starlette.responses import Response

from wakelog.base.times import now_us
from wakelog.forecast.projection import forecast
from wakelog.metering.declarations import Period
from wakelog.metering.declared import EARNS_NO_DEDUCTION, EffectivePeriod
from wakelog_agent.record.ship_time import OFFSETS_MIN
from wakelog_agent.web import charts
from wakelog_agent.web.render import page
from wakelog_agent.web.request import RequestContext

_ROWS_SHOWN = 10


def today(visit: RequestContext) -> Response:
    """With a year in its address, this route gives that year."""
    if visit.request.query_params.get("year"):
        return whole_year(visit)
    view, calls = visit.site.cache.year(visit.year), visit.site.cache.declared().calls
    last_day, since_noon = view.today.last_day, view.today.since_noon
    return page(
        visit,
        "today",
        "/",
        whole=view,
        report=view.report,
        ahead=forecast(view.projection),
        running=_running(visit),
        open_stop=calls[-1] if calls and not calls[-1].has_departure else None,
        day=last_day or since_noon,
        offsets=OFFSETS_MIN,
        shore=_shore(visit),
    )


def whole_year(visit: RequestContext) -> Response:
    view = visit.site.cache.year(visit.year)
    ahead = forecast(view.projection)
    return page(
        visit,
        "year",
        "/year",
        whole=view,
        report=view.report,
        ahead=ahead,
        scale=charts.scale(view.report),
        trend=charts.trend_chart(view.report, visit.site.cache.trend(visit.year), ahead),
        months=charts.months_chart(view.report, visit.site.logbook.profile),
        shore=_shore(visit),
    )


def _shore(visit: RequestContext) -> object:
    if not visit.site.logbook.ship.settings.shore:
        return None
    from wakelog_agent.sync.state import sync_state

    return sync_state(visit.site.logbook)


def _running(visit: RequestContext) -> list[EffectivePeriod]:
    now = now_us()
    return [p for p in visit.site.cache.declared().periods if p.start <= now < p.end]


def periods(visit: RequestContext) -> Response:
    view, kind = visit.year_if_possible(), visit.request.query_params.get("show")
    declared = view.report.periods if view else []
    listed = [period for period in declared[::-1] if kind in (None, "all", period.kind)]
    return page(
        visit,
        "periods",
        "/periods",
        report=view and view.report,
        suggestions=view.suggestions if view else [],
        running=_running(visit),
        no_deduction=EARNS_NO_DEDUCTION,
        correctable={str(e.id) for e, _ in visit.site.cache.declared().of(Period) if not e.batch},
        show=kind,
        kinds=sorted({period.kind for period in declared}),
        listed=listed if kind else listed[:_ROWS_SHOWN],
        count=len(listed),
    )
