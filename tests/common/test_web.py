"""The parts that both web servers use."""

import asyncio
import socket

import pytest
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import Response

from wakelog.base.errors import WakelogError
from wakelog_common.web.guards import limit_body
from wakelog_common.web.login import set_session_cookie
from wakelog_common.web.server import listen


def request(receive=None, headers=()):
    scope = {"type": "http", "scheme": "http", "path": "/", "headers": list(headers)}
    return Request(scope | {"server": ("127.0.0.1", 80)}, receive)


def endless_body(pause_s):
    async def receive():
        await asyncio.sleep(pause_s)
        return {"type": "http.request", "body": b"x", "more_body": True}

    return request(receive)


@pytest.mark.parametrize(
    ("pause_s", "limits", "status"),
    [
        (0, {"max_bytes": 10}, 413),
        (3600, {"max_bytes": 10, "max_pause_s": 0.01, "max_total_s": None}, 408),
        (0.001, {"max_bytes": 10_000, "max_total_s": 0.05}, 408),
    ],
    ids=["too large", "one long pause", "too slow in all"],
)
async def test_a_body_is_limited(pause_s, limits, status):
    with pytest.raises(HTTPException) as raised:
        await limit_body(endless_body(pause_s), **limits).body()
    assert raised.value.status_code == status


async def test_a_body_that_breaks_off_is_refused():
    async def receive():
        return {"type": "http.disconnect"}

    with pytest.raises(HTTPException, match="408"):
        await limit_body(request(receive), 10).body()


@pytest.mark.parametrize(("protocol", "secure"), [(b"https", True), (b"http", False)])
def test_the_cookie_is_secure_behind_an_https_proxy(protocol, secure):
    response = Response()
    set_session_cookie(request(headers=[(b"x-forwarded-proto", protocol)]), response, "a", "b")
    assert ("Secure" in response.headers["set-cookie"]) == secure


def test_responses_are_sent_without_delay():
    with listen("127.0.0.1", 0, "--host") as listener:
        assert listener.getsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY)


def test_a_malformed_host_is_an_error_that_names_the_setting():
    with pytest.raises(WakelogError, match=r"Cannot listen.*Check --host"):
        listen("127.0.0.1\0", 0, "--host")
