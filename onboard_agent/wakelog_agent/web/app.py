"""The routes, their permissions, and error handling."""

import logging
from collections.abc import Callable
from enum import Enum, auto
from urllib.parse import quote

from anyio import CapacityLimiter, to_thread
from starlette.applications import Starlette
from starlette.datastructures import UploadFile
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import JSONResponse, RedirectResponse, Response
from starlette.routing import Route
from starlette.types import ASGIApp

from wakelog.base.errors import InputError, WakelogError
from wakelog_agent.web import (
    actions,
    api,
    entries,
    files,
    history,
    login,
    meters,
    planning,
    seemp,
    views,
)
from wakelog_agent.web.render import error_page, static_file
from wakelog_agent.web.request import NeedsConfirmation, RequestContext
from wakelog_agent.web.security import HostCheckMiddleware, reading_is_open
from wakelog_agent.web.state import AppState
from wakelog_common.logins import same_secret
from wakelog_common.web.guards import SecurityMiddleware, limit_body

log = logging.getLogger("wakelog")

View = Callable[[RequestContext], Response]
_MAX_FORM_BYTES = 16_000
_MAX_FIELDS = 80  # the year so far has a field for each consumer and fuel
_COLUMN_FORMS = 30  # a sheet of 200 columns has five fields for each
_PAGE_SOURCES = "script-src 'self'; img-src 'self'; connect-src 'self'"


class Permission(Enum):
    NONE = auto()
    READER = auto()  # a login, unless reading is open
    SESSION = auto()  # a login, and its token in the form
    AUTHOR = auto()  # the same, and it is not read-only


def build_app(site: AppState) -> ASGIApp:
    make = _RouteFactory(site)
    routes = [
        make.get("/", views.today),
        make.get("/year", views.whole_year),
        make.get("/year.csv", history.trend_csv),
        make.get("/voyages", history.voyages),
        make.get("/history", history.one_span),
        make.get("/history.csv", history.span_csv),
        make.get("/statement", history.statement_page),
        make.get("/statement.xlsx", history.statement_sheet),
        make.get("/regulations/{name}.xlsx", history.regulation_sheet),
        make.get("/regulations/{name}", history.regulation),
        make.get("/ahead", planning.ahead),
        make.get("/ahead/speed", planning.speed),
        make.get("/ahead/accuracy", planning.accuracy),
        make.get(seemp.PATH, seemp.view),
        make.get(f"{seemp.PATH}/annex", seemp.annex),
        *(make.post(path, act, seemp.view, forms=5) for path, act in seemp.ACTIONS.items()),
        make.get("/periods", views.periods),
        make.get("/meters", meters.all_meters),
        make.get("/meters/{meter}", meters.one_meter),
        make.get("/entries", entries.entries),
        make.get("/files", files.files),
        make.get("/files/evidence", files.evidence),
        make.get("/files/export", files.export),
        make.get("/files/template", files.template),
        make.get("/login", login.form, Permission.NONE),
        make.get("/static/{name}", static_file, Permission.NONE),
        make.get("/health", api.health, Permission.NONE, for_programs=True),
        *(make.get(path, view, for_programs=True) for path, view in api.ROUTES.items()),
        make.post("/login", login.log_in, login.form, Permission.NONE),
        make.post("/logout", login.log_out, login.form, Permission.SESSION),
        make.post("/files/preview", files.preview, files.files, upload=True),
        make.post("/files/columns", files.choose_columns, files.files, forms=_COLUMN_FORMS),
        make.post("/files/import", files.confirm, files.files),
        *(
            make.post(f"/findings/{n}", act, views.whole_year)
            for n, act in actions.FINDINGS.items()
        ),
        make.post("/ship_time", actions.answering(actions.ship_time, "/"), views.today),
        *(make.post(f"/voyages/{n}", act, history.voyages) for n, act in actions.VOYAGES.items()),
        *(make.post(f"/periods/{n}", act, views.periods) for n, act in actions.PERIODS.items()),
        *(make.post(f"/entries/{n}", act, entries.entries) for n, act in actions.ENTRIES.items()),
    ]

    async def no_such_route(request: Request, error: Exception) -> Response:
        return _failed(RequestContext(site, request, request.url.path.startswith("/api/")), error)

    app = Starlette(routes=routes, exception_handlers={HTTPException: no_such_route})
    return SecurityMiddleware(HostCheckMiddleware(app, site.settings), _PAGE_SOURCES)


class _RouteFactory:
    """Views are plain functions that run on threads. No body is read before its sender is known."""

    def __init__(self, site: AppState) -> None:
        self._site = site
        # Separate, so that requests waiting for a report do not block actions or health checks.
        self._readers, self._others = CapacityLimiter(6), CapacityLimiter(4)

    def get(
        self,
        path: str,
        view: View,
        needs: Permission = Permission.READER,
        *,
        for_programs: bool = False,
    ) -> Route:
        def work(visit: RequestContext) -> Response:
            self._identify(visit)
            if needs is Permission.NONE or visit.may_read:
                return view(visit)
            if for_programs:
                challenge = {"WWW-Authenticate": 'Basic realm="wakelog", charset="UTF-8"'}
                raise HTTPException(401, "Send a login's name and password.", challenge)
            url = visit.request.url
            wanted = f"{url.path}?{url.query}" if url.query else url.path
            return RedirectResponse(f"/login?next={quote(wanted)}", 303)

        async def endpoint(request: Request) -> Response:
            visit = RequestContext(self._site, request, for_programs, fields=request.query_params)
            limiter = self._readers if needs is Permission.READER else self._others
            try:
                return await to_thread.run_sync(work, visit, limiter=limiter)
            except Exception as error:
                return _failed(visit, error)

        return Route(path, endpoint, methods=["GET"])

    def post(
        self,
        path: str,
        act: View,
        form: View,
        needs: Permission = Permission.AUTHOR,
        *,
        upload: bool = False,
        forms: int = 1,
    ) -> Route:
        """`form` is the view that is shown again, as it was filled in, if the input is refused.

        forms: how many times the usual size and number of fields it may have.
        """
        most_mb = self._site.settings.max_upload_mb
        most_bytes = forms * _MAX_FORM_BYTES + (round(most_mb * 1e6) if upload else 0)
        too_long = "The text is too long. Nothing is entered."
        if upload:
            too_long = f"The file is over {most_mb:g} MB. Split it into smaller files."

        def work(visit: RequestContext) -> Response:
            session = visit.visitor.session if visit.visitor else None
            if needs is not Permission.NONE:
                if not (session and same_secret(visit.fields.get("csrf", ""), session.csrf)):
                    raise HTTPException(403, "The form has expired. Open it again.")
            try:
                return act(visit)
            except InputError as error:
                visit.refusal = str(error)
            except NeedsConfirmation:
                pass
            return form(visit)

        async def endpoint(request: Request) -> Response:
            visit = RequestContext(self._site, request)
            try:
                await to_thread.run_sync(self._identify, visit, limiter=self._others)
                if needs is not Permission.NONE and visit.visitor is None:
                    raise HTTPException(403, "Log in to make a change. Nothing is entered.")
                if needs is Permission.AUTHOR and visit.visitor and visit.visitor.read_only:
                    raise HTTPException(403, "This login may only read. Nothing is entered.")
                body = limit_body(
                    request, most_bytes, too_long, max_total_s=None if upload else 120
                )
                async with body.form(max_files=int(upload), max_fields=forms * _MAX_FIELDS) as sent:
                    visit.fields = {k: v for k, v in sent.items() if isinstance(v, str)}
                    visit.upload = (
                        file if isinstance(file := sent.get("file"), UploadFile) else None
                    )
                    return await to_thread.run_sync(work, visit, limiter=self._others)
            except Exception as error:
                return _failed(visit, error)

        return Route(path, endpoint, methods=["POST"])

    def _identify(self, visit: RequestContext) -> None:
        access, request = self._site.access, visit.request
        is_open = reading_is_open(self._site.settings, request.headers)
        visit.visitor = access.by_cookie(request.cookies.get(visit.cookie_name))
        basic = request.headers.get("authorization")
        if basic and visit.by_program and not (visit.visitor or is_open):
            visit.visitor = access.by_header(basic, visit.address)
        visit.may_read = is_open or visit.visitor is not None


def _failed(visit: RequestContext, error: Exception) -> Response:
    headers = None
    if isinstance(error, HTTPException):
        status, text, headers = error.status_code, error.detail, error.headers
    elif isinstance(error, InputError):
        status, text = 400, str(error)
    elif isinstance(error, WakelogError | OSError):
        log.warning("The page: %s", error)
        status, text = 503, str(error) if visit.may_read else "The logger cannot answer right now."
    else:
        log.error("The page failed at %r.", visit.request.url.path, exc_info=error)
        status, text = 500, "The page failed. Tell the installer. The logger has noted the details."
    if visit.by_program:
        return JSONResponse({"error": text}, status, headers)
    return error_page(visit, status, text, headers)
