"""Logging in and out: the only forms that change anything."""

import logging
import re
from math import ceil
from urllib.parse import parse_qsl, urlencode

from fastapi import APIRouter, Depends, HTTPException, Request, Response
from fastapi.concurrency import run_in_threadpool
from fastapi.responses import RedirectResponse

from wakelog_shore.fleet import readers
from wakelog_shore.web.access import COOKIE, Db, client_of, read_body
from wakelog_shore.web.render import render

log = logging.getLogger("wakelog")
router = APIRouter(include_in_schema=False)

_MAX_FORM_BYTES = 8192
_OUR_PAGE = re.compile(r"/(ships(/[0-9]+)?)?(\?[\w=&%+.~-]*)?", re.ASCII)


def address_for(request: Request) -> str:
    """The login page, which leads back to the page that was asked for."""
    wanted = f"{request.url.path}?{request.url.query}".removesuffix("?")
    return "/login" if wanted == "/" else f"/login?{urlencode({'then': wanted})}"


async def _from_our_own_page(request: Request) -> None:
    """Browsers say where a form came from: by Sec-Fetch-Site over HTTPS, and always by Origin."""
    site, origin = request.headers.get("sec-fetch-site"), request.headers.get("origin")
    if site:
        ours = site in ("same-origin", "none")
    else:
        ours = origin is None or origin.partition("://")[2] == request.headers.get("host")
    if not ours:
        raise HTTPException(403, "That form came from another site.")


@router.get("/login")
def login_page(request: Request, then: str = "/") -> Response:
    return render(request, "login.html", then=then)


@router.post("/login", dependencies=[Depends(_from_our_own_page)])
async def log_in(request: Request, database: Db) -> Response:
    form = dict(parse_qsl((await read_body(request, _MAX_FORM_BYTES)).decode(errors="replace")))
    name, then, client = form.get("name", ""), form.get("then", "/"), client_of(request)
    if wait_s := request.app.state.attempts.attempt(client):
        problem = f"Too many attempts. Try again in {ceil(wait_s / 60)} min."
        return render(request, "login.html", 429, then=then, name=name, problem=problem)
    secret = await run_in_threadpool(readers.log_in, database, name, form.get("password", ""))
    if secret is None:
        log.warning("A login from %s failed.", client)
        problem = "The name or the password is wrong."
        return render(request, "login.html", 401, then=then, name=name, problem=problem)
    request.app.state.attempts.succeeded(client)
    response = RedirectResponse(then if _OUR_PAGE.fullmatch(then) else "/", 303)
    secure = request.url.scheme == "https"
    response.set_cookie(COOKIE, secret, readers.SESSION_S, secure=secure, httponly=True)
    return response


@router.post("/logout", dependencies=[Depends(_from_our_own_page)])
def log_out(request: Request, database: Db) -> Response:
    if secret := request.cookies.get(COOKIE):
        readers.log_out(database, secret)
    response = RedirectResponse("/login", 303)
    response.delete_cookie(COOKIE)
    return response
