"""The pages Overview, Forecast, Operations and Entries."""

from starlette.responses import Response

from wakelog.base.errors import InputError
from wakelog.base.model import validate
from wakelog.base.times import FOREVER, now_us
from wakelog.base.units import REPORTED_IN
from wakelog.checks.findings import CANNOT_BE_ACCEPTED
from wakelog.forecast.projection import BASIS_DAYS, Voyage, forecast
from wakelog.metering import declarations as d
from wakelog.metering.declared import EffectivePeriod, withdrawn_ids
from wakelog_agent.record.deliveries import deliveries_in, withdrawn_delivery_warnings
from wakelog_agent.web import charts
from wakelog_agent.web.render import page
from wakelog_agent.web.request import RequestContext

BASES = {30: "The last 30 days", BASIS_DAYS: f"The last {BASIS_DAYS} days", 366: "The year so far"}
_ROWS_SHOWN = 25


def overview(visit: RequestContext) -> Response:
    view, logbook = visit.site.board.year(visit.year), visit.site.logbook
    ahead, shore = forecast(view.projection), None
    if logbook.ship.settings.shore:
        from wakelog_agent.sync.state import sync_state

        shore = sync_state(logbook)
    return page(
        visit,
        "overview",
        "/",
        made=view.made,
        report=view.report,
        cannot_be_accepted=CANNOT_BE_ACCEPTED,
        ahead=ahead,
        suggestions=view.suggestions,
        running=_running(visit),
        scale=charts.scale(view.report),
        trend=charts.trend_chart(view, ahead),
        months=charts.months_chart(view.report, logbook.profile),
        shore=shore,
    )


def ahead(visit: RequestContext) -> Response:
    basis = next((days for days in BASES if str(days) == visit.text("days")), BASIS_DAYS)
    projection = visit.site.board.projection(visit.year, basis)
    try:
        found = forecast(projection, _voyage(visit))
    except InputError as error:
        visit.refusal, found = str(error), forecast(projection)
    return page(visit, "ahead", "/ahead", ahead=found, basis=basis, bases=BASES)


def _voyage(visit: RequestContext) -> Voyage | None:
    if "miles" not in visit.fields:
        return None
    fuel_t: dict[str, float] = {}
    for fuel, tonnes in (("fuel", "tonnes"), ("second_fuel", "second_tonnes")):
        if mass_t := visit.optional_number(tonnes):
            fuel_t[visit.text(fuel)] = fuel_t.get(visit.text(fuel), 0) + mass_t
    if not fuel_t:
        raise InputError("Give the tonnes of fuel that the voyage will use.")
    return validate(Voyage, {"distance_nm": visit.number("miles"), "fuel_t": fuel_t})


def _running(visit: RequestContext) -> dict[str, EffectivePeriod]:
    """By kind, the period that covers this moment. An open period has priority."""
    now = now_us()
    covering = (p for p in visit.site.board.declared().periods if p.start <= now < p.end)
    return {period.kind: period for period in sorted(covering, key=lambda period: period.end)}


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
        forever=FOREVER,
        show=kind,
        kinds=sorted({period.kind for period in declared}),
        listed=listed if kind else listed[:_ROWS_SHOWN],
        count=len(listed),
    )


def entries(visit: RequestContext) -> Response:
    logbook = visit.site.logbook
    every = visit.site.board.declared().entries
    listed = [e for e in every[::-1] if e.batch is None and not isinstance(e.body, d.MeterSettings)]
    meters = [meter for meter in logbook.meters if meter.role and not meter.excluded]
    withdrawn = withdrawn_ids(every)
    deliveries = [pair for pair in deliveries_in(every).items() if str(pair[0]) not in withdrawn]
    deliveries.sort(key=lambda pair: pair[1].time, reverse=True)
    return page(
        visit,
        "entries",
        "/entries",
        listed=listed if visit.request.query_params.get("show") else listed[:_ROWS_SHOWN],
        count=len(listed),
        withdrawn=withdrawn,
        deliveries=deliveries[:_ROWS_SHOWN],
        warnings=list(withdrawn_delivery_warnings(every).values()),
        meters=meters,
        fuel_meters=[m for m in meters if m.measure.quantity == "fuel" and not m.return_of],
        units=REPORTED_IN,
    )
