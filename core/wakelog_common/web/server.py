"""What uvicorn needs to start. It is checked here, because uvicorn would end the process."""

import os
import socket
import ssl
from pathlib import Path
from typing import Any

from wakelog.base.errors import InputError, WakelogError


def listen(host: str, port: int, settings: str) -> socket.socket:
    """A listening socket. `settings` names what the user must check if that fails."""
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        listener = socket.create_server((host, port), family=family, backlog=2048)
    except (OSError, TypeError) as error:  # TypeError: a host name that cannot be encoded
        number = getattr(error, "errno", None) or 0
        reason = os.strerror(number) if number > 0 else error
        raise WakelogError(
            f"Cannot listen on {host}, port {port}: {reason}. Check {settings}."
        ) from None
    # Connections inherit this. Without it, a response's body waits 40 ms after its headers.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


def uvicorn_options(cert_file: Path | None, key_file: Path | None, settings: str) -> dict[str, Any]:
    """The options that both servers use. `settings` names where the user gives the two files."""
    if cert_file:
        try:
            # Without a password argument, an encrypted key would prompt for one and wait.
            ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER).load_cert_chain(cert_file, key_file, "")
        except OSError as error:
            raise InputError(
                f"{settings}: {cert_file} or its key cannot be loaded ({error.strerror or error}). "
                "They must be PEM files that belong together, without a passphrase."
            ) from None
    return {
        "ssl_certfile": cert_file,
        "ssl_keyfile": key_file,
        "ws": "none",
        "server_header": False,
        "access_log": False,
        "log_config": None,
    }
