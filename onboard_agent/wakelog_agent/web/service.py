"""The page, as a service of the running agent."""

import asyncio
import logging
import threading
from contextlib import closing

import uvicorn

from wakelog.base.errors import WakelogError
from wakelog_agent.record.context import AgentContext
from wakelog_agent.settings.web import is_loopback
from wakelog_agent.web.app import build_app
from wakelog_agent.web.state import AppState
from wakelog_common.web.server import listen, uvicorn_options

log = logging.getLogger("wakelog")

_MAX_CONNECTIONS = 200
_SHUTDOWN_TIMEOUT_S = 2


async def serve(running: AgentContext) -> None:
    """Runs until it is cancelled.

    The server has a thread and an event loop of its own. In it, uvicorn does not handle signals,
    and no request can block the intake's loop.
    """
    with (
        closing(AppState(running)) as site,
        listen(site.settings.host, site.settings.port, "web.host and web.port") as listener,
    ):
        config = _config(site)
        config.load()
        server = uvicorn.Server(config)
        thread = threading.Thread(
            target=lambda: asyncio.run(server.serve([listener])), name="page", daemon=True
        )
        thread.start()
        log.info("The page is at %s", site.settings.url)
        if not (site.settings.cert_file or is_loopback(site.settings.host)):
            log.warning(
                "The page uses plain HTTP on %s, so passwords cross the network unencrypted. "
                "Set web.cert_file and web.key_file, or put it behind a proxy with HTTPS.",
                site.settings.host,
            )
        try:
            while thread.is_alive():
                await asyncio.sleep(1)
        finally:
            server.should_exit = True
            await asyncio.to_thread(thread.join, 2 * _SHUTDOWN_TIMEOUT_S)
    raise WakelogError("The page's server stopped.")


def _config(site: AppState) -> uvicorn.Config:
    settings, folder = site.settings, site.logbook.ship.folder
    cert_file = settings.cert_file and folder / settings.cert_file
    key_file = settings.key_file and folder / settings.key_file
    return uvicorn.Config(
        build_app(site),
        http="h11",
        lifespan="off",
        log_level="error",
        proxy_headers=False,
        limit_concurrency=_MAX_CONNECTIONS,
        timeout_graceful_shutdown=_SHUTDOWN_TIMEOUT_S,
        **uvicorn_options(cert_file, key_file, "web.cert_file or web.key_file"),
    )
