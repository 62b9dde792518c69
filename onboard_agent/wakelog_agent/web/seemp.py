"""The view SEEMP, its forms and its printable annex. Its modules are imported on first use."""

from __future__ import annotations

from datetime import date
from typing import TYPE_CHECKING

from starlette.responses import RedirectResponse, Response

from wakelog.base.errors import InputError
from wakelog_agent.web.downloads import printable
from wakelog_agent.web.planning import not_refreshed
from wakelog_agent.web.render import page
from wakelog_agent.web.request import RequestContext
from wakelog_agent.web.state import Notice
from wakelog_common.formatting import format_name

if TYPE_CHECKING:
    from wakelog.forecast.seemp import SeempPlan
    from wakelog_agent.record.seemp import PlanInputs

PATH = "/ahead/seemp"


def _plan(visit: RequestContext) -> tuple[SeempPlan, PlanInputs]:
    from wakelog.forecast.seemp import seemp_plan
    from wakelog_agent.record.seemp import read_inputs, recorded_years

    year, logbook = visit.year, visit.site.logbook
    recorded = visit.site.cache.get(("seemp", year), lambda view: recorded_years(view, year))
    with logbook.database.reading() as connection:
        inputs = read_inputs(connection)
    measures = list(inputs.measures.values())
    return seemp_plan(logbook.profile, year, recorded, inputs.attained, measures), inputs


@not_refreshed
def view(visit: RequestContext) -> Response:
    from wakelog_agent.reports import planning_text

    plan, inputs = _plan(visit)
    return page(visit, "seemp", PATH, plan=plan, inputs=inputs, words=planning_text)


def annex(visit: RequestContext) -> Response:
    from wakelog_agent.reports.exports.seemp_annex import annex_html

    corrective = visit.text("kind") == "corrective"
    return printable(annex_html(visit.site.logbook.ship, *_plan(visit), corrective=corrective))


def _change(visit: RequestContext, **what: object) -> Response:
    from wakelog_agent.record.seemp import change_plan

    text = change_plan(visit.site.logbook, visit.author, **what)
    visit.site.notices[visit.author] = Notice(f"{text.rstrip('.')}.", None)
    return RedirectResponse(visit.link(PATH), 303)


def _long_text(visit: RequestContext, name: str) -> str:
    from wakelog.forecast.seemp import MAX_TEXT

    if len(text := visit.fields.get(name, "").replace("\r\n", "\n").strip()) > MAX_TEXT:
        raise InputError(f"{format_name(name)}: use at most {MAX_TEXT} characters.")
    return text


def save_measure(visit: RequestContext) -> Response:
    from wakelog.forecast.seemp import MAX_EFFECT_PERCENT, Measure

    texts = {name: _long_text(visit, name) for name in ("what", "who", "obstacle", "fallback")}
    if not (texts["what"] and texts["who"]):
        raise InputError("Say what the measure is, and who is responsible for it.")
    if (effect := visit.number("effect")) > MAX_EFFECT_PERCENT:
        raise InputError(f"Effect: write a percentage from 0 to {MAX_EFFECT_PERCENT}.")
    try:
        start = date.fromisoformat(visit.text("start"))
        measure = Measure(start=start, effect_percent=effect, **texts)
    except ValueError:
        raise InputError("Start date: choose a date, like 2027-03-01.") from None
    replaces = int(visit.number("number")) if visit.text("number") else None
    return _change(visit, measure=measure, replaces=replaces)


def remove_measure(visit: RequestContext) -> Response:
    return _change(visit, replaces=int(visit.number("target")))


def save_texts(visit: RequestContext) -> Response:
    from wakelog_agent.record.seemp import PlanTexts

    return _change(visit, texts={name: _long_text(visit, name) for name in PlanTexts.model_fields})


def save_past(visit: RequestContext) -> Response:
    from wakelog_agent.record.seemp import PastValue

    year, attained = int(visit.number("past_year")), visit.optional_number("attained")
    try:
        past = PastValue(year=year, attained=attained)
    except ValueError:
        raise InputError("Choose a year from 2019, and write its CII, like 4.61.") from None
    return _change(visit, past=past)


ACTIONS = {
    f"{PATH}/measure": save_measure,
    f"{PATH}/withdraw": remove_measure,
    f"{PATH}/texts": save_texts,
    f"{PATH}/past": save_past,
}
