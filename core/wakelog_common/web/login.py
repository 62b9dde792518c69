"""The limit on failed logins, and the session cookie."""

import logging
from collections.abc import Callable
from math import ceil
from typing import TypeVar

from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import Response

from wakelog.base.errors import InputError
from wakelog_common.logins import AttemptLimiter, checked_name

log = logging.getLogger("wakelog")

T = TypeVar("T")

WRONG_LOGIN = "The name or the password is wrong."
# Higher than the limit for an address, so that guesses from one address cannot lock a user out.
_MAX_FAILURES_PER_NAME = 20


class LoginLimiter:
    """Limits the failed logins in any five minutes, for each address and for each name."""

    def __init__(self, max_failures_per_address: int) -> None:
        self._by_address = AttemptLimiter(max_failures_per_address)
        self._by_name = AttemptLimiter(_MAX_FAILURES_PER_NAME)

    def attempt(self, name: str, address: str, check: Callable[[str], T | None]) -> T | None:
        """Return `check(name)`, where None means a failed login. Raises status 429 at a limit.

        `check` gets the name in its stored form, or "" if it is not a valid name.
        """
        try:
            name = checked_name(name)
        except InputError:
            name = ""
        if wait_s := self._by_address.attempt(address) or self._by_name.attempt(name):
            raise HTTPException(
                429,
                f"Too many wrong passwords. Try again in {ceil(wait_s / 60)} min.",
                {"Retry-After": str(ceil(wait_s))},
            )
        result = check(name)
        if result is None:
            log.warning("A login from %s failed.", address)
        else:
            self._by_address.succeeded(address)
            self._by_name.succeeded(name)
        return result


def set_session_cookie(
    request: Request, response: Response, name: str, token: str, max_age_s: int | None = None
) -> None:
    """Without `max_age_s`, the browser deletes the cookie when it closes."""
    secure = "https" in (request.url.scheme, request.headers.get("x-forwarded-proto"))
    response.set_cookie(name, token, max_age_s, secure=secure, httponly=True, samesite="lax")
