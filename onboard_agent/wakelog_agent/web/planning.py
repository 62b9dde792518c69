"""The views Forecast, Speed and Accuracy, and the forecast's API.

The modules for planning are imported on first use, to keep them out of the agent's memory.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import partial, wraps
from typing import TYPE_CHECKING

from starlette.responses import Response

from wakelog.base.errors import InputError
from wakelog.base.model import validate
from wakelog.base.times import year_span
from wakelog.contract.ship import Grade
from wakelog.forecast.projection import BASIS_DAYS, Projection, Voyage, forecast
from wakelog_agent.web.drawing import in_sizes
from wakelog_agent.web.render import page
from wakelog_agent.web.request import RequestContext

if TYPE_CHECKING:
    from markupsafe import Markup

    from wakelog.forecast.curve import Curve
    from wakelog.forecast.replay import ReplayedYear
    from wakelog.forecast.speed import PlannedVoyage, SpeedPlan

View = Callable[[RequestContext], Response]

BASES = {30: "The last 30 days", BASIS_DAYS: f"The last {BASIS_DAYS} days", 366: "The year so far"}
_GRADES: tuple[Grade, ...] = ("A", "B", "C", "D")
_MAX_AMOUNT = 200_000  # a voyage's miles, or its tonnes
_TONES = {"laden": "blue", "ballast": "orange", "unknown": "teal"}


def not_refreshed(view: View) -> View:
    """For a costly view whose figures change slowly. Only the clock and the alarms stay live."""

    @wraps(view)
    def respond(visit: RequestContext) -> Response:
        if "x-refresh" in visit.request.headers:
            return page(visit, "base", visit.request.url.path)
        return view(visit)

    return respond


def _basis_days(visit: RequestContext) -> int:
    return next((days for days in BASES if str(days) == visit.text("days")), BASIS_DAYS)


def ahead(visit: RequestContext) -> Response:
    basis = _basis_days(visit)
    projection = visit.site.cache.projection(visit.year, basis)
    try:
        found = forecast(projection, _voyage_with_fuel(visit))
    except InputError as error:
        visit.refusal, found = str(error), forecast(projection)
    return page(visit, "ahead", "/ahead", ahead=found, basis=basis, bases=BASES)


def _voyage_with_fuel(visit: RequestContext) -> Voyage | None:
    if "miles" not in visit.fields:
        return None
    fuel_t: dict[str, float] = {}
    for fuel, tonnes in (("fuel", "tonnes"), ("second_fuel", "second_tonnes")):
        if mass_t := visit.optional_number(tonnes):
            if not visit.text(fuel):
                raise InputError(f"Choose the fuel for the {mass_t:g} t.")
            fuel_t[visit.text(fuel)] = fuel_t.get(visit.text(fuel), 0) + mass_t
    if not fuel_t:
        raise InputError("Give the tonnes of fuel that the voyage will use.")
    _check_range("Distance", miles := visit.number("miles"), 0, _MAX_AMOUNT)
    _check_range("Tonnes", max(fuel_t.values()), 0, _MAX_AMOUNT)
    return validate(Voyage, {"distance_nm": miles, "fuel_t": fuel_t})


def _check_range(label: str, value: float | None, least: int, most: int) -> None:
    """The models check this too, but their messages name a field and not the form's label."""
    if value is not None and not least <= value <= most:
        raise InputError(f"{label}: write a number from {least} to {most}.")


@not_refreshed
def speed(visit: RequestContext) -> Response:
    from wakelog.forecast.curve import CONDITION_LABELS
    from wakelog_agent.record.distances import known_ports
    from wakelog_agent.reports import planning_text

    projection, voyage = visit.site.cache.projection(visit.year, BASIS_DAYS), None
    try:
        voyage = planned_voyage(visit)
    except InputError as error:
        visit.refusal = str(error)
    plan = speed_plan(visit, projection, voyage)
    return page(
        visit,
        "speed",
        "/ahead/speed",
        plan=plan,
        grade=_grade(visit),
        provisional=bool(projection.warnings),
        ports=known_ports(visit.site.cache.declared().calls),
        conditions=CONDITION_LABELS,
        words=planning_text,
        chart=in_sizes(partial(_curve_chart, plan.curve)),
    )


def _grade(visit: RequestContext) -> Grade:
    if (given := visit.text("grade").upper() or "C") not in _GRADES:
        raise InputError("Grade: choose A, B, C or D.")
    return _GRADES[_GRADES.index(given)]


def planned_voyage(visit: RequestContext) -> PlannedVoyage | None:
    from wakelog.forecast.speed import PlannedVoyage
    from wakelog_agent.record.distances import Distances

    if not visit.fields.keys() & {"miles", "from", "to", "speed"}:
        return None
    ports = tuple(filter(None, map(visit.text, ("from", "via", "to"))))
    miles, source = visit.optional_number("miles"), "as entered"
    if miles is None:
        if not (visit.text("from") and visit.text("to")):
            raise InputError("Give the distance, or the ports at both ends of the voyage.")
        miles, source = visit.site.cache.get(
            ("ports", *ports), lambda view: Distances(view).between(ports)
        )
    speed_kn, port_days = visit.optional_number("speed"), visit.optional_number("port_days") or 0
    _check_range("Distance", miles, 1, _MAX_AMOUNT)
    _check_range("Speed", speed_kn, 1, 60)
    _check_range("Days in port", port_days, 0, 366)
    fields = {"distance_nm": miles, "speed_kn": speed_kn, "port_days": port_days}
    condition = visit.text("condition") or "laden"
    return validate(PlannedVoyage, fields | {"condition": condition, "distance_source": source})


def speed_plan(
    visit: RequestContext, projection: Projection, voyage: PlannedVoyage | None
) -> SpeedPlan:
    from wakelog.forecast.speed import plan_speed
    from wakelog_agent.record.planning import speed_basis_of

    span = year_span(visit.year)
    basis = visit.site.cache.get(
        ("speed", span), lambda view: speed_basis_of(view, view.ledger(span), projection)
    )
    return plan_speed(projection, basis, voyage, _grade(visit))


def _curve_chart(curve: Curve, width: int, height: int) -> Markup:
    from wakelog.forecast.curve import CONDITION_LABELS
    from wakelog_common.charts.scatter import Cloud, scatter_chart

    outliers = [(p.speed_kn, p.t_per_day) for p in curve.points if not p.used]
    clouds = []
    for line in curve.lines:
        slowest, fastest = 0.95 * line.slowest_kn, 1.05 * line.fastest_kn
        speeds = [slowest + (fastest - slowest) * step / 20 for step in range(21)]
        own = (p for p in curve.points if p.used and p.condition == line.condition)
        cloud = Cloud(
            CONDITION_LABELS[line.condition],
            _TONES[line.condition],
            [(point.speed_kn, point.t_per_day) for point in own],
            [(kn, curve.propulsion(line, kn)) for kn in speeds],
            line.scatter_percent / 100,
        )
        clouds.append(cloud)
    return scatter_chart(
        "Propulsion fuel against speed, for each run at a steady speed",
        [*clouds, Cloud("Outlier", "grey", outliers, hollow=True)],
        x_unit="kn",
        unit="Propulsion, t/day",
        width=width,
        height=height,
    )


def replays(visit: RequestContext) -> list[ReplayedYear]:
    from wakelog_agent.record.planning import replayed_years

    year = visit.year
    return visit.site.cache.get(("replay", year), lambda view: replayed_years(view, year))


@not_refreshed
def accuracy(visit: RequestContext) -> Response:
    from wakelog.forecast.curve import CONDITION_LABELS
    from wakelog_agent.reports import planning_text

    shown = {"years": replays(visit), "words": planning_text, "conditions": CONDITION_LABELS}
    return page(visit, "accuracy", "/ahead/accuracy", **shown)


def for_programs(visit: RequestContext) -> dict[str, object]:
    view = visit.site.cache.year(visit.year)
    return dict(forecast(view.projection)) | {
        "suggestions": view.suggestions,
        "speed": speed_plan(visit, view.projection, planned_voyage(visit)),
        "replay": replays(visit) if visit.text("replay") not in ("", "0", "false") else None,
    }
