"""Renders the templates. All values are escaped."""

import re
from collections.abc import Iterable, Mapping
from datetime import datetime
from functools import cache, partial
from hashlib import sha256
from pathlib import Path
from typing import Any
from urllib.parse import urlencode

from jinja2 import pass_context
from jinja2.runtime import Context
from markupsafe import Markup, escape
from starlette.exceptions import HTTPException
from starlette.responses import HTMLResponse, Response

from wakelog.base.errors import InputError
from wakelog.base.spans import Span
from wakelog.base.times import MINUTE, from_us, iso, now_us, parse_time, to_us
from wakelog.checks.findings import CANNOT_BE_ACCEPTED
from wakelog.metering.meter import Meter
from wakelog.metering.ports import PURPOSES
from wakelog.metering.position_text import format_position
from wakelog.regulations.report import FigureLine
from wakelog_agent.record.health import by_code, find_problems, silent_meters
from wakelog_agent.record.ship_time import ShipTime, zone_text
from wakelog_agent.reports.formatting import FILTERS, rated_text
from wakelog_agent.web.history_data import row_of
from wakelog_agent.web.request import RequestContext
from wakelog_agent.web.state import Notice
from wakelog_agent.web.tables import with_cell_labels
from wakelog_agent.web.today_data import MIN_RATED_DAYS, MIN_RATED_NM
from wakelog_agent.web.wording import for_crew
from wakelog_common import regulation_text, voyage_text
from wakelog_common.statement import cell_text
from wakelog_common.templating import templates_of

_HERE = Path(__file__).parent
_STATIC = {"page.css": "text/css", "page.js": "text/javascript", "icon.svg": "image/svg+xml"}
_UNITS = {"degC": "°C", "degF": "°F", "l": "litres"}


@cache
def _static_version() -> str:
    files = b"".join((_HERE / "static" / name).read_bytes() for name in _STATIC)
    return sha256(files).hexdigest()[:10]


def static_file(visit: RequestContext) -> Response:
    if (name := visit.request.path_params["name"]) not in _STATIC:
        raise HTTPException(404)
    content, lasting = (_HERE / "static" / name).read_bytes(), {"Cache-Control": "max-age=86400"}
    return Response(content, headers=lasting, media_type=_STATIC[name])


_TEMPLATES = templates_of("wakelog_agent.web")
_TEMPLATES.filters.update(FILTERS)


@pass_context
def _plain(context: Context, text: str) -> str:
    return for_crew(text, context["profile"], context["all_meters"])


def _meter_label(meter_id: str, meters: Iterable[Meter]) -> str:
    return next((meter.name for meter in meters if meter.id == meter_id), meter_id)


@pass_context  # or Jinja would calculate "now" only once, when it compiles the template
def _for_picker(_: Context, time: str | datetime | int) -> str:
    """The form that a browser's date and time picker takes. Other text is left as it is."""
    if isinstance(time, str):
        try:
            time = from_us(now_us() // MINUTE * MINUTE) if time == "now" else parse_time(time)
        except InputError:
            return str(time)
    moment = from_us(time) if isinstance(time, int) else time
    return f"{moment:%Y-%m-%dT%H:%M:%S}".removesuffix(":00")


def _ship_clock(time: int, ship_time: ShipTime) -> str:
    """Empty if ship's time is UTC. It has the day only if that differs from the day in UTC."""
    if not (offset_min := ship_time.offset_min(time)):
        return ""
    aboard = from_us(time + offset_min * MINUTE)
    day = "" if aboard.day == from_us(time).day else f"{aboard.day} {aboard:%b} "
    return f"{day}{aboard:%H:%M}"


def _whole_dates(text: str) -> Markup:
    """A browser would end a line at a date's hyphen."""
    return Markup(re.sub(r"\d{4}-\d\d-\d\d", r'<span class="n">\g<0></span>', str(escape(text))))


def _unit_text(unit: str | None) -> str:
    return _UNITS.get(unit or "") or (unit or "").replace("m3", "m³")


def _span_query(span: Span, is_open: bool = False) -> str:
    """An open span gets no end, so that its view follows the record."""
    return urlencode({"start": iso(span[0])} | ({} if is_open else {"end": iso(span[1])}))


def _figure_value(figure: FigureLine, leg: int | None = None) -> str:
    value = figure.value if leg is None else figure.by_leg[leg]
    return cell_text(regulation_text.figure_cell(figure, value))


_TEMPLATES.filters.update(
    plain=_plain,
    with_labels=for_crew,
    meter_name=_meter_label,
    picker=_for_picker,
    zone=zone_text,
    ship_clock=_ship_clock,
    unit=_unit_text,
    whole_dates=_whole_dates,
    us=to_us,
    moment=from_us,
    day=lambda moment: f"{moment.day} {moment:%b}",
    position=format_position,
    span_query=_span_query,
    row=partial(row_of, ""),
    route=voyage_text.route_text,
    effect=voyage_text.effect_text,
    stock_note=voyage_text.stock_note,
    regulation_status=regulation_text.regulation_status,
    figure_groups=regulation_text.figure_groups,
    group_title=regulation_text.group_title,
    figure_value=_figure_value,
    confirmation=regulation_text.confirmation_text,
)
_TEMPLATES.globals.update(
    purposes=PURPOSES,
    cannot_be_accepted=CANNOT_BE_ACCEPTED,
    cargo_units=voyage_text.CARGO_UNITS,
    eeoi_units=voyage_text.EEOI_UNITS,
    min_rated=(MIN_RATED_DAYS, MIN_RATED_NM),
)


def _html(visit: RequestContext, name: str, values: Mapping[str, Any]) -> str:
    visitor, profile, year = visit.visitor, visit.site.logbook.profile, values.get("year")
    frame = {
        "visit": visit,
        "view": name,
        "profile": profile,
        "particulars": profile.for_year(year) if year else profile.at(now_us()),
        "all_meters": visit.site.logbook.meters,
        "static_version": _static_version(),
        "now": from_us(now_us()),
        "csrf": visitor.session.csrf if visitor and visitor.session else "",
        "may_enter": bool(visitor and not visitor.read_only),
        "here": None,
        "year": None,
        "notice": None,
        "problems": [],
        "silent": [],
        "ship_time": ShipTime(),
        "too_early": False,
        "regulations": [],
    }
    return with_cell_labels(_TEMPLATES.get_template(f"{name}.html").render(frame | dict(values)))


def page(visit: RequestContext, name: str, here: str | None = None, **values: Any) -> Response:
    """`here` is the path from which the page refreshes itself."""
    if here:
        site, request, status = visit.site, visit.request, visit.site.cache.status()
        query = request.url.query if request.method == "GET" else ""
        values |= {
            "here": f"{here}?{query}" if query else visit.link(here),
            "year": visit.year,
            "status": status,
            "ship_time": site.cache.ship_time(),
            "problems": [
                problem
                for problem in by_code(find_problems(site.running, status))
                if problem.code not in ("meters", "report")  # these have banners of their own
            ],
            "silent": silent_meters(status),
        }
        if shown := site.cache.last_shown(visit.year):
            values |= {"too_early": shown.too_early, "regulations": shown.history.regulations}
        if visit.visitor and "x-refresh" not in request.headers:
            if notice := site.notices.pop(visit.visitor.name, None):
                values["notice"] = _with_effect(visit, notice)
    return HTMLResponse(
        _html(visit, name, values), 400 if visit.refusal or visit.questions else 200
    )


def _with_effect(visit: RequestContext, notice: Notice) -> str:
    before = notice.before
    view = visit.year_if_possible() if before and before.year == visit.year else None
    if not (before and view) or view.too_early or rated_text(before) == rated_text(view.report):
        return notice.text
    return (
        f"{notice.text} The CII for {before.year} was {rated_text(before)}, and is now "
        f"{rated_text(view.report)}."
    )


def error_page(
    visit: RequestContext, status: int, text: str, headers: Mapping[str, str] | None
) -> Response:
    """It reads nothing from the store, which may be what failed."""
    return HTMLResponse(_html(visit, "error", {"code": status, "text": text}), status, headers)
