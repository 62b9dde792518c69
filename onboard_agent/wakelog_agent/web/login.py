"""Logging in and out."""

import re

from starlette.responses import RedirectResponse, Response

from wakelog.base.errors import InputError
from wakelog_agent.web.render import page
from wakelog_agent.web.request import RequestContext
from wakelog_agent.web.users import read_users
from wakelog_common.web.login import WRONG_LOGIN, set_session_cookie

_OWN_PATH = re.compile(r"/(?![/\\])[\w/.\-?=&%+:]*", re.ASCII)


def _next(visit: RequestContext) -> str:
    wanted = visit.fields.get("next", "")
    return wanted if _OWN_PATH.fullmatch(wanted) else "/"


def form(visit: RequestContext) -> Response:
    return page(visit, "login", next=_next(visit), any_user=bool(read_users(visit.site.logbook)))


def log_in(visit: RequestContext) -> Response:
    access, password = visit.site.access, visit.fields.get("password", "")
    session = access.log_in(visit.text("name"), password, visit.address)
    if session is None:
        raise InputError(WRONG_LOGIN)
    access.sessions.close(visit.request.cookies.get(visit.cookie_name))
    response = RedirectResponse(_next(visit), 303)
    set_session_cookie(visit.request, response, visit.cookie_name, session.token)
    return response


def log_out(visit: RequestContext) -> Response:
    visit.site.access.sessions.close(visit.request.cookies.get(visit.cookie_name))
    response = RedirectResponse("/", 303)
    response.delete_cookie(visit.cookie_name)
    return response
