"""The checks on every request, and the security headers of every response."""

import asyncio
import time
from collections.abc import Collection
from math import inf

from starlette.datastructures import Headers, MutableHeaders
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

_POLICY = (
    "default-src 'none'; style-src 'self'; form-action 'self'; base-uri 'none'; "
    "frame-ancestors 'none'"
)
# For a printable page, which has its styles inside it and loads nothing.
PRINTABLE_POLICY = "default-src 'none'; style-src 'unsafe-inline'; frame-ancestors 'none'"
_HEADERS = {
    "X-Content-Type-Options": "nosniff",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
    "Cache-Control": "no-store",
}


class SecurityMiddleware:
    """Refuses requests that another site triggers, and adds the security headers.

    `sources` is what the pages need in the Content-Security-Policy besides styles and forms.
    Requests for `exempt_paths` pass unchanged.
    """

    def __init__(self, app: ASGIApp, sources: str, exempt_paths: Collection[str] = ()) -> None:
        self._app, self._exempt_paths = app, exempt_paths
        self._headers = _HEADERS | {"Content-Security-Policy": f"{_POLICY}; {sources}"}

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http" or scope["path"] in self._exempt_paths:
            return await self._app(scope, receive, send)

        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                for name, value in self._headers.items():
                    headers.setdefault(name, value)
            await send(message)

        headers, app = Headers(scope=scope), self._app
        if _is_from_another_site(headers) and not _follows_a_link(scope["method"], headers):
            app = PlainTextResponse("This request came from another site.\n", 403)
        await app(scope, receive, send_with_headers)


def _is_from_another_site(headers: Headers) -> bool:
    """Browsers send Sec-Fetch-Site over HTTPS and to loopback, and Origin with every form."""
    if site := headers.get("sec-fetch-site"):
        return site not in ("same-origin", "none")
    origin = headers.get("origin")
    return origin is not None and origin.partition("://")[2] != headers.get("host")


def _follows_a_link(method: str, headers: Headers) -> bool:
    return method in ("GET", "HEAD") and headers.get("sec-fetch-dest", "document") == "document"


def client_address(request: Request) -> str:
    return request.client.host if request.client else "unknown"


def limit_body(
    request: Request,
    max_bytes: int,
    too_large: str = "",
    *,
    max_pause_s: float = 30,
    max_total_s: float | None = 120,
) -> Request:
    """The same request, with limits on the size of its body and the time that it takes to arrive.

    A body over `max_bytes` gets status 413 and the text `too_large`, whatever length it announced.
    A slow one gets status 408.
    """
    too_large = too_large or f"The request is over the limit of {max_bytes:,} bytes."
    announced = request.headers.get("content-length", "")
    if announced.isdecimal() and int(announced) > max_bytes:
        raise HTTPException(413, too_large)
    received, deadline = 0, time.monotonic() + (max_total_s or inf)

    async def receive() -> Message:
        nonlocal received
        try:
            wait_s = min(max_pause_s, deadline - time.monotonic())
            message = await asyncio.wait_for(request.receive(), wait_s)
        except TimeoutError:
            message = None
        if message is None or message["type"] == "http.disconnect":
            raise HTTPException(408, "Only a part of the request arrived. Send it again.")
        received += len(message.get("body", b""))
        if received > max_bytes:
            raise HTTPException(413, too_large)
        return message

    return Request(request.scope, receive)
