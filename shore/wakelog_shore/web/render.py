"""Templates, with everything escaped."""

from urllib.parse import urlencode

from fastapi import Request
from fastapi.responses import HTMLResponse
from jinja2 import Environment, PackageLoader, StrictUndefined

from wakelog_shore.fleet import formatting
from wakelog_shore.fleet.reports import remarks

_TEMPLATES = Environment(
    loader=PackageLoader(__package__),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
    auto_reload=False,
)
_TEMPLATES.filters |= {
    name: getattr(formatting, name)
    for name in ("number", "cii", "percent", "coverage", "minute", "ago", "words", "type_label")
} | {"remarks": remarks}


def render(request: Request, template: str, status: int = 200, **values: object) -> HTMLResponse:
    def query(**changes: object) -> str:
        """This page's query with some changes. Any change but of page starts at the first."""
        merged = {**request.query_params, "page": None, **changes}
        return "?" + urlencode({key: value for key, value in merged.items() if value})

    reader = getattr(request.state, "reader", None)
    page = _TEMPLATES.get_template(template).render(values, reader=reader, query=query)
    return HTMLResponse(page, status)
