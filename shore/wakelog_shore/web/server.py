"""Running the app under uvicorn."""

import logging
import os
import signal
import socket
import ssl
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import uvicorn
from fastapi import FastAPI

from wakelog.base.errors import InputError, WakelogError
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

    def check_certificate(self) -> None:
        if self.key_file and not self.cert_file:
            raise InputError("--key-file needs --cert-file.")
        try:
            if self.cert_file:
                context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
                context.load_cert_chain(self.cert_file, self.key_file, password="")
        except OSError as error:
            raise InputError(
                f"--cert-file or --key-file: cannot be loaded ({error.strerror or error}). They "
                "must be PEM files that belong together, without a passphrase."
            ) from None

    def bind(self) -> socket.socket:
        family = socket.AF_INET6 if ":" in self.host else socket.AF_INET
        try:
            listener = socket.create_server((self.host, self.port), family=family, backlog=2048)
        except OSError as error:
            raise WakelogError(
                f"Cannot listen on {self.host}, port {self.port}: {error.strerror}. "
                "Check --host and --port."
            ) from None
        # Connections inherit it. Without it, each answer's body waits 40 ms behind its head.
        listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        return listener


def run_server(database: Database, address: str, listening: Listening, workers: int) -> None:
    """Until SIGTERM or Ctrl-C."""
    _start_logging()
    listening.check_certificate()
    options: dict[str, Any] = {
        "host": listening.host,
        "port": listening.port,
        "ssl_certfile": listening.cert_file,
        "ssl_keyfile": listening.key_file,
        "forwarded_allow_ips": listening.trusted_proxy,
        "timeout_graceful_shutdown": _STOP_WAIT_S,
        "server_header": False,
        "access_log": False,
        "log_config": None,
        "log_level": "warning",
    }
    with listening.bind() as listener:
        scheme = "https" if listening.cert_file else "http"
        log.info("Serving %s on %s://%s:%d", database.name, scheme, listening.host, listening.port)
        if not user_names(database) and not token_names(database):
            log.warning("Nobody can see the fleet yet. Add a login: wakelog-shore user add NAME")
        if workers == 1:
            server = uvicorn.Server(uvicorn.Config(build_app(database), **options))
            # uvicorn raises the signal again once it has stopped, and that is no failure.
            for number in (signal.SIGTERM, signal.SIGINT):
                signal.signal(number, lambda *_: setattr(server, "should_exit", True))
            return server.run([listener])
    os.environ[_FOR_WORKERS] = address
    uvicorn.run(f"{__name__}:worker_app", factory=True, workers=workers, **options)


def worker_app() -> FastAPI:
    _start_logging()
    return build_app(Database(os.environ[_FOR_WORKERS]))


def _start_logging() -> None:
    handler = logging.StreamHandler()
    handler.formatter = logging.Formatter(
        "%(asctime)s %(levelname)s %(message)s", "%Y-%m-%dT%H:%M:%SZ"
    )
    handler.formatter.converter = time.gmtime
    logging.basicConfig(handlers=[handler])
    log.setLevel(logging.INFO)
