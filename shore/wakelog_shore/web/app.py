"""The app: its routes, its headers and how it fails."""

import asyncio
import logging
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from importlib.metadata import version
from pathlib import Path

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse, RedirectResponse
from fastapi.staticfiles import StaticFiles
from starlette.exceptions import HTTPException

from wakelog.sync.envelope import MESSAGES_PATH
from wakelog_common import systemd
from wakelog_common.database import StoreError
from wakelog_common.web.guards import SecurityMiddleware
from wakelog_common.web.login import LoginLimiter
from wakelog_shore.fleet.alerts.delivery import AlertService
from wakelog_shore.fleet.details import NotSentError
from wakelog_shore.store.database import Database
from wakelog_shore.web import acknowledgements, api, downloads, login, pages, receiver, uploads
from wakelog_shore.web.render import render

log = logging.getLogger("wakelog")

_PAGE_SOURCES = "img-src 'self' data:"
_MAX_FAILURES_PER_ADDRESS = 10  # an office shares one address


def build_app(database: Database) -> FastAPI:
    # FastAPI's own documentation pages would be open to all, and load scripts from the internet.
    app = FastAPI(
        title="wakelog shore", version=version("wakelog"), openapi_url=None, lifespan=_lifespan
    )
    app.state.database = database
    app.state.login_limiter = LoginLimiter(_MAX_FAILURES_PER_ADDRESS)
    for module in (receiver, api, downloads, login, pages, uploads, acknowledgements):
        app.include_router(module.router)
    app.mount("/static", StaticFiles(directory=Path(__file__).parent / "static"))
    # A ship pays for every byte, so receipts have no security headers.
    app.add_middleware(SecurityMiddleware, sources=_PAGE_SOURCES, exempt_paths=[MESSAGES_PATH])
    for kind in (HTTPException, RequestValidationError, NotSentError, StoreError):
        app.add_exception_handler(kind, _failed)
    return app


@asynccontextmanager
async def _lifespan(app: FastAPI) -> AsyncIterator[None]:
    watchdog = asyncio.create_task(systemd.feed_watchdog())
    alerts = AlertService(app.state.database)
    alerts.start()
    systemd.notify("READY=1")
    log.info("ready")
    yield
    await asyncio.to_thread(alerts.stop)
    watchdog.cancel()


def _failed(request: Request, error: Exception) -> Response:
    headers = None
    if isinstance(error, HTTPException):
        status, detail, headers = error.status_code, error.detail, error.headers
    elif isinstance(error, NotSentError):
        status, detail = 404, str(error)
    elif isinstance(error, RequestValidationError):
        problems = (f"{problem['loc'][-1]}: {problem['msg']}." for problem in error.errors())
        status, detail = 422, " ".join(problems)
    else:
        log.error("%s", error)
        status, detail = 503, "The database cannot be used just now. Try again later."
    if request.url.path.startswith("/api/"):
        return JSONResponse({"detail": detail}, status, headers)
    if status == 401:
        return RedirectResponse(login.address_for(request), 303)
    return render(request, "error.html", status, detail=detail)
