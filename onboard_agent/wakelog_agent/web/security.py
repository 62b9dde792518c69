"""The host names that the page accepts, and who may read without a login."""

import socket
from ipaddress import ip_address
from urllib.parse import urlsplit

from starlette.datastructures import Headers
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Receive, Scope, Send

from wakelog_agent.settings.web import WebSettings, is_loopback

_SET_BY_PROXIES = ("forwarded", "x-forwarded-for", "x-forwarded-host", "x-real-ip")


class HostCheckMiddleware:
    """Guards against DNS rebinding, in which another site points its own name at this machine."""

    def __init__(self, app: ASGIApp, settings: WebSettings) -> None:
        self._app = app
        self._names = {"localhost", settings.host.lower(), *settings.allowed_hosts}
        if not is_loopback(settings.host):
            own = socket.gethostname().lower()
            self._names |= {own, f"{own}.local"}

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        app = self._app
        if not self._is_allowed(host_of(Headers(scope=scope))):
            app = PlainTextResponse(
                "The page is not served under this name. Use its IP address, or ask the installer "
                "to add the name to the allowed hosts.\n",
                421,
            )
        await app(scope, receive, send)

    def _is_allowed(self, host: str) -> bool:
        """An IP address is always allowed, because it cannot be rebound."""
        try:
            ip_address(host)
        except ValueError:
            return host in self._names
        return True


def host_of(headers: Headers) -> str:
    try:
        return (urlsplit(f"//{headers.get('host', '')}").hostname or "").rstrip(".")
    except ValueError:
        return ""


def reading_is_open(settings: WebSettings, headers: Headers) -> bool:
    """A request that a proxy forwards to loopback comes from elsewhere, so it needs a login."""
    direct = is_loopback(host_of(headers)) and not any(name in headers for name in _SET_BY_PROXIES)
    return settings.open_reading or (is_loopback(settings.host) and direct)
