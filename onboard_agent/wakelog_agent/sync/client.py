"""Sends one message to shore over HTTP."""

import http.client
import ssl
import urllib.error
import urllib.request
from contextlib import suppress
from pathlib import Path
from typing import Any

from wakelog.base.errors import InputError, WakelogError
from wakelog.base.jsonlimits import read_json
from wakelog.base.model import validate
from wakelog.sync.envelope import MEDIA_TYPE, MESSAGES_PATH, envelope_id
from wakelog.sync.message import Receipt
from wakelog_agent.settings.shore import ShoreSettings

_MAX_ANSWER_BYTES = 16 * 1024


class LinkError(WakelogError):
    """No receipt came. The message may or may not have arrived."""


class _RawResponses(urllib.request.HTTPErrorProcessor):
    """Returns an error's body, and follows no redirect, such as one to a Wi-Fi login page."""

    def http_response(self, request: Any, response: Any) -> Any:
        return response

    https_response = http_response


class ShoreClient:
    def __init__(self, settings: ShoreSettings, folder: Path) -> None:
        self._settings = settings
        proxies = {} if settings.is_loopback else urllib.request.getproxies()
        if settings.proxy:
            proxies = {"http": settings.proxy, "https": settings.proxy}
        addresses = settings.url, proxies.get("http", "").lower()
        # The system's certificates take 1.5 MB, so they are loaded only if they are needed.
        tls = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
        try:
            if settings.ca_file or any(address.startswith("https:") for address in addresses):
                ca_file = settings.ca_file and folder / settings.ca_file
                tls = ssl.create_default_context(cafile=ca_file)
        except OSError as error:
            raise InputError(
                f"shore.ca_file: cannot be loaded ({error.strerror or error}). It must be a PEM "
                "file; paths are relative to the settings file."
            ) from None
        self._opener = urllib.request.build_opener(
            urllib.request.ProxyHandler(proxies),
            urllib.request.HTTPSHandler(context=tls),
            _RawResponses(),
        )

    def send(self, envelope: bytes) -> Receipt:
        url = self._settings.url
        request = urllib.request.Request(
            url + MESSAGES_PATH, envelope, {"Content-Type": MEDIA_TYPE, "User-Agent": "wakelog"}
        )
        try:
            with self._opener.open(request, timeout=self._settings.timeout_s) as response:
                status, answer = response.status, response.read(_MAX_ANSWER_BYTES)
        except (OSError, http.client.HTTPException) as error:
            raise LinkError(f"No answer from {url}: {_explained(error)}.") from None
        with suppress(InputError):
            receipt = validate(Receipt, read_json(answer))
            if receipt.id == envelope_id(envelope):
                return receipt
        advice = (
            "The shore service has a problem."
            if status >= 500
            else "Check shore.url, and the link."
        )
        raise LinkError(f"{url} answered with HTTP {status} and no receipt. {advice}")


def _explained(error: Exception) -> str:
    cause = error.reason if isinstance(error, urllib.error.URLError) else error
    if isinstance(cause, ssl.SSLCertVerificationError):
        return (
            f"its certificate is not trusted ({cause.verify_message}). Check this PC's clock, "
            "or set shore.ca_file"
        )
    return f"{getattr(cause, 'strerror', None) or cause!s:.200}"
