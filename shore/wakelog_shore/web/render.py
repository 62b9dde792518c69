"""Templates, with everything escaped."""

from datetime import datetime
from urllib.parse import urlencode

from fastapi import Request
from fastapi.responses import HTMLResponse

from wakelog.base.times import SECOND, now_us, to_us
from wakelog.reporting.verdict import (
    acceptance_notice,
    acceptance_text,
    errors_to_resolve,
    severity_label,
)
from wakelog_common.formatting import format_duration, format_ship_type
from wakelog_common.regulation_text import figure_cell
from wakelog_common.statement import Amount, cell_text
from wakelog_common.templating import templates_of
from wakelog_common.voyage_text import route_text
from wakelog_shore.fleet.reports import is_silent, is_unreliable, remarks


def _ago(time: datetime | None) -> str:
    return f"{format_duration((now_us() - to_us(time)) / SECOND)} ago" if time else "never"


_TEMPLATES = templates_of("wakelog_shore.web")
_TEMPLATES.filters |= {"ago": _ago, "type_label": format_ship_type, "remarks": remarks}
_TEMPLATES.filters["cell"] = cell_text
_TEMPLATES.filters["figure_text"] = lambda figure: cell_text(figure_cell(figure, figure.value))
_TEMPLATES.tests["amount"] = lambda cell: isinstance(cell, Amount)
_TEMPLATES.filters |= {
    function.__name__: function
    for function in (
        errors_to_resolve,
        is_silent,
        is_unreliable,
        route_text,
        acceptance_notice,
        acceptance_text,
        severity_label,
    )
}


def render(request: Request, template: str, status: int = 200, **values: object) -> HTMLResponse:
    def query(**changes: object) -> str:
        """This page's query with some changes. Any change but of page starts at the first."""
        chosen = request.query_params.getlist("imo")
        merged = {**request.query_params, "imo": chosen, "page": None, **changes}
        return "?" + urlencode({key: value for key, value in merged.items() if value}, doseq=True)

    reader = getattr(request.state, "reader", None)
    page = _TEMPLATES.get_template(template).render(values, reader=reader, query=query)
    return HTMLResponse(page, status)
