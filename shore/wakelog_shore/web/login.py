"""Logging in and out."""

import re
from functools import partial
from urllib.parse import urlencode

from fastapi import APIRouter, Request, Response
from fastapi.concurrency import run_in_threadpool
from fastapi.responses import RedirectResponse
from starlette.exceptions import HTTPException

from wakelog_common.logins import SESSION_S
from wakelog_common.web.guards import client_address
from wakelog_common.web.login import WRONG_LOGIN, set_session_cookie
from wakelog_shore.fleet import readers
from wakelog_shore.web.access import COOKIE, WholeDb, read_form
from wakelog_shore.web.render import render

router = APIRouter(include_in_schema=False)

_OUR_PAGE = re.compile(r"/(upload|totals|ships(/\w+)*)?(\?[\w=&%+.~-]*)?", re.ASCII)


def address_for(request: Request) -> str:
    """The login page, which leads back to the page that was asked for."""
    wanted = f"{request.url.path}?{request.url.query}".removesuffix("?")
    return "/login" if wanted == "/" else f"/login?{urlencode({'then': wanted})}"


@router.get("/login")
def login_page(request: Request, then: str = "/") -> Response:
    return render(request, "login.html", then=then)


@router.post("/login")
async def log_in(request: Request, database: WholeDb) -> Response:
    form = await read_form(request)
    name, then = form.get("name", ""), form.get("then", "/")
    check = partial(readers.log_in, database, password=form.get("password", ""))
    try:
        limiter = request.app.state.login_limiter
        secret = await run_in_threadpool(limiter.attempt, name, client_address(request), check)
        if secret is None:
            raise HTTPException(401, WRONG_LOGIN)
    except HTTPException as error:
        page = render(
            request, "login.html", error.status_code, then=then, name=name, problem=error.detail
        )
        page.headers.update(error.headers or {})
        return page
    if former := request.cookies.get(COOKIE):
        await run_in_threadpool(readers.log_out, database, former)
    response = RedirectResponse(then if _OUR_PAGE.fullmatch(then) else "/", 303)
    set_session_cookie(request, response, COOKIE, secret, SESSION_S)
    return response


@router.post("/logout")
def log_out(request: Request, database: WholeDb) -> Response:
    if secret := request.cookies.get(COOKIE):
        readers.log_out(database, secret)
    response = RedirectResponse("/login", 303)
    response.delete_cookie(COOKIE)
    return response
