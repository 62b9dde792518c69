"""What every request must pass, whoever sends it, and the headers of every answer."""

import asyncio
import socket
from ipaddress import ip_address
from urllib.parse import urlsplit

from starlette.datastructures import Headers, MutableHeaders
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from wakelog_agent.settings.web import WebSettings, is_loopback

_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; "
        "connect-src 'self'; form-action 'self'; base-uri 'none'; frame-ancestors 'none'"
    ),
    "X-Content-Type-Options": "nosniff",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
    "Cache-Control": "no-store",
}
_SET_BY_PROXIES = ("forwarded", "x-forwarded-for", "x-forwarded-host", "x-real-ip")
_STALLED_S = 30


class SecurityMiddleware:
    def __init__(self, app: ASGIApp, settings: WebSettings) -> None:
        self._app = app
        self._names = {"localhost", settings.host.lower(), *settings.allowed_hosts}
        if not is_loopback(settings.host):
            own = socket.gethostname().lower()
            self._names |= {own, f"{own}.local"}

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                for name, value in _HEADERS.items():
                    headers.setdefault(name, value)
            await send(message)

        headers, app = Headers(scope=scope), self._app
        if not self._is_ours(host_of(headers)):
            app = PlainTextResponse(
                "The page is not served under this name. Use its address, or add the name to "
                "allowed_hosts under [web].\n",
                421,
            )
        elif _from_another_site(headers) and not _follows_a_link(scope["method"], headers):
            app = PlainTextResponse("That request must come from the page itself.\n", 403)
        await app(scope, receive, send_with_headers)

    def _is_ours(self, host: str) -> bool:
        """DNS rebinding points a stranger's name at this machine. An address cannot be rebound."""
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


def _from_another_site(headers: Headers) -> bool:
    """A browser says where a request comes from. The forms' tokens cover those that do not."""
    if site := headers.get("sec-fetch-site"):
        return site not in ("same-origin", "none")
    origin = headers.get("origin")
    return origin is not None and origin.partition("://")[2] != headers.get("host")


def _follows_a_link(method: str, headers: Headers) -> bool:
    return method in ("GET", "HEAD") and headers.get("sec-fetch-dest", "document") == "document"


def reading_is_open(settings: WebSettings, headers: Headers) -> bool:
    """What a proxy passes on to loopback comes from elsewhere, and needs a login."""
    direct = is_loopback(host_of(headers)) and not any(name in headers for name in _SET_BY_PROXIES)
    return settings.open_reading or (is_loopback(settings.host) and direct)


def limited(request: Request, most_bytes: int, refusal: str) -> Request:
    """The same request, whose body is refused once it is too long or stops coming."""
    stated = request.headers.get("content-length", "")
    if stated.isdecimal() and int(stated) > most_bytes:
        raise HTTPException(413, refusal)
    received = 0

    async def receive() -> Message:
        nonlocal received
        try:
            message = await asyncio.wait_for(request.receive(), _STALLED_S)
        except TimeoutError:
            raise HTTPException(408, "The request stopped halfway. Send it again.") from None
        received += len(message.get("body", b""))
        if received > most_bytes:
            raise HTTPException(413, refusal)
        return message

    return Request(request.scope, receive)
