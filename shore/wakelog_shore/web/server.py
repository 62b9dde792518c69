"""Running the app under uvicorn."""

import logging
import os
import signal
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import uvicorn
from fastapi import FastAPI

from wakelog.base.errors import InputError
from wakelog_common.terminal import start_logging
from wakelog_common.web.server import listen, uvicorn_options
from wakelog_shore.fleet.readers import token_names, user_names
from wakelog_shore.store.database import Database
from wakelog_shore.web.app import build_app

log = logging.getLogger("wakelog")

_FOR_WORKERS = "WAKELOG_SHORE_DB"
_STOP_WAIT_S = 10


@dataclass(frozen=True)
class Listening:
    host: str
    port: int
    cert_file: Path | None
    key_file: Path | None
    trusted_proxy: str


def run_server(database: Database, address: str, listening: Listening, workers: int) -> None:
    """Until SIGTERM or Ctrl-C."""
    start_logging()
    if listening.key_file and not listening.cert_file:
        raise InputError("--key-file needs --cert-file.")
    options: dict[str, Any] = {
        "host": listening.host,
        "port": listening.port,
        "forwarded_allow_ips": listening.trusted_proxy,
        "timeout_graceful_shutdown": _STOP_WAIT_S,
        "log_level": "warning",
        **uvicorn_options(listening.cert_file, listening.key_file, "--cert-file or --key-file"),
    }
    with listen(listening.host, listening.port, "--host and --port") as listener:
        scheme = "https" if listening.cert_file else "http"
        log.info("Serving %s on %s://%s:%d", database.name, scheme, listening.host, listening.port)
        if not user_names(database) and not token_names(database):
            log.warning("Nobody can see the fleet yet. Add a login: wakelog-shore user add NAME")
        if workers == 1:
            server = uvicorn.Server(uvicorn.Config(build_app(database), **options))
            # uvicorn raises the signal again once it has stopped, and that is not a failure.
            for number in (signal.SIGTERM, signal.SIGINT):
                signal.signal(number, lambda *_: setattr(server, "should_exit", True))
            return server.run([listener])
    os.environ[_FOR_WORKERS] = address
    uvicorn.run(f"{__name__}:worker_app", factory=True, workers=workers, **options)


def worker_app() -> FastAPI:
    start_logging()
    return build_app(Database(os.environ[_FOR_WORKERS]))
