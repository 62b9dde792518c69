"""For the ship's other systems: JSON, a health check and Prometheus metrics. All read-only."""

from collections.abc import Iterator, Mapping

from pydantic_core import to_json
from starlette.responses import Response

from wakelog.base.errors import WakelogError
from wakelog.base.times import SECOND, to_us
from wakelog_agent.record.health import by_code, find_problems, silent_meters
from wakelog_agent.web import planning
from wakelog_agent.web.request import RequestContext


def _json(value: object, status: int = 200) -> Response:
    return Response(to_json(value), status, media_type="application/json")


def report(visit: RequestContext) -> Response:
    return _json(visit.site.cache.report(visit.year))


def ahead(visit: RequestContext) -> Response:
    return _json(planning.for_programs(visit))


def status(visit: RequestContext) -> Response:
    return _json(visit.site.cache.status())


def health(visit: RequestContext) -> Response:
    """Needs no login. The list of problems is given only with read permission."""
    problems = by_code(find_problems(visit.site.running, visit.site.cache.status()))
    down = any(problem.stops_logging for problem in problems)
    answer: dict[str, object] = {"status": "down" if down else "degraded" if problems else "ok"}
    if visit.may_read:
        answer["problems"] = {problem.code: problem.text for problem in problems}
    return _json(answer, 503 if down else 200)


def metrics(visit: RequestContext) -> Response:
    text = "".join(f"{line}\n" for line in (*_logger_metrics(visit), *_year_metrics(visit)))
    return Response(text, media_type="text/plain; version=0.0.4")


def _metric(
    name: str,
    meaning: str,
    values: float | Mapping[str, float | None] | None,
    label: str = "",
    **more: object,
) -> Iterator[str]:
    """Prometheus' text format. A value that is not defined is left out, never given as 0."""
    yield f"# HELP wakelog_{name} {meaning}"
    yield f"# TYPE wakelog_{name} {'counter' if name.endswith('_total') else 'gauge'}"
    for key, value in (values if isinstance(values, Mapping) else {"": values}).items():
        labels = more | ({label: key} if label else {})
        inside = ",".join(f'{name}="{_escaped(text)}"' for name, text in labels.items())
        if value is not None:
            yield f"wakelog_{name}{f'{{{inside}}}' if inside else ''} {float(value)!r}"


def _escaped(text: object) -> str:
    return str(text).replace("\\", r"\\").replace('"', r"\"").replace("\n", r"\n")


def _logger_metrics(visit: RequestContext) -> Iterator[str]:
    running, state = visit.site.running, visit.site.cache.status()
    yield from _metric("broker_connected", "1 if subscribed.", running.connected)
    yield from _metric("store_writable", "0 if writing fails.", not running.store_problem)
    yield from _metric("messages_total", "MQTT messages since the start.", running.messages)
    yield from _metric("readings", "Readings stored.", state.readings)
    yield from _metric("rejected", "Rejected messages and rows.", state.rejected)
    yield from _metric("store_bytes", "Size of the store.", state.store_bytes)
    yield from _metric("disk_free_bytes", "Free space for the store.", state.disk_free_bytes)
    quiet = silent_meters(state)
    silent = {name: float(name in quiet) for name in state.meters}
    ages = {name: meter.age_s for name, meter in state.meters.items()}
    yield from _metric("meter_silent", "1 if the meter's data is overdue.", silent, "meter")
    over = {name: float(meter.over_limit) for name, meter in state.meters.items()}
    yield from _metric("meter_over_limit", "Values over a limit in the last day.", over, "meter")
    yield from _metric("meter_age_seconds", "Time since the last value.", ages, "meter")
    if visit.site.logbook.ship.settings.shore:
        from wakelog_agent.sync.state import sync_state

        contact = sync_state(visit.site.logbook).last_contact
        seconds = to_us(contact) / SECOND if contact else None
        yield from _metric("shore_contact_timestamp_seconds", "Last contact with shore.", seconds)


def _year_metrics(visit: RequestContext) -> Iterator[str]:
    year = visit.year
    try:
        found = visit.site.cache.report(year)
    except WakelogError:
        found = None
    yield from _metric("report_ok", "0 if the report cannot be made.", found is not None)
    if found is None:
        return
    grades = {grade: float(grade == found.rating) for grade in "ABCDE" if found.rating}
    covered = {name: line.coverage for name, line in found.meters.items()}
    for name, meaning, values, label in (
        ("cii_attained", "After deductions.", found.attained, ""),
        ("cii_uncorrected", "Before deductions.", found.attained_uncorrected, ""),
        ("cii_required", "The year's required CII.", found.required, ""),
        ("cii_rating", "1 for the present rating.", grades, "rating"),
        ("coverage_ratio", "Share of the time with all fuel and distance.", found.coverage, ""),
        ("meter_coverage_ratio", "Share of the time without a gap.", covered, "meter"),
        ("fuel_tonnes", "Burned, before deductions.", found.fuel_t, "fuel"),
        ("co2_tonnes", "Emitted, before deductions.", found.co2_t, ""),
        ("distance_nautical_miles", "Over ground.", found.distance_nm, ""),
    ):
        yield from _metric(name, meaning, values, label, year=year)


ROUTES = {
    "/api/v1/report": report,
    "/api/v1/forecast": ahead,
    "/api/v1/status": status,
    "/metrics": metrics,
}
