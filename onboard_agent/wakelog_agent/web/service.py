"""The page, as a service of the running agent."""

import asyncio
import logging
import os
import socket
import threading
from contextlib import closing

import uvicorn

from wakelog.base.errors import InputError, WakelogError
from wakelog_agent.record.context import AgentContext
from wakelog_agent.settings.web import WebSettings
from wakelog_agent.web.app import build_app
from wakelog_agent.web.state import AppState

log = logging.getLogger("wakelog")

_MAX_CONNECTIONS = 200
_LAST_WORDS_S = 2


async def serve(running: AgentContext) -> None:
    """Runs until it is cancelled.

    The server has a thread and an event loop of its own. There uvicorn leaves the signals alone,
    and no request can hold up the intake's loop.
    """
    with closing(AppState(running)) as site, _listening(site.settings) as listener:
        server = uvicorn.Server(_config(site))
        thread = threading.Thread(
            target=lambda: asyncio.run(server.serve([listener])), name="page", daemon=True
        )
        thread.start()
        log.info("The page is at %s", site.settings.url)
        try:
            while thread.is_alive():
                await asyncio.sleep(1)
        finally:
            server.should_exit = True
            await asyncio.to_thread(thread.join, 2 * _LAST_WORDS_S)
    raise WakelogError("The page's server stopped.")


def _listening(settings: WebSettings) -> socket.socket:
    """Bound here, since uvicorn would end the process if it could not."""
    family = socket.AF_INET6 if ":" in settings.host else socket.AF_INET
    try:
        return socket.create_server((settings.host, settings.port), family=family)
    except (OSError, TypeError) as error:
        number = getattr(error, "errno", None) or 0
        raise WakelogError(
            f"The page cannot listen on {settings.host}:{settings.port}: "
            f"{os.strerror(number) if number > 0 else error}. Check web.host and web.port."
        ) from None


def _config(site: AppState) -> uvicorn.Config:
    settings, folder = site.settings, site.logbook.ship.folder
    config = uvicorn.Config(
        build_app(site),
        http="h11",
        ws="none",
        lifespan="off",
        log_config=None,
        log_level="error",
        access_log=False,
        proxy_headers=False,
        server_header=False,
        limit_concurrency=_MAX_CONNECTIONS,
        timeout_graceful_shutdown=_LAST_WORDS_S,
        ssl_certfile=settings.cert_file and folder / settings.cert_file,
        ssl_keyfile=settings.key_file and folder / settings.key_file,
        # With none, a locked key would prompt for its passphrase for ever.
        ssl_keyfile_password="none",
    )
    try:
        config.load()
    except OSError as error:
        raise InputError(
            f"web.cert_file or key_file: cannot be loaded ({error.strerror or error}). It must be "
            "a PEM file without a passphrase; paths are relative to the settings file."
        ) from None
    return config
